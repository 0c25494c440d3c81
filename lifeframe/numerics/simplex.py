"""A batched Nelder-Mead search, for objectives with kinks or infeasible regions."""

import numpy as np

from lifeframe.numerics.arrays import Array
from lifeframe.numerics.differences import Objective

# Reflection, expansion, outside and inside contraction of the worst vertex.
_MOVES = np.array([1.0, 2.0, 0.5, -0.5])[:, None, None]


def simplex_search(objective: Objective, start: Array) -> tuple[Array, Array, Array]:
    """Return the best points (R, k), their values, and whether each search converged."""
    x = start
    # A simplex can collapse at a kink that is no minimum, so a second search confirms the result.
    for size in (0.05, 0.01):
        x, value, closed = _search(objective, x, size)
    return x, value, closed


def _search(objective: Objective, start: Array, size: float) -> tuple[Array, Array, Array]:
    def evaluate(points: Array, rows: Array) -> Array:
        values = objective(points, rows)
        return np.where(np.isnan(values), np.inf, values)

    count, k = start.shape
    rows = np.arange(count)
    vertices = start + size * np.r_[np.zeros((1, k)), np.eye(k)][:, None]
    values = evaluate(vertices, rows)
    for _ in range(150 * k):
        order = np.argsort(values, axis=0)
        vertices = np.take_along_axis(vertices, order[:, :, None], axis=0)
        values = np.take_along_axis(values, order, axis=0)
        rows = np.flatnonzero(np.ptp(vertices, axis=0).max(axis=1) > 1e-9)
        if not rows.size:
            break
        centre = vertices[:-1, rows].mean(axis=0)
        trials = centre + _MOVES * (centre - vertices[-1, rows])
        tried = evaluate(trials, rows)
        best, second_worst, worst = values[[0, -2, -1]][:, rows]
        move = np.select(
            [(tried[0] < best) & (tried[1] < tried[0]), tried[0] < second_worst, tried[0] < worst],
            [1, 0, 2],
            3,
        )
        chosen = move, np.arange(rows.size)
        better = tried[chosen] < worst
        vertices[-1, rows[better]], values[-1, rows[better]] = (
            trials[chosen][better],
            tried[chosen][better],
        )
        if (stuck := rows[~better]).size:
            vertices[1:, stuck] = (vertices[1:, stuck] + vertices[0, stuck]) / 2
            values[1:, stuck] = evaluate(vertices[1:, stuck], stuck)
    chosen = values.argmin(axis=0), np.arange(count)
    return vertices[chosen], values[chosen], np.ptp(vertices, axis=0).max(axis=1) < 1e-5
