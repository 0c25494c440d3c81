"""Recognise tables with several rows for each unit: repairs, and degradation readings."""

import numpy as np

from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.names import names_a_measure
from lifeframe.reading.numbers import looks_numeric, rough_numbers

# With fewer systems, ordinary batches could each have exactly one survivor by chance.
_FEWEST_SYSTEMS = 3
_FEWEST_READINGS, _CLEAR_TREND = 3, 0.7


def names_repaired_systems(column: Column, time: Array, ends: Array) -> bool:
    """Return whether a column identifies systems that were repaired after each failure.

    ``ends`` marks the rows that end an observation period. Each value of the column must have one
    such row, at its latest time.
    """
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
    # Readings on a schedule share their times, and separate lives seldom do.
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
    """Return how strongly the values follow time within a unit, from 0 to 1.

    That is the absolute value of the median of the units' correlations. ``owner`` gives the unit of
    each row.
    """
    known, trends = ~np.isnan(times + values), []
    for unit in range(min(owner.max() + 1, 30)):
        own = known & (owner == unit)
        if own.sum() >= _FEWEST_READINGS and np.ptp(values[own]) and np.ptp(times[own]):
            with np.errstate(all="ignore"):
                trends.append(np.corrcoef(times[own], values[own])[0, 1])
    return abs(float(np.median(trends))) if trends else 0.0
