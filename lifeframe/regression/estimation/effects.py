"""How a linear predictor changes a baseline family: by scaling its time, or its hazard."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from lifeframe.core.distributions.composite import Composite
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.core.distributions.starts import starts_of
from lifeframe.numerics import Array, log_from_cloglog, log_minus_log


class Source(Protocol):
    """An object that turns a regression's parameters into baseline values and a predictor."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters that come after the baseline's: the coefficients."""

    @property
    def varied(self) -> tuple[int, ...]:
        """The indices of the baseline's parameters that differ from unit to unit."""

    def split(self, values: Values) -> tuple[Values, Array]: ...

    def starts(self, time: Array, p: Array) -> Sequence[Values]: ...


class Effect(Composite):
    """A baseline family modified by a linear predictor.

    The predictor is the last parameter, unless ``source`` computes it from coefficients.
    """

    title: str
    ratio: str
    """What the exponential of a difference in the predictor is called."""

    def __init__(self, baseline: Family, source: Source | None = None, name: str = "") -> None:
        self.baseline, self.source = baseline, source
        self.name = name or f"{baseline.expression} with {self.title}"
        added = source.parameters if source else (Parameter("predictor", lower=-math.inf),)
        self.parameters = (*baseline.parameters, *added)
        self.support = self._end(0), self._end(1)

    @property
    def expression(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def split(self, values: Values) -> tuple[Values, Array]:
        """Split parameter values into the baseline's values and the predictor."""
        return self.source.split(values) if self.source else (values[:-1], values[-1])

    def starts(self, time: Array, p: Array) -> Sequence[Values]:
        if self.source:
            return self.source.starts(time, p)
        return [(*start, 0.0) for start in starts_of(self.baseline, time, p)]

    def closed_ends(self, fixed: Mapping[str, Array]) -> tuple[bool, bool]:
        closed, ends = self.baseline.closed_ends(fixed), self.baseline.support
        return closed[0] and ends[0] == self.support[0], closed[1] and ends[1] == self.support[1]

    def components(self, values: Values) -> list[Distribution]:
        return [Distribution(self.baseline, self.split(values)[0])]

    def _end(self, side: int) -> float | str:
        """Return the lower (0) or upper (1) end of the support, over all units."""
        end, baseline = self.baseline.support[side], self.baseline
        if isinstance(end, str) and self.source and baseline.names.index(end) in self.source.varied:
            return self._furthest(end, side)
        return end

    def _furthest(self, end: float | str, side: int) -> float:
        """Return an end of the support. If a parameter sets it, return that parameter's limit."""
        if not isinstance(end, str):
            return end
        parameter = self.baseline.parameters[self.baseline.names.index(end)]
        return (parameter.lower, parameter.upper)[side]


class Accelerated(Effect):
    """The accelerated failure time model: life is the baseline's times exp(predictor)."""

    title, ratio = "accelerated failure time", "acceleration factor"

    def time_in_parts(self, x: Array, values: Values) -> Array:
        return x * np.exp(-self.split(values)[1])

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return self.baseline.logpdf(x * np.exp(-eta), *base) - eta

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return self.baseline.logcdf(x * np.exp(-eta), *base)

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return self.baseline.logsf(x * np.exp(-eta), *base)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        base, eta = self.split(values)
        return self.baseline.tails(x * np.exp(-eta), *base)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return self.baseline.loghazard(x * np.exp(-eta), *base) - eta

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return self.baseline.quantile(logp, logq, *base) * np.exp(eta)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        baseline = self.baseline
        if baseline.support == self.support and not baseline.overrides("bounds"):
            return self.support
        base, eta = self.split(values)
        lower, upper = baseline.bounds(*base)
        return lower * np.exp(eta), upper * np.exp(eta)

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.baseline.moment_range(*self.split(values)[0])

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return self.baseline.moment(order, *base) * np.exp(order * eta)

    def _end(self, side: int) -> float | str:
        end = self._furthest(self.baseline.support[side], side)
        return 0.0 if (end <= 0 if side else end >= 0) else (-math.inf, math.inf)[side]


class Proportional(Effect):
    """The proportional hazards model: the hazard is the baseline's times exp(predictor)."""

    title, ratio = "proportional hazards", "hazard ratio"

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        baseline = self.baseline
        return baseline.loghazard(x, *base) + eta + np.exp(eta) * baseline.logsf(x, *base)

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return np.exp(eta) * self.baseline.logsf(x, *base)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        base, eta = self.split(values)
        logcdf, logsf = self.baseline.tails(x, *base)
        return log_from_cloglog(eta + log_minus_log(logsf, logcdf)), np.exp(eta) * logsf

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.tails(x, *values)[0]

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        return self.baseline.loghazard(x, *base) + eta

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        base, eta = self.split(values)
        log_hazard = log_minus_log(logq, logp) - eta
        return self.baseline.quantile(log_from_cloglog(log_hazard), -np.exp(log_hazard), *base)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.baseline.bounds(*self.split(values)[0])

    def share_from_parts(self, shares: Sequence[Array], values: Values) -> Array:
        return 1 - (1 - shares[0]) ** np.exp(self.split(values)[1])


EFFECTS: dict[str, type[Effect]] = {"aft": Accelerated, "ph": Proportional}
