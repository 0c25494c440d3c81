"""Reading a sample from a file, a stream or a data frame."""

from __future__ import annotations

import operator
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Unpack

import attrs
import numpy as np

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import Array
from lifeframe.reading.cells.grid import Grid, plain
from lifeframe.reading.cells.sources import load_grid
from lifeframe.reading.column import Column
from lifeframe.reading.layout import arrange, as_one_column
from lifeframe.reading.numbers import decimal_mark, looks_numeric, numbers_in, plain_numbers
from lifeframe.reading.options import FILE_OPTIONS, ReadOptions, checked
from lifeframe.reading.roles import ROLES, find, is_row_number
from lifeframe.reading.samples import Reading, to_sample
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
    """The table in anything that ``read`` takes, with all its columns, or a table as it is."""
    given = checked(options)
    if isinstance(source, DataTable):
        return source._with_options(given)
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


@attrs.frozen(eq=False, repr=False)
class DataTable:
    """Rows and columns as ``read_table`` finds them, before they become a sample.

    A column is asked for by its name, in any letter case, or by its number counted from 1.
    """

    _headers: list[str]
    _data: Grid
    _options: Mapping[str, Any]
    _origin: str
    _aside: frozenset[int] = frozenset()
    """The numbers of the columns that are no part of the sample."""

    @property
    def names(self) -> list[str]:
        """The columns that have a name or a value; the number stands for a missing name."""
        return [column.handle for column in self._columns]

    @property
    def row_numbers(self) -> Array:
        """Where each row stood in the file, rising. A sample's ``row_numbers`` are among them."""
        return self._data.row_numbers

    @property
    def unused(self) -> list[str]:
        """The names of the columns that the sample is not made from."""
        return [column.handle for column in self._columns if column not in self._read.used]

    def text(self, column: str | int) -> list[str]:
        """The cells, trimmed; an empty one is an empty string."""
        return list(self._find(column).text.tolist())

    def is_numeric(self, column: str | int) -> bool:
        """Whether most of the filled cells are numbers."""
        return looks_numeric(self._find(column))

    def numbers(self, column: str | int, blank: float | None = None) -> Array:
        """The cells as floats. An empty one, or ``NA``, is an error unless ``blank`` is given."""
        found = self._find(column)
        with naming(self._origin):
            return plain_numbers(found, self._decimal_mark(found), blank)

    def without(self, *columns: str | int) -> DataTable:
        """The table with columns that its sample neither uses nor warns of.

        They can still be asked for, and one that an option names keeps that meaning.
        """
        return attrs.evolve(self, aside=self._aside | {self._find(c).number for c in columns})

    def select(self, column: str | int, comparison: str, value: Any) -> DataTable:
        """The rows in which a column compares so with a number or a text, or with any of a list."""
        found, values = self._find(column), value if isinstance(value, list | tuple) else [value]
        with naming(self._origin):
            if comparison not in COMPARISONS:
                raise DataError(
                    f"There is no comparison {comparison!r}. {suggest(comparison, COMPARISONS)}"
                )
            if all(isinstance(each, str) for each in values) and comparison in ("==", "!="):
                cells, values = found.text, [plain(each).strip() for each in values]
            else:
                cells = numbers_in(found, self._decimal_mark(found)).values
            hits = np.array([COMPARISONS[comparison](cells, each) for each in values])
            kept = hits.all(axis=0) if comparison == "!=" else hits.any(axis=0)
            if not kept.any():
                raise DataError(f"No row has {found.label} {comparison} {value!r}.")
        note = f"the {kept.sum()} of {kept.size} rows with {found.label} {comparison} {value!r}"
        return self._subset(kept, found, note)

    def split(self, column: str | int) -> dict[str, DataTable]:
        """One table for each value of a column, in order of appearance."""
        found = self._find(column)
        with naming(self._origin):
            if (empty := found.text == "").any():
                found.refuse(empty, "", "Every row needs a group.")
        places: dict[str, list[int]] = {}
        for row, name in enumerate(found.text.tolist()):
            places.setdefault(name, []).append(row)
        return {name: self._subset(rows, found, f"group {name!r}") for name, rows in places.items()}

    def to_sample(self) -> Sample:
        """The sample. One row may give several observations, or none, as in a life table."""
        return self._read.sample

    def __repr__(self) -> str:
        return f"<DataTable of {len(self.row_numbers)} rows: {', '.join(self.names)}>"

    @cached_property
    def _columns(self) -> list[Column]:
        data = self._data
        return [
            Column(
                name,
                j + 1,
                data.text[:, j],
                data.row_numbers,
                None if data.typed is None else data.typed[:, j],
            )
            for j, name in enumerate(self._headers)
            if name or (data.text[:, j] != "").any()
        ]

    @cached_property
    def _read(self) -> Reading:
        with naming(self._origin):
            return to_sample(self._columns, self._data, self._options, self._aside)

    def _find(self, column: str | int) -> Column:
        with naming(self._origin):
            return find(self._columns, str(column))

    def _decimal_mark(self, column: Column) -> str:
        others = (c for c in self._columns if c is not column and looks_numeric(c))
        return self._options.get("decimal") or decimal_mark([column], self._data.delimiter, others)

    def _with_options(self, given: Mapping[str, Any]) -> DataTable:
        for name in FILE_OPTIONS:
            if name in given and given[name] != self._options.get(name):
                raise DataError(f"The table has been read already, so it is too late for {name}.")
        return attrs.evolve(self, options={**self._options, **given}) if given else self

    def _subset(self, rows: Any, column: Column, note: str) -> DataTable:
        """A column that picks rows is a label, unless its name or an option says otherwise."""
        label = column.role in (None, "id", "group") and len(self._columns) > 1
        return attrs.evolve(
            self,
            aside=self._aside | {column.number} if label else self._aside,
            data=self._data[rows].noting(note),
            options={"totals": False, **self._options},
        )


def _is_one_list(table: DataTable) -> bool:
    """Whether columns without names are a grid of like numbers, as papers print them."""
    columns = table._columns
    if len(columns) < 2 or set(ROLES) & set(table._options) or not all(map(looks_numeric, columns)):
        return False
    if len(table._data.text) == 1:
        return True
    if any(looks_like_status(column) or is_row_number(column) for column in columns):
        return False
    # Counts are small whole numbers beside larger or fractional times.
    small = [all(cell.isdecimal() and len(cell) < 2 for cell in c.sampled) for c in columns]
    ragged = bool((table._data.text[-1, [c.number - 1 for c in columns]] == "").any())
    return (len(columns) > 2 or ragged) and len(set(small)) == 1 and not _has_gaps(table)


def _has_gaps(table: DataTable) -> bool:
    return any(
        cell.lower() in ("inf", "na") for column in table._columns for cell in column.sampled
    )


def _refuse_overflow(table: DataTable, names: list[str] | None) -> None:
    """A cell beyond the header usually means that a comma inside a number split it in two."""
    if names is None or table._data.delimiter not in (",", " "):
        return
    last = max(j for j, name in enumerate(names, start=1) if name)
    for column in table._columns:
        if column.number > last and str(column.number) not in table._options.get("ignore", ()):
            advice = "If a number was split at its own comma or space, put it in quotes."
            column.refuse(column.text != "", "lies beyond the last named column", advice)
