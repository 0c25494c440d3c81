"""Prediction bounds and spares, from the distribution of the number of failures."""

from itertools import pairwise
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.forecasting.fleet import Fleet, Window
from lifeframe_fleet.forecasting.renewal import RenewedFleet
from lifeframe_fleet.life import in_parts

_WINDOWS_AT_ONCE = 24
# The number of times at which a plot's band is computed, and the most parameter draws for it.
_PLOTTED_TIMES, _PLOTTED_DRAWS = 8, 299


def bounds_at(
    fleet: Fleet | RenewedFleet,
    lives: list[lf.Distribution],
    ends: Array,
    level: float,
    confidence: float,
) -> list[dict[str, Any]]:
    """Return each family's bounds on the totals and on the periods, and its spares."""
    totals, periods = [(0.0, end) for end in ends.tolist()], list(pairwise([0.0, *ends.tolist()]))
    each = []
    for own in lives:
        found = _quantiles(fleet, own, [*totals, *periods], level, confidence)
        in_total, in_period = np.split(found.T, 2, axis=1)
        bounds = dict(zip(("lower", "upper", "spares"), in_total, strict=True))
        each.append(bounds | {"period_lower": in_period[0], "period_upper": in_period[1]})
    return each


def spanning(each: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the lowest lower bounds and the highest upper bounds of several families.

    Averaging the families' forecasts instead would make one bound miss twice as often as it should.
    """
    lowest = {
        name: np.min([own[name] for own in each], axis=0) for name in ("lower", "period_lower")
    }
    return {name: np.max([own[name] for own in each], axis=0) for name in each[0]} | lowest


def times_to_plot(ends: Array) -> Array:
    """Return the times, besides the horizons, that a smooth curve of the forecast needs."""
    times = np.linspace(0, ends[-1], _PLOTTED_TIMES + 1)[1:]
    return times[abs(times[:, None] - ends).min(axis=1) > 0.5 * times[0]]


def band_at(
    fleet: Fleet | RenewedFleet, lives: list[lf.Distribution], times: Array, level: float
) -> tuple[Array, Array]:
    """Return the lower and the upper bounds on the totals at some times, for a plot."""
    if not times.size:
        return np.zeros(0), np.zeros(0)
    windows = [(0.0, time) for time in times.tolist()]
    some = (next(in_parts(own, _PLOTTED_DRAWS)) for own in lives)
    found = np.array([_quantiles(fleet, own, windows, level, level) for own in some])
    return found[..., 0].min(axis=0), found[..., 1].max(axis=0)


def _quantiles(
    fleet: Fleet | RenewedFleet,
    lives: lf.Distribution,
    windows: list[Window],
    level: float,
    confidence: float,
) -> Array:
    """Return a row for each window: the lower bound, the upper bound and the spares."""
    distinct = sorted(set(windows), key=lambda window: window[1])
    tail, found = (1 - level) / 2, {}
    for first in range(0, len(distinct), _WINDOWS_AT_ONCE):
        some = distinct[first : first + _WINDOWS_AT_ONCE]
        for window, counts in zip(some, fleet.counts(lives, some), strict=True):
            lower = counts.least_reaching(tail, strictly=True)
            spares = 0 if window[0] else counts.least_reaching(confidence)
            found[window] = (lower, counts.least_reaching(1 - tail), spares)
    return np.array([found[window] for window in windows])
