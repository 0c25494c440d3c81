"""The mode of a family that has no closed form for it."""

from __future__ import annotations

import numpy as np

from lifeframe.core.distributions.derived.functions import Functions
from lifeframe.core.distributions.derived.rays import DistributionBatch
from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array

_SCAN_LOGITS = np.sinh(np.linspace(-7.1, 7.1, 143))
_PEAKS_REFINED = 3
_ZOOM_GRID = np.linspace(0.0, 1.0, 17)
_MAX_ZOOMS = 40
# Over a bracket in which the log density drops this little, a smooth peak is all but a parabola.
_SMALL_DROP = 3e-7
_GRADIENT_WEIGHTS = np.array([[45.0], [-9.0], [1.0]]) / 60


def highest_point(family: Functions, values: Values) -> Array:
    """Return the mode: scan the quantiles, refine the highest peaks, and compare the ends."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    batch = DistributionBatch.of(family, values, shape, _SCAN_LOGITS)
    inside = np.nextafter(batch.lower, np.inf), np.nextafter(batch.upper, -np.inf)
    grid = np.clip(batch.marks, *inside)
    heights = np.pad(_height(batch, grid), ((0, 0), (1, 1)), constant_values=-np.inf)
    is_peak = (heights[:, 1:-1] > heights[:, :-2]) & (heights[:, 1:-1] >= heights[:, 2:])
    peaks = np.argsort(np.where(is_peak, -heights[:, 1:-1], np.inf), axis=1)[:, :_PEAKS_REFINED]
    owners = np.repeat(np.arange(len(grid)), _PEAKS_REFINED)
    found = _refine_peak(batch[owners], *_neighbours(grid[owners], peaks.reshape(-1, 1)))
    x, height = (each.reshape(-1, _PEAKS_REFINED) for each in found)
    best = height.argmax(axis=1)[:, None]
    mode, top = np.take_along_axis(x, best, 1), np.take_along_axis(height, best, 1)
    for end, sign in ((batch.upper, -1), (batch.lower, 1)):
        at_end = _height_at_end(batch, end, sign)
        wins = np.isfinite(end) & (at_end >= top - 1e-12 * (1 + abs(top)))
        mode, top = np.where(wins, end, mode), np.where(wins, at_end, top)
    return np.where(np.isnan(batch.median), np.nan, mode).reshape(shape)


def _height(batch: DistributionBatch, x: Array) -> Array:
    """Return the log density, or -inf where it cannot be computed reliably."""
    logpdf = batch.family.logpdf(x, *batch.values)
    # Formulas lose their digits among the subnormal numbers.
    usable = np.isfinite(logpdf) & ((abs(x) > 1e-290) | (batch.lower < 0))
    return np.where(usable, logpdf, -np.inf)


def _neighbours(grid: Array, index: Array) -> tuple[Array, Array]:
    left, right = (np.clip(index + step, 0, grid.shape[1] - 1) for step in (-1, 1))
    return np.take_along_axis(grid, left, 1), np.take_along_axis(grid, right, 1)


def _refine_peak(batch: DistributionBatch, left: Array, right: Array) -> tuple[Array, Array]:
    """Return the point (R, 1) of highest density in each interval, and its log density."""
    step = np.full(left.shape, np.nan)
    for _ in range(_MAX_ZOOMS):
        grid = left + (right - left) * _ZOOM_GRID
        heights = _height(batch, grid)
        best = heights.argmax(axis=1)[:, None]
        x, top = np.take_along_axis(grid, best, 1), np.take_along_axis(heights, best, 1)
        drop = top - heights.min(axis=1, keepdims=True)
        step = np.where(np.isnan(step) & (drop < _SMALL_DROP), (right - left) / 2, step)
        if not ((drop > 1e-13) & (right - left > 1e-14 * abs(x))).any():
            break
        left, right = _neighbours(grid, best)
    # Comparing heights finds only half the digits of a smooth peak. A Newton step gives the rest.
    ahead, behind = (_height(batch, x + sign * step * [1, 2, 3]) for sign in (1, -1))
    gradient = (ahead - behind) @ _GRADIENT_WEIGHTS
    polished = x + step * gradient / (2 * top - ahead[:, :1] - behind[:, :1])
    is_smooth = _height(batch, polished) >= top - 1e-13 * (1 + abs(top))
    return np.where(is_smooth & (abs(polished - x) < step), polished, x), top


def _height_at_end(batch: DistributionBatch, end: Array, inward: int) -> Array:
    """Return the log density (R, 1) next to an end of the support.

    Where the density tends to infinity, the result is a large number that grows with its steepness.
    Such an end then beats every finite peak.
    """
    span = abs(batch.median - end)
    gap = np.maximum(2 * np.spacing(abs(end)), np.maximum(1e-100 * span, 1e-280))
    near, far = _height(batch, end + inward * gap * [1, 16]).T[:, :, None]
    rise = near - far
    return np.where((rise > 1e-6) & (far > -np.inf), 1e6 * (1 + rise), near)
