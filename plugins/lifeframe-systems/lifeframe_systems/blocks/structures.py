"""The dependent structures: their options and checks.

Every command loads this module, so the mathematics is imported only when a block is evaluated.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from numbers import Real
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

Lives = Sequence[lf.Distribution]
_MOST_SPARES = 40
_MOST_FAILURES = 60


def _probability(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise lf.DataError(f"{name} must be a number from 0 to 1; got {value!r}.")
    return float(value)


def check_positive(life: lf.Distribution, subject: str) -> None:
    """Raise ``DataError`` if a distribution gives negative times."""
    if np.any(life.support[0] < 0):
        raise lf.DataError(
            f"{subject} is {life!r}, which can be negative. Use a distribution of positive times, "
            "such as weibull, gamma or lognormal."
        )


def _check_alike(components: Lives, model: str) -> None:
    for place, life in enumerate(components, start=1):
        if life != components[0]:
            raise lf.DataError(
                f"{model} needs components with the same distribution, but component {place} is "
                f"{life!r} and component 1 is {components[0]!r}."
            )


def _highest_order(life: lf.Distribution) -> Array:
    return life.family.moment_range(*life.values)[1]


def _size(n: int | None) -> int | None:
    return None if n is None else lf.check_whole(n, "The number of units")


def _count(n: int) -> int:
    return lf.check_whole(n, "Each of k and n in load_sharing(k, n, hazard_factors)")


def _switch(value: float) -> float:
    return _probability(value, "switch, the probability that a changeover succeeds,")


def _beta(value: float | None) -> float | None:
    return None if value is None else _probability(value, "beta")


def _dormant(given: Any) -> Any:
    """Return None, one stated distribution, or a tuple that holds one or None for each spare."""
    if isinstance(given, list | tuple):
        return tuple(map(_dormant, given))
    if given is None:
        return None
    if isinstance(given, lf.LifeModel):
        raise lf.DataError(
            "A dormant life must be a stated distribution. For a fit, give its .distribution; the "
            "confidence bounds then leave out its uncertainty."
        )
    life = lf.distribution(given)
    if any(map(np.ndim, life.values)):
        raise lf.DataError("The parameters of a dormant life must be single numbers.")
    check_positive(life, "A dormant life")
    return life


def _factors(given: Any) -> tuple[float, ...]:
    factors = np.ravel(given)
    if factors.dtype.kind not in "iuf" or not ((factors > 0) & (factors < np.inf)).all():
        raise lf.DataError(f"hazard_factors must be a list of positive numbers; got {given!r}.")
    return tuple(factors.astype(float).tolist())


def _structure(name: str | lf.Structure) -> lf.Structure:
    return lf.structure(name)


def _copula(given: Any) -> Any:
    if given is None:
        return None
    from lifeframe_systems.blocks.frailty import exchangeable_copula

    return exchangeable_copula(given)


@attrs.frozen(repr=False)
class Standby(lf.DependentStructure):
    """One unit runs, and the spares take over in their order."""

    name = "standby"
    formula = "one unit runs and spares take over in turn; a changeover succeeds with p = switch"
    examples = ("standby(n=3, switch=0.9)", "standby(n=2, dormant=exponential(rate=0.005))")
    interval_method = "wald"

    n: int | None = attrs.field(default=None, converter=_size)
    switch: float = attrs.field(default=1.0, converter=_switch)
    dormant: Any = attrs.field(default=None, converter=_dormant)

    @property
    def size(self) -> int | None:
        return self.n

    def check_size(self, count: int) -> None:
        super().check_size(count)
        if count > _MOST_SPARES + 1:
            raise lf.DataError(f"A standby block may have {_MOST_SPARES} spares at most.")
        if isinstance(self.dormant, tuple) and len(self.dormant) != count - 1:
            raise lf.DataError(
                f"dormant needs one entry for each spare, so {count - 1} for {count} units; got "
                f"{len(self.dormant)}. Use None for a cold spare."
            )

    def check_components(self, components: Lives) -> None:
        for place, life in enumerate(components, start=1):
            check_positive(life, f"The life of unit {place} of the standby block")

    def block_tails(self, x: Array, components: Lives) -> tuple[Array, Array]:
        return self._model(len(components)).tails(x, components)  # type: ignore[no-any-return]

    def block_logpdf(self, x: Array, components: Lives) -> Array:
        return self._model(len(components)).logpdf(x, components)

    def draw(self, components: Lives, size: Any, rng: np.random.Generator) -> Array:
        return self._model(len(components)).draw(components, size, rng)

    def moment_limit(self, components: Lives) -> Array:
        return reduce(
            np.minimum, map(_highest_order, components if self.switch else components[:1])
        )

    def _model(self, count: int) -> Any:
        from lifeframe_systems.blocks.spares import Spares

        is_list = isinstance(self.dormant, tuple)
        return Spares(self.switch, self.dormant if is_list else (self.dormant,) * (count - 1))


@attrs.frozen(repr=False)
class LoadSharing(lf.DependentStructure):
    """Works while k of n alike units do. Each failure multiplies the hazard of the others."""

    name = "load_sharing"
    formula = "k of n must work; after i failures the others' hazard is multiplied by factor i"
    examples = ("load_sharing(2, 4, [1.8, 4])",)

    k: int = attrs.field(converter=_count)
    n: int = attrs.field(converter=_count)
    hazard_factors: tuple[float, ...] = attrs.field(converter=_factors)

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.n - self.k <= _MOST_FAILURES:
            raise lf.DataError(
                f"load_sharing needs k <= n, and n - k of {_MOST_FAILURES} at most; got "
                f"k = {self.k} and n = {self.n}."
            )
        if len(self.hazard_factors) != self.n - self.k:
            raise lf.DataError(
                f"hazard_factors needs one number for each failure that the block survives, so "
                f"{self.n - self.k} here; got {len(self.hazard_factors)}."
            )

    @property
    def size(self) -> int:
        return self.n

    def check_components(self, components: Lives) -> None:
        _check_alike(components, "Load sharing")

    def block_tails(self, x: Array, components: Lives) -> tuple[Array, Array]:
        logcdf, logsf, _ = self._logs(x, components[0])
        return logcdf, logsf

    def block_logpdf(self, x: Array, components: Lives) -> Array:
        logpdf, _, logsf = components[0].logs(x)
        return np.where(logsf == -np.inf, -np.inf, self._logs(x, components[0])[2] + logpdf - logsf)

    def draw(self, components: Lives, size: Any, rng: np.random.Generator) -> Array:
        hazard = sum(rng.exponential(1 / rate, size) for rate in self._rates)
        return components[0].quantile(lf.numerics.log1mexp(-hazard), -hazard)

    def moment_limit(self, components: Lives) -> Array:
        return self._rates.min() * _highest_order(components[0])

    @property
    def _rates(self) -> Array:
        """The total hazard after each number of failures, as a multiple of one unit's own."""
        return np.arange(self.n, self.k - 1, -1) * np.array([1.0, *self.hazard_factors])

    def _logs(self, x: Array, life: lf.Distribution) -> Array:
        from lifeframe_systems.blocks.stages import exponential_stages

        return exponential_stages(self._rates, life.cumulative_hazard(x))


