"""Integrate a monotone function of time against the density, on one side of a point."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.distributions.derived.rays import Ray, last_of
from lifeframe.numerics import Array, log_integral, logdiffexp

# Maps times, the logs of their distances and a coefficient onto the logs of g and of |g'|.
Weight = Callable[[Array, Array, Array], tuple[Array, Array]]

_EDGES_BEFORE = np.array([-36.0, -16.0, -6.0, -2.0])
_EDGES_AFTER = np.r_[0.0, 2.0 ** np.arange(-1, 12)]
_NEGLIGIBLE_LOG_RATIO = 45.0
# Above this log weight, rounding hides how the weight and the density offset each other.
_LOG_WEIGHT_LIMIT = 1e7


def log_change(ray: Ray, weight: Weight, coefficient: Array, *, scale: Array = np.nan) -> Array:
    """Return the log (R, 1) of the mean of ``|g(X) - g(start)|`` over a ray, for a monotone g.

    ``scale`` is a distance at which the integrand changes, besides those of the quantiles.
    """
    result = np.where(np.isnan(ray.reach), np.nan, -np.inf)
    if (rows := np.flatnonzero(ray.reach > 0)).size:
        coefficient, scale = (np.broadcast_to(v, result.shape)[rows] for v in (coefficient, scale))
        ray = ray[rows]
        integrand = _Integrand.of(ray, weight, coefficient)
        result[rows, 0] = integrand.integrate(break_points(ray, scale))
    return result


def break_points(ray: Ray, scale: Array) -> Array:
    """Return ascending coordinates (R, E) that divide a ray into pieces for quadrature."""
    own = ray.coordinate(ray.start + ray.sign * np.minimum(scale, ray.reach / 2))
    marks = np.hstack([ray.coordinate(ray.batch.marks_and_fringes()), own])
    first, last = (
        np.nan_to_num(f.reduce(marks, axis=1, keepdims=True)) for f in (np.fmin, np.fmax)
    )
    first = np.where(np.isinf(ray.end), first, np.minimum(first, 0.0))
    # Weights such as powers of time change shape where the distance is about the start itself.
    turn = np.log(abs(ray.start)) - np.where(np.isinf(ray.end), 0.0, np.log(ray.reach))
    first = np.where(ray.start == 0, first, np.minimum(first, turn))
    edges = [first + _EDGES_BEFORE, np.where(np.isnan(marks), first, marks), last + _EDGES_AFTER]
    return np.sort(np.minimum(np.hstack(edges), ray.limit), axis=1)


@attrs.frozen(eq=False)
class _Integrand:
    """The log integrand for the mean of g(X) over a ray, which has two forms.

    Up to ``switch`` it is g' times the tail probability, which misses no narrow peak and has no
    pole. After that it is g times the density, which stays accurate far into the tail, where a
    probability computed as ``1 - p`` would not.
    """

    ray: Ray
    weight: Weight
    coefficient: Array
    switch: Array
    log_level: Array
    """The log of g at the switch."""

    @classmethod
    def of(cls, ray: Ray, weight: Weight, coefficient: Array) -> _Integrand:
        switch = ray.coordinate(ray.batch.marks[:, [-2 if ray.sign > 0 else 1]])
        switch = np.where(ray.has_nonzero_end, np.inf, np.where(np.isnan(switch), -np.inf, switch))
        level = weight(*ray.locate(switch)[:2], coefficient)[0]
        return cls(ray, weight, coefficient, switch, np.where(np.isnan(level), -np.inf, level))

    def __call__(self, y: Array, rows: Array) -> Array:
        # A line of nodes lies wholly on one side of the switch, which is a break point.
        result = np.empty(y.shape)
        is_near = y[:, y.shape[1] // 2] < self.switch[rows, 0]
        for lines, form in ((is_near, self._by_probability), (~is_near, self._by_density)):
            if lines.any():
                result[lines] = form(y[lines], rows[lines])
        return np.where(np.isnan(result), -np.inf, result)

    def integrate(self, edges: Array) -> Array:
        horizon, remainder = edges[:, -1:].copy(), np.full(len(edges), -np.inf)
        if (rows := np.flatnonzero(~self.ray.has_nonzero_end)).size:
            horizon[rows], remainder[rows] = self._far_end(edges[rows], rows)
        body = log_integral(self, np.minimum(edges, horizon), tolerance=1e-10)[0]
        is_undefined = np.isnan(self.ray.batch.median[:, 0])
        return np.where(is_undefined, np.nan, np.logaddexp(body, remainder))

    def _by_probability(self, y: Array, rows: Array) -> Array:
        ray = self.ray[rows]
        x, log_distance, log_stretch = ray.locate(y)
        tail = ray.batch.family.logsf if ray.sign > 0 else ray.batch.family.logcdf
        logtail = np.where(ray.sign * (ray.end - x) > 0, tail(x, *ray.batch.values), -np.inf)
        return self.weight(x, log_distance, self.coefficient[rows])[1] + logtail + log_stretch

    def _by_density(self, y: Array, rows: Array) -> Array:
        ray, level = self.ray[rows], self.log_level[rows]
        x, log_distance, log_stretch = ray.locate(y)
        log_weight = self.weight(x, log_distance, self.coefficient[rows])[0]
        change = logdiffexp(np.maximum(log_weight, level), np.minimum(log_weight, level))
        change = np.where(log_weight < _LOG_WEIGHT_LIMIT, change, np.nan)
        return change + ray.batch.family.logpdf(x, *ray.batch.values) + log_stretch

    def _far_end(self, edges: Array, rows: Array) -> tuple[Array, Array]:
        """Return where to stop integrating (M, 1), and the log (M,) of the remaining integral."""
        switch = self.switch[rows]
        heights = np.where(edges > switch, self._by_density(edges, rows), np.nan)
        computable = np.isfinite(heights) & self.ray[rows].is_computable(edges)
        matters = heights > np.fmax.reduce(heights, axis=1, keepdims=True) - _NEGLIGIBLE_LOG_RATIO
        horizon, needed = last_of(edges, computable), last_of(edges, matters | (edges <= switch))
        next_edge = np.where(edges > needed, edges, edges[:, -1:]).min(axis=1, keepdims=True)
        remainder = np.full(len(rows), -np.inf)
        far = np.where(np.isfinite(switch), switch, edges[:, [len(_EDGES_BEFORE)]])
        if (cut := np.flatnonzero((needed >= horizon) & (horizon > far + 3))).size:
            step = (horizon[cut] - far[cut]) / 4
            last = self._by_density(horizon[cut] - step * np.arange(3), rows[cut])
            remainder[cut], next_edge[cut] = _extrapolate(last, step[:, 0]), horizon[cut]
        return next_edge, remainder


def _extrapolate(logs: Array, step: Array) -> Array:
    """Return the log of the integral beyond the last computed point of a tail.

    ``logs`` (M, 3) holds the log integrand at that point, and one and two steps before it. They are
    extended as a straight line for a power tail, or as a parabola for a lognormal tail.
    """
    from scipy.special import log_ndtr

    last, before, earlier = logs.T
    curvature = (2 * before - last - earlier) / step**2
    fall = (before - last) / step
    line = np.where(fall > 0, last - np.log(fall), np.inf)
    z = (fall + curvature * step / 2) / np.sqrt(curvature)
    parabola = last + log_ndtr(-z) + z * z / 2 + 0.5 * np.log(2 * np.pi / curvature)
    is_curved = (curvature * step**2 > 1e-6) & (z < 1e4)
    return np.where(is_curved, parabola, line)
