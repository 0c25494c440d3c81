"""Convolutions, adaptive interpolation, and loops over arrays of parameter values."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

import lifeframe as lf
from lifeframe.numerics import Array, log_integral, softplus

# A logarithm this low stands for the logarithm of zero.
LOG_ZERO = -1500.0
_LOG_UNDERFLOW = -750.0
_NODES = chebyshev.chebpts1(16)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1)).T
_MOST_PIECES_AT_ONCE = 64
_LOGIT_EDGES = np.array([-150.0, -40.0, -15.0, -5.0, 0.0, 5.0, 15.0, 40.0, 150.0])
_LANDMARK_SHARES = np.array([0.0, 1e-10, 0.01, 0.5, 0.99, 1 - 1e-10, 1.0])


class LogTable:
    """A piecewise Chebyshev interpolant of a logarithm, continued linearly beyond its ends.

    ``function`` maps points (m,) to values (m,), or to (k, m) for k functions at once. Each piece
    between ``edges`` is halved until it meets ``tolerance``, at most ``halvings`` times.
    """

    def __init__(
        self, function: Callable[[Array], Array], edges: Array, tolerance: float, halvings: int
    ) -> None:
        left, right, kept = edges[:-1], edges[1:], []
        self.is_accurate = True
        for remaining in reversed(range(halvings + 1)):
            points = (left + right)[:, None] / 2 + (right - left)[:, None] / 2 * _NODES
            values = np.fmax(function(points.ravel()), LOG_ZERO).reshape(-1, *points.shape)
            errors = abs(values @ _TO_COEFFICIENTS[:, -2:]).sum(axis=-1)
            highest = values.max(axis=-1)
            allowed = tolerance * np.maximum(1.0, abs(highest) / 20)
            rough = ((errors > allowed) & (highest > _LOG_UNDERFLOW)).any(axis=0)
            if rough.any() and (not remaining or rough.sum() > _MOST_PIECES_AT_ONCE):
                self.is_accurate, rough = False, np.zeros_like(rough)
            kept.append((left[~rough], values[:, ~rough]))
            if not rough.any():
                break
            middle = (left + right)[rough] / 2
            left, right = np.r_[left[rough], middle], np.r_[middle, right[rough]]
        starts = np.concatenate([start for start, _ in kept])
        values = np.concatenate([own for _, own in kept], axis=1)[:, starts.argsort()]
        self.edges = np.r_[np.sort(starts), edges[-1]]
        self.coefficients = np.moveaxis(values @ _TO_COEFFICIENTS, -1, 1).copy()
        self.ceilings = values.max(axis=-1) + 1
        # The derivatives at the two ends come from the outermost nodes.
        steps = np.diff(self.edges)[[0, -1]] * (_NODES[1] - _NODES[0]) / 2
        rises = values[:, 0, 1] - values[:, 0, 0], values[:, -1, -1] - values[:, -1, -2]
        self.gradients = np.stack(rises, axis=1) / steps

    def __call__(self, x: Array, which: int = 0) -> Array:
        """Return the interpolated values of one of the functions."""
        inside = np.clip(x, self.edges[0], self.edges[-1])
        piece = np.clip(np.searchsorted(self.edges, inside) - 1, 0, len(self.edges) - 2)
        left, right = self.edges[piece], self.edges[piece + 1]
        local = (2 * inside - left - right) / (right - left)
        values = chebyshev.chebval(local, self.coefficients[which][:, piece], tensor=False)
        # A polynomial overshoots beside a jump, such as the end of a bounded support.
        values = np.minimum(values, self.ceilings[which, piece])
        return values + (x - inside) * np.where(x < inside, *self.gradients[which])


def log_convolution(
    log_integrand: Callable[[Array, Array], Array], times: Array, first: Array, second: Array
) -> Array:
    """Return the log of the integral over u from 0 to each of the positive ``times`` (m,).

    ``log_integrand`` gets u and t - u separately, because a density may be infinite at either end.
    ``first`` and ``second`` are values of u and of t - u near which the integrand changes quickly.
    """
    if not times.size:
        return times
    t, logt = times[:, None], np.log(times)[:, None]
    reach = np.maximum(logt + 690.0, 40.0)
    logits = [np.log(first) - np.log(t - first), np.log(t - second) - np.log(second)]
    fixed = np.tile(np.r_[-np.inf, _LOGIT_EDGES, np.inf], (len(t), 1))
    edges = np.sort(np.clip(np.nan_to_num(np.hstack([*logits, fixed])), -reach, reach), axis=1)

    def on_logit_scale(logit: Array, rows: Array) -> Array:
        log_before = logt[rows] - softplus(-logit)
        log_after = logt[rows] - softplus(logit)
        logs = log_integrand(np.exp(log_before), np.exp(log_after))
        return np.where(logs < np.inf, logs, -np.inf) + log_before + log_after - logt[rows]

    return log_integral(on_logit_scale, edges, tolerance=1e-10)[0]


def landmarks(life: lf.Distribution) -> Array:
    """Return the times at which a life's cdf begins, rises and ends."""
    return life.ppf(_LANDMARK_SHARES)


def for_each_row(
    function: Callable[[Array, tuple[lf.Distribution, ...]], Array],
    x: Array,
    lives: Sequence[lf.Distribution],
) -> Array:
    """Apply a function of times (m,) and single distributions to arrays of parameter values.

    The function returns (k, m). The result has k arrays, each of the broadcast shape.
    """
    values_shape = np.broadcast_shapes(*(np.shape(v) for life in lives for v in life.values))
    numbers = np.arange(np.prod(values_shape, dtype=int)).reshape(values_shape)
    x, rows = np.broadcast_arrays(x, numbers)
    order = np.argsort(rows, axis=None, kind="stable")
    found = []
    for row, times in enumerate(x.ravel()[order].reshape(numbers.size, -1)):
        found.append(function(times, tuple(_row_of(life, values_shape, row) for life in lives)))
    joined = np.concatenate(found, axis=1)
    return joined[:, order.argsort()].reshape(len(joined), *x.shape)


def _row_of(life: lf.Distribution, shape: tuple[int, ...], row: int) -> lf.Distribution:
    values = tuple(np.broadcast_to(value, shape).flat[row] for value in life.values)
    return lf.Distribution(life.family, values)


def from_smaller_tail(logcdf: Array, logsf: Array) -> tuple[Array, Array]:
    """Return both tails, with the larger worked out from the smaller, which has more digits."""
    larger = lf.numerics.log1mexp(np.minimum(logcdf, logsf))
    return np.where(logcdf < logsf, logcdf, larger), np.where(logcdf < logsf, larger, logsf)
