"""The observations that every layout of table is converted to."""

import attrs
import numpy as np

from lifeframe.numerics import Array
from lifeframe.reading.numbers import decimal_mark, plain_numbers
from lifeframe.reading.roles.assignment import STATUSES, Roles
from lifeframe.reading.words import Outcome

_NOT_NUMBERS = (*STATUSES, "left", "kind", "start", "end")


@attrs.frozen(eq=False)
class Observations:
    """The lower and upper bound of each failure time, before they are checked."""

    lower: Array
    upper: Array
    count: Array | None = None
    rows: Array | slice = slice(None)
    """The index of the table's row that each observation comes from."""
    unit: str = ""
    """The unit that the cells themselves name."""


class NumberReader:
    """Reads the numbers in the columns that have a role, all with the same decimal mark."""

    def __init__(self, roles: Roles, delimiter: str) -> None:
        self.taken = roles.taken
        numeric = [column for role, column in self.taken.items() if role not in _NOT_NUMBERS]
        self.mark = roles.options.get("decimal") or decimal_mark(numeric, delimiter)
        if self.mark == ",":
            roles.notes.append("decimal commas")

    def plain(self, role: str, blank: float | None = None) -> Array:
        """Return the numbers in the column of a role. ``blank`` replaces an empty cell."""
        return plain_numbers(self.taken[role], self.mark, blank)

    def optional(self, role: str) -> Array | None:
        """Return the numbers in the column of a role, or None if no column has that role."""
        return self.plain(role) if role in self.taken else None


def bounds_at(time: Array, outcomes: Array) -> tuple[Array, Array]:
    """Return the lower and upper bounds of the failure times, from times and outcomes.

    Each unit failed at its time, was still running then, or had failed before it.
    """
    left, running = outcomes == Outcome.LEFT, outcomes == Outcome.RUNNING
    lower = np.where(left, np.minimum(time, 0.0), time) if left.any() else time
    return lower, np.where(running, np.inf, time) if running.any() else time
