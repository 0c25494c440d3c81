"""Finding the column that says how many units a row stands for."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.reading.column import Column
from lifeframe.reading.names import plain_name
from lifeframe.reading.numbers import could_count, glance, is_row_number, looks_numeric
from lifeframe.reading.options import option
from lifeframe.reading.outcomes import is_flag
from lifeframe.reading.roles.assignment import STATUSES, Roles
from lifeframe.reading.words import Outcome, normal, outcome_in

_VAGUE = ("n", "number", "units")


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


def numbers_the_rows(column: Column) -> bool:
    """Under a name such as "n" or "No. of specimen", 1, 2, 3 and so on are no counts."""
    worded = " " in plain_name(column.name) and len(column.whole.cells) > 3
    return (worded or normal(column.name) in _VAGUE) and is_row_number(column.whole)


def _counts_every_row(column: Column) -> bool:
    """A "number of events" counts running units too, unless it is 0 for them."""
    of_failures = outcome_in(column.name) is Outcome.FAILED and not is_flag(column)
    of_failures = of_failures and not numbers_the_rows(column)
    return of_failures and could_count(column) and bool(np.all(glance(column.whole) > 0))
