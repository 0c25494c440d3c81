"""Keep track of which columns have been given a role, and which are still unused."""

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
    """Return the column that has this name, in any letter case, or this number, counted from 1."""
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
    """The assignment of columns to roles such as "time", while a table is being read.

    Columns that options name are assigned first, and then others by their headers and values.
    ``taken`` holds the column of each role, and ``spare`` the columns that have none yet.
    """

    spare: list[Column]
    options: Mapping[str, Any]
    taken: dict[str, Column] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)
    """Notes on what was assumed while reading."""
    doubts: list[str] = attrs.field(factory=list)
    """Warnings about guesses that would change the answer if they were wrong."""
    reported: list[Column] = attrs.field(factory=list)
    """The spare columns that a warning already names, so that they get no second one."""
    unnamed: list[Column] = attrs.field(factory=list)
    """The columns that no option names, if their roles may not be guessed."""

    @classmethod
    def given(
        cls, columns: Sequence[Column], options: Mapping[str, Any], aside: Container[int]
    ) -> Roles:
        """Return the roles that the options assign. Ignored and ``aside`` columns are left out."""
        ignored = [find(columns, handle) for handle in options.get("ignore", ())]
        roles = cls([column for column in columns if column not in ignored], options)
        for role in (role for role in ROLES if role in options):
            if (column := find(columns, options[role])) not in roles.spare:
                raise DataError(
                    f"The options give {column.label} more than one meaning. Name it in one option "
                    "only."
                )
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
        """Assign a role to a spare column."""
        self.taken[role] = column
        self.spare.remove(column)

    def has(self, *roles: str) -> bool:
        """Return whether any of the roles has a column."""
        return any(role in self.taken for role in roles)

    def named(self, *roles: str | None) -> list[Column]:
        """Return the spare columns whose headers suggest one of the roles."""
        return [column for column in self.spare if column.role in roles]

    def take_named(self, role: str, candidates: list[Column] | None = None) -> None:
        """Assign a role that is still free to its only candidate. Several are an error.

        By default, the candidates are the spare columns whose headers suggest the role.
        """
        found = self.named(role) if candidates is None else candidates
        found = [column for column in found if not column.is_empty] or found
        if len(found) > 1 and not self.has(role):
            raise ambiguous_role_error(role, found)
        if found and not self.has(role):
            self.take(role, found[0])


def ambiguous_role_error(role: str, found: Sequence[Column]) -> DataError:
    """Return the error that asks the user which of several columns has a role."""
    labels = ", ".join(column.label for column in found[:8])
    text = f"The {role} could be any of {labels}. Choose one with {option(role)}"
    if role == "event":
        text += f", or with {option('censored')} if its 1 means running"
    elif role == "time" and not found[0].name:
        text += f". If they are all one list of times, give {option('as_list', True)}"
    return DataError(f"{text}.")
