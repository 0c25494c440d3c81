"""Confidence bounds that allow for the choice among models, by averaging their tail areas.

The method is that of Turek and Fletcher (2012), with profile likelihoods in place of Wald
statistics. For each value of the target, every model gives the probability that its confidence
bounds lie beyond that value. The bounds are where the weighted mean of these reaches the two tails.
"""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist

import attrs
import numpy as np

from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.options import Options
from lifeframe.inference.solution import PROFILE_METHODS, Solution
from lifeframe.numerics import Array

# From so many failures on, a profile is so nearly straight that one point on each side traces it.
_NEARLY_STRAIGHT = 100
# The places, counted in knots, at which a profile is interpolated.
_KNOT_PLACES = np.linspace(0, 2, 9)[:, None, None]
# The search spans every double, on the scale of the inverse hyperbolic sine.
_SEARCH_LIMIT, _BISECTIONS = 690.0, 56


@attrs.frozen(eq=False)
class ConfidenceCurve:
    """One model's bounds on a target at a few levels. The others are interpolated."""

    target: Target
    points: Array
    """(K, B, m): the bounds on the target's link scale, ascending, around the estimate."""
    roots: Array
    """(K, B, m): the normal quantile of the tail area at each point."""

    @classmethod
    def of(cls, solution: Solution, target: Target, options: Options) -> ConfidenceCurve:
        """Return the curve of each fit in a batch, by the method that ``options`` names."""
        z = NormalDist().inv_cdf((1 + options.two_sided_level) / 2)
        method = solution.check_method(options.method)
        if method in PROFILE_METHODS and solution.problem.free:
            return cls._from_profile(solution, target, z, method)
        bounds = solution.bounds(target, method, *options._for_bounds)
        values = np.array([bounds.lower, bounds.estimate, bounds.upper])
        roots = np.array([-z, 0.0, z])[:, None, None] + np.zeros(values.shape)
        return cls._from_values(values, roots, target.limits)

    @classmethod
    def _from_profile(
        cls, solution: Solution, target: Target, z: float, method: str
    ) -> ConfidenceCurve:
        """Return the curve from the profile bounds at 0.5, 1 and 1.5 times the quantile ``z``."""
        problem, size = solution.problem, target.at.size
        failures = np.min([sample.as_censored().failures for sample in problem.samples], axis=0)
        is_straight = (failures >= _NEARLY_STRAIGHT)[:, None] & (len(problem.free) <= 3)
        knots = z * np.array([0.5, 1.0, 1.5])
        asked = np.where(is_straight & (knots != z), np.nan, knots).repeat(size, axis=1)
        repeated = attrs.evolve(target, at=np.tile(target.at, len(knots)))
        # Each of these is (2, K, B, m): the lower and the upper side, and then the knots.
        ends, roots = (
            each.reshape(2, -1, len(knots), size).swapaxes(1, 2)
            for each in solution.profiles.points(repeated, asked, method)
        )
        centre = target.on_link_scale(solution.estimates.columns)
        shares = (knots / z)[:, None, None]
        with np.errstate(invalid="ignore"):
            straight = np.where(np.isinf(centre), centre, centre + shares * (ends[:, [1]] - centre))
        ends = np.where(is_straight & (shares != 1), straight, ends)
        roots = np.where(is_straight, shares * roots[:, [1]], roots)
        ends, roots = _refined(ends), _refined(roots)
        # A large correction must not put the roots out of order.
        roots = np.maximum.accumulate(np.fmax(roots, 0.0), axis=1) + 1e-6 * _KNOT_PLACES
        points = np.concatenate([ends[0, ::-1], centre[None], ends[1]])
        zero = np.zeros(centre[None].shape)
        return cls(target, points, np.concatenate([-roots[0, ::-1], zero, roots[1]]))

    @classmethod
    def _from_values(
        cls, values: Array, roots: Array, limits: tuple[float, float]
    ) -> ConfidenceCurve:
        """Return the curve through bounds given on the scale of a quantity with these limits."""
        plain = Target.within("value", lambda given, _: given[0], *limits)
        return cls(plain, plain.on_link_scale((values,), 0.0), roots)

    def within(self, limits: tuple[float, float]) -> ConfidenceCurve:
        """Return this curve on the usual link scale of a quantity with these limits."""
        with np.errstate(all="ignore"):
            values = self.target.unlink(self.points)
        if self.target.rises:
            return self._from_values(values, self.roots, limits)
        return self._from_values(values[::-1], -self.roots[::-1], limits)

    def filled(self) -> Array:
        """Return the points in ascending order, with each missing bound set to -inf or inf."""
        middle = len(self.points) // 2
        centre = self.points[middle]
        open_ends = np.where(np.arange(len(self.points)) < middle, -np.inf, np.inf)[:, None, None]
        # Nothing is known around an infinite estimate, so it keeps all of its probability.
        missing = np.where(np.isfinite(centre), open_ends, centre)
        return np.maximum.accumulate(np.where(np.isnan(self.points), missing, self.points))


