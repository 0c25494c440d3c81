"""Starting values near other local minima, for a family with many parameters."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from lifeframe.core.estimation.surface import ENOUGH, Surface
from lifeframe.numerics import Array, find_root

# After a longer move of an exponent, its coefficient would overflow.
_MOVES = np.array([-4.0, -2.0, 2.0, 4.0])
# Among the nine quantiles that summarise a sample: the first failure, the middle one and the last.
_ANCHORS = np.array([0, 4, 8])
_REACH = 650.0


def restarts_from(surface: Surface, base: Array, rows: Array) -> Array:
    """Return new starts (S, R, k), each with one coordinate of ``base`` (R, k) moved far.

    That move alone would take the distribution away from the data. So a second coordinate restores
    the cdf at one observation, and then all but the first are refitted.
    """
    size, k = base.shape
    held = np.repeat(np.arange(k), _MOVES.size)
    shifted = base + (np.eye(k)[held] * np.tile(_MOVES, k)[:, None])[:, None]
    helpers = np.array([i for _, i in permutations(range(k), 2)]).reshape(k, k - 1)[held]
    choices = [shifted[None]]
    if len(surface.points) == 1:
        shape = (_ANCHORS.size, k - 1, *shifted.shape[:2])
        anchor, helper, owner, _ = np.broadcast_arrays(
            _ANCHORS[:, None, None, None], helpers.T[:, :, None], np.arange(size), np.empty(shape)
        )
        points = np.broadcast_to(shifted, (*shape, k)).reshape(-1, k)
        moved = _anchored(surface, points, base, rows, *map(np.ravel, (owner, helper, anchor)))
        choices.append(moved.reshape(-1, *shifted.shape))
    candidates = np.concatenate(choices)
    value = surface(candidates.reshape(-1, size, k), rows).reshape(candidates.shape[:3])
    best = np.where(np.isnan(value), np.inf, value).argmin(axis=0)
    chosen = np.take_along_axis(candidates, best[None, :, :, None], axis=0).reshape(-1, k)
    owners, held = np.tile(rows, held.size), np.repeat(held, size)
    return surface.refit(chosen, owners, held, tolerance=ENOUGH).x.reshape(shifted.shape)


def _anchored(
    surface: Surface,
    points: Array,
    base: Array,
    rows: Array,
    owner: Array,
    helper: Array,
    anchor: Array,
) -> Array:
    """Return the points (M, k) with one more coordinate moved, to restore the cdf at a time.

    For each point, ``helper`` is that coordinate, and ``anchor`` is the index of that time.
    """
    time = surface.points[0][0][rows[owner], anchor][:, None]
    direction = np.eye(points.shape[1])[helper]

    def odds(u: Array, some: Array) -> Array:
        distribution = surface.problem.model.distributions(surface.values(u, rows[owner[some]]))[0]
        logcdf, logsf = distribution.tails(time[some])
        return np.clip(np.arcsinh(logcdf - logsf)[:, 0], -50, 50)

    every = np.arange(len(points))
    # A little beyond the old value, so that a term which had faded out comes back into play.
    target = odds(base[owner], every) + 0.1 * np.sign(anchor - _ANCHORS[1])

    def excess(shift: Array, some: Array) -> Array:
        return odds(points[some] + np.sinh(shift)[:, None] * direction[some], some) - target[some]

    # The root nearest to the point is bracketed on a grid, as the far ends may give no number.
    grid = np.linspace(-1, 1, 15) * np.arcsinh(_REACH)
    signs = np.sign(excess(np.repeat(grid, every.size), np.tile(every, grid.size))).reshape(15, -1)
    distance = np.where(signs[:-1] * signs[1:] < 0, abs(grid[:-1] + grid[1:])[:, None], np.inf)
    cell = distance.argmin(axis=0)
    shift = find_root(excess, grid[cell], grid[cell + 1], tolerance=1e-4)
    found = np.isfinite(distance.min(axis=0) + shift)
    return points + np.where(found, np.sinh(shift), 0.0)[:, None] * direction
