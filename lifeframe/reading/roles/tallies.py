"""Find the columns of a life table, which counts units at each time."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.reading.column import Column
from lifeframe.reading.names import plain_name, speaks_of_counts
from lifeframe.reading.numbers import could_count, is_row_number, sampled_numbers
from lifeframe.reading.options import option
from lifeframe.reading.roles.assignment import STATUSES, Roles, ambiguous_role_error
from lifeframe.reading.roles.counts import may_be_removals, numbers_the_rows
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.roles.times import holds_measurements, take_times
from lifeframe.reading.words import Outcome, outcome_in, word_set

TOTAL_ROLES = ("at risk", "inspected", "units")
_ROLE_OF_OUTCOME = {Outcome.FAILED: "event", Outcome.RUNNING: "censored", Outcome.LEFT: "left"}
_PLURALS = word_set("failures,deaths,events,number failed")
_DEATHS = word_set("d,di,d i")
_LOSSES = word_set("withdrawn,withdrawals,lost,losses,dropouts")
# These names mean suspensions only if no other column does. In lifelines, "removed" includes
# the failures.
_LOSSES_IF_ALONE = word_set("removed,removals,w,c")
_NOT_FAILED = word_set("passed,pass,good,ok,intact")
_NAMES_OF_TOTALS = word_set("total,on test,units on test,remaining,population")
_FLAGS = {"0", "1"}


def take_tallies(roles: Roles) -> bool:
    """Assign the columns if the table is a life table, and return whether it is one."""
    stated = roles.named("status") and not roles.has("event")
    if "failed" in roles.options or stated or any(map(states_outcomes, roles.spare)):
        return False
    totals = [
        c for c in roles.named("at risk", "inspected") if _holds_counts(c) and c.codes - _FLAGS
    ]
    totals.sort(key=lambda column: column.role != "at risk")
    not_failed = [column for column in roles.spare if _counts_not_failed(column)]
    shown = bool(totals or not_failed or _sizes(roles))
    running = _counting(roles, Outcome.RUNNING, vaguely=True)
    failures = _counting(
        roles, Outcome.FAILED, vaguely=shown or any(c.codes - _FLAGS for c in running)
    )
    if totals and not (failures or roles.named(*STATUSES) or roles.has(*STATUSES, "count")):
        _refuse_without_failures(totals[0])
    removals = [c for c in roles.spare if may_be_removals(c) and c.codes - _FLAGS]
    others = [*running, *not_failed] or ([] if totals else removals)
    if len(failures) != 1 or not _are_numbers(roles, failures[0], others, totals):
        return False
    running = [column for column in running if column not in not_failed]
    if roles.has("removed"):
        roles.spare.append(roles.taken.pop("removed"))
        running.append(roles.spare[-1])
    losses = _LOSSES if running else _LOSSES | _LOSSES_IF_ALONE
    running += [
        c for c in roles.spare if _subject(c) in losses and c not in running and _holds_counts(c)
    ]
    left = _counting(roles, Outcome.LEFT, vaguely=False)
    roles.spare += [roles.taken.pop(role) for role in ("event", "censored") if roles.has(role)]
    parts = {"failures": failures, "running": running, "sound": not_failed, "left-censored": left}
    for role, columns in parts.items():
        for place, column in enumerate([c for c in columns if c in roles.spare]):
            roles.take("more " * place + role, column)
    if totals:
        roles.take(str(totals[0].role), totals[0])
    else:
        roles.take_named("units", _sizes(roles)[:1])
    take_times(roles)
    _refuse_swapped(roles)
    alone = not roles.has("running", "sound", *TOTAL_ROLES) and "event" not in roles.options
    if alone and len(failures[0].cells) > 3 and is_row_number(failures[0]):
        roles.doubts.append(
            f"{failures[0].label} is taken as the number that failed at each time, but it rises by "
            f"1 a row. If it numbers the failures, give {option('ignore', failures[0].handle)}."
        )
    return True


def _holds_counts(column: Column) -> bool:
    """Return whether a column could hold counts, or is empty."""
    return could_count(column.whole) or column.codes == {""}


def _subject(column: Column) -> str:
    """Return the word for what a header counts: "lost" for "Number lost"."""
    name = plain_name(column.name)
    return name.split()[-1] if speaks_of_counts(name) else name


def _counts_not_failed(column: Column) -> bool:
    """Return whether a column counts the units that an inspection found not to have failed."""
    denied = "not" in plain_name(column.name).split() and outcome_in(column.name) is Outcome.RUNNING
    return (
        (denied or _subject(column) in _NOT_FAILED)
        and _holds_counts(column)
        and not column.codes <= _FLAGS
    )


def _sizes(roles: Roles) -> list[Column]:
    """Return the columns that count units, but whose names do not say which units."""
    named = (c for c in roles.spare if c.role == "count" or plain_name(c.name) in _NAMES_OF_TOTALS)
    return [column for column in named if could_count(column.whole) and not is_row_number(column)]


def _counting(roles: Roles, outcome: Outcome, *, vaguely: bool) -> list[Column]:
    """Return the columns of whole numbers whose names refer to one outcome.

    With ``vaguely``, short names such as "d" for deaths are accepted if there is no clearer one.
    """
    role = _ROLE_OF_OUTCOME[outcome]
    named = [roles.taken[role]] if roles.has(role) else roles.named(role)
    if not roles.has(role):
        tallies = (column for column in roles.named("tally") if outcome_in(column.name) is outcome)
        named += [column for column in tallies if vaguely or not numbers_the_rows(column)]
    if vaguely and not named:
        for column in roles.named(None, "unclear"):
            name = plain_name(column.name)
            said = Outcome.FAILED if name in _DEATHS else None if " " in name else outcome_in(name)
            if said is outcome and not column.codes <= _FLAGS:
                named.append(column)
    return [column for column in named if _holds_counts(column)]


def _are_numbers(
    roles: Roles, failures: Column, running: list[Column], totals: list[Column]
) -> bool:
    """Return whether ``failures`` holds numbers of units, and not the codes of a status."""
    plural = plain_name(failures.name) in _PLURALS or failures.role == "tally"
    flags = failures.codes <= _FLAGS
    if running and all(column.codes <= _FLAGS for column in running):
        # Beside a status, a number of failures that is never 0 counts every row.
        counts_rows = failures.role == "tally" and "0" not in failures.codes
        return (plural or not flags) and not counts_rows
    if running:
        return plural or not flags or any(c.role in ("censored", "tally") for c in running)
    if totals:
        return not flags or _shows_life_table(roles, totals[0], plural=plural)
    if failures.role == "tally" or (plural and not failures.codes <= {"0", "1", "2", ""}):
        return not flags
    values = sampled_numbers(failures.whole)
    within = any((values <= sampled_numbers(size.whole)).all() for size in _sizes(roles))
    return within and bool(np.mean(values > 3) > 0.3)


def _shows_life_table(roles: Roles, totals: Column, *, plural: bool) -> bool:
    """Return whether a column of units at risk or inspected shows a life table.

    The column alone is not enough: a table with one row for each unit may also list the number at
    risk, or the size of its sample.
    """
    total = sampled_numbers(totals.whole)
    if roles.named("count") or roles.has("count"):
        return False
    if totals.role == "at risk":
        return np.nanmax(total) > len(total) and (plural or bool((np.diff(total) <= 0).all()))
    plain = "inspect" in totals.name.lower() or speaks_of_counts(totals.name)
    return plain and (plural or bool(np.nanmin(total) < np.nanmax(total)))


def _refuse_without_failures(totals: Column) -> None:
    """Raise an error for a life table in which no column of failures was found."""
    total = sampled_numbers(totals.whole)
    ranks = np.array_equal(np.sort(total), np.arange(1, len(total) + 1))
    if (totals.role == "at risk" and not ranks) or "inspect" in totals.name.lower():
        raise DataError(
            f"{totals.label} counts the units under observation, but no column is known to count "
            "those that "
            f"failed. Name it with {option('event')}, or give {option('ignore', totals.handle)}."
        )


def _refuse_swapped(roles: Roles) -> None:
    """Raise an error if the columns of times and of failures may have been confused.

    That is suspected if the header of the times is unknown, the times are not in order, and the
    failures look like measurements.
    """
    time, failures = roles.taken.get("time"), roles.taken["failures"]
    if time is None or time.role == "time" or {"time", "event"} & set(roles.options):
        return
    alone = not roles.has("running", "sound", *TOTAL_ROLES)
    if alone and holds_measurements(failures) and not (np.diff(sampled_numbers(time)) > 0).all():
        raise ambiguous_role_error("time", [failures, time])
