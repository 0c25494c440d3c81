"""Reading a sample from a file, a stream or a data frame."""

from __future__ import annotations

import operator
import os
from collections.abc import Mapping
from typing import Any, Unpack

import attrs
import numpy as np

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.samples.sample import Sample
from lifeframe.reading.cells.grid import Grid, plain
from lifeframe.reading.cells.sources import load_grid
from lifeframe.reading.column import Column
from lifeframe.reading.layout import arrange, as_one_column
from lifeframe.reading.numbers import decimal_mark, looks_numeric, numbers_in
from lifeframe.reading.options import ReadOptions, checked
from lifeframe.reading.roles import ROLES, find, is_row_number
from lifeframe.reading.samples import to_sample
from lifeframe.reading.status import looks_like_status

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


def read(source: Any, **options: Unpack[ReadOptions]) -> Sample:
    """The sample in a CSV or text file, a workbook, a data frame or a dict of columns.

    ``source`` may also be a file object, ``"-"`` for standard input, or ``"dataset:NAME"``.
    Columns are recognised by their names and values; where that leaves doubt, the error names the
    option that settles it. The sample's ``source`` says what was used and what was skipped.
    """
    return read_table(source, **options).to_sample()


def dataset(name: str) -> Sample:
    """A data set that ships with a plugin."""
    return read(f"dataset:{name}")


def read_table(source: Any, **options: Unpack[ReadOptions]) -> DataTable:
    """The table itself, for selecting or splitting rows before it becomes a sample."""
    given = checked(options)
    origin = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    origin = "standard input" if origin == "-" else origin
    with naming(origin):
        names, data = arrange(load_grid(source, given), given)
        table = DataTable(names or [""] * data.text.shape[1], data, given, origin)
        if given.get("as_list") or (names is None and _is_one_list(table)):
            listed = data if data.text.shape[1] == 1 else as_one_column(data)
            return DataTable(
                names[:1] if names and len(names) == 1 else [""], listed, given, origin
            )
        _refuse_overflow(table, names)
        return table


@attrs.frozen(eq=False)
class DataTable:
    names: list[str]
    data: Grid
    options: Mapping[str, Any]
    origin: str

    @property
    def columns(self) -> list[Column]:
        """Those that have a name or a value."""
        data = self.data
        return [
            Column(
                name,
                j + 1,
                data.text[:, j],
                data.row_numbers,
                None if data.typed is None else data.typed[:, j],
            )
            for j, name in enumerate(self.names)
            if name or (data.text[:, j] != "").any()
        ]

    def select(self, handle: str, comparison: str, value: Any) -> DataTable:
        """The rows in which a column compares so with a number or a text, or with any of a list."""
        with naming(self.origin):
            if comparison not in COMPARISONS:
                raise DataError(
                    f"There is no comparison {comparison!r}. {suggest(comparison, COMPARISONS)}"
                )
            column, values = (
                find(self.columns, handle),
                value if isinstance(value, list | tuple) else [value],
            )
            if all(isinstance(each, str) for each in values) and comparison in ("==", "!="):
                cells, values = column.text, [plain(each).strip() for each in values]
            else:
                mark = self.options.get("decimal") or decimal_mark([column], self.data.delimiter)
                cells = numbers_in(column, mark).values
            hits = np.array([COMPARISONS[comparison](cells, each) for each in values])
            kept = hits.all(axis=0) if comparison == "!=" else hits.any(axis=0)
            if not kept.any():
                raise DataError(f"No row has {column.label} {comparison} {value!r}.")
        note = f"the {kept.sum()} of {kept.size} rows with {column.label} {comparison} {value!r}"
        return self._subset(kept, column, note)

    def split(self, handle: str) -> dict[str, DataTable]:
        """One table for each value of a column, in order of appearance."""
        with naming(self.origin):
            column = find(self.columns, handle)
            if (empty := column.text == "").any():
                column.refuse(empty, "", "Every row needs a group.")
        places: dict[str, list[int]] = {}
        for row, name in enumerate(column.text.tolist()):
            places.setdefault(name, []).append(row)
        return {
            name: self._subset(rows, column, f"group {name!r}") for name, rows in places.items()
        }

    def to_sample(self) -> Sample:
        with naming(self.origin):
            return to_sample(self.columns, self.data, self.options)

    def _subset(self, rows: Any, column: Column, note: str) -> DataTable:
        """A column that picks rows is a label, unless its name or an option says otherwise."""
        options = {"totals": False, **self.options}
        named = any(
            find(self.columns, options[role]).number == column.number
            for role in ROLES
            if role in options
        )
        if not named and column.role in (None, "id", "group") and len(self.columns) > 1:
            options["ignore"] = [*options.get("ignore", ()), column.handle]
        return attrs.evolve(self, data=self.data[rows].noting(note), options=options)


def _is_one_list(table: DataTable) -> bool:
    """Whether columns without names are a grid of like numbers, as papers print them."""
    columns = table.columns
    if len(columns) < 2 or set(ROLES) & set(table.options) or not all(map(looks_numeric, columns)):
        return False
    if len(table.data.text) == 1:
        return True
    if any(looks_like_status(column) or is_row_number(column) for column in columns):
        return False
    # Counts are small whole numbers beside larger or fractional times.
    small = [all(cell.isdecimal() and len(cell) < 2 for cell in c.sampled) for c in columns]
    ragged = bool((table.data.text[-1, [c.number - 1 for c in columns]] == "").any())
    return (len(columns) > 2 or ragged) and len(set(small)) == 1 and not _has_gaps(table)


def _has_gaps(table: DataTable) -> bool:
    return any(cell.lower() in ("inf", "na") for column in table.columns for cell in column.sampled)


def _refuse_overflow(table: DataTable, names: list[str] | None) -> None:
    """A cell beyond the header usually means that a comma inside a number split it in two."""
    if names is None or table.data.delimiter not in (",", " "):
        return
    last = max(j for j, name in enumerate(names, start=1) if name)
    for column in table.columns:
        if column.number > last and str(column.number) not in table.options.get("ignore", ()):
            advice = "If a number was split at its own comma or space, put it in quotes."
            column.refuse(column.text != "", "lies beyond the last named column", advice)
