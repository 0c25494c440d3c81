"""The mean of a monotone function of time over a ray, by quadrature."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.laws.derived.rays import Ray, last_of
from lifeframe.numerics import Array, log_integral, logdiffexp

# Maps times, the logs of their distances and a coefficient onto the logs of g and of |g'|.
Weight = Callable[[Array, Array, Array], tuple[Array, Array]]

_BEFORE = np.array([-36.0, -16.0, -6.0, -2.0])
_BEYOND = np.r_[0.0, 2.0 ** np.arange(-1, 12)]
_NEGLIGIBLE = 45.0
# Above this log weight, rounding hides how the weight and the density offset each other.
_LOG_WEIGHT_LIMIT = 1e7


def log_change(ray: Ray, weight: Weight, coefficient: Array, *, scale: Array = np.nan) -> Array:
    """The log (R, 1) of the mean of ``|g(X) - g(start)|`` over the ray, for a monotone g.

    ``scale`` is a distance at which the integrand changes, besides those of the quantiles.
    """
    result = np.where(np.isnan(ray.reach), np.nan, -np.inf)
    if (rows := np.flatnonzero(ray.reach > 0)).size:
        coefficient, scale = (np.broadcast_to(v, result.shape)[rows] for v in (coefficient, scale))
        ray = ray[rows]
        result[rows, 0] = _Integrand.of(ray, weight, coefficient).integrate(
            break_points(ray, scale)
        )
    return result


def break_points(ray: Ray, scale: Array) -> Array:
    """Break points (R, E), ascending."""
    own = ray.coordinate(ray.start + ray.sign * np.minimum(scale, ray.reach / 2))
    marks = np.hstack([ray.coordinate(ray.laws.marks_and_fringes()), own])
    first, last = (
        np.nan_to_num(f.reduce(marks, axis=1, keepdims=True)) for f in (np.fmin, np.fmax)
    )
    first = np.where(np.isinf(ray.end), first, np.minimum(first, 0.0))
    # Weights such as powers of time bend where the distance is about the start itself.
    bend = np.log(abs(ray.start)) - np.where(np.isinf(ray.end), 0.0, np.log(ray.reach))
    first = np.where(ray.start == 0, first, np.minimum(first, bend))
    edges = [first + _BEFORE, np.where(np.isnan(marks), first, marks), last + _BEYOND]
    return np.sort(np.minimum(np.hstack(edges), ray.limit), axis=1)


@attrs.frozen(eq=False)
class _Integrand:
    """``g'`` times the tail's probability up to ``switch``, and g times the density after it.

    The probability misses no narrow peak and has no pole. The density keeps its digits far out,
    where a probability may have been taken as a complement.
    """

    ray: Ray
    weight: Weight
    coefficient: Array
    switch: Array
    log_level: Array
    """The log of g at the switch."""

    @classmethod
    def of(cls, ray: Ray, weight: Weight, coefficient: Array) -> _Integrand:
        switch = ray.coordinate(ray.laws.marks[:, [-2 if ray.sign > 0 else 1]])
        switch = np.where(ray.is_cut, np.inf, np.where(np.isnan(switch), -np.inf, switch))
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
        if (rows := np.flatnonzero(~self.ray.is_cut)).size:
            horizon[rows], remainder[rows] = self._far_end(edges[rows], rows)
        body = log_integral(self, np.minimum(edges, horizon), tolerance=1e-10)[0]
        return np.where(np.isnan(self.ray.laws.median[:, 0]), np.nan, np.logaddexp(body, remainder))

    def _by_probability(self, y: Array, rows: Array) -> Array:
        ray = self.ray[rows]
        x, log_distance, log_stretch = ray.locate(y)
        tail = ray.laws.family.logsf if ray.sign > 0 else ray.laws.family.logcdf
        logtail = np.where(ray.sign * (ray.end - x) > 0, tail(x, *ray.laws.values), -np.inf)
        return self.weight(x, log_distance, self.coefficient[rows])[1] + logtail + log_stretch

    def _by_density(self, y: Array, rows: Array) -> Array:
        ray, level = self.ray[rows], self.log_level[rows]
        x, log_distance, log_stretch = ray.locate(y)
        log_weight = self.weight(x, log_distance, self.coefficient[rows])[0]
        change = logdiffexp(np.maximum(log_weight, level), np.minimum(log_weight, level))
        change = np.where(log_weight < _LOG_WEIGHT_LIMIT, change, np.nan)
        return change + ray.laws.family.logpdf(x, *ray.laws.values) + log_stretch

    def _far_end(self, edges: Array, rows: Array) -> tuple[Array, Array]:
        """Where to stop integrating (M, 1), and the log (M,) of what lies beyond."""
        switch = self.switch[rows]
        heights = np.where(edges > switch, self._by_density(edges, rows), np.nan)
        sound = np.isfinite(heights) & self.ray[rows].is_sound(edges)
        matters = heights > np.fmax.reduce(heights, axis=1, keepdims=True) - _NEGLIGIBLE
        horizon, needed = last_of(edges, sound), last_of(edges, matters | (edges <= switch))
        next_edge = np.where(edges > needed, edges, edges[:, -1:]).min(axis=1, keepdims=True)
        remainder = np.full(len(rows), -np.inf)
        far = np.where(np.isfinite(switch), switch, edges[:, [len(_BEFORE)]])
        if (cut := np.flatnonzero((needed >= horizon) & (horizon > far + 3))).size:
            step = (horizon[cut] - far[cut]) / 4
            last = self._by_density(horizon[cut] - step * np.arange(3), rows[cut])
            remainder[cut], next_edge[cut] = _extrapolate(last, step[:, 0]), horizon[cut]
        return next_edge, remainder


def _extrapolate(logs: Array, step: Array) -> Array:
    """The log of the integral beyond the first of three logs (M, 3), each a step behind the last.

    They are continued as a line, as befits a power tail, or as the parabola of a lognormal one.
    """
    from scipy.special import log_ndtr

    last, before, earlier = logs.T
    bend = (2 * before - last - earlier) / step**2
    fall = (before - last) / step
    line = np.where(fall > 0, last - np.log(fall), np.inf)
    z = (fall + bend * step / 2) / np.sqrt(bend)
    parabola = last + log_ndtr(-z) + z * z / 2 + 0.5 * np.log(2 * np.pi / bend)
    is_curved = (bend * step**2 > 1e-6) & (z < 1e4)
    return np.where(is_curved, parabola, line)
