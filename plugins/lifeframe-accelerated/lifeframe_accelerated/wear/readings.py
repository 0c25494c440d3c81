"""The readings of a degradation test, checked and sorted."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.answer import notes_from, notes_record
from lifeframe_accelerated.wear import columns
from lifeframe_accelerated.wording import counted, number, quoted, some_of

_ARRAYS = ("owner", "time", "value", "rows")


@attrs.frozen(eq=False)
class Readings:
    """Readings in order of their unit, and within a unit in order of time."""

    units: list[str]
    """The names of the units, in order of first appearance."""
    owner: Array
    """The place of each reading's unit in ``units``."""
    time: Array
    value: Array
    rows: Array
    """The row of the file in which each reading stood."""
    label: str
    """What was measured."""
    time_unit: str
    source: str
    notes: tuple[lf.Note, ...]

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.owner, minlength=len(self.units))

    @property
    def first(self) -> Array:
        """The place of each unit's first reading."""
        return np.cumsum(self.counts) - self.counts

    @property
    def last(self) -> Array:
        """The place of each unit's last reading."""
        return np.cumsum(self.counts) - 1

    def total(self, values: Array) -> Array:
        """Return each unit's sum of some values, of which there is one for each reading."""
        return np.bincount(self.owner, values, len(self.units))

    def direction(self, threshold: float) -> int:
        """Return 1 if the readings must rise to reach the threshold, and -1 if they must fall."""
        usual = np.median(self.value[self.first])
        if usual == threshold:
            raise lf.DataError(
                f"The units start at the threshold, {threshold:g}. The threshold is the value at "
                f"which a unit has failed. {self.on_range()}"
            )
        return 1 if threshold > usual else -1

    def on_range(self) -> str:
        return f"The readings run from {number(self.value.min())} to {number(self.value.max())}."

    def describe(self) -> str:
        what = f"{counted(len(self.time), 'reading')} of {counted(len(self.units), 'unit')}"
        return f"{what}; {self.source}"

    def name_units(self, marked: Array) -> str:
        """Return the marked units in words, such as ``units 'A' and 'B'``."""
        names = [self.units[place] for place in np.flatnonzero(marked)]
        return f"unit {quoted(names)}" if len(names) == 1 else f"units {quoted(names)}"

    def refuse(self, marked: Array, problem: str) -> None:
        """Raise ``DataError`` for the first marked reading, if there is one."""
        if marked.any():
            place = np.flatnonzero(marked)[self.rows[marked].argmin()]
            where = f"row {self.rows[place]} (unit {self.units[self.owner[place]]!r})"
            if marked.sum() > 1:
                where += f" and in {counted(int(marked.sum()) - 1, 'other reading')}"
            raise lf.DataError(f"In {where}: {problem}")

    def only(self, kept: Array, what: str = "times") -> Readings:
        """Return the marked readings. Each unit must keep two different times."""
        found = attrs.evolve(self, **{name: getattr(self, name)[kept] for name in _ARRAYS})
        is_new = np.ones(len(found.time))
        is_new[1:] = (np.diff(found.time) != 0) | (np.diff(found.owner) != 0)
        if (short := found.total(is_new) < 2).any():
            raise lf.DataError(
                f"A trend needs readings at two or more different {what}, and there are fewer "
                f"for {self.name_units(short)}. Add readings, or remove those rows."
            )
        return found

    def to_record(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {"notes": notes_record(self.notes)}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Readings:
        arrays: dict[str, Any] = {name: np.array(record[name]) for name in _ARRAYS}
        restored: dict[str, Any] = arrays | {"notes": notes_from(record["notes"])}
        return cls(**record | restored)


def read_long(
    table: lf.DataTable, unit: str | None, value: str | None
) -> tuple[Readings, list[str]]:
    """Return the readings of a table with a row for each, and the columns that are left."""
    unit = unit and columns.named(table, unit)
    value = value and columns.named(table, value)
    time = columns.time_column(table, unit, value)
    unit = unit or columns.unit_column(table, time, value)
    names, owner = columns.codes_of(table, unit)
    if "" in names:
        row = table.row_numbers[owner == names.index("")][0]
        raise lf.DataError(
            f"In row {row}, column {unit!r}: the cell is empty. Every reading needs its unit."
        )
    value = value or columns.value_column(table, time, unit, owner)
    if value == unit:
        raise lf.DataError(f"The column {unit!r} cannot hold both the units and the readings.")
    arrays = (owner, table.numbers(time), table.numbers(value, np.nan), table.row_numbers)
    source = f"unit from {unit!r}, time from {time!r}, value from {value!r}"
    readings = _checked(table, names, arrays, value, time, source)
    return readings, columns.usable(table, time, unit, value)


def read_wide(table: lf.DataTable) -> Readings:
    """Return the readings of a table with a column of times, and a column for each unit."""
    time = columns.time_column(table)
    names = columns.usable(table, time)
    times = table.numbers(time)
    arrays = (
        np.arange(len(names)).repeat(len(times)),
        np.tile(times, len(names)),
        np.ravel([table.numbers(name, np.nan) for name in names]),
        np.tile(table.row_numbers, len(names)),
    )
    source = f"time from {time!r}, and a unit in each other column"
    return _checked(table, names, arrays, "value", time, source)


def _checked(
    table: lf.DataTable,
    names: list[str],
    arrays: tuple[Array, Array, Array, Array],
    label: str,
    time_name: str,
    source: str,
) -> Readings:
    if len(names) < 2:
        raise lf.DataError(
            f"The table has {counted(len(names), 'unit')}, and two or more are needed to see how "
            "lives differ."
        )
    owner, time, value, rows = arrays
    notes = [lf.Note(text, "data") for text in table.provenance.warnings]
    if (blank := np.isnan(value)).any():
        where = some_of([str(row) for row in np.unique(rows[blank])])
        text = f"The analysis leaves out {counted(int(blank.sum()), 'blank reading')}: row {where}."
        notes.append(lf.Note(text, "rows_left_out"))
    order = np.lexsort((value, time, owner))
    found = Readings(
        names,
        owner[order],
        time[order],
        value[order],
        rows[order],
        label,
        table.unit_of(time_name) or table.provenance.unit,
        "; ".join(filter(None, (table.provenance.title, source, *table.notes))),
        tuple(notes),
    )
    found.refuse(found.time < 0, "the time is negative. Count time from the start of the test.")
    found.refuse(np.isinf(found.time) | np.isinf(found.value), "a number is infinite.")
    return found.only(~np.isnan(found.value))
