"""How far a forecast looks, in which periods, and when shipments enter service."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.checks import amounts, positive

_MOST_PERIODS = 1000
# A year in each unit of the calendar, and the period to cut it into.
_YEAR = {
    "years": (1, 0.25),
    "quarters": (4, 1),
    "months": (12, 1),
    "weeks": (52, 13),
    "days": (365, 73),
}


def usual_horizon(unit: str, oldest: float, *, charted: bool) -> tuple[float, float]:
    """Return the default horizon and the length of its periods.

    The horizon is a year for a calendar unit, and 12 periods for any other Nevada chart. Otherwise
    it is a round number up to a quarter of the ``oldest`` age.
    """
    if unit in _YEAR or charted:
        return _YEAR.get(unit, _YEAR["months"])
    if oldest <= 0:
        raise lf.DataError("Give a horizon: how far ahead to look.")
    power = 10.0 ** math.floor(math.log10(oldest / 4))
    horizon = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= oldest / 4)
    return horizon, horizon / 5


def period_ends(horizons: Any, period: float | None) -> Array:
    """Return the checked horizons, with every earlier multiple of ``period`` if it is given."""
    ends = amounts(horizons, "horizons", zero=False)
    if not ends.size or (np.diff(ends) <= 0).any():
        raise lf.DataError(
            f"The horizons are counted from now, so they must rise; got {ends.tolist()}."
        )
    if period is not None:
        cuts = _multiples(positive(period, "period"), ends[-1])[1:]
        ends = np.union1d(ends, cuts[~np.isclose(cuts[:, None], ends, 1e-9, 0).any(axis=1)])
    _check_periods(len(ends))
    return ends


def planned_shipments(shipments: Any, ends: Array, period: float | None) -> tuple[Array, Array]:
    """Return the start time and the units of each shipment before the last horizon."""
    if shipments is None:
        return np.zeros(0), np.zeros(0)
    if isinstance(shipments, Mapping):
        times = amounts(list(shipments), "times of the shipments")
        units = amounts(list(shipments.values()), "shipments", whole=True)
    else:
        times = np.r_[0.0, ends[:-1]] if period is None else _multiples(period, ends[-1])
        units = amounts(shipments, "shipments", whole=True)
        if not np.ndim(shipments):
            units = units.repeat(len(times))
        if len(units) > len(times):
            raise lf.DataError(
                f"There are more shipments ({len(units)}) than periods ({len(times)}). Give one "
                "for each period, a shorter period or a later horizon."
            )
        times = times[: len(units)]
    return times[times < ends[-1]], units[times < ends[-1]]


def _multiples(period: float, horizon: float) -> Array:
    """Return 0 and the multiples of ``period`` that are below the horizon."""
    _check_periods(periods := horizon / period * (1 - 1e-9))
    return period * np.arange(math.ceil(periods), dtype=float)


def _check_periods(periods: float) -> None:
    if periods > _MOST_PERIODS:
        raise lf.DataError(
            f"A forecast has at most {_MOST_PERIODS:,} periods; got {periods:,.0f}. Give a longer "
            "period."
        )
