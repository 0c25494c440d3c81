"""The joint distribution of a strength and its stress, and samples of such pairs.

They are a family, a kind of sample and a design, so lifeframe's search, bounds and studies apply.
"""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log_integral
from lifeframe_systems.calculus import from_smaller_tail, landmarks
from lifeframe_systems.copulas import Copula, as_copula, tails_at

_REACH = np.array([2.0, 6.0, 15.0, 40.0, 100.0, 250.0, 700.0])
_EDGES = np.r_[-_REACH[::-1], 0.0, _REACH]


def log_chances(
    strength: lf.Distribution, stress: lf.Distribution, copula: Copula
) -> tuple[Array, Array, Array]:
    """Return the logs of the unreliability and the reliability, and their relative error.

    The integral runs over the log odds of the stress. The results are shaped like the values.
    """
    value = 0.0 if copula.value is None else copula.value
    arrays = np.broadcast_arrays(*strength.values, *stress.values, value)
    columns, split = [array.reshape(-1, 1) for array in arrays], len(strength.values)

    def sides(rows: Array) -> tuple[lf.Distribution, lf.Distribution, Copula]:
        own = tuple(column[rows] for column in columns)
        return (
            lf.Distribution(strength.family, own[:split]),
            lf.Distribution(stress.family, own[split:-1]),
            attrs.evolve(copula, value=own[-1]),
        )

    def integral(side: int, chosen: Array) -> tuple[Array, Array]:
        def log_integrand(logit: Array, rows: Array) -> Array:
            own_strength, own_stress, own_copula = sides(chosen[rows])
            v = tails_at(logit)
            u = own_strength.tails(own_stress.quantile(*v))
            return own_copula.conditional(u, v)[side] + v[0] + v[1]

        return log_integral(log_integrand, edges[chosen])

    with np.errstate(all="ignore"):
        rows = np.arange(arrays[0].size)
        all_strengths, all_stresses, _ = sides(rows)
        logcdf, logsf = all_stresses.tails(landmarks(all_strengths))
        marks = np.clip(np.nan_to_num(logcdf - logsf), _EDGES[0], _EDGES[-1])
        edges = np.sort(np.hstack([np.atleast_2d(marks), np.tile(_EDGES, (rows.size, 1))]), axis=1)
        failed, error = integral(0, rows)
        works, likely = np.zeros(rows.size), np.flatnonzero(failed > np.log(0.5))
        works[likely], error[likely] = integral(1, likely)
        failed, works = from_smaller_tail(failed, works)
    shape = arrays[0].shape
    return failed.reshape(shape), works.reshape(shape), error.reshape(shape)


class PairedFamily(lf.Family):
    """A strength and a stress joined by a copula. Only a ``PairedSample`` can be fitted to it.

    A pair has no density or cdf of one variable, so those functions give NaN.
    """

    name = "paired"
    support = (-np.inf, np.inf)

    def __init__(self, strength: lf.Family, stress: lf.Family, copula: Copula) -> None:
        self.strength, self.stress = strength, stress
        self.copula = attrs.evolve(copula, value=None)
        margins = [
            attrs.evolve(parameter, name=f"{side}_{parameter.name}", alias=None)
            for side, family in (("strength", strength), ("stress", stress))
            for parameter in family.parameters
        ]
        self.parameters = (*margins, copula.parameter) if copula.parameter else tuple(margins)

    def parts(self, values: tuple[Array, ...]) -> tuple[lf.Distribution, lf.Distribution, Copula]:
        """Return the strength, the stress and the copula with their shares of the values."""
        first, second = len(self.strength.names), len(self.stress.names)
        return (
            lf.Distribution(self.strength, values[:first]),
            lf.Distribution(self.stress, values[first : first + second]),
            attrs.evolve(self.copula, value=values[-1]) if self.copula.parameter else self.copula,
        )

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return np.full(np.broadcast_shapes(np.shape(x), *map(np.shape, values)), np.nan)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.logpdf(x, *values), self.logpdf(x, *values)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        return self.logpdf(logp, *values)

    def derived(self, /, *values: Any, **_: Any) -> Mapping[str, Array]:
        failed, works, _error = log_chances(*self.parts(values))
        with np.errstate(all="ignore"):
            return {"reliability": np.exp(works), "failure_odds": np.exp(failed - works)}

    def choose_optimum(self, problem: Any, estimator: Any, search: Callable[[Any], Any]) -> Any:
        """Search from the separate fits of the two sides, and from Kendall's tau."""
        pairs = problem.sample
        if not isinstance(pairs, PairedSample):
            raise lf.FitError("A paired model needs pairs. Use fit_pairs, or the design Pairs().")
        if problem.start is not None:
            return search(problem)
        stresses = lf.CensoredSample(pairs.stress, pairs.stress)
        columns = [
            *lf.fit_many(pairs.as_censored(), self.strength).params.values(),
            *lf.fit_many(stresses, self.stress).params.values(),
        ]
        if self.copula.parameter:
            taus = [pairs[row].kendall_tau() for row in range(len(pairs))]
            columns.append(self.copula.start_from(np.clip(np.nan_to_num(taus), -0.9, 0.9)))
        return search(attrs.evolve(problem, start=np.stack(columns, axis=1)))


