"""The kinds of table that the plugin recognises, for ``lifeframe inspect`` and its hints."""

from contextlib import suppress

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.stepping import profiles
from lifeframe_accelerated.wear import columns

# Two batches may each drift by chance, and two readings always lie on a line.
_FEWEST_READINGS, _CLEAR_TREND, _UNITS_TRIED = 3, 0.7, 30
# Step-stress tests are small, so larger tables are not searched for a rising stress.
_MOST_ROWS, _MOST_COLUMNS = 5000, 20


def _degradation(table: lf.DataTable) -> list[str] | None:
    """Recognise units that were each measured at several times, with a clear trend."""
    if not 3 <= len(table.names) <= _MOST_COLUMNS:
        return None
    roles = {name: table.role_of(name) for name in table.names}
    if "status" in roles.values():
        return None
    numeric = [name for name in table.names if table.is_numeric(name)]
    named = [name for name in numeric if roles[name] == "time"]
    for time in named or [name for name in numeric if not roles[name]][:3]:
        with suppress(lf.DataError):
            unit = columns.unit_column(table, time)
            owner, times = columns.codes_of(table, unit)[1], table.numbers(time)
            # Separate lives seldom share their times, as the readings of one schedule do.
            is_schedule = 2 * len(np.unique(times)) <= len(times)
            if not (is_schedule or (roles[unit] == "id" and owner.max() >= 2)):
                continue
            for value in (n for n in numeric if n not in (time, unit) and roles[n] != "other"):
                if _has_trend(owner, times, table.numbers(value, np.nan)):
                    options = [] if named == [time] else ["--time", time]
                    options += _value_option(table, time, unit, owner, value)
                    return ["--threshold", "VALUE", *options]
    return None


def _value_option(table: lf.DataTable, time: str, unit: str, owner: Array, value: str) -> list[str]:
    try:
        columns.value_column(table, time, unit, owner)
    except lf.DataError:
        return ["--value", value]
    return []


def _has_trend(owner: Array, times: Array, values: Array) -> bool:
    if np.median(np.bincount(owner)) < _FEWEST_READINGS:
        return False
    kept = (owner < _UNITS_TRIED) & np.isfinite(times + values)
    owner, times, values, trends = owner[kept], times[kept], values[kept], []
    for unit in np.unique(owner):
        own = owner == unit
        if own.sum() >= _FEWEST_READINGS and np.ptp(values[own]) and np.ptp(times[own]):
            with np.errstate(all="ignore"):
                trends.append(np.corrcoef(times[own], values[own])[0, 1])
    return bool(trends and abs(np.median(trends)) > _CLEAR_TREND)


def _step_stress(table: lf.DataTable) -> list[str] | None:
    """Recognise the steps of a profile, or the lives of units that followed one."""
    if beside := profiles.profiles_beside(table):
        return ["--profiles", beside]
    if len(table.row_numbers) > _MOST_ROWS or len(table.names) > _MOST_COLUMNS:
        return ["--profiles", "FILE"] if profiles.profile_column(table) else None
    roles = {name: table.role_of(name) for name in table.names}
    stresses = [name for name in roles if roles[name] == "measure" and table.is_numeric(name)]
    lives, has_names = profiles.lives_beside(table), profiles.profile_column(table) is not None
    if (stresses or lives or has_names) and profiles.holds_steps(table):
        return ["--lives", lives or "FILE"]
    times = [name for name in roles if roles[name] == "time"]
    if has_names or any(_rises_with(table, time, name) for time in times for name in stresses):
        return ["--profiles", "FILE"]
    return None


def _rises_with(table: lf.DataTable, time: str, stress: str) -> bool:
    """Return whether a stress only rises with the time, as the stress at failure does."""
    times, values = table.numbers(time), table.numbers(stress)
    levels = len(np.unique(values))
    if not (len(times) >= 8 and 2 <= levels <= len(times) / 2):
        return False
    return bool(np.ptp(times) and (np.diff(values[np.lexsort((-values, times))]) >= 0).all())


KINDS = [
    lf.TableKind(
        "degradation",
        "degradation readings: each unit was measured at several times",
        "degradation",
        _degradation,
    ),
    lf.TableKind(
        "step_stress",
        "a step-stress test, in which the stress on a unit changes with time",
        "step-stress",
        _step_stress,
        may_be_lives=True,
    ),
]
