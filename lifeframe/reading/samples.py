"""From the columns of a table to a sample."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import intervals_sample, times_sample
from lifeframe.numerics import Array
from lifeframe.reading.cells.grid import Grid
from lifeframe.reading.column import Column
from lifeframe.reading.dates import ages
from lifeframe.reading.layout import refuse_unlabelled_total
from lifeframe.reading.names import normal
from lifeframe.reading.numbers import Numbers, decimal_mark, numbers_in
from lifeframe.reading.options import option
from lifeframe.reading.roles import Roles
from lifeframe.reading.status import code, failures_in
from lifeframe.reading.units import unit_named, unit_of
from lifeframe.registry.manager import registry

_STATUSES = ("event", "censored", "status", "unclear")
_NOT_NUMBERS = (*_STATUSES, "start", "end")
_TALLIES = ("failures", "deaths", "events", "number failed")


@attrs.frozen
class Reading:
    sample: Sample
    used: list[Column]


def to_sample(
    columns: Sequence[Column], data: Grid, options: Mapping[str, Any], aside: Container[int]
) -> Reading:
    roles = Roles.given(columns, options, aside)
    kind = _take_kind(roles, options.get("kind"))
    roles.take_status()
    if kind is None:
        roles.take_times()
        roles.take_named("entry")
    elif "time" in kind.file_columns and not roles.has("time"):
        roles.take_times()
    roles.take_count()
    builder = _Builder(roles.taken, data, options)
    sample = builder.ordinary() if kind is None else builder.of_kind(kind)
    used = [f"{'status' if r in _STATUSES else r} from {c.label}" for r, c in roles.taken.items()]
    used.sort(key=lambda text: text.startswith(("status", "count")))
    unused = [f"not used: {', '.join(c.label for c in roles.spare[:6])}"] * bool(roles.spare)
    notes = [", ".join(used), *builder.notes, *data.notes, *unused]
    provenance = attrs.evolve(data.provenance, unit=builder.unit)
    sample = attrs.evolve(sample, source="; ".join(filter(None, notes)), provenance=provenance)
    return Reading(sample, list(roles.taken.values()))


def _take_kind(roles: Roles, asked: str | None) -> type[Sample] | None:
    """The plugin's kind of sample that was asked for, or whose own columns the table has."""
    entries = [registry().find(asked, "sample")] if asked else registry().of_kind("sample")
    for kind in (entry.component for entry in entries if entry.component.file_columns):
        found = {
            key: [c for c in roles.spare if normal(c.name) in map(normal, headers)]
            for key, headers in kind.file_columns.items()
        }
        missing = [key for key in found if not (found[key] or key == "time" or key.endswith("?"))]
        if missing and asked:
            raise DataError(
                f"A {asked} sample needs a column named {kind.file_columns[missing[0]][0]!r}."
            )
        if not missing:
            for key, candidates in found.items():
                roles.take_named(key.rstrip("?"), candidates)
            chosen: type[Sample] = kind
            return chosen
    return None


