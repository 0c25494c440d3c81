"""Finding the columns of a table that counts units at each time."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.reading.column import Column
from lifeframe.reading.names import plain_name, speaks_of_counts
from lifeframe.reading.numbers import could_count, glance, is_row_number
from lifeframe.reading.options import option
from lifeframe.reading.roles.assignment import STATUSES, Roles, several
from lifeframe.reading.roles.counts import may_be_removals, numbers_the_rows
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.roles.times import holds_measurements, take_times
from lifeframe.reading.words import Outcome, listed, outcome_in

WATCHED = ("at risk", "inspected", "units")
_ROLES = {Outcome.FAILED: "event", Outcome.RUNNING: "censored", Outcome.LEFT: "left"}
_PLURALS = listed("failures,deaths,events,number failed")
_DEATHS = listed("d,di,d i")
_LOSSES = listed("withdrawn,withdrawals,lost,losses,dropouts")
# Beside other survivors these mean something else: lifelines counts failures among the removed.
_LOSSES_IF_ALONE = listed("removed,removals,w,c")
_SOUND = listed("passed,pass,good,ok,intact")
_SIZES = listed("total,on test,units on test,remaining,population")
_FLAGS = {"0", "1"}


def take_tallies(roles: Roles) -> bool:
    """Give the columns their roles, if the table is of this form."""
    stated = roles.named("status") and not roles.has("event")
    if "failed" in roles.options or stated or any(map(states_outcomes, roles.spare)):
        return False
    watched = [c for c in roles.named("at risk", "inspected") if _tallies(c) and c.codes - _FLAGS]
    watched.sort(key=lambda column: column.role != "at risk")
    sound = [column for column in roles.spare if _counts_the_sound(column)]
    shown = bool(watched or sound or _sizes(roles))
    running = _counting(roles, Outcome.RUNNING, vaguely=True)
    failures = _counting(
        roles, Outcome.FAILED, vaguely=shown or any(c.codes - _FLAGS for c in running)
    )
    if watched and not (failures or roles.named(*STATUSES) or roles.has(*STATUSES, "count")):
        _refuse_without_failures(watched[0])
    removals = [c for c in roles.spare if may_be_removals(c) and c.codes - _FLAGS]
    others = [*running, *sound] or ([] if watched else removals)
    if len(failures) != 1 or not _are_numbers(roles, failures[0], others, watched):
        return False
    running = [column for column in running if column not in sound]
    if roles.has("removed"):
        roles.spare.append(roles.taken.pop("removed"))
        running.append(roles.spare[-1])
    losses = _LOSSES if running else _LOSSES | _LOSSES_IF_ALONE
    running += [
        c for c in roles.spare if _subject(c) in losses and c not in running and _tallies(c)
    ]
    left = _counting(roles, Outcome.LEFT, vaguely=False)
    roles.spare += [roles.taken.pop(role) for role in ("event", "censored") if roles.has(role)]
    parts = {"failures": failures, "running": running, "sound": sound, "left-censored": left}
    for role, columns in parts.items():
        for place, column in enumerate([c for c in columns if c in roles.spare]):
            roles.take("more " * place + role, column)
    if watched:
        roles.take(str(watched[0].role), watched[0])
    else:
        roles.take_named("units", _sizes(roles)[:1])
    take_times(roles)
    _refuse_swapped(roles)
    alone = not roles.has("running", "sound", *WATCHED) and "event" not in roles.options
    if alone and len(failures[0].cells) > 3 and is_row_number(failures[0]):
        roles.doubts.append(
            f"{failures[0].label} is taken as the number that failed at each time, but it rises by "
            f"1 a row. If it numbers the failures, give {option('ignore', failures[0].handle)}."
        )
    return True


def _tallies(column: Column) -> bool:
    return could_count(column.whole) or column.codes == {""}


def _subject(column: Column) -> str:
    """What a header such as "Number lost" counts."""
    name = plain_name(column.name)
    return name.split()[-1] if speaks_of_counts(name) else name


def _counts_the_sound(column: Column) -> bool:
    """Whether a column counts the units that an inspection found not to have failed."""
    denied = "not" in plain_name(column.name).split() and outcome_in(column.name) is Outcome.RUNNING
    return (
        (denied or _subject(column) in _SOUND) and _tallies(column) and not column.codes <= _FLAGS
    )


def _sizes(roles: Roles) -> list[Column]:
    """Numbers of units, whose names do not say which units."""
    named = (c for c in roles.spare if c.role == "count" or plain_name(c.name) in _SIZES)
    return [column for column in named if could_count(column.whole) and not is_row_number(column)]


def _counting(roles: Roles, outcome: Outcome, *, vaguely: bool) -> list[Column]:
    """The columns of whole numbers whose names speak of one outcome, if only ``vaguely``."""
    role = _ROLES[outcome]
    named = [roles.taken[role]] if roles.has(role) else roles.named(role)
    if not roles.has(role):
        tallies = (column for column in roles.named("tally") if outcome_in(column.name) is outcome)
        named += [column for column in tallies if vaguely or not numbers_the_rows(column)]
    if vaguely and not named:
        for column in roles.named(None, "unclear"):
            name = plain_name(column.name)
            said = Outcome.FAILED if name in _DEATHS else None if " " in name else outcome_in(name)
            named += [column] * (said is outcome and not column.codes <= _FLAGS)
    return [column for column in named if _tallies(column)]


def _are_numbers(
    roles: Roles, failures: Column, running: list[Column], watched: list[Column]
) -> bool:
    """Whether the cells are numbers of units, and not the codes of a status."""
    plural = plain_name(failures.name) in _PLURALS or failures.role == "tally"
    flags = failures.codes <= _FLAGS
    if running and all(column.codes <= _FLAGS for column in running):
        # Beside a status, a number of failures that is never 0 counts every row.
        counts_rows = failures.role == "tally" and "0" not in failures.codes
        return (plural or not flags) and not counts_rows
    if running:
        return plural or not flags or any(c.role in ("censored", "tally") for c in running)
    if watched:
        return not flags or _outnumbers_the_rows(roles, watched[0], plural=plural)
    if failures.role == "tally" or (plural and not failures.codes <= {"0", "1", "2", ""}):
        return not flags
    values = glance(failures.whole)
    within = any((values <= glance(size.whole)).all() for size in _sizes(roles))
    return within and bool(np.mean(values > 3) > 0.3)


def _outnumbers_the_rows(roles: Roles, watched: Column, *, plural: bool) -> bool:
    """A list of single units may also carry its number at risk, or the size of its sample."""
    total = glance(watched.whole)
    if roles.named("count") or roles.has("count"):
        return False
    if watched.role == "at risk":
        return np.nanmax(total) > len(total) and (plural or bool((np.diff(total) <= 0).all()))
    plain = "inspect" in watched.name.lower() or speaks_of_counts(watched.name)
    return plain and (plural or bool(np.nanmin(total) < np.nanmax(total)))


def _refuse_without_failures(watched: Column) -> None:
    total = glance(watched.whole)
    ranks = np.array_equal(np.sort(total), np.arange(1, len(total) + 1))
    if (watched.role == "at risk" and not ranks) or "inspect" in watched.name.lower():
        raise DataError(
            f"{watched.label} counts the units watched, but no column is known to count those that "
            f"failed. Name it with {option('event')}, or give {option('ignore', watched.handle)}."
        )


def _refuse_swapped(roles: Roles) -> None:
    """Under a header that says nothing, the times of a life table must at least be in order."""
    time, failures = roles.taken.get("time"), roles.taken["failures"]
    if time is None or time.role == "time" or {"time", "event"} & set(roles.options):
        return
    alone = not roles.has("running", "sound", *WATCHED)
    if alone and holds_measurements(failures) and not (np.diff(glance(time)) > 0).all():
        raise several("time", [failures, time])
