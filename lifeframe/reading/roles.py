"""Deciding which column holds what."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.reading.column import Column
from lifeframe.reading.dates import looks_like_dates
from lifeframe.reading.names import normal
from lifeframe.reading.numbers import looks_numeric
from lifeframe.reading.options import option
from lifeframe.reading.status import code, looks_like_status

ROLES = ("time", "event", "censored", "count", "entry", "lower", "upper", "start", "end")
_STATUSES = ("event", "censored", "status", "unclear")
_LABELS = ("id", "group")


def find(columns: Sequence[Column], handle: str) -> Column:
    """The column of a name, in any letter case, or of a number counted from 1."""
    for same in (lambda c: c.name == handle, lambda c: normal(c.name) == normal(handle) != ""):
        if len(found := list(filter(same, columns))) > 1:
            raise DataError(f"Several columns are named {handle!r}; give the number of one.")
        if found:
            return found[0]
    if numbered := [column for column in columns if str(column.number) == handle]:
        return numbered[0]
    raise DataError(
        f"There is no column {handle!r}. {suggest(handle, [c.handle for c in columns])}"
    )


def is_row_number(column: Column) -> bool:
    """Whether the column counts the rows up from 0 or 1."""
    cells = column.text[:3].tolist()
    if len(cells) < 3 or cells[0] not in ("0", "1") or not np.strings.isdecimal(column.text).all():
        return False
    return bool((np.diff(column.text.astype(float)) == 1).all())


@attrs.define
class Roles:
    """Columns by what they hold: those named by options first, and then by their headers."""

    spare: list[Column]
    taken: dict[str, Column] = attrs.field(factory=dict)

    @classmethod
    def given(
        cls, columns: Sequence[Column], options: Mapping[str, Any], aside: Container[int]
    ) -> Roles:
        ignored = [find(columns, handle) for handle in options.get("ignore", ())]
        roles = cls([column for column in columns if column not in ignored])
        for role in (role for role in ROLES if role in options):
            if (column := find(columns, options[role])) not in roles.spare:
                raise DataError(f"The options give {column.label} more than one meaning.")
            roles.take(role, column)
        roles.spare = [column for column in roles.spare if column.number not in aside]
        return roles

    def take(self, role: str, column: Column) -> None:
        self.taken[role] = column
        self.spare.remove(column)

    def has(self, *roles: str) -> bool:
        return any(role in self.taken for role in roles)

    def take_named(self, role: str, candidates: list[Column] | None = None) -> None:
        found = [c for c in self.spare if c.role == role] if candidates is None else candidates
        if len(found) > 1 and not self.has(role):
            raise _several(role, found)
        if found and not self.has(role):
            self.take(role, found[0])

    def take_status(self) -> None:
        if self.has("event", "censored"):
            return
        named = [c for c in self.spare if c.role in _STATUSES[:3] and not looks_like_dates(c)]
        if [c.role for c in named] in (["event", "censored"], ["censored", "event"]):
            self.take_named("event")
            self.take_named("censored")
            return
        # A lone column of measurements may be called "failures" or "d".
        named = [c for c in named if len(self.spare) + len(self.taken) > 1]
        found = named or [
            column
            for column in self.spare
            if column.role not in (*_LABELS, *ROLES[3:], "time")
            and len(self.spare) + len(self.taken) > 1
            and (looks_like_status(column) or _has_few_codes(column))
        ]
        if len(found) > 1:
            raise _several("event", found)
        if found:
            self.take(found[0].role if found[0].role in _STATUSES else "unclear", found[0])

    def take_times(self) -> None:
        """Take a time, two bounds or two dates."""
        if not self.has("time", "start", "end"):
            paired = {c.role for c in self.spare if not looks_like_dates(c)} | set(self.taken)
            if self.has("lower", "upper") or {"lower", "upper"} <= paired:
                self._take_pair("lower", "upper")
                return
        if not self.has("time", "start", "end"):
            self._refuse_numeric_spans()
            timed = [c for c in self.spare if c.role == "time" and not looks_like_dates(c)]
            self.take_named("time", [c for c in timed if looks_numeric(c)] or timed)
        if self.has("time"):
            if not self.has("entry"):
                self._refuse_numeric_spans()
            return
        dates = [column for column in self.spare if looks_like_dates(column)]
        if self.has("start", "end") or len(dates) > 1:
            for role, other in (("start", "lower"), ("end", "upper")):
                self.take_named(role, [column for column in dates if column.role in (role, other)])
            self._take_pair("start", "end")
            return
        self.take("time", self._only_measurement())

    def _take_pair(self, *pair: str) -> None:
        for role in pair:
            self.take_named(role)
            if not self.has(role):
                raise DataError(
                    f"Say which columns to use: {option(pair[0])} and {option(pair[1])}."
                )

    def _refuse_numeric_spans(self) -> None:
        numeric = (c for c in self.spare if c.role in ("start", "lower") and looks_numeric(c))
        if begin := next(numeric, None):
            raise DataError(
                f"{begin.label} could be the age at entry or the start of an interval. Give "
                f"{option('entry', begin.handle)} with {option('time')}, or "
                f"{option('lower', begin.handle)} with {option('upper')}, or "
                f"{option('ignore', begin.handle)}."
            )

    def _only_measurement(self) -> Column:
        numeric = [column for column in self.spare if looks_numeric(column)]
        if len(self.spare) == 1:
            return self.spare[0]
        plain = [
            c
            for c in numeric
            if c.role not in (*_LABELS, "count", "entry") and not is_row_number(c)
        ]
        if len(found := plain or [c for c in numeric if not is_row_number(c)]) == 1:
            return found[0]
        if found:
            raise _several("time", found)
        names = ", ".join(column.label for column in [*self.taken.values(), *self.spare][:12])
        raise DataError(
            f"No column of times was found among {names}. Name it with {option('time')}."
        )

    def take_count(self) -> None:
        counts = [
            c for c in self.spare if c.role == "count" and (looks_numeric(c) or not c.sampled)
        ]
        for column in counts:
            if normal(column.name).startswith("weight") and not self.has("count"):
                raise DataError(
                    f"{column.label} could be a count of units or a measurement. Give "
                    f"{option('count', column.handle)} or {option('ignore', column.handle)}."
                )
        # These names also serve for a row number.
        vague = ("n", "number", "units")
        self.take_named(
            "count", [c for c in counts if not (normal(c.name) in vague and is_row_number(c))]
        )


def _has_few_codes(column: Column) -> bool:
    return column.role == "unclear" and len({code(cell) for cell in column.sampled}) <= 3


def _several(role: str, found: Sequence[Column]) -> DataError:
    labels = ", ".join(column.label for column in found[:8])
    listing = f" If they are all one list of times, give {option('as_list', True)}."
    return DataError(
        f"The {role} could be any of {labels}. Choose one, as in {option(role, found[0].handle)}."
        + listing * (role == "time" and not found[0].name)
    )
