"""A system's moments from its reliability, since each of its quantiles costs a search."""

import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.structure import Structure
from lifeframe.numerics import Array, log_integral
from lifeframe.systems.rows import in_rows, shape_of, take

_LOG_HUGE = 700.0
_BEYOND = np.array([1.0, 4.0, 16.0, 64.0, 256.0, 2 * _LOG_HUGE])
# Beside logs this large, constant factors are lost in rounding. A power of two scales exactly.
_FAR = 2.0**200


def tail_index(structure: Structure, indices: Array, side: int) -> Array:
    """Return the power of the system's left (0) or right (1) tail, from those of its components."""
    far = -_FAR * indices
    tails = (far, np.zeros(far.shape))
    return -structure.tails(*(tails[::-1] if side else tails))[side] / _FAR


def positive_moment(life: Distribution, order: float, index: Array, landmarks: Array) -> Array:
    """Return ``E[X**order]`` for a positive order and life, as an integral over log time.

    ``landmarks`` (B, E) are times that span the life, and ``index`` is the power of its tail.
    """
    shape = shape_of(life)
    life, index = in_rows(life, shape), np.broadcast_to(index, shape).ravel()
    marks = np.log(landmarks)
    marks = np.where(np.isfinite(marks), marks, np.nan)
    first, last = (edge.reduce(marks, axis=1, keepdims=True) for edge in (np.fmin, np.fmax))
    edges = np.hstack([np.where(np.isnan(marks), first, marks), last + _BEYOND])
    edges = np.sort(np.clip(edges, -_LOG_HUGE, _LOG_HUGE), axis=1)

    def log_integrand(logtime: Array, rows: Array) -> Array:
        logsf = take(life, rows).logsf(np.exp(logtime))
        # Formulas break down only far beyond the last landmark.
        return order * logtime + np.where(np.isnan(logsf) & (logtime > last[rows]), -np.inf, logsf)

    body = np.exp(log_integral(log_integrand, edges)[0])
    beyond = np.exp(log_integrand(edges[:, -1:], np.arange(len(edges)))[:, 0]) / (index - order)
    return (np.exp(order * edges[:, 0]) + order * (body + beyond)).reshape(shape)
