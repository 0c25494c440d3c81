"""What every form of table comes down to."""

import attrs
import numpy as np

from lifeframe.numerics import Array
from lifeframe.reading.numbers import decimal_mark, plain_numbers
from lifeframe.reading.roles.assignment import STATUSES, Roles
from lifeframe.reading.words import Outcome

_NOT_NUMBERS = (*STATUSES, "left", "kind", "start", "end")


@attrs.frozen(eq=False)
class Observations:
    """Bounds as a sample has them, not yet checked."""

    lower: Array
    upper: Array
    count: Array | None = None
    rows: Array | slice = slice(None)
    """The place in the table of each."""
    unit: str = ""
    """The unit that the cells themselves name."""


class Cells:
    """The numbers of the columns that have a role, all by one decimal mark."""

    def __init__(self, roles: Roles, delimiter: str) -> None:
        self.taken = roles.taken
        numeric = [column for role, column in self.taken.items() if role not in _NOT_NUMBERS]
        self.mark = roles.options.get("decimal") or decimal_mark(numeric, delimiter)
        roles.notes += ["decimal commas"] * (self.mark == ",")

    def plain(self, role: str, blank: float | None = None) -> Array:
        return plain_numbers(self.taken[role], self.mark, blank)

    def optional(self, role: str) -> Array | None:
        return self.plain(role) if role in self.taken else None


def bounds_at(time: Array, outcomes: Array) -> tuple[Array, Array]:
    """The bounds of units that failed at a time, were running then, or had failed before it."""
    left, running = outcomes == Outcome.LEFT, outcomes == Outcome.RUNNING
    lower = np.where(left, np.minimum(time, 0.0), time) if left.any() else time
    return lower, np.where(running, np.inf, time) if running.any() else time