def _refined(knots: Array) -> Array:
    """Return values at ``_KNOT_PLACES``, on the parabola through three ``knots`` (2, 3, B, m)."""
    first, middle, last = (knots[:, [place]] for place in range(3))
    with np.errstate(invalid="ignore"):
        second_difference = np.nan_to_num(first - 2 * middle + last, posinf=0.0, neginf=0.0)
        share = _KNOT_PLACES % 1
        before, after = np.where(_KNOT_PLACES < 1, [first, middle], [middle, last])
        found = before + share * (after - before) - second_difference * share * (1 - share) / 2
    found[:, :: len(_KNOT_PLACES) // 2] = knots
    return found


def averaged_bounds(
    curves: Sequence[ConfidenceCurve], weights: Sequence[float], level: float
) -> tuple[Array, Array]:
    """Return the lower and upper bounds (B, m) from the curves of models with these weights."""
    from scipy.special import ndtr

    if not all(_share_scale(curve.target, curves[0].target) for curve in curves):
        lowest, highest = zip(*(curve.target.limits for curve in curves), strict=True)
        curves = [curve.within((min(lowest), max(highest))) for curve in curves]
    points = [curve.filled() for curve in curves]
    # A model that has no estimate in some row has no weight there.
    shares = [w * ~np.isnan(each[0]) for w, each in zip(weights, points, strict=True)]
    total = np.sum(shares, axis=0)
    wanted = np.array([1 - level, 1 + level])[:, None, None] / 2 * total

    low, high = np.full(wanted.shape, -_SEARCH_LIMIT), np.full(wanted.shape, _SEARCH_LIMIT)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        area = np.zeros(wanted.shape)
        for share, own, curve in zip(shares, points, curves, strict=True):
            area += share * np.nan_to_num(ndtr(_root_at(np.sinh(middle), own, curve.roots)))
        low, high = np.where(area < wanted, [middle, high], [low, middle])
    ends = np.where(abs(high) > _SEARCH_LIMIT - 1, np.copysign(np.inf, high), np.sinh(high))
    return curves[0].target.bounds_from(*np.where(total > 0, ends, np.nan))


def _share_scale(one: Target, other: Target) -> bool:
    """Return whether two targets have the same link scale."""
    probes = np.array([-1.0, 1.0])
    return bool(np.allclose(one.unlink(probes), other.unlink(probes), rtol=1e-12, atol=0))


def _root_at(x: Array, points: Array, roots: Array) -> Array:
    """Return the normal quantile of the tail area at ``x`` (2, B, m), by linear interpolation.

    ``points`` and ``roots`` are (K, B, m). Towards an infinite bound the result stays constant.
    """
    after = (points[:, None] <= x).sum(axis=0).clip(1, len(points) - 1)
    rows, columns = np.ogrid[: x.shape[1], : x.shape[2]]
    x0, x1 = points[after - 1, rows, columns], points[after, rows, columns]
    root0, root1 = roots[after - 1, rows, columns], roots[after, rows, columns]
    with np.errstate(all="ignore"):
        line = root0 + (x - x0) / (x1 - x0) * (root1 - root0)
    step = np.where(x >= x1, np.inf, np.where(x < x0, -np.inf, root1))
    return np.where(np.isnan(line), step, line)
