"""Quantiles of a family that has no closed form for them, or has one for one tail only."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lifeframe.core.distributions.derived.functions import Functions
from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array, find_root, softplus

# A closed form in p loses the other tail once 1 - p is smaller than this.
_LOG_PPF_LIMIT = np.log(1e-4)
_LOG_TINY = -700.0
_TABLE_SIZE = 48
_LOG_LARGEST_FLOAT = 709.7
_RETREATS = (410.0, 620.0, 690.0)
# Coordinates from which to look for the part of the line where a family's formulas work.
_PROBE_POINTS = np.arange(-100.0, 101.0, 4.0)
# Most roots lie within this reach, and are then found in fewer steps.
_USUAL_REACH = 10.0
_SECANT_GRID = np.arange(-16.0, 17.0)
_SECANT_STEPS = 12
# For this many roots, the number of calls matters more than the number of points.
_MOST_SECANT_ROOTS = 200


def at_logit(family: Functions, logit: Array, values: Values) -> Array:
    """Return the times at which the log odds of failure equal ``logit``."""
    return family.quantile(-softplus(-logit), -softplus(logit), *values)


def derive_quantile(family: Functions, logp: Array, logq: Array, values: Values) -> Array:
    """Return quantiles from the family's ``ppf`` or ``isf`` where accurate, or by root finding."""
    shape = np.broadcast_shapes(np.shape(logp), np.shape(logq), *map(np.shape, values))
    x, known = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    if family.overrides("ppf"):
        known = known | ((logq > _LOG_PPF_LIMIT) & (logp > _LOG_TINY))
        x = np.where(known, family.ppf(np.exp(logp), *values), x)
    if family.overrides("isf"):
        usable = (logp > _LOG_PPF_LIMIT) & (logq > _LOG_TINY) & ((logq < logp) | ~known)
        x, known = np.where(usable, family.isf(np.exp(logq), *values), x), known | usable
    if not known.all():
        rest = tuple(
            np.ravel(v)[0] if np.size(v) == 1 else np.broadcast_to(v, shape)[~known] for v in values
        )
        x[~known] = _solve(family, np.broadcast_to(logp - logq, shape)[~known], rest)
    return x


def _solve(family: Functions, logit: Array, values: Values) -> Array:
    """Find the times (M,) at which the log odds of failure equal ``logit``, by root finding."""
    lower, upper = (np.asarray(end, dtype=float) for end in family.bounds(*values))
    x = _from_line(_solve_on_line(family, logit, values, lower, upper), lower, upper)
    # The line resolves x to 1e-13 of its size at worst; a Newton step in x does the rest.
    logpdf, logcdf, logsf = family.logs(x, *values)
    step = (logit - logcdf + logsf) * np.exp(logcdf + logsf - logpdf)
    polish = (abs(step) < 1e-11 * abs(x)) & (x + step > lower) & (x + step < upper)
    x = np.where(polish, x + step, x)
    # A quantile beyond the doubles rounds to an end of the support.
    x = np.where((logit == np.inf) | (x > 1e307), upper, x)
    x = np.where((logit == -np.inf) | (x < -1e307), lower, x)
    return np.where(np.isnan(sum(values, np.zeros_like(logit))), np.nan, x)


