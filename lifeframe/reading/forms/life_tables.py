"""Tables that count, at each time, the units that failed, left the test or were watched."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Body, Column
from lifeframe.reading.forms.observations import Cells, Observations
from lifeframe.reading.forms.rows import read_times
from lifeframe.reading.names import plain_name, speaks_of_counts
from lifeframe.reading.numbers import could_count, glance, is_row_number
from lifeframe.reading.options import option
from lifeframe.reading.roles.assignment import Roles, several
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.roles.times import holds_measurements, take_times
from lifeframe.reading.words import Outcome, listed, outcome_in

_PLURALS = listed("failures,deaths,events,number failed")
_LOSSES = listed("withdrawn,withdrawals,lost,losses,dropouts")
# Beside other survivors these mean something else: lifelines counts failures among the removed.
_LOSSES_IF_ALONE = listed("removed,removals,w,c")
_WATCHED = listed("total,on test,remaining")
_FLAGS = {"0", "1"}


def take_life_table(roles: Roles) -> bool:
    """Give the columns their roles, if the table is of this form."""
    if "failed" in roles.options or any(map(states_outcomes, roles.spare)):
        return False
    watched = [c for c in roles.named("at risk", "inspected") if _counts(c) and c.codes - _FLAGS]
    failures, running = (
        _tallies(roles, Outcome.FAILED, watched),
        _tallies(roles, Outcome.RUNNING, watched),
    )
    stated = [column for column in roles.named("status") if not roles.has("event")]
    if len(failures) != 1 or stated or not _are_counted(roles, failures[0], running, watched):
        if (
            watched
            and not (failures or stated or roles.named("unclear", "event", "censored", "mode"))
            and not roles.has("event", "censored", "count")
        ):
            _refuse_without_failures(watched[0])
        return False
    losses = _LOSSES if running else _LOSSES | _LOSSES_IF_ALONE
    running += [
        c for c in roles.spare if plain_name(c.name) in losses and c not in running and _counts(c)
    ]
    parts = {
        "failures": failures,
        "running": running,
        "left-censored": _tallies(roles, Outcome.LEFT, watched),
    }
    roles.spare += [roles.taken.pop(role) for role in ("event", "censored") if roles.has(role)]
    for role, columns in parts.items():
        for place, column in enumerate(columns):
            roles.take("more " * place + role, column)
    if watched := sorted(watched, key=lambda column: column.role != "at risk"):
        roles.take(str(watched[0].role), watched[0])
    take_times(roles)
    _refuse_swapped(roles)
    sizes = [c for c in roles.spare if c.role == "count" or plain_name(c.name) in _WATCHED]
    if not watched:
        roles.take_named("units", [c for c in sizes if _counts(c) and not is_row_number(c)][:1])
    return True


def read_life_table(roles: Roles, cells: Cells, body: Body) -> Observations:
    start, time, unit = _periods(roles, cells, body)
    failed = _numbers(roles, cells, "failures")
    running, left = (_numbers(roles, cells, role) for role in ("running", "left-censored"))
    order, last = _in_time_order(time)
    watched = next((role for role in ("at risk", "inspected", "units") if roles.has(role)), None)
    if watched is None:
        running = _not_cumulated(roles, running, failed, order, last)
    else:
        total = cells.plain(watched)
        if (excess := failed > total).any() and not _is_what_remains(
            total, failed + running, order, last
        ):
            roles.taken["failures"].refuse(excess, f"exceeds {roles.taken[watched].label}")
        lost = _lost_after(total, failed + running, order, last)
        followed = len(time) > 1 + last.sum() and not lost[~last].any()
        if watched == "at risk" or followed:
            running = running + _survivors(roles, watched, total, failed + running, order, last)
            if watched == "inspected" and not roles.has("lower"):
                roles.notes.append("the same units at each inspection")
                start = np.where(np.roll(last[order], 1), 0.0, np.roll(time[order], 1))[
                    np.argsort(order)
                ]
        elif watched == "inspected" or not roles.has("running"):
            if watched == "units" and ((lost >= 0).all() or total.min() == total.max()):
                raise _unclear_total(roles.taken[watched])
            roles.notes.append("each unit inspected once")
            start, running = np.zeros(len(time)), total - failed
        elif (total != failed + running).any() and not (lost >= 0).all():
            raise _no_room()
        elif (total != failed + running).any():
            raise _unclear_total(roles.taken[watched])
    counts = np.stack([failed, running, left], axis=1)
    if (endless := (time == np.inf) & (failed > 0)).any():
        roles.notes.append("units in the open last interval taken as running")
        counts[endless] = counts[endless].sum(axis=1, keepdims=True) * [0, 1, 0]
    seen = np.where(time == np.inf, start, time)
    lower = np.stack([start, seen, np.zeros(len(time))], axis=1)
    upper = np.stack([time, np.full(len(time), np.inf), time], axis=1)
    if not (kept := counts != 0).any():
        raise DataError("The data are empty: every count is 0.")
    return Observations(lower[kept], upper[kept], counts[kept], np.nonzero(kept)[0], unit)


def _counts(column: Column) -> bool:
    return could_count(column.whole) or column.codes == {""}


def _tallies(roles: Roles, outcome: Outcome, watched: list[Column]) -> list[Column]:
    """The columns of whole numbers whose names speak of one outcome."""
    role = {Outcome.FAILED: "event", Outcome.RUNNING: "censored"}.get(outcome, "left")
    if roles.has(role):
        return [roles.taken[role]] if _counts(roles.taken[role]) else []
    named = [
        c
        for c in roles.spare
        if c.role == role or (c.role == "tally" and outcome_in(c.name) is outcome)
    ]
    # Vaguer names will do beside a column that shows the table to be one of counts.
    if not named and (
        watched or (outcome is Outcome.FAILED and _has_sizes(roles)) or outcome is Outcome.RUNNING
    ):
        named = [
            column
            for column in roles.named(None, "unclear")
            if (outcome_in(column.name) is outcome and " " not in plain_name(column.name))
            or (outcome is Outcome.FAILED and plain_name(column.name) in ("d", "di", "d i"))
            if column.codes - _FLAGS or watched
        ]
    return [column for column in named if _counts(column)]


def _has_sizes(roles: Roles) -> bool:
    return any(_counts(column) for column in roles.named("count"))


def _are_counted(
    roles: Roles, failures: Column, running: list[Column], watched: list[Column]
) -> bool:
    """Whether the numbers are numbers of units, and not the codes of a status."""
    plural = plain_name(failures.name) in _PLURALS or failures.role == "tally"
    codes = failures.codes.union(*(column.codes for column in running))
    flags = failures.codes <= _FLAGS
    if running:
        # Beside a status of 0 and 1, a number of failures that is never 0 counts every row.
        status = all(column.codes <= _FLAGS for column in running) and "0" not in failures.codes
        if failures.role == "tally" and status:
            return False
        named = all(column.role != "unclear" and column.role for column in running)
        return plural or (not codes <= _FLAGS and bool(named or watched or not flags))
    if watched and flags:
        # A list of units may carry its number at risk, or the size of its sample.
        total, name = glance(watched[0].whole), watched[0].name
        if watched[0].role == "inspected" and not (
            "inspect" in name.lower() or speaks_of_counts(name)
        ):
            return False
        return bool(plural or np.nanmin(total) < np.nanmax(total)) and not (
            roles.named("count") or roles.has("count") or total[0] == len(total)
        )
    if watched or (plural and not codes <= {"0", "1", "2", ""}):
        return True
    if failures.role == "tally":
        return not flags
    values = glance(failures.whole)
    within = any((values <= glance(size.whole)).all() for size in roles.named("count"))
    return within and bool(np.mean(values > 3) > 0.3)


def _refuse_without_failures(watched: Column) -> None:
    total = glance(watched.whole)
    ranks = np.array_equal(total, np.arange(len(total), 0, -1))
    if (watched.role == "at risk" and not ranks) or "inspect" in watched.name.lower():
        raise DataError(
            f"{watched.label} counts the units watched, but no column is known to count those that "
            f"failed. Name it with {option('event')}, or give {option('ignore', watched.handle)}."
        )


def _refuse_swapped(roles: Roles) -> None:
    """Under a header that says nothing, the times of a life table must at least be in order."""
    time, failures = roles.taken.get("time"), roles.taken["failures"]
    if time is None or time.role == "time" or "time" in roles.options or "event" in roles.options:
        return
    alone = not roles.has("running", "at risk", "inspected")
    if alone and holds_measurements(failures) and not (np.diff(glance(time)) > 0).all():
        raise several("time", [failures, time])


def _periods(roles: Roles, cells: Cells, body: Body) -> tuple[Array, Array, str]:
    """When each row's failures began and ended, which is one time unless there are bounds."""
    if roles.has("count"):
        raise _no_room()
    if roles.has("lower"):
        if roles.has("running", "at risk"):
            roles.notes.append("survivors leave at the end of their interval")
        return cells.plain("lower", -np.inf), cells.plain("upper", np.inf), ""
    times = read_times(roles, cells, body)
    if times.later.any() or times.earlier.any():
        raise _no_room()
    return times.values, times.values, times.unit