@attrs.frozen(eq=False, repr=False)
class PairedSample(lf.Sample):
    """Strengths with their stresses. Where ``event`` is 0, the strength exceeds its value."""

    name = "pairs"

    strength: Array
    stress: Array
    event: Array

    def kendall_tau(self) -> float:
        """Return the rank correlation of the recorded values."""
        from scipy.stats import kendalltau

        return float(kendalltau(self.strength, self.stress).statistic)

    def log_terms(self, distribution: lf.Distribution) -> Array:
        strength, stress, copula = _parts(distribution)
        with np.errstate(all="ignore"):
            own, other = strength.logs(self.strength), stress.logs(self.stress)
            terms = own[0] + copula.log_density(own[1:], other[1:])
            if not self.event.all():
                terms = np.where(self.event, terms, copula.conditional(own[1:], other[1:])[1])
            return terms + other[0]

    def as_censored(self) -> lf.CensoredSample:
        upper = np.where(self.event, self.strength, np.inf)
        return lf.CensoredSample(self.strength, upper, count=self.count)

    def draw_like(
        self, distribution: lf.Distribution, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        drawn = Pairs().draw(distribution, self.n, batch, rng)
        if self.event.all():
            return drawn
        # A unit that broke is given the next censoring limit above its strength, if there is one.
        limits = np.r_[np.sort(self.strength[self.event == 0]), np.inf]
        limit = limits[np.searchsorted(limits, self.strength)]
        event = (drawn.strength <= limit).astype(float)
        return PairedSample(np.minimum(drawn.strength, limit), drawn.stress, event)


@attrs.frozen(repr=False)
class Pairs(lf.Design):
    """The design of a study in which each unit gives a strength and its stress.

    Use it with a model from ``paired``.
    """

    name = "pairs"

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> PairedSample:
        strength, stress, copula = _parts(distribution)
        u, v = copula.draw((batch, size), rng)
        event = np.ones((batch, size))
        return PairedSample(strength.quantile(*u), stress.quantile(*v), event, design=self)


def paired(*, strength: Any, stress: Any, copula: str) -> lf.Distribution:
    """Return the joint model of a strength and its stress, for a simulation study.

    Parameters
    ----------
    strength, stress : str or lifeframe.Distribution
        The two distributions.
    copula : str
        The copula that joins them, such as ``"clayton(theta=2)"``.

    Returns
    -------
    lifeframe.Distribution
        A model for ``lifeframe.Study`` with the design ``Pairs()``. Its targets are its parameters,
        ``reliability`` and ``failure_odds``. Functions of one variable, such as ``sf``, give NaN.
    """
    first, second, joined = lf.distribution(strength), lf.distribution(stress), as_copula(copula)
    values = (*first.values, *second.values, *([joined.value] if joined.parameter else []))
    return lf.Distribution(PairedFamily(first.family, second.family, joined), values)


def _parts(distribution: lf.Distribution) -> tuple[lf.Distribution, lf.Distribution, Copula]:
    if not isinstance(distribution.family, PairedFamily):
        raise lf.DataError("Pairs need a joint model. Make one with lifeframe_systems.paired.")
    return distribution.family.parts(distribution.values)