class _Builder:
    def __init__(self, taken: dict[str, Column], data: Grid, options: Mapping[str, Any]) -> None:
        self.taken, self.data, self.options = taken, data, options
        numeric = [column for role, column in taken.items() if role not in _NOT_NUMBERS]
        self.mark = options.get("decimal") or decimal_mark(numeric, data.delimiter)
        self.notes = ["decimal commas"] * (self.mark == ",")
        timed = (taken[role].name for role in ("time", "lower", "upper") if role in taken)
        asked = options.get("unit", "")
        self.unit = data.provenance.unit or max(map(unit_of, timed), default="")
        self.unit = self.unit or unit_named(asked) or asked

    def of_kind(self, kind: type[Sample]) -> Sample:
        known = {key.rstrip("?") for key in kind.file_columns}
        for role, column in self.taken.items():
            if role not in known:
                raise DataError(
                    f"A {kind.name} sample has no use for {column.label}. Give "
                    f"{option('ignore', column.handle)}, or {option('kind', 'censored')}."
                )
        columns = {
            role: self._plain(role, None if role in ("time", "count") else np.inf)
            for role in self.taken
        }
        return kind.from_columns(columns, self.data.row_numbers)

    def ordinary(self) -> Sample:
        count, entry = (self._plain(r) if r in self.taken else None for r in ("count", "entry"))
        rows = self.data.row_numbers
        if "lower" in self.taken:
            return intervals_sample(*self._bounds(), count, entry, row_numbers=rows)
        cells = self._times()
        time = cells.values
        if tallies := self._tallies():
            if count is not None or cells.later.any() or cells.earlier.any():
                raise DataError(
                    "Columns that count failures and survivors leave no room for other "
                    "marks or counts."
                )
            table = np.stack([*tallies.values()], axis=1)
            row, side = np.nonzero(table)
            event = np.array([role == "event" for role in tallies])[side]
            entry = None if entry is None else entry[row]
            return times_sample(time[row], event, table[row, side], entry, row_numbers=rows[row])
        failed = self._failed()
        if failed is not None and (clash := failed & cells.later).any():
            self.taken["time" if "time" in self.taken else "end"].refuse(
                clash, "marks a running unit, but its status is failed"
            )
        failed = ~cells.later if failed is None else failed
        if not cells.earlier.any():
            return times_sample(time, failed, count, entry, row_numbers=rows)
        lower, upper = (
            np.where(cells.earlier, 0.0, time),
            np.where(failed | cells.earlier, time, np.inf),
        )
        return intervals_sample(lower, upper, count, entry, row_numbers=rows)

    def _plain(self, role: str, open_end: float | None = None) -> Array:
        cells = numbers_in(self.taken[role], self.mark, open_end=open_end)
        if (marked := cells.later | cells.earlier).any():
            self.taken[role].refuse(marked, "is not a plain number")
        return cells.values

    def _times(self) -> Numbers:
        if "time" not in self.taken:
            time, blank = ages(self.taken["start"], self.taken["end"], self.options)
            self.notes.append(f"in {self.options['unit']}")
            return Numbers(time, blank, np.zeros(len(time), dtype=bool))
        cells = numbers_in(self.taken["time"], self.mark)
        self.unit = unit_named(cells.unit) or self.unit
        refuse_unlabelled_total(cells.values, self.data, self.options)
        return cells

    def _bounds(self) -> tuple[Array, Array]:
        lower, upper = self._plain("lower", -np.inf), self._plain("upper", np.inf)
        if (unknown := (lower == -np.inf) & (upper == np.inf)).any():
            self.taken["lower"].refuse(unknown, "is no bound", "A unit needs at least one bound.")
        if (failed := self._failed()) is None:
            return lower, upper
        clash = np.where(failed, upper == np.inf, (upper > lower) & (upper < np.inf))
        if clash.any():
            self.taken["upper"].refuse(
                clash, "contradicts the status", "The bounds alone are enough."
            )
        return lower, np.where(failed, upper, np.inf)

    def _tallies(self) -> dict[str, Array]:
        """The columns of a life table, which count the failed and the withdrawn at each time."""
        roles = [role for role in ("event", "censored") if role in self.taken]
        codes = {code(cell) for role in roles for cell in self.taken[role].distinct}
        counted = (
            all(each.isdecimal() or not each for each in codes) and "failed" not in self.options
        )
        plural = "event" in roles and normal(self.taken["event"].name) in _TALLIES
        if len(roles) == 2:
            counted &= plural or not codes <= {"0", "1"}
        else:
            counted &= plural and not codes <= {"0", "1", "2", ""}
        if not counted:
            return {}
        self.notes.append("the status is read as numbers of units")
        return {role: self._plain(role, 0.0) for role in roles}

    def _failed(self) -> Array | None:
        verdicts = []
        for role in (role for role in _STATUSES if role in self.taken):
            meaning = None if role == "unclear" else role
            failed, note = failures_in(self.taken[role], meaning, self.options.get("failed"))
            verdicts.append(failed)
            self.notes.append(note)
        if not verdicts and "failed" in self.options:
            raise DataError(
                f"There is no status column for 'failed'; name it with {option('event')}."
            )
        if len(verdicts) > 1 and (clash := verdicts[0] != verdicts[1]).any():
            self.taken["censored"].refuse(clash, f"contradicts {self.taken['event'].label}")
        return verdicts[0] if verdicts else None
