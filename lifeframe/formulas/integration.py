"""Integrate a density or a hazard from a point to one end of the real line, on the log scale.

A fixed rule is tried first, because it needs few calls of NumPy. Each rule contains a coarser one,
and where the two disagree, adaptive quadrature takes over.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lifeframe.numerics import CACHE_ELEMENTS, Array, log_integral, logdiffexp

# Maps places on the line, followed by the parameters' values, onto the log of the integrand.
LogIntegrand = Callable[..., Array]

# Distances along a tail are in units of the distance over which the integrand changes.
_EDGES = np.array([0.0, 2.0, 6.0, 16.0, 45.0, 300.0, 1e4, 1e6])
_DIFFERENCE_STEP = 1e-5
_DIFFERENCE_OFFSETS = np.array([[-_DIFFERENCE_STEP], [0.0], [_DIFFERENCE_STEP]])

# The double exponential rule for a tail. Its coarse rule uses every second node.
_GRID, _GRID_SPACING = np.linspace(-3.4, 8.0, 281, retstep=True)
_TAIL_NODES = np.exp(_GRID - np.exp(-_GRID))
_TAIL_WEIGHTS = _GRID_SPACING * _TAIL_NODES * (1 + np.exp(-_GRID))
_TAIL_RULES = np.array([_TAIL_WEIGHTS, _TAIL_WEIGHTS * np.resize([2, 0], _GRID.size)])

# The 7-point Kronrod extension of the 4-point Lobatto rule, on [-1, 1].
_PIECE_NODES = np.array([-1, -1, -1, 0, 1, 1, 1]) * np.sqrt([1, 2 / 3, 1 / 5, 0, 1 / 5, 2 / 3, 1])
_PIECE_RULES = np.array([[77, 432, 625, 672, 625, 432, 77], [245, 0, 1225, 0, 1225, 0, 245]]) / 1470

# Where a coarse rule is this close, the error of the fine rule is about 1e-11 at most.
_RULE_AGREEMENT = 1e-7
# With fewer places than this, one tail for each is quicker than pieces between them.
_FEWEST_ELEMENTS = 100


def log_tail(
    integrand: LogIntegrand, y: Array, values: Sequence[Array], *, downhill: bool = False
) -> tuple[Array, Array]:
    """Return the log of the integral beyond each place, and whether it is the upper tail.

    It is the lower tail, unless ``downhill`` asks for the side on which the integrand falls.
    """
    y, *values = np.broadcast_arrays(y, *values)
    shape, y, values = y.shape, y.ravel(), [value.ravel() for value in values]
    behind, here, ahead = np.broadcast_to(integrand(y + _DIFFERENCE_OFFSETS, *values), (3, y.size))
    rate = (ahead - behind) / (2 * _DIFFERENCE_STEP)
    curvature = (ahead + behind - 2 * here) / _DIFFERENCE_STEP**2
    reach = 1 / np.fmax(abs(rate) + np.sqrt(abs(curvature)), 0.05)
    upward = downhill & np.where(np.isfinite(rate), rate < 0, y > 0)
    stride = np.where(upward, reach, -reach)

    def along(t: Array, rows: Array) -> Array:
        at = y[rows, None] + stride[rows, None] * t
        return np.fmax(integrand(at, *(value[rows, None] for value in values)), -np.inf)

    # If the integrand changes within a rounding error of the time, its derivative gives the tail.
    steep = abs(here) > 1e9
    tail = np.where(steep | np.isnan(here), here, -np.inf)
    if (rows := np.flatnonzero(np.isfinite(y + here) & ~steep)).size:
        tail[rows] = _integrate_along(along, rows, here)
    return (tail + np.log(reach)).reshape(shape), upward.reshape(shape)


def _integrate_along(along: Callable[[Array, Array], Array], rows: Array, level: Array) -> Array:
    """Return the log integrals from 0 to infinity of integrands whose logs start at ``level``."""
    result = np.empty(rows.size)
    step = CACHE_ELEMENTS // _GRID.size
    for first in range(0, rows.size, step):
        some = rows[first : first + step]
        heights = np.exp(along(_TAIL_NODES, some) - level[some, None])
        fine, coarse = np.vecdot(heights, _TAIL_RULES[:, None])
        # No rule can do better than the rounding error in a huge logarithm.
        agreed = abs(coarse / fine - 1) < _RULE_AGREEMENT + 1e-13 * abs(level[some])
        settled = agreed & (heights[:, -1] < 1e-18)
        result[first : first + step] = np.where(settled, level[some] + np.log(fine), np.nan)
    if (hard := rows[unsettled := np.isnan(result)]).size:
        edges = np.tile(_EDGES, (hard.size, 1))
        result[unsettled] = log_integral(lambda t, lines: along(t, hard[lines]), edges)[0]
    return result


def log_accumulated(integrand: LogIntegrand, y: Array, values: Sequence[Array]) -> Array:
    """Return the log of the integral from the start of the line to each place.

    Places along the last axis that share their parameter values are sorted, and only the short
    pieces between neighbours are integrated.
    """
    shape = np.broadcast(y, *values).shape
    shared = all(np.shape(value)[-1:] in ((), (1,)) for value in values)
    if not shared or np.prod(shape) < _FEWEST_ELEMENTS or shape[-1] < 4:
        return log_tail(integrand, y, values)[0]
    y = y.reshape((1,) * (len(shape) - y.ndim) + y.shape)
    order = np.argsort(y, axis=-1)
    ascending = np.take_along_axis(y, order, axis=-1)

    def tails_at(places: Array, chosen: Array) -> Array:
        at, *own = (np.broadcast_to(each, shape)[chosen] for each in (places, *values))
        return log_tail(integrand, at, own)[0]

    pieces = np.full(shape, np.nan)
    pieces[..., 1:] = _log_pieces(integrand, ascending, values)
    # The first piece, and any that the rule cannot follow, is a difference of two tails.
    missing = np.isnan(pieces)
    ends = missing | np.roll(missing, -1, axis=-1)
    ends[..., -1] = missing[..., -1]
    tails = np.full(shape, -np.inf)
    tails[ends] = tails_at(ascending, ends)
    before = np.roll(tails, 1, axis=-1)
    before[..., 0] = -np.inf
    pieces[missing] = logdiffexp(tails[missing], np.minimum(before, tails)[missing])

    total = np.logaddexp.accumulate(pieces, axis=-1)
    # A NaN at one place would spread through the running sum, so integrate those directly.
    if (spoilt := np.isnan(total)).any():
        total[spoilt] = tails_at(ascending, spoilt)
    return np.take_along_axis(total, np.argsort(order, axis=-1), axis=-1)


def _log_pieces(integrand: LogIntegrand, y: Array, values: Sequence[Array]) -> Array:
    """Return the log integrals between ascending places, or NaN where the rule is in doubt."""
    half = np.diff(y) / 2
    middle = y[..., :-1] + half
    level = integrand(middle, *values)
    fine = coarse = 0.0
    for node, (weight, coarse_weight) in zip(_PIECE_NODES, _PIECE_RULES.T, strict=True):
        height = np.exp(integrand(middle + node * half, *values) - level) if node else 1.0
        fine, coarse = fine + weight * height, coarse + coarse_weight * height
    return np.where(abs(coarse / fine - 1) < _RULE_AGREEMENT, level + np.log(fine * half), np.nan)
