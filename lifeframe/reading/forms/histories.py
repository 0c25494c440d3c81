"""Recognising tables that have several rows for each unit: repairs, and readings of wear."""

import numpy as np

from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.names import names_a_measure
from lifeframe.reading.numbers import looks_numeric, rough_numbers

# Two batches may each have one survivor by chance.
_FEWEST_SYSTEMS = 3
_FEWEST_READINGS, _CLEAR_TREND = 3, 0.7


def names_repaired_systems(column: Column, time: Array, ends: Array) -> bool:
    """Return whether each value of a column has one row among ``ends``, at its latest time."""
    if names_a_measure(column.name) or ends.sum() < len(column.codes):
        return False
    systems = len(column.distinct)
    if ends.sum() != systems or systems < (2 if column.role == "id" else _FEWEST_SYSTEMS):
        return False
    names, owner = np.unique(column.cells, return_inverse=True)
    end = np.full(len(names), -np.inf)
    end[owner[ends]] = time[ends]
    return bool(len(time) > systems and (time <= end[owner]).all())


def find_readings(time: Column, others: list[Column]) -> tuple[Column, Column] | None:
    """Return the columns of units and of readings, if each unit was measured at several times."""
    labels = [c for c in others if c.role in (None, "id", "group") and len(c.codes) > 1]
    measured = [c for c in others if c.role in (None, "unclear") and looks_numeric(c)]
    if not measured or len(others) < 2:
        return None
    # The first rows are enough to show the pattern.
    top = np.s_[:2000]
    times = rough_numbers(time[top])
    # Separate lives seldom share their times, as the readings of one schedule do.
    is_schedule = 2 * len(np.unique(times)) <= len(times)
    for unit in labels[:10]:
        if not (is_schedule or (unit.role == "id" and len(unit.codes) >= _FEWEST_SYSTEMS)):
            continue
        owner = np.unique(unit.cells[top], return_inverse=True)[1]
        repeated = len(set(zip(owner.tolist(), times.tolist(), strict=True))) < 0.9 * len(times)
        if repeated or np.median(np.bincount(owner)) < _FEWEST_READINGS:
            continue
        for reading in (column for column in measured[:10] if column is not unit):
            if _trend_within(owner, times, rough_numbers(reading[top])) > _CLEAR_TREND:
                return unit, reading
    return None


def _trend_within(owner: Array, times: Array, values: Array) -> float:
    """Return the size of the median correlation of the values with time, within one unit."""
    known, trends = ~np.isnan(times + values), []
    for unit in range(min(owner.max() + 1, 30)):
        own = known & (owner == unit)
        if own.sum() >= _FEWEST_READINGS and np.ptp(values[own]) and np.ptp(times[own]):
            with np.errstate(all="ignore"):
                trends.append(np.corrcoef(times[own], values[own])[0, 1])
    return abs(float(np.median(trends))) if trends else 0.0
