"""Likelihood-ratio tests that groups share a shape, or a whole distribution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np

from lifeframe.core.base.errors import FitError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.surface import Surface
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.hypotheses.simulated import (
    HypothesisTest,
    chi_square_test,
    simulated_rows,
    usual_resamples,
)
from lifeframe.numerics import Array, minimize
from lifeframe.registry import lookup
from lifeframe.regression.estimation.absorption import absorption
from lifeframe.regression.estimation.effects import Accelerated
from lifeframe.regression.estimation.sample import draw_by_cell
from lifeframe.regression.estimation.search import LIKELIHOOD
from lifeframe.regression.groups.batches import GroupFits

# Below this bias, as in four groups of 65 failures, a nominal 5% is within about 5.5%.
NEGLIGIBLE_BIAS = 0.025
_ELEMENTS_AT_ONCE = 1_000_000

# For R samples: the statistics, their degrees of freedom, the groups used (R, G), and the values
# (R, G, k) under the hypothesis.
_Ratio = tuple[Array, Array, Array, Array]


def small_sample_bias(failures: Array) -> float:
    """Return roughly by how many standard deviations a statistic over such groups is too high."""
    return float((1 / np.maximum(failures, 0.5)).sum() / np.sqrt(2 * max(len(failures) - 1, 1)))


@attrs.frozen(eq=False)
class GroupTests:
    """One family's tests across groups. Each raises ``FitError`` if the data do not allow it."""

    sample: CensoredSample
    groups: Array
    labels: Sequence[str]
    family: Family
    fixed: Mapping[str, float]
    resamples: int | None
    seed: int

    @cached_property
    def fits(self) -> GroupFits:
        return self._fitted(self.sample[None], self.groups)

    def common_shape(self) -> HypothesisTest:
        if not _shared_places(self.fits.problem):
            raise FitError(f"{self.family.expression} has no free shape beside a scale")
        return self._test("common shape", lambda _, __, fits: _shape_ratio(fits))

    def common_distribution(self) -> HypothesisTest:
        return self._test("common distribution", self._pooled_ratio)

    def draws_alike(self, resamples: int) -> Iterator[tuple[CensoredSample, Array]]:
        """Yield batches simulated from the pooled fit of all groups, with each column's group."""
        values = self._pooled_ratio(self.sample[None], self.groups, self.fits)[3][0]
        if np.isfinite(values).all():
            yield from self._draws(np.ones(len(values), dtype=bool), values, resamples)

    def _test(self, name: str, ratio: Callable[..., _Ratio]) -> HypothesisTest:
        """Run a likelihood-ratio test. Its p-value is simulated if the groups have few failures."""
        found = ratio(self.sample[None], self.groups, self.fits)
        statistic, freedom, used, values = (each[0] for each in found)
        if used.sum() < 2 or freedom < 1:
            raise FitError("fewer than two groups can be fitted")
        if not np.isfinite(statistic):
            raise FitError("the groups could not be fitted together")
        left_out = (label for label, own in zip(self.labels, used, strict=True) if not own)
        outcome = chi_square_test(name, statistic, freedom, left_out)
        if not self.resamples and small_sample_bias(self.fits.failures[0, used]) < NEGLIGIBLE_BIAS:
            return outcome
        rows = simulated_rows(self.sample, self.groups)
        resamples = self.resamples or usual_resamples(rows, len(self.fits.problem.free))
        drawn = [
            ratio(samples, groups, self._fitted(samples, groups))[:2]
            for samples, groups in self._draws(used, values, resamples)
        ]
        return outcome._simulated(*map(np.concatenate, zip(*drawn, strict=True)))

    def _draws(
        self, used: Array, values: Array, resamples: int
    ) -> Iterator[tuple[CensoredSample, Array]]:
        """Yield simulated batches of the ``used`` groups at ``values``, with their groups."""
        rng, kept = np.random.default_rng(self.seed), used[self.groups]
        sample, groups = self.sample[kept], self.groups[kept]
        numbers = used.cumsum() - 1

        def model_of(rows: Array) -> Distribution:
            return Distribution(self.family, tuple(values[groups[rows]].T))

        step = max(1, _ELEMENTS_AT_ONCE // simulated_rows(sample, groups))
        for done in range(0, resamples, step):
            drawn, rows = draw_by_cell(sample, groups, model_of, min(step, resamples - done), rng)
            yield drawn, numbers[groups[rows]]

    def _fitted(self, samples: CensoredSample, groups: Array) -> GroupFits:
        estimator = lookup.estimator(LIKELIHOOD)
        return GroupFits.of(samples, groups, self.family, self.fixed, estimator, self.seed)

    def _pooled_ratio(self, samples: CensoredSample, groups: Array, fits: GroupFits) -> _Ratio:
        """Return the likelihood ratio of separate fits against one pooled fit, for each sample.

        A group without failures counts as one parameter with a log-likelihood of 0, because an
        infinite life fits it perfectly.
        """
        loglik, no_failures, k = fits.loglik, fits.failures == 0, len(fits.problem.free)
        used = np.isfinite(loglik) | no_failures
        if not used.all():
            counted = used[:, groups] | ~used.any(axis=1, keepdims=True)
            samples = attrs.evolve(samples, count=samples.weights * counted)
        pooled = self._fitted(samples, np.zeros_like(groups))
        gain = np.where(used & ~no_failures, loglik, 0.0).sum(axis=1) - pooled.loglik[:, 0]
        values = pooled.gather(lambda solution: solution.estimates.values)
        freedom = np.where(no_failures, 1, k * used).sum(axis=1) - k
        return 2 * gain, freedom, used, np.repeat(values, fits.shape[1], axis=1)


def _shared_places(problem: Problem) -> list[int]:
    """Return the indices of the free shape parameters, which the common-shape test shares.

    They are those that do not change when all lives are multiplied, or shifted, by a constant.
    """
    family = problem.family
    if family.support[0] == -np.inf:
        own = [j for j in problem.free if family.parameters[j].role == "location"]
    else:
        stretching = absorption(Accelerated, family, problem.fixed)
        own = list(stretching.rates) if stretching else []
    return [j for j in problem.free if j not in own] if own else []


def _shape_ratio(fits: GroupFits) -> _Ratio:
    """Return the likelihood ratio of separate shapes against a common shape, for each sample.

    At a given shape the groups are independent, so their scales are refitted in batches.
    """
    loglik, shared = fits.loglik, _shared_places(fits.problem)
    used, parameters = np.isfinite(loglik), [fits.problem.family.parameters[j] for j in shared]
    values = fits.gather(lambda solution: solution.estimates.values)
    with np.errstate(all="ignore"):
        parts = [
            _ScaleProfile(Surface(solution.problem, solution.estimator), places, values, shared)
            for solution, places in zip(fits.solutions, fits.places, strict=True)
        ]
        links = np.stack([p.link(values[..., j]) for p, j in zip(parameters, shared, strict=True)])
        # Start from the median estimate, which extreme estimates do not affect. NaN sorts last.
        middle = np.maximum(used.sum(axis=1) - 1, 0)[None, :, None] // 2
        start = np.take_along_axis(np.sort(links), middle, axis=2)[..., 0].T.clip(-25, 25)

    def objective(points: Array, rows: Array) -> Array:
        shapes = np.stack([p.unlink(points[..., j]) for j, p in enumerate(parameters)], axis=-1)
        return sum(part.least(shapes, rows) for part in parts)

    found = minimize(objective, np.nan_to_num(start), max_iterations=30)
    statistic = 2 * (np.where(used, loglik, 0.0).sum(axis=1) + found.value)
    return statistic, (used.sum(axis=1) - 1) * len(shared), used, values


@attrs.frozen(eq=False)
class _ScaleProfile:
    """One batch of groups, whose own parameters are refitted at each trial shape."""

    surface: Surface
    places: Array
    values: Array
    """(R, G, k): the latest values, from which each refit starts."""
    shared: list[int]

    def least(self, shapes: Array, samples: Array) -> Array:
        """Return the negative log-likelihood at trial shapes, minimised over the groups' scales.

        ``shapes`` is (S, M, shared) for M samples. The result (S, M) is summed over the groups.
        """
        surface, (count, size, k) = self.surface, self.values.shape
        latest, position = self.values.reshape(-1, k), np.full(count, -1)
        position[samples] = np.arange(len(samples))
        owners = position[self.places // size]
        rows = np.flatnonzero((owners >= 0) & ~np.isnan(latest[self.places, 0]))
        if not rows.size:
            return np.zeros(shapes.shape[:2])
        table = np.repeat(latest[self.places[rows]][None], len(shapes), axis=0)
        table[..., self.shared] = shapes[:, owners[rows]]
        u = surface.coordinates(table, rows).reshape(-1, len(surface.free))
        tiled = np.tile(rows, len(shapes))
        moves = np.eye(len(surface.free))[[j not in self.shared for j in surface.free]]
        found = minimize(
            lambda shift, some: surface(u[some] + shift @ moves, tiled[some]),
            np.zeros((len(u), len(moves))),
            max_iterations=30,
        )
        if len(shapes) == 1:
            converged = found.converged
            refitted = surface.table(u + found.x @ moves, rows)
            latest[self.places[rows[converged]]] = refitted[converged]
        totals = found.value.reshape(len(shapes), -1)
        return np.array([np.bincount(owners[rows], each, len(samples)) for each in totals])
