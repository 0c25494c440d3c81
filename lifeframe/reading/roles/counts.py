"""Finding the column that says how many units a row stands for."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note
from lifeframe.reading.column import Column
from lifeframe.reading.names import names_removals, plain_name
from lifeframe.reading.numbers import could_count, glance, is_row_number, looks_numeric
from lifeframe.reading.options import option
from lifeframe.reading.outcomes import is_flag
from lifeframe.reading.roles.assignment import ROLES, STATUSES, Roles
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.words import Outcome, normal, outcome_in

_VAGUE = ("n", "number", "units")
_AMBIGUOUS = (*_VAGUE, "freq", "frequency", "frequencies", "quantity")


def take_count(roles: Roles) -> None:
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
    """Take the numbers withdrawn at each failure, where nothing else speaks of outcomes."""
    # Only 0 and 1 may be a status, and numbers without any 0 may be ages.
    found = [c for c in roles.spare if may_be_removals(c) and "0" in c.codes and not is_flag(c)]
    others = [column for column in roles.spare if column not in found]
    rivals = (*STATUSES, "tally", "lower", "start", "at risk", "inspected")
    if not found or roles.has(*rivals) or not (others or roles.has("time")):
        return
    if not any(column.role in rivals or states_outcomes(column) for column in others):
        roles.take_named("removed", found)


def may_be_removals(column: Column) -> bool:
    return names_removals(column.name) and could_count(column.whole)


def _doubt_about_count(roles: Roles) -> str:
    column = roles.taken["count"]
    if may_be_removals(column):
        return (
            f"{column.label} is taken as the number of units in each row, and a row with 0 is left "
            "out. If it gives the units that were withdrawn at each failure, give "
            f"{option('removed', column.handle)} in place of the count."
        )
    if "count" in roles.options or plain_name(column.name) not in _AMBIGUOUS:
        return ""
    # A condition of a test repeats each of its levels.
    levels, repeats = np.unique(glance(column.whole), return_counts=True)
    if levels[-1] <= 1 or not (roles.options.keys() & ROLES or min(levels[0], *repeats) > 1):
        return ""
    return (
        f"Each row is taken to stand for as many units as {column.label} says. If that is a "
        f"measurement or a label, give {option('ignore', column.handle)}; if it counts units, "
        f"{option('count', column.handle)} ends this warning."
    )


def numbers_the_rows(column: Column) -> bool:
    """Under a name such as "n" or "No. of specimen", 1, 2, 3 and so on are no counts."""
    worded = " " in plain_name(column.name) and len(column.whole.cells) > 3
    return (worded or normal(column.name) in _VAGUE) and is_row_number(column.whole)


def _counts_every_row(column: Column) -> bool:
    """A "number of events" counts running units too, unless it is 0 for them."""
    of_failures = outcome_in(column.name) is Outcome.FAILED and not is_flag(column)
    of_failures = of_failures and not numbers_the_rows(column)
    return of_failures and could_count(column) and bool(np.all(glance(column.whole) > 0))
