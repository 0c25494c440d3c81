"""Rays: the times on one side of a point, out to the end of the support.

A ray's coordinate is the log of the distance from the point, or its log odds if the support has an
end on that side. A power tail is a straight line in this coordinate, so it can be extrapolated
beyond the range of floating-point numbers.
"""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.distributions.derived.functions import Functions
from lifeframe.core.distributions.derived.quantiles import at_logit
from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array, softplus

LANDMARKS = np.array([-24.0, -10.0, -4.0, -1.5, 0.0, 1.5, 4.0, 10.0, 24.0])
_PROBES = 2.0 ** np.arange(-10, 12)


@attrs.frozen(eq=False)
class DistributionBatch:
    """A batch of R distributions of one family, with values and support as columns (R, 1).

    ``marks`` (R, M) holds some quantiles of each, which show where its probability lies.
    """

    family: Functions
    values: Values
    lower: Array
    upper: Array
    marks: Array

    @classmethod
    def of(
        cls, family: Functions, values: Values, shape: tuple[int, ...], logits: Array = LANDMARKS
    ) -> DistributionBatch:
        marks = at_logit(family, logits, tuple(np.asarray(v)[..., None] for v in values))
        lower, upper, *columns = (column(v, shape) for v in (*family.bounds(*values), *values))
        marks = np.broadcast_to(marks, (*shape, len(logits))).reshape(-1, len(logits))
        return cls(family, tuple(columns), lower, upper, np.clip(marks, lower, upper))

    @property
    def median(self) -> Array:
        return self.marks[:, [self.marks.shape[1] // 2]]

    def marks_and_fringes(self) -> Array:
        """Return the marks, plus a point on each side of any mark in a narrow peak (else NaN)."""
        logpdf, logcdf, logsf = self.family.logs(self.marks, *self.values)
        reach, room = 6 * np.exp(np.minimum(logcdf, logsf) - logpdf), np.diff(self.marks) / 20
        after = np.where(reach[:, :-1] < room, (self.marks + reach)[:, :-1], np.nan)
        before = np.where(reach[:, 1:] < room, (self.marks - reach)[:, 1:], np.nan)
        return np.hstack([self.marks, after, before])

    def __getitem__(self, rows: Array) -> DistributionBatch:
        values = tuple(v[rows] for v in self.values)
        lower, upper, marks = self.lower[rows], self.upper[rows], self.marks[rows]
        return DistributionBatch(self.family, values, lower, upper, marks)


def column(value: Array, shape: tuple[int, ...]) -> Array:
    """Broadcast a value to ``shape``, and return it as a column (R, 1)."""
    return np.broadcast_to(np.asarray(value, dtype=float), shape).reshape(-1, 1)


@attrs.frozen(eq=False)
class Ray:
    """The times from ``start`` (R, 1) to the support's upper (``sign`` 1) or lower (-1) end."""

    batch: DistributionBatch
    start: Array
    sign: int

    @property
    def end(self) -> Array:
        return self.batch.upper if self.sign > 0 else self.batch.lower

    @property
    def reach(self) -> Array:
        """The length of the ray, which is inf if the support has no end on this side."""
        return self.sign * (self.end - self.start)

    def __getitem__(self, rows: Array) -> Ray:
        return Ray(self.batch[rows], self.start[rows], self.sign)

    def coordinate(self, x: Array) -> Array:
        """Return the coordinates of times on the ray, or NaN for times that are not on it."""
        y = np.log(self.sign * (x - self.start))
        y = np.where(np.isinf(self.end), y, y - np.log(self.sign * (self.end - x)))
        return np.where(y == -np.inf, np.nan, np.minimum(y, self.limit))

    def locate(self, y: Array) -> tuple[Array, Array, Array]:
        """Return the times at ``y``, the logs of their distances from the start, and log|dx/dy|."""
        endless = np.isinf(self.end)
        if endless.all():
            return self.start + self.sign * np.exp(y), y, y
        log_distance = np.where(endless, y, np.log(self.reach) - softplus(-y))
        log_rest = log_distance - y
        x = np.where(
            endless | (y < 0),
            self.start + self.sign * np.exp(log_distance),
            self.end - self.sign * np.exp(log_distance - y),
        )
        return x, log_distance, np.where(endless, y, log_distance + log_rest - np.log(self.reach))

    def log_density(self, y: Array) -> Array:
        """Return the log density of the coordinate ``y``."""
        x, _, log_stretch = self.locate(y)
        return self.batch.family.logpdf(x, *self.batch.values) + log_stretch

    def is_computable(self, y: Array) -> Array:
        """Return where the log density is finite, and is not the log of a subnormal number."""
        logpdf = self.batch.family.logpdf(self.locate(y)[0], *self.batch.values)
        return np.isfinite(logpdf) & ((logpdf > -700) | (logpdf < -745.2))

    def horizon(self) -> tuple[Array, Array]:
        """Return a central coordinate (R, 1), and the furthest one with a computable density."""
        origin = np.fmax.reduce(self.coordinate(self.batch.marks), axis=1, keepdims=True)
        origin = np.fmin(origin, self.limit - 100)
        probes = np.minimum(origin + _PROBES, self.limit)
        return origin, last_of(probes, self.is_computable(probes))

    def tail_power(self) -> Array:
        """Return the power (R, 1) at which the tail's probability falls; inf if faster than any.

        The power is extrapolated, so it has an error. The result is the least that it may be, so
        that an order which equals the true power never gets a finite moment.
        """
        origin, horizon = self.horizon()
        y = origin + (horizon - origin) * np.geomspace(0.5, 1.0, 5)
        heights = self.log_density(y)
        gradients = -np.diff(heights) / np.diff(y)
        power, drifts = gradients[:, -1], np.diff(gradients)
        # A logarithmic factor leaves a drift that dies away; a lognormal tail's keeps growing.
        before, after = drifts[:, :-1], drifts[:, 1:]
        dying = abs(after) < 0.995 * abs(before)
        earlier, limit = (gradients[:, 2:] + np.where(dying, after**2 / (before - after), 0.0)).T
        # Slopes that still rise have a limit above the last of them.
        least = np.fmax(limit - 4 * abs(limit - earlier), np.where(after[:, -1] > 0, power, 0.0))
        faster = (after[:, -1] > 1e-9 * power) & ~dying[:, -1]
        # A density that stops short, while still large, belongs to an undeclared end.
        faster |= (heights[:, -1] > -20) & ((horizon - origin)[:, 0] < 5)
        return np.where(faster | ~(power < 1e12), np.inf, np.maximum(least, 0.0))[:, None]

    @property
    def has_nonzero_end(self) -> Array:
        """Whether the ray ends at a finite time other than 0.

        Floating-point numbers near such an end are too far apart to follow an infinite density.
        """
        return np.isfinite(self.end) & (self.end != 0)

    @property
    def limit(self) -> Array:
        """The last coordinate (R, 1) whose time still differs from the end in floating point."""
        closest = np.maximum(1e-17 * np.minimum(abs(self.end), self.reach), 1e-300)
        return np.where(np.isinf(self.end), 700.0, np.log(self.reach) - np.log(closest))


def last_of(points: Array, mask: Array) -> Array:
    """Return the last (R, 1) of the ascending points that ``mask`` marks, or else the first."""
    return np.where(mask, points, points[:, :1]).max(axis=1, keepdims=True)