def _numbers(roles: Roles, cells: Cells, role: str) -> Array:
    total = np.zeros(len(roles.taken["failures"].cells))
    for each in (each for each in roles.taken if each.replace("more ", "") == role):
        values = cells.plain(each, 0.0)
        if (bad := (values < 0) | (values % 1 != 0)).any():
            roles.taken[each].refuse(bad, "is not a number of units")
        total += values
    return total


def _in_time_order(time: Array) -> tuple[Array, Array]:
    """The order of the rows, and which end a table. Times that start again begin another."""
    falling = len(time) > 1 and bool((time[1:] < time[:-1]).all())
    order = np.arange(len(time))[:: -1 if falling else 1]
    last = np.r_[time[order][1:] < time[order][:-1], True]
    return order, last[order]


def _lost_after(total: Array, gone: Array, order: Array, last: Array) -> Array:
    """How many units outlived each row and are missing from the next."""
    following = np.where(last, 0.0, np.roll(total[order], -1)[order])
    return total - gone - following


def _is_what_remains(total: Array, gone: Array, order: Array, last: Array) -> bool:
    """Whether each row gives the units left after it, and not those that reached it."""
    lost = _lost_after(total + gone, gone, order, last)
    return bool((~last).sum() > 1 and not lost[~last].any() and gone.any())


