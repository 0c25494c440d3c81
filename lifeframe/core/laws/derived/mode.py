"""The mode of a family that has no closed form for it."""

from __future__ import annotations

import numpy as np

from lifeframe.core.laws.derived.functions import Functions
from lifeframe.core.laws.derived.rays import Laws
from lifeframe.core.laws.parameter import Values
from lifeframe.numerics import Array

_LOGITS = np.sinh(np.linspace(-7.1, 7.1, 143))
_RIVALS = 3
_SHARES = np.linspace(0.0, 1.0, 17)
_MAX_ZOOMS = 40
# Over a bracket in which the log density drops this little, a smooth peak is all but a parabola.
_SMALL_DROP = 3e-7
_SLOPE_WEIGHTS = np.array([[45.0], [-9.0], [1.0]]) / 60


def highest_point(family: Functions, values: Values) -> Array:
    """Scan the quantiles, close in on the best few peaks, and compare them with the ends."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    laws = Laws.of(family, values, shape, _LOGITS)
    inside = np.nextafter(laws.lower, np.inf), np.nextafter(laws.upper, -np.inf)
    grid = np.clip(laws.marks, *inside)
    heights = np.pad(_height(laws, grid), ((0, 0), (1, 1)), constant_values=-np.inf)
    is_peak = (heights[:, 1:-1] > heights[:, :-2]) & (heights[:, 1:-1] >= heights[:, 2:])
    peaks = np.argsort(np.where(is_peak, -heights[:, 1:-1], np.inf), axis=1)[:, :_RIVALS]
    owners = np.repeat(np.arange(len(grid)), _RIVALS)
    found = _climb(laws[owners], *_neighbours(grid[owners], peaks.reshape(-1, 1)))
    x, height = (each.reshape(-1, _RIVALS) for each in found)
    best = height.argmax(axis=1)[:, None]
    mode, top = np.take_along_axis(x, best, 1), np.take_along_axis(height, best, 1)
    for end, sign in ((laws.upper, -1), (laws.lower, 1)):
        at_end = _height_at_end(laws, end, sign)
        wins = np.isfinite(end) & (at_end >= top - 1e-12 * (1 + abs(top)))
        mode, top = np.where(wins, end, mode), np.where(wins, at_end, top)
    return np.where(np.isnan(laws.median), np.nan, mode).reshape(shape)


def _height(laws: Laws, x: Array) -> Array:
    logpdf = laws.family.logpdf(x, *laws.values)
    # Formulas lose their digits among the subnormal numbers.
    usable = np.isfinite(logpdf) & ((abs(x) > 1e-290) | (laws.lower < 0))
    return np.where(usable, logpdf, -np.inf)


def _neighbours(grid: Array, index: Array) -> tuple[Array, Array]:
    left, right = (np.clip(index + step, 0, grid.shape[1] - 1) for step in (-1, 1))
    return np.take_along_axis(grid, left, 1), np.take_along_axis(grid, right, 1)


def _climb(laws: Laws, left: Array, right: Array) -> tuple[Array, Array]:
    """The highest point (R, 1) of each bracket, and the log density there."""
    step = np.full(left.shape, np.nan)
    for _ in range(_MAX_ZOOMS):
        grid = left + (right - left) * _SHARES
        heights = _height(laws, grid)
        best = heights.argmax(axis=1)[:, None]
        x, top = np.take_along_axis(grid, best, 1), np.take_along_axis(heights, best, 1)
        drop = top - heights.min(axis=1, keepdims=True)
        step = np.where(np.isnan(step) & (drop < _SMALL_DROP), (right - left) / 2, step)
        if not ((drop > 1e-13) & (right - left > 1e-14 * abs(x))).any():
            break
        left, right = _neighbours(grid, best)
    # Comparing heights places a smooth peak to half the digits; its slope gives the rest.
    ahead, behind = (_height(laws, x + sign * step * [1, 2, 3]) for sign in (1, -1))
    slope = (ahead - behind) @ _SLOPE_WEIGHTS
    polished = x + step * slope / (2 * top - ahead[:, :1] - behind[:, :1])
    is_smooth = _height(laws, polished) >= top - 1e-13 * (1 + abs(top))
    return np.where(is_smooth & (abs(polished - x) < step), polished, x), top


def _height_at_end(laws: Laws, end: Array, inward: int) -> Array:
    """The log density (R, 1) next to an end. A pole outranks any peak, and a weaker pole."""
    span = abs(laws.median - end)
    gap = np.maximum(2 * np.spacing(abs(end)), np.maximum(1e-100 * span, 1e-280))
    near, far = _height(laws, end + inward * gap * [1, 16]).T[:, :, None]
    rise = near - far
    return np.where((rise > 1e-6) & (far > -np.inf), 1e6 * (1 + rise), near)