def _solve_on_line(
    family: Functions, logit: Array, values: Values, lower: Array, upper: Array
) -> Array:
    """Find the quantiles as points of the real line, which ``_from_line`` maps to times."""
    target = np.arcsinh(logit)

    def log_odds(y: Array, rows: Array) -> Array:
        low, high, *own = (v[rows] if np.ndim(v) else v for v in (lower, upper, *values))
        x = _from_line(y, low, high)
        logcdf, logsf = family.tails(x, *own)
        return np.where(x <= low, -np.inf, np.where(x >= high, np.inf, logcdf - logsf))

    def excess(y: Array, rows: Array) -> Array:
        odds = log_odds(y, rows)
        # Formulas break down only at the extremes, so the side of the body gives the sign.
        odds = np.where(np.isnan(odds) & (abs(y) > _PROBE_POINTS[-1]), y * np.inf, odds)
        if (doubtful := np.flatnonzero(np.isnan(odds) | (odds * y == -np.inf))).size:
            probed = np.atleast_2d(abs(log_odds(_PROBE_POINTS, rows[doubtful, None])))
            probed[np.isnan(probed)] = np.inf
            side = np.copysign(np.inf, y[doubtful] - _PROBE_POINTS[probed.argmin(axis=1)])
            unplaced = np.where(np.isnan(odds), np.copysign(np.inf, y), odds)[doubtful]
            odds[doubtful] = np.where(probed.min(axis=1) < np.inf, side, unplaced)
        return np.clip(np.arcsinh(odds), -800, 800) - target[rows]

    reach = np.where(np.isinf(lower) & np.isinf(upper), 1409.0, 745.0) * np.ones(logit.size)
    if logit.size > 4 * _TABLE_SIZE and not any(map(np.ndim, values)) and np.isfinite(target).all():
        # Many points of one distribution: a small table brackets them all tightly.
        knots = np.linspace(target.min() - 1e-3, target.max() + 1e-3, _TABLE_SIZE)
        table = _solve_on_line(family, np.sinh(knots), values, lower, upper)
        cell = np.searchsorted(knots, target)
        return find_root(excess, table[cell - 1], table[cell])
    are_few = logit.size <= _MOST_SECANT_ROOTS
    root = _by_secant(log_odds, logit) if are_few else np.full(logit.size, np.nan)
    if (rest := np.flatnonzero(np.isnan(root))).size:

        def remaining(y: Array, rows: Array) -> Array:
            return excess(y, rest[rows])

        ends = (_bracket_end(remaining, side * reach[rest]) for side in (-1, 1))
        root[rest] = find_root(remaining, *ends)
    return root


def _by_secant(log_odds: Callable[[Array, Array], Array], logit: Array) -> Array:
    """Return the roots that the secant method finds from a coarse grid, and NaN for the others.

    It works on the log cumulative hazard, which for most lifetimes is nearly a straight line. The
    grid is that of the first row, since the rows of a search are usually almost alike.
    """
    rows, target = np.arange(logit.size), np.log(softplus(logit))
    on_grid = log_odds(_SECANT_GRID, np.zeros(_SECANT_GRID.size, dtype=int))
    table = np.log(softplus(on_grid)) - target[:, None]
    crossing = (table[:, :-1] < 0) & (table[:, 1:] >= 0)
    cell, active = crossing.argmax(axis=1), crossing.any(axis=1)
    old, old_gap, rise = _SECANT_GRID[cell], table[rows, cell], np.diff(table)[rows, cell]
    new, root = old - old_gap / rise, np.full(logit.size, np.nan)
    for _ in range(_SECANT_STEPS):
        if not (active := active & ~np.isnan(new)).any():
            break
        gap = np.log(softplus(log_odds(new, rows))) - target
        step = np.clip(gap * (new - old) / (gap - old_gap), -1.0, 1.0)
        old, old_gap, new = new, gap, new - step
        root = np.where(active & (abs(gap) < 1e-10) & (abs(step) < 1e-9), new, root)
        active &= np.isnan(root)
    return root


def _bracket_end(excess: Callable[[Array, Array], Array], furthest: Array) -> Array:
    """Return one end of an interval that contains each root.

    It is a moderate value if that is enough, and otherwise the furthest value that can be computed.
    """
    end = np.copysign(_USUAL_REACH, furthest)
    if (rows := np.flatnonzero(~(excess(end, np.arange(end.size)) * end > 0))).size:
        end[rows] = furthest[rows]
        # An overflow can give a finite value of the wrong sign.
        rows = rows[excess(end[rows], rows) * end[rows] < 0]
    for retreat in _RETREATS:
        if not rows.size:
            break
        nearer = end[rows] - np.copysign(retreat, end[rows])
        mended = excess(nearer, rows) * nearer > 0
        end[rows[mended]], rows = nearer[mended], rows[~mended]
    return end


def _from_line(y: Array, lower: Array, upper: Array) -> Array:
    """Map the real line onto the support, reaching every magnitude that a double can hold."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    if has_lower.all() and not has_upper.any():
        return lower + np.exp(np.minimum(y, _LOG_LARGEST_FLOAT))
    near_end = (upper - lower) * np.exp(-np.logaddexp(0.0, abs(y)))
    between = np.where(y < 0, lower + near_end, upper - near_end)
    cases = [has_lower & has_upper, has_lower, has_upper]
    times = [between, lower + np.exp(y), upper - np.exp(-y)]
    return np.select(cases, times, np.sign(y) * np.exp(abs(y) - 700))
