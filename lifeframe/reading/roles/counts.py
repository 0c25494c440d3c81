"""Find the columns that say how many units a row stands for, or how many were withdrawn."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note
from lifeframe.reading.column import Column
from lifeframe.reading.names import names_removals, plain_name
from lifeframe.reading.numbers import could_count, is_row_number, looks_numeric, sampled_numbers
from lifeframe.reading.options import option
from lifeframe.reading.outcomes import is_flag
from lifeframe.reading.roles.assignment import ROLES, STATUSES, Roles
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.words import Outcome, normal, outcome_in

_VAGUE = ("n", "number", "units")
_AMBIGUOUS = (*_VAGUE, "freq", "frequency", "frequencies", "quantity")


def take_count(roles: Roles) -> None:
    """Assign the role "count" to the column that gives the units in each row, if there is one."""
    counts = [c for c in roles.named("count") if looks_numeric(c) or not c.filled.any()]
    for column in counts:
        if normal(column.name).startswith("weight") and not roles.has("count"):
            raise DataError(
                f"{column.label} could be a count of units or a measurement. Give "
                f"{option('count', column.handle)} or {option('ignore', column.handle)}."
            )
    counts = [column for column in counts if not numbers_the_rows(column)]
    if len(counts) > 1:
        counts = [column for column in counts if " " not in plain_name(column.name)] or counts
    if not counts and roles.has(*STATUSES):
        counts = [column for column in roles.named("tally", "event") if _counts_every_row(column)]
    roles.take_named("count", counts)
    if roles.has("count") and (doubt := _doubt_about_count(roles)):
        roles.doubts.append(Note(doubt, "doubtful_count"))


def take_removals(roles: Roles) -> None:
    """Assign the role "removed" to a column of the units withdrawn at each failure.

    This is progressive censoring. It is assumed only if no other column describes censoring.
    """
    # A column of only 0 and 1 may be a status, and a column without any 0 may hold ages.
    found = [c for c in roles.spare if may_be_removals(c) and "0" in c.codes and not is_flag(c)]
    others = [column for column in roles.spare if column not in found]
    rivals = (*STATUSES, "tally", "lower", "start", "at risk", "inspected")
    if not found or roles.has(*rivals) or not (others or roles.has("time")):
        return
    if not any(column.role in rivals or states_outcomes(column) for column in others):
        roles.take_named("removed", found)


def may_be_removals(column: Column) -> bool:
    """Return whether a column holds counts and has a name such as "removed"."""
    return names_removals(column.name) and could_count(column.whole)


def _doubt_about_count(roles: Roles) -> str:
    """Return a warning if the column of counts may mean something else, or else ""."""
    column = roles.taken["count"]
    if may_be_removals(column):
        return (
            f"{column.label} is taken as the number of units in each row, and a row with 0 is left "
            "out. If it gives the units that were withdrawn at each failure, give "
            f"{option('removed', column.handle)} in place of the count."
        )
    if "count" in roles.options or plain_name(column.name) not in _AMBIGUOUS:
        return ""
    # If every value is repeated, the column may be a test condition, such as a frequency.
    levels, repeats = np.unique(sampled_numbers(column.whole), return_counts=True)
    if levels[-1] <= 1 or not (roles.options.keys() & ROLES or min(levels[0], *repeats) > 1):
        return ""
    return (
        f"Each row is taken to stand for as many units as {column.label} says. If that is a "
        f"measurement or a label, give {option('ignore', column.handle)}; if it counts units, "
        f"{option('count', column.handle)} ends this warning."
    )


def numbers_the_rows(column: Column) -> bool:
    """Return whether a column named like a count, such as "n", only numbers the rows."""
    worded = " " in plain_name(column.name) and len(column.whole.cells) > 3
    return (worded or normal(column.name) in _VAGUE) and is_row_number(column.whole)


def _counts_every_row(column: Column) -> bool:
    """Return whether a column such as "number of events" is the count of every row.

    If it is never 0, it is taken to count the units in rows of suspensions too.
    """
    of_failures = outcome_in(column.name) is Outcome.FAILED and not is_flag(column)
    of_failures = of_failures and not numbers_the_rows(column)
    return of_failures and could_count(column) and bool(np.all(sampled_numbers(column.whole) > 0))
