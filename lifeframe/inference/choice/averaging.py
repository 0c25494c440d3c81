"""Bounds that allow for the choice among models, by averaging their tail areas.

After Turek and Fletcher (2012), with profile likelihoods in place of Wald statistics. Each model's
bounds at every level form a distribution of confidence over the target. These are mixed by the
models' weights, and the estimate and the bounds are the mixture's quantiles.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import NormalDist

import attrs
import numpy as np

from lifeframe.core.laws.distribution import Seed
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.nonparametric import kaplan_meier
from lifeframe.inference.solution import Bounds, Solution
from lifeframe.numerics import Array

METHOD = "model average"
_ROOTS = np.linspace(-5.0, 5.0, 1001)
_HUGE = 1e300
# From so many failures on, one point on each side is enough to trace a simple profile.
_NEARLY_QUADRATIC = 100
_LEAST_IN_A_TAIL = 0.99

# From a profile's roots (K, 1) and its parameter values there (2, K, m, k), to roots (2, K, m).
Correction = Callable[[Array, Array], Array]


@attrs.frozen(eq=False)
class Confidence:
    """One model's bounds on a target at some levels, between which the rest are interpolated."""

    target: Target
    linked: Array
    """(K, m): the bounds on the link scale, ascending."""
    roots: Array
    """(K, m): the normal deviate of each one's tail area."""

    @classmethod
    def by_profile(
        cls, solution: Solution, target: Target, level: float, correct: Correction | None = None
    ) -> Confidence:
        """From the first row's profile at the level, and at a root on either side of it."""
        knots, size = _knots(level)[:, None], target.at.size
        failures = min(sample.as_censored().failures[0] for sample in solution.problem.samples)
        if failures >= _NEARLY_QUADRATIC and len(solution.problem.free) <= 3:
            knots = knots[1:2]
        repeated = attrs.evolve(target, at=np.tile(target.at, len(knots)))
        ends, values = solution.profile_ends(repeated, knots.repeat(size))
        ends, values = (
            ends[:, 0].reshape(2, -1, size),
            values[:, 0].reshape(*(2, -1, size), values.shape[-1]),
        )
        roots = correct(knots, values) if correct else np.broadcast_to(knots, ends.shape)
        centre = target.on_link_scale(solution.estimates.columns)[:1]
        return cls(
            target,
            np.concatenate([ends[0, ::-1], centre, ends[1]]),
            np.concatenate([-roots[0, ::-1], np.zeros(centre.shape), roots[1]]),
        )

    @classmethod
    def from_bounds(cls, target: Target, bounds: Bounds, level: float) -> Confidence:
        """From the first row's bounds at one level, by any method."""
        z = NormalDist().inv_cdf((1 + level) / 2)
        figures = np.array([bounds.lower[0], bounds.estimate[0], bounds.upper[0]])
        return cls._through(target, figures, np.array([z]))

    @classmethod
    def without_model(cls, sample: Sample, target: Target, level: float) -> Confidence:
        """From the Kaplan-Meier curve, at the points where that has bounds on both sides."""
        knots, at = _knots(level), None if target.name == "median" else target.at
        levels = (2 * NormalDist().cdf(knot) - 1 for knot in knots)
        found = [kaplan_meier(sample, level=each).interval(target.name, at) for each in levels]
        ends = [*(f.lower for f in found[::-1]), found[0].estimate, *(f.upper for f in found)]
        figures = np.array(ends).reshape(len(ends), -1)
        shares = figures[len(knots)] if target.name in ("sf", "cdf") else 0.5 if at is None else at
        too_rare = ~(np.minimum(shares, 1 - shares) * sample.n >= _LEAST_IN_A_TAIL)
        figures[:, too_rare | ~np.isfinite(figures[1:-1]).all(axis=0)] = np.nan
        return cls._through(target, figures, knots)

    @classmethod
    def _through(cls, target: Target, figures: Array, knots: Array) -> Confidence:
        """From ascending bounds (K, m) around the estimate, with these roots on either side."""
        plain = Target.within(target.name, lambda values, _: values[0], *target.limits)
        roots = np.broadcast_to(np.r_[-knots[::-1], 0.0, knots][:, None], figures.shape)
        return cls(plain, plain.on_link_scale((figures,), 0.0), roots)

    @classmethod
    def of(
        cls,
        solution: Solution,
        target: Target,
        level: float,
        method: str | None = None,
        resamples: int | None = None,
        rng: Seed = None,
        correct: Correction | None = None,
    ) -> Confidence:
        if solution.check_method(method) == "profile" and solution.problem.free:
            return cls.by_profile(solution, target, level, correct)
        return cls.from_bounds(
            target, solution.bounds(target, method, level, resamples, rng), level
        )

    def quantiles(self, point: int) -> Array:
        """The target at each of ``_ROOTS``. Past an open or missing bound it is at its limit."""
        linked, roots = self.linked[:, point], self.roots[:, point]
        centre = linked[len(linked) // 2]
        known = np.isfinite(linked)
        # An infinite estimate may still have finite bounds below it.
        if not (np.isfinite(centre) or (centre == np.inf and known.sum() > 1)):
            line = np.full(_ROOTS.shape, centre)
        else:
            x, y = roots[known], np.maximum.accumulate(linked[known])
            line = np.interp(_ROOTS, x, y)
            for end, inner, outside in ((0, 1, x[0] > _ROOTS), (-1, -2, x[-1] < _ROOTS)):
                slope = (y[end] - y[inner]) / (x[end] - x[inner]) if known[end] else np.inf
                line[outside] = y[end] + slope * (_ROOTS[outside] - x[end])
        with np.errstate(all="ignore"):
            return self.target.unlink(line)[:: 1 if self.target.rises else -1]


def _knots(level: float) -> Array:
    z = NormalDist().inv_cdf((1 + level) / 2)
    return np.array([z / 2, z, z + 1.0])


def averaged(members: Sequence[tuple[float, Confidence]], level: float) -> Bounds:
    """The estimate and two-sided bounds (1, m) from models with these weights."""
    areas = np.array([NormalDist().cdf(root) for root in _ROOTS])
    wanted = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    size = members[0][1].linked.shape[1]
    figures = np.full((3, 1, size), np.nan)
    for point in range(size):
        curves = [(weight, own.quantiles(point).clip(-_HUGE, _HUGE)) for weight, own in members]
        if not (curves := [(w, curve) for w, curve in curves if not np.isnan(curve).any()]):
            continue
        grid = np.unique([curve for _, curve in curves])
        # A point just before each one keeps a jump, as at an open end, from becoming a ramp.
        grid = np.unique([grid, np.nextafter(grid, -np.inf)])
        area = sum(w * np.interp(grid, curve, areas, left=0.0, right=1.0) for w, curve in curves)
        found = np.interp(wanted, area / sum(w for w, _ in curves), grid)
        found = found.clip(min(c[0] for _, c in curves), max(c[-1] for _, c in curves))
        figures[:, 0, point] = np.where(abs(found) > _HUGE / 2, np.copysign(np.inf, found), found)
    return Bounds(figures[0], figures[1], figures[2], METHOD)
