"""The shifted generator, which adds a threshold to any family."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# How far below the earliest failure to try the threshold, in ranges of the data.
_TRIAL_GAPS = (0.2, 0.02, 2.0)


class Shifted(lf.Generator):
    """Delays every failure by ``threshold``, which may be negative."""

    name = "shifted"
    formula = "F(x) = G(x - threshold)"
    parameters = (lf.Parameter("threshold", lower=-math.inf, role="location"),)
    identity = {"threshold": 0.0}
    leading = False

    def apply(self, baseline: lf.Family) -> lf.Family:
        return ShiftedFamily(self, baseline)


class ShiftedFamily(lf.Composed):
    """The distribution of a baseline life plus a threshold, which is the last parameter."""

    def __init__(self, generator: lf.Generator, baseline: lf.Family) -> None:
        super().__init__(generator, baseline)
        # An end that is a sum of parameters cannot be declared; ``bounds`` gives it.
        lower, upper = baseline.support
        threshold = self.own_names["threshold"]
        self.support = (
            threshold if lower == 0 else -math.inf,
            threshold if upper == 0 else math.inf,
        )
        self.closed = baseline.closed

    def time_in_parts(self, x: Array, values: tuple[Array, ...]) -> Array:
        return x - values[-1]

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _delayed(self.baseline.logpdf, x, values)

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _delayed(self.baseline.logcdf, x, values)

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _delayed(self.baseline.logsf, x, values)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.baseline.tails(x - values[-1], *values[:-1])

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        return self.baseline.logs(x - values[-1], *values[:-1])

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _delayed(self.baseline.loghazard, x, values)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        return values[-1] + self.baseline.quantile(logp, logq, *values[:-1])

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lower, upper = self.baseline.bounds(*values[:-1])
        return lower + values[-1], upper + values[-1]

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lowest, highest = self.baseline.moment_range(*values[:-1])
        lower, upper = self.bounds(*values)
        moved = np.where((lower > 0) | (upper < 0), -np.inf, -1.0)
        return np.where(values[-1] == 0, lowest, moved), highest

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        if order not in (1, 2):
            return super().moment(order, *values)
        mean = values[-1] + self.baseline.moment(1, *values[:-1])
        return mean if order == 1 else mean * mean + self.var(*values)

    def var(self, /, *values: Any, **_: Any) -> Array:
        return self.baseline.var(*values[:-1]) + np.zeros_like(values[-1])

    def mgf(self, t: Array, /, *values: Any, **_: Any) -> Array:
        unshifted = self.baseline.mgf(t, *values[:-1])
        return np.exp(t * values[-1] + np.log(unshifted))

    def mode(self, /, *values: Any, **_: Any) -> Array:
        return values[-1] + self.baseline.mode(*values[:-1])

    def starts(self, time: Array, p: Array) -> list[tuple[Array, ...]]:
        """Return the baseline's starting values for a few thresholds, including 0 if possible."""
        first, span = time[:, :1], time[:, -1:] - time[:, :1]
        span = np.where(span > 0, span, abs(first))
        thresholds = [first - gap * span for gap in _TRIAL_GAPS]
        thresholds.append(np.where(first > 0, 0.0, first - span))
        return [
            (*base, threshold)
            for threshold in thresholds
            for base in self.baseline.starts(time - threshold, p)
        ]


def _delayed(function: Callable[..., Array], x: Array, values: tuple[Array, ...]) -> Array:
    """Return a function of the baseline, evaluated at the time since the threshold."""
    return function(x - values[-1], *values[:-1])
