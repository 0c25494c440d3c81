"""The columns that have been given a role, and those that are still spare."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.reading.column import Column
from lifeframe.reading.options import option
from lifeframe.reading.words import normal

_TIME_ROLES = ("time", "lower", "upper", "start", "end")
ROLES = (*_TIME_ROLES, "event", "censored", "count", "entry", "cutoff", "removed")
STATUSES = ("event", "censored", "status", "unclear", "mode")
LABELS = ("id", "group")
COUNTS = ("count", "tally", "at risk", "inspected")


def find(columns: Sequence[Column], handle: str) -> Column:
    """The column of a name, in any letter case, or of a number counted from 1."""
    for same in (lambda c: c.name == handle, lambda c: normal(c.name) == normal(handle) != ""):
        if len(found := list(filter(same, columns))) > 1:
            raise DataError(f"Several columns are named {handle!r}; give the number of one.")
        if found:
            return found[0]
    if numbered := [c for c in columns if str(c.number) == handle.removeprefix("column ")]:
        return numbered[0]
    raise DataError(
        f"There is no column {handle!r}. {suggest(handle, [c.handle for c in columns])}"
    )


@attrs.define
class Roles:
    """Columns by what they hold: those named by options first, and then by their headers."""

    spare: list[Column]
    options: Mapping[str, Any]
    taken: dict[str, Column] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)
    """What was assumed on the way."""
    doubts: list[str] = attrs.field(factory=list)
    """What could be wrong, and would then change the answer."""
    reported: list[Column] = attrs.field(factory=list)
    """The spare columns that a doubt names already, which need no second warning."""
    unnamed: list[Column] = attrs.field(factory=list)
    """The columns that no option names, if their roles may not be guessed."""

    @classmethod
    def given(
        cls, columns: Sequence[Column], options: Mapping[str, Any], aside: Container[int]
    ) -> Roles:
        ignored = [find(columns, handle) for handle in options.get("ignore", ())]
        roles = cls([column for column in columns if column not in ignored], options)
        for role in (role for role in ROLES if role in options):
            if (column := find(columns, options[role])) not in roles.spare:
                raise DataError(f"The options give {column.label} more than one meaning.")
            roles.take(role, column)
        roles.spare = [column for column in roles.spare if column.number not in aside]
        if options.get("guess") is False and len(columns) > 1:
            if not roles.has(*_TIME_ROLES):
                raise DataError(
                    f"With {option('guess', False)}, name the column of times: {option('time')}."
                )
            roles.spare, roles.unnamed = [], roles.spare
        return roles

    def take(self, role: str, column: Column) -> None:
        self.taken[role] = column
        self.spare.remove(column)

    def has(self, *roles: str) -> bool:
        return any(role in self.taken for role in roles)

    def named(self, *roles: str | None) -> list[Column]:
        """The spare columns whose headers suggest one of the roles."""
        return [column for column in self.spare if column.role in roles]

    def take_named(self, role: str, candidates: list[Column] | None = None) -> None:
        found = self.named(role) if candidates is None else candidates
        found = [column for column in found if not column.is_empty] or found
        if len(found) > 1 and not self.has(role):
            raise several(role, found)
        if found and not self.has(role):
            self.take(role, found[0])


def several(role: str, found: Sequence[Column]) -> DataError:
    labels = ", ".join(column.label for column in found[:8])
    listing = f" If they are all one list of times, give {option('as_list', True)}."
    running = f", or with {option('censored')} if its 1 means running"
    return DataError(
        f"The {role} could be any of {labels}. Choose one with {option(role)}"
        f"{running * (role == 'event')}." + listing * (role == "time" and not found[0].name)
    )