@attrs.frozen(repr=False)
class Dependent(lf.DependentStructure):
    """A structure whose components are joined by a copula, or by a common-cause beta factor."""

    name = "dependent"
    formula = "the structure, with components joined by a copula or by a common-cause share beta"
    examples = (
        "dependent(k_out_of_n(2, 3), copula=clayton(theta=1.5))",
        "dependent(parallel(2), beta=0.1)",
    )

    structure: lf.Structure = attrs.field(converter=_structure)
    copula: Any = attrs.field(default=None, converter=_copula)
    beta: float | None = attrs.field(default=None, converter=_beta)

    def __attrs_post_init__(self) -> None:
        if (self.copula is None) == (self.beta is None):
            raise lf.DataError("A dependent block needs either copula or beta, and not both.")
        if isinstance(self.structure, lf.DependentStructure):
            raise lf.DataError(
                f"The components of {self.structure.expression} depend on each other already, so "
                "a copula or a beta factor cannot be added to it."
            )

    @property
    def size(self) -> Any:
        return self.structure.size

    @property
    def interval_method(self) -> str | None:  # type: ignore[override]
        return None if self.copula is None else "wald"

    def check_size(self, count: int) -> None:
        self.structure.check_size(count)

    def check_components(self, components: Lives) -> None:
        if self.beta is not None:
            _check_alike(components, "The beta-factor model")

    def block_tails(self, x: Array, components: Lives) -> tuple[Array, Array]:
        return self._model().tails(x, components)  # type: ignore[no-any-return]

    def block_logpdf(self, x: Array, components: Lives) -> Array:
        return self._model().logpdf(x, components)

    def draw(self, components: Lives, size: Any, rng: np.random.Generator) -> Array:
        with np.errstate(all="ignore"):
            return self._model().draw(components, size, rng)

    def _model(self) -> Any:
        from lifeframe_systems.blocks.common_cause import BetaFactor, CopulaBlock

        if self.beta is not None:
            return BetaFactor(self.structure, self.beta)
        return CopulaBlock(self.structure, self.copula)
