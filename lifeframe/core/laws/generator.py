"""Generators: rules that turn any family into a richer one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.component import Component, call_text
from lifeframe.core.laws.composite import Composite
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import Parameter, Values
from lifeframe.core.laws.starts import starts_of
from lifeframe.numerics import Array, find_root, softplus

# Below this log survival, the ratio of a generated hazard to its baseline's has settled.
_SETTLED_LOGSF = -1000.0
# A sum this much smaller than its terms has only five digits left.
_CANCELLED = 1e11


class Generator(Component):
    """A map T of [0, 1] onto itself, which turns a baseline cdf G into the cdf T(G).

    Give ``log_slope`` and ``tails``. Each takes ``log G`` and ``log(1 - G)``, then the generator's
    own values. A generator that acts on time instead overrides ``apply``.
    """

    parameters: tuple[Parameter, ...] = ()
    formula: str = ""
    """The new cdf in terms of G, in plain text, for the catalogue."""
    identity: Mapping[str, float] | None = None
    """The values, if any, that give the baseline back."""
    trials: Sequence[tuple[float, ...]] = ()
    """Values to start searches from, the likeliest first; by default a few around ``typical``."""
    leading: bool = True
    """Whether the generator's parameters come before the baseline's."""

    def log_slope(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> Array:
        """``log T'(G)``."""
        raise NotImplementedError(f"{type(self).__name__} must define log_slope.")

    def tails(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> tuple[Any, ...]:
        """``log T(G)`` and ``log(1 - T(G))``."""
        raise NotImplementedError(f"{type(self).__name__} must define tails.")

    def invert(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """The inverse of ``tails``; solved numerically unless overridden."""
        target, *own = np.broadcast_arrays(np.arcsinh(logp - logq), *values)

        def excess(y: Array, rows: Array) -> Array:
            logit = np.sinh(y)
            tails = self.tails(-softplus(-logit), -softplus(logit), *(v.flat[rows] for v in own))
            return np.clip(np.arcsinh(tails[0] - tails[1]), -800, 800) - target.flat[rows]

        logit = np.sinh(find_root(excess, np.full(target.size, -25.0), 25.0)).reshape(target.shape)
        return -softplus(-logit), -softplus(logit)

    def tail_powers(self, /, *values: Any, **_: Any) -> tuple[Array, Array] | None:
        """Powers (a, b) with T ~ G**a near 0 and 1 - T ~ (1 - G)**b near 1, where known."""
        return None

    def apply(self, baseline: Family) -> Family:
        """The family that this generator makes of ``baseline``."""
        return Generated(self, baseline)


class Composed(Composite):
    """A family made by a generator from a baseline: the naming and ordering of its parameters."""

    def __init__(self, generator: Generator, baseline: Family) -> None:
        self.generator, self.baseline = generator, baseline
        self.own_names: dict[str, str] = {}
        """What each of the generator's parameters is called in this family."""
        for parameter in generator.parameters:
            name = parameter.name
            while name in baseline.names:
                name = f"{generator.name}_{name}"
            self.own_names[parameter.name] = name
        own = tuple(attrs.evolve(p, name=self.own_names[p.name]) for p in generator.parameters)
        self.parameters = self.join(own, baseline.parameters)
        self._is_named = hasattr(self, "name")
        if not self._is_named:
            self.name = call_text(generator.name, [baseline.expression, *generator._arguments()])
        identity = {self.own_names[k]: v for k, v in (generator.identity or {}).items()}
        if identity:
            self.submodels = {baseline.expression: identity, **self.submodels}
        held = {
            parameter.name: identity.get(parameter.name, parameter.typical) for parameter in own
        }
        self.redundant = self.redundant or {**baseline.redundant, **held}

    @property
    def expression(self) -> str:
        return super().expression if self._is_named else self.name

    def join(self, own: tuple[Any, ...], base: tuple[Any, ...]) -> tuple[Any, ...]:
        """The generator's and the baseline's values in this family's order."""
        return (*own, *base) if self.generator.leading else (*base, *own)

    def split(self, values: Values) -> tuple[Values, Values]:
        """The generator's values, and the baseline's."""
        if self.generator.leading:
            return values[: len(self.own_names)], values[len(self.own_names) :]
        return values[len(self.baseline.names) :], values[: len(self.baseline.names)]

    def components(self, values: Values) -> list[Distribution]:
        return [Distribution(self.baseline, self.split(values)[1])]


class Generated(Composed):
    """The family with cdf T(G). Subclass it to give such a family a name and shortcuts."""

    def __init__(self, generator: Generator, baseline: Family) -> None:
        super().__init__(generator, baseline)
        self.support = baseline.support
        if generator.tail_powers(*(p.near_typical(0.3) for p in generator.parameters)) == (1, 1):
            # With other powers the density at a closed end is 0 or infinite.
            self.closed = baseline.closed

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        own, base = self.split(values)
        logpdf, logcdf, logsf = self.baseline.logs(x, *base)
        return _log_density(logpdf, self.generator.log_slope(logcdf, logsf, *own))

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        own, base = self.split(values)
        return self.generator.tails(*self.baseline.tails(x, *base), *own)

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        own, base = self.split(values)
        logpdf, logcdf, logsf = self.baseline.logs(x, *base)
        slope = self.generator.log_slope(logcdf, logsf, *own)
        logcdf, logsf = self.generator.tails(logcdf, logsf, *own)
        return _log_density(logpdf, slope), logcdf, logsf

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        own, base = self.split(values)
        logcdf, logsf = self.baseline.tails(x, *base)
        logsf = np.maximum(logsf, _SETTLED_LOGSF)
        slope = self.generator.log_slope(logcdf, logsf, *own)
        ratio = slope + (logsf - self.generator.tails(logcdf, logsf, *own)[1])
        return self.baseline.loghazard(x, *base) + ratio

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        if self.overrides("ppf") or self.overrides("isf"):
            return super().quantile(logp, logq, *values)
        own, base = self.split(values)
        return self.baseline.quantile(*self.generator.invert(logp, logq, *own), *base)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.baseline.bounds(*self.split(values)[1])

    def share_from_parts(self, shares: Sequence[Array], values: Values) -> Array:
        if np.all((share := shares[0]) == 1):
            return share
        with np.errstate(all="ignore"):
            logs = self.generator.tails(np.log(share), np.log1p(-share), *self.split(values)[0])
        return np.where(share == 1, 1.0, np.exp(logs[0]))

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        own, base = self.split(values)
        powers = self.generator.tail_powers(*own)
        if powers is None or self.support[0] == -math.inf:
            return super().moment_range(*values)
        lowest, highest = self.baseline.moment_range(*base)
        # Only a support that starts at 0 has its negative orders decided by the lower tail.
        from_zero = np.equal(self.baseline.bounds(*base)[0], 0)
        return np.where(from_zero, lowest * powers[0], lowest), highest * powers[1]

    def starts(self, time: Array, p: Array) -> Sequence[Values]:
        """For each trial value, the baseline's starts on the probabilities mapped back."""
        around = ([q.near_typical(d) for d in (0.0, -2.0, 2.0)] for q in self.generator.parameters)
        starts = []
        for own in self.generator.trials or product(*around):
            logcdf, _ = self.generator.invert(np.log(p), np.log1p(-p), *own)
            base_p = np.clip(np.exp(logcdf), 1e-300, 1 - 1e-15)
            starts += [self.join(own, base) for base in starts_of(self.baseline, time, base_p)]
        return starts


def offers_starts(family: Family) -> bool:
    """Whether a family, and all that it is composed of, has starts of its own."""
    if type(family).starts is Generated.starts and isinstance(family, Generated):
        rule = family.generator
        return bool(rule.trials or not rule.parameters) and offers_starts(family.baseline)
    if isinstance(family, Composed) and not offers_starts(family.baseline):
        return False
    return family.overrides("starts") or family.paper is not None


def _log_density(baseline: Array, slope: Array) -> Array:
    """The sum, or NaN where it is all rounding error, which a search could take for a peak."""
    total = baseline + slope
    if np.any(slope > _CANCELLED):
        return np.where(slope >= _CANCELLED * (1 + abs(total)), np.nan, total)
    return total