def _survivors(
    roles: Roles, watched: str, total: Array, gone: Array, order: Array, last: Array
) -> Array:
    """The units that the numbers at risk show to have left unrecorded, or to have lasted."""
    lost = _lost_after(total, gone, order, last)
    if lost[~last].any() and _is_what_remains(total, gone, order, last):
        return np.where(last, total, 0.0)
    if not (joined := lost < 0).any():
        return lost
    column = roles.taken[watched]
    if not roles.has("running"):
        advice = f"If units joined late, give each a row, with {option('entry')}."
        column.refuse(
            joined, "less that row's failures is fewer than the next row has at risk", advice
        )
    roles.doubts.append(
        f"{column.label} does not fall by the units that fail or leave, so it is passed over. "
        "Units that joined late, or were still there at the end, are not allowed for."
    )
    return np.zeros(len(total))


def _not_cumulated(roles: Roles, running: Array, failed: Array, order: Array, last: Array) -> Array:
    """Survivors that fall by just the failures of each row are the same units, counted again."""
    if running.any() and _is_what_remains(running, failed, order, last):
        roles.notes.append(f"{roles.taken['running'].label} taken as the units left after each row")
        return np.where(last, running, 0.0)
    return running


def _no_room() -> DataError:
    return DataError(
        "Columns that count failures and survivors leave no room for other marks or counts."
    )


def _unclear_total(column: Column) -> DataError:
    return DataError(
        f"{column.label} could count the units still at risk at each time, or other units for each "
        "row, inspected once. Name the column 'at risk' or 'inspected'."
    )
