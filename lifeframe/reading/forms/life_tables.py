"""Read life tables, which count the failed, suspended, at-risk or inspected units at each time."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Body, Column
from lifeframe.reading.forms.observations import NumberReader, Observations
from lifeframe.reading.forms.rows import read_times
from lifeframe.reading.numbers import could_count, rough_numbers
from lifeframe.reading.options import option
from lifeframe.reading.roles.assignment import Roles
from lifeframe.reading.roles.tallies import TOTAL_ROLES

_CONFLICTING_COUNTS = (
    "The table has columns that count failures and survivors, so it cannot also have a column of "
    "counts, or censoring marks such as 120+. Remove one or the other."
)


def read_life_table(roles: Roles, cells: NumberReader, body: Body) -> Observations:
    """Return the observations of a life table, each with its number of units."""
    start, time, unit = _periods(roles, cells, body)
    failed, running, not_failed, left = (
        _units(roles, cells, role) for role in ("failures", "running", "sound", "left-censored")
    )
    if not roles.has("running", "sound", *TOTAL_ROLES):
        _take_unnamed_at_risk(roles, time, failed)
    if total_role := next(filter(roles.has, TOTAL_ROLES), None):
        total = cells.plain(total_role)
        row_totals = _RowTotals.of(time, failed + running, total)
        start, running = _apply_totals(roles, total_role, row_totals, start, failed, running)
    elif (row_totals := _RowTotals.of(time, failed, running + not_failed)).is_what_remains:
        roles.notes.append("the survivors of each row include those of the next")
        running = row_totals.at_the_end
    elif roles.has("sound"):
        roles.notes.append("each unit inspected once")
        start, running = np.zeros(len(time)), running + not_failed
    counts = np.stack([failed, running, left], axis=1)
    if (endless := (time == np.inf) & (failed > 0)).any():
        roles.notes.append("units in the open last interval taken as running")
        counts[endless] = counts[endless].sum(axis=1, keepdims=True) * [0, 1, 0]
    if not (kept := counts != 0).any():
        raise DataError("The data are empty: every count is 0.")
    lower = np.stack([start, np.where(time == np.inf, start, time), np.zeros(len(time))], axis=1)
    upper = np.stack([time, np.full(len(time), np.inf), time], axis=1)
    return Observations(lower[kept], upper[kept], counts[kept], np.nonzero(kept)[0], unit)


@attrs.frozen(eq=False)
class _RowTotals:
    """The number of units in each row of a life table, and how it changes to the next row."""

    time: Array
    gone: Array
    """The units that each row says have failed or left."""
    total: Array
    following: Array
    """The place of the next row in time, or -1 at the end of a table."""

    @classmethod
    def of(cls, time: Array, gone: Array, total: Array) -> _RowTotals:
        """Link each row to the next one in time, and return the result."""
        order = np.argsort(time, kind="stable")
        if (np.diff(total[order]) > 0).any() and not (np.diff(time) < 0).all():
            # The tables of several groups may be stacked, and then the times start again.
            order = np.arange(len(time))
        following = np.full(len(time), -1)
        following[order[:-1]] = np.where(np.diff(time[order]) >= 0, order[1:], -1)
        return cls(time, gone, total, following)

    @property
    def lost(self) -> Array:
        """The number of units that survive each row but are missing from the next row's total."""
        return self.total - self.gone - np.where(self.following < 0, 0, self.total[self.following])

    @property
    def loses_none(self) -> bool:
        """Whether each total falls by exactly the units that failed or were suspended.

        At least two such steps are needed, to rule out chance.
        """
        inner = self.following >= 0
        return bool(inner.sum() > 1 and self.gone.any() and not self.lost[inner].any())

    @property
    def is_what_remains(self) -> bool:
        """Whether each total counts the units left after its row, and not those before it."""
        return attrs.evolve(self, total=self.total + self.gone).loses_none and not self.loses_none

    @property
    def at_the_end(self) -> Array:
        """The total in the last row of each table, and 0 in the other rows."""
        return np.where(self.following < 0, self.total, 0.0)

    @property
    def previous_time(self) -> Array:
        """The time of the row before each row, or 0 for the first row of a table."""
        previous, inner = np.zeros(len(self.time)), self.following >= 0
        previous[self.following[inner]] = self.time[inner]
        return previous


