"""Tables that count, at each time, the units that failed, left the test or were watched."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Body, Column
from lifeframe.reading.forms.observations import Cells, Observations
from lifeframe.reading.forms.rows import read_times
from lifeframe.reading.numbers import could_count, rough_numbers
from lifeframe.reading.options import option
from lifeframe.reading.roles.assignment import Roles
from lifeframe.reading.roles.tallies import WATCHED

_NO_ROOM = "Columns that count failures and survivors leave no room for other marks or counts."


def read_life_table(roles: Roles, cells: Cells, body: Body) -> Observations:
    start, time, unit = _periods(roles, cells, body)
    failed, running, sound, left = (
        _units(roles, cells, role) for role in ("failures", "running", "sound", "left-censored")
    )
    if not roles.has("running", "sound", *WATCHED):
        _take_what_falls(roles, time, failed)
    if watched := next(filter(roles.has, WATCHED), None):
        total = cells.plain(watched)
        course = _Course.of(time, failed + running, total)
        start, running = _with_the_watched(roles, watched, course, start, failed, running)
    elif (course := _Course.of(time, failed, running + sound)).is_what_remains:
        roles.notes.append("the survivors of each row include those of the next")
        running = course.at_the_end
    elif roles.has("sound"):
        roles.notes.append("each unit inspected once")
        start, running = np.zeros(len(time)), running + sound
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
class _Course:
    """A number of units followed from row to row."""

    time: Array
    gone: Array
    """The units that each row says have failed or left."""
    total: Array
    following: Array
    """The place of the next row in time, or -1 at the end of a table."""

    @classmethod
    def of(cls, time: Array, gone: Array, total: Array) -> _Course:
        order = np.argsort(time, kind="stable")
        if (np.diff(total[order]) > 0).any() and not (np.diff(time) < 0).all():
            # The tables of several groups may be stacked, and then the times start again.
            order = np.arange(len(time))
        following = np.full(len(time), -1)
        following[order[:-1]] = np.where(np.diff(time[order]) >= 0, order[1:], -1)
        return cls(time, gone, total, following)

    @property
    def lost(self) -> Array:
        """How many units outlive each row and are missing from the next."""
        return self.total - self.gone - np.where(self.following < 0, 0, self.total[self.following])

    @property
    def loses_none(self) -> bool:
        """Whether the total falls by just the units gone, in rows enough to rule out chance."""
        inner = self.following >= 0
        return bool(inner.sum() > 1 and self.gone.any() and not self.lost[inner].any())

    @property
    def is_what_remains(self) -> bool:
        """Whether the total is of the units left after a row, and not of those that reached it."""
        return attrs.evolve(self, total=self.total + self.gone).loses_none and not self.loses_none

    @property
    def at_the_end(self) -> Array:
        return np.where(self.following < 0, self.total, 0.0)

    @property
    def previous_time(self) -> Array:
        previous, inner = np.zeros(len(self.time)), self.following >= 0
        previous[self.following[inner]] = self.time[inner]
        return previous


def _with_the_watched(
    roles: Roles, role: str, course: _Course, start: Array, failed: Array, running: Array
) -> tuple[Array, Array]:
    """When each row's failures began, and its running units, given a number of units watched."""
    column, total = roles.taken[role], course.total
    if course.is_what_remains:
        return start, running + course.at_the_end
    if role == "units" and roles.has("running") and (total == course.gone).all():
        return start, running
    if (excess := failed > total).any():
        roles.taken["failures"].refuse(excess, f"exceeds {column.label}")
    if role == "at risk" or course.loses_none:
        if role == "inspected" and not roles.has("lower"):
            roles.notes.append("the same units at each inspection")
            start = course.previous_time
        return start, running + _unrecorded(roles, column, course.lost)
    if role == "units" and (roles.has("running") or (course.lost >= 0).all() or not np.ptp(total)):
        raise DataError(
            f"{column.label} could count the units still at risk at each time, or other units for "
            "each row, inspected once. Name the column 'at risk' or 'inspected', or give "
            f"{option('ignore', column.handle)} if it is neither."
        )
    roles.notes.append("each unit inspected once")
    return np.zeros(len(total)), total - failed


def _unrecorded(roles: Roles, at_risk: Column, lost: Array) -> Array:
    """The survivors that only the numbers at risk show."""
    if not (joined := lost < 0).any():
        return lost
    if not roles.has("running"):
        advice = f"If units joined late, give each a row, with {option('entry')}."
        at_risk.refuse(joined, "leaves fewer units than the next row has at risk", advice)
    roles.doubts.append(
        f"{at_risk.label} does not fall by the units that fail or leave, so it is passed over. "
        "Units that joined late, or were still there at the end, are not allowed for."
    )
    return np.zeros(len(lost))


def _take_what_falls(roles: Roles, time: Array, failed: Array) -> None:
    """Under any name, a number that falls by just the failures is the number at risk."""
    for column in filter(could_count, roles.named(None)):
        course = _Course.of(time, failed, rough_numbers(column))
        if course.loses_none or course.is_what_remains:
            roles.take("at risk", column)
            return


def _periods(roles: Roles, cells: Cells, body: Body) -> tuple[Array, Array, str]:
    """When each row's failures began and ended, which is one time unless there are bounds."""
    if roles.has("count"):
        raise DataError(_NO_ROOM)
    if roles.has("lower"):
        if roles.has("running", "at risk"):
            roles.notes.append("survivors leave at the end of their interval")
        return cells.plain("lower", -np.inf), cells.plain("upper", np.inf), ""
    times = read_times(roles, cells, body)
    if times.later.any() or times.earlier.any():
        raise DataError(_NO_ROOM)
    return times.values, times.values, times.unit


def _units(roles: Roles, cells: Cells, role: str) -> Array:
    """The sum of the columns of one role; a blank is 0."""
    total = np.zeros(len(roles.taken["failures"].cells))
    for each in (each for each in roles.taken if each.replace("more ", "") == role):
        values = cells.plain(each, 0.0)
        if (bad := (values < 0) | (values % 1 != 0)).any():
            roles.taken[each].refuse(bad, "is not a number of units")
        total += values
    return total