def _apply_totals(
    roles: Roles, role: str, row_totals: _RowTotals, start: Array, failed: Array, running: Array
) -> tuple[Array, Array]:
    """Return the start of each row's failure interval, and its number of suspended units.

    Both are derived from the column of totals, whose ``role`` is "at risk", "inspected" or "units".
    """
    column, total = roles.taken[role], row_totals.total
    if row_totals.is_what_remains:
        return start, running + row_totals.at_the_end
    if role == "units" and roles.has("running") and (total == row_totals.gone).all():
        return start, running
    if (excess := failed > total).any():
        roles.taken["failures"].refuse(excess, f"exceeds {column.label}")
    if role == "at risk" or row_totals.loses_none:
        if role == "inspected" and not roles.has("lower"):
            roles.notes.append("the same units at each inspection")
            start = row_totals.previous_time
        return start, running + _unrecorded(roles, column, row_totals.lost)
    if role == "units" and (
        roles.has("running") or (row_totals.lost >= 0).all() or not np.ptp(total)
    ):
        raise DataError(
            f"{column.label} could count the units still at risk at each time, or other units for "
            "each row, inspected once. Name the column 'at risk' or 'inspected', or give "
            f"{option('ignore', column.handle)} if it is neither."
        )
    roles.notes.append("each unit inspected once")
    return np.zeros(len(total)), total - failed


def _unrecorded(roles: Roles, at_risk: Column, lost: Array) -> Array:
    """Return the suspensions that are not listed, but that the numbers at risk imply."""
    if not (joined := lost < 0).any():
        return lost
    if not roles.has("running"):
        advice = f"If units joined late, give each a row, with {option('entry')}."
        at_risk.refuse(joined, "leaves fewer units than the next row has at risk", advice)
    roles.doubts.append(
        f"{at_risk.label} does not fall by the units that fail or leave, so it is not used. The "
        "results do not allow for units that joined late, or were still running at the end."
    )
    return np.zeros(len(lost))


def _take_unnamed_at_risk(roles: Roles, time: Array, failed: Array) -> None:
    """Use a column with an unknown name as the number at risk, if its values fit.

    They fit if they fall from row to row by exactly the number of failures.
    """
    for column in filter(could_count, roles.named(None)):
        row_totals = _RowTotals.of(time, failed, rough_numbers(column))
        if row_totals.loses_none or row_totals.is_what_remains:
            roles.take("at risk", column)
            return


def _periods(roles: Roles, cells: NumberReader, body: Body) -> tuple[Array, Array, str]:
    """Return the start and the end of each row's failure interval, and the unit of time.

    The start equals the end, unless the table has columns of lower and upper bounds.
    """
    if roles.has("count"):
        raise DataError(_CONFLICTING_COUNTS)
    if roles.has("lower"):
        if roles.has("running", "at risk"):
            roles.notes.append("survivors leave at the end of their interval")
        return cells.plain("lower", -np.inf), cells.plain("upper", np.inf), ""
    times = read_times(roles, cells, body)
    if times.later.any() or times.earlier.any():
        raise DataError(_CONFLICTING_COUNTS)
    return times.values, times.values, times.unit


def _units(roles: Roles, cells: NumberReader, role: str) -> Array:
    """Return the sum of all columns of counts that have one role. A blank cell counts as 0."""
    total = np.zeros(len(roles.taken["failures"].cells))
    for each in (each for each in roles.taken if each.replace("more ", "") == role):
        values = cells.plain(each, 0.0)
        if (bad := (values < 0) | (values % 1 != 0)).any():
            roles.taken[each].refuse(bad, "is not a number of units")
        total += values
    return total
