"""Reading a sample from a file, a stream or a data frame."""

from __future__ import annotations

import operator
import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Unpack

import attrs
import numpy as np

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, DataWarning, suggest
from lifeframe.core.base.notes import Note
from lifeframe.core.samples.columns import name_rows
from lifeframe.core.samples.provenance import Provenance
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.numerics import Array
from lifeframe.reading.cells.grid import TEXT, plain
from lifeframe.reading.cells.sources import is_file, load_grid
from lifeframe.reading.column import Body, Column
from lifeframe.reading.forms.lists import as_one_column, is_one_list
from lifeframe.reading.frames import read_frame
from lifeframe.reading.layout import arrange
from lifeframe.reading.names import names_a_measure
from lifeframe.reading.numbers import decimal_mark, looks_numeric, numbers_in, plain_numbers
from lifeframe.reading.options import FILE_OPTIONS, ReadOptions, checked, option
from lifeframe.reading.roles.assignment import STATUSES, find
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.samples import Reading, to_sample
from lifeframe.reading.units import split_temperature, temperature_unit, unit_of
from lifeframe.reading.words import MISSING

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
ON_EMPTY_CELLS = f"To leave such rows out, give {option('drop_empty', True)}."


# The union with Any admits a plugin's own kind of sample.
def read(source: Any, **options: Unpack[ReadOptions]) -> CensoredSample | Any:
    """The sample in a CSV or text file, a workbook, a data frame or a dict of columns.

    ``source`` may also be a file object, ``"-"`` for standard input, or ``"dataset:NAME"``.
    Columns are recognised by their names and values; where that leaves doubt, the error names the
    option that settles it. The sample's ``source`` says what was used and what was skipped.
    """
    return read_table(source, **options).to_sample()


def dataset(name: str) -> CensoredSample | Any:
    """A data set that ships with a plugin."""
    return read(f"dataset:{name}")


def read_table(source: Any, **options: Unpack[ReadOptions]) -> DataTable:
    """The table in anything that ``read`` takes, with all its columns, or a table as it is."""
    given = checked(options)
    if isinstance(source, DataTable):
        return source._with_options(given)
    if isinstance(source, Sample):
        raise DataError(
            "A Sample has times alone, and no covariates, groups or modes. Give the file or the "
            "data frame that has those columns too."
        )
    origin = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    origin = "standard input" if origin == "-" else origin
    with naming(origin):
        if is_file(source):
            body = arrange(*load_grid(source, given), given)
        else:
            body = read_frame(source, given)
        if given.get("as_list") or is_one_list(body, given):
            body = as_one_column(body)
        _refuse_overflow(body, given)
    table = DataTable(body, given, origin)
    table._warn(body.provenance)
    return table


@attrs.frozen(eq=False, repr=False)
class DataTable:
    """Rows and columns as ``read_table`` finds them, before they become a sample.

    A column is asked for by its name, in any letter case, or by an int, its place from 1.
    """

    _body: Body
    _options: Mapping[str, Any]
    _origin: str
    _aside: frozenset[int] = frozenset()
    """The numbers of the columns that are no part of the sample."""
    _warned: set[str] = attrs.field(factory=set)
    """Shared with the tables made from this one, so that no group repeats a warning."""

    @property
    def names(self) -> list[str]:
        """The columns that have a name or a value; the number stands for a missing name."""
        return [self._name(column) for column in self._body.columns]

    @property
    def column_numbers(self) -> list[int]:
        """The place of each of ``names``, for columns that share a name."""
        return [column.number for column in self._body.columns]

    @property
    def row_numbers(self) -> Array:
        """Where each row stood in the file, rising. A sample's ``row_numbers`` are among them."""
        return self._body.row_numbers

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or selected, as a sample's ``source`` gives it."""
        return self._body.notes

    @property
    def provenance(self) -> Provenance:
        """The title, and any unit and warnings that hold whichever columns are used."""
        return self._body.provenance

    @property
    def unused(self) -> list[str]:
        """The names of the columns that the sample is not made from."""
        return [
            self._name(column) for column in self._body.columns if column not in self._read.used
        ]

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

    @property
    def origin(self) -> str:
        """The file that the table was read from; empty for a data frame."""
        return self._origin

    def role_of(self, column: str | int) -> str:
        """Return what a column seems to hold, by the options, its name and its values.

        The role is ``ignored``, ``time``, ``status``, ``start``, ``id``, ``measure`` (such as a
        temperature), ``other`` for any further role in a table of lives, or ``""`` for none.

        Parameters
        ----------
        column : str or int
            The name of a column, or its place from 1.

        Returns
        -------
        str
            The role.
        """
        found, time = self._find(column), self._options.get("time")
        if any(self._find(name) is found for name in self._options.get("ignore", ())):
            return "ignored"
        if time is not None and self._find(time) is found:
            return "time"
        if found.role == "time":
            return "time" if time is None else "other"
        if found.role in STATUSES or states_outcomes(found):
            return "status"
        if found.role in ("start", "id"):
            return found.role
        if found.role in (None, "group", "unclear"):
            return "measure" if names_a_measure(found.name) else ""
        return "other"

    def unit_of(self, column: str | int) -> str:
        """Return the unit of time that a column names, such as ``hours``, or else ``""``.

        Parameters
        ----------
        column : str or int
            The name of a column, or its place from 1.

        Returns
        -------
        str
            The usual name of the unit.
        """
        found = self._find(column)
        return unit_of(f"({found.unit})") or unit_of(found.name)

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
        table = without_empty_rows(self, [column])
        found = table._find(column)
        with naming(self._origin):
            if (empty := ~found.filled).any():
                found.refuse(empty, "", f"Every row needs a group. {ON_EMPTY_CELLS}")
        places: dict[str, list[int]] = {}
        for row, name in enumerate(found.text.tolist()):
            places.setdefault(name, []).append(row)
        return {
            name: table._subset(rows, found, f"group {name!r}") for name, rows in places.items()
        }

    def to_sample(self) -> Sample:
        """The sample. One row may give several observations, or none, as in a life table."""
        self._warn(self._read.sample.provenance)
        return self._read.sample

    def __repr__(self) -> str:
        return f"<DataTable of {len(self.row_numbers)} rows: {', '.join(self.names)}>"

    @cached_property
    def _read(self) -> Reading:
        with naming(self._origin):
            return to_sample(self._body, self._options, self._aside)

    def _warn(self, provenance: Provenance) -> None:
        for doubt in provenance.warnings:
            if doubt not in self._warned:
                warnings.warn(doubt, DataWarning, stacklevel=_depth_of_caller())
                self._warned.add(doubt)

    def _name(self, column: Column) -> str:
        taken = not column.name and any(c.name == column.handle for c in self._body.columns)
        return column.label if taken else column.handle

    def _find(self, column: str | int) -> Column:
        placed = (each for each in self._body.columns if each.number == column)
        with naming(self._origin):
            return next(placed, None) or find(self._body.columns, str(column))

    def _decimal_mark(self, column: Column) -> str:
        others = (c for c in self._body.columns if c is not column and looks_numeric(c))
        return self._options.get("decimal") or decimal_mark([column], self._body.delimiter, others)

    def _with_options(self, given: Mapping[str, Any]) -> DataTable:
        for name in FILE_OPTIONS:
            if name in given and given[name] != self._options.get(name):
                raise DataError(f"The table has been read already, so it is too late for {name}.")
        return attrs.evolve(self, options={**self._options, **given}) if given else self

    def _subset(self, rows: Any, column: Column, note: str) -> DataTable:
        """A column that picks rows is a label, unless it shows itself to be more."""
        label = column.role in (None, "id", "group") and len(self._body.columns) > 1
        label = label and not states_outcomes(column)
        return attrs.evolve(
            self,
            aside=self._aside | {column.number} if label else self._aside,
            body=self._body.part(rows).noting(note),
            options={"totals": False, **self._options},
        )


def columns_in(table: DataTable) -> list[Column]:
    return table._body.columns


def origin_of(table: DataTable) -> str:
    """Return the file of a table as a command would name it."""
    return "-" if table._origin == "standard input" else table._origin or "FILE"


def may_guess(table: DataTable) -> bool:
    """Return whether columns that no option names may be given a meaning."""
    return table._options.get("guess") is not False


def without_ignored(table: DataTable) -> DataTable:
    """Return the table without the columns that the option ``ignore`` names."""
    ignored = [table._find(name) for name in table._options.get("ignore", ())]
    body = attrs.evolve(table._body, columns=[c for c in table._body.columns if c not in ignored])
    return attrs.evolve(table, body=body, options={**table._options, "ignore": ()})


def spare_columns(table: DataTable) -> list[Column]:
    """Return the columns that are neither used, ignored nor set aside."""
    columns = columns_in(without_ignored(table))
    return [c for c in columns if c not in table._read.used and c.number not in table._aside]


def spare_part(table: DataTable, rows: Array) -> DataTable:
    """Return some rows of the ``spare_columns``."""
    body = attrs.evolve(table._body, columns=spare_columns(table))
    return attrs.evolve(table, body=body.part(rows))


def temperatures_in(table: DataTable, name: str) -> tuple[DataTable, str]:
    """Return the unit of temperature that a column states, and the table with bare numbers there.

    The unit is C, K or F, from the cells, a row of units or the header; or else it is empty.
    """
    column = table._find(name)
    stated = temperature_unit(f"({column.unit})") or temperature_unit(column.name)
    if not column.holds_text or not any(split_temperature(cell)[1] for cell in column.sampled):
        return table, stated
    cells = {cell: split_temperature(cell) for cell in column.distinct}
    units = {unit for _, unit in cells.values()} - {""}
    if len(units) > 1:
        raise DataError(f"{column.label} mixes the units {' and '.join(sorted(units))}. Use one.")
    numbers = np.array([cells[cell][0] for cell in column.text.tolist()], dtype=TEXT)
    bare = [attrs.evolve(c, cells=numbers) if c is column else c for c in table._body.columns]
    return attrs.evolve(table, body=attrs.evolve(table._body, columns=bare)), units.pop()


def without_empty_rows(table: DataTable, names: Iterable[str | int]) -> DataTable:
    """Return the rows that have a value in each of these columns, if ``drop_empty`` was given."""
    for name in names if table._options.get("drop_empty") else ():
        column = table._find(name)
        # Among words, NA may be a level such as North America.
        marks = MISSING if looks_numeric(column) else MISSING - {"na"}
        empty = column.among(marks)
        if not empty.any():
            continue
        if empty.all():
            raise DataError(f"{column.label} is empty in every row.")
        text = (
            f"{column.label} is empty in {empty.sum():,} of the {len(empty):,} rows "
            f"({name_rows(empty, column.row_numbers)}), and those rows are left out. The results "
            "may be biased if the reason for an empty cell is related to the life."
        )
        body = table._body.part(~empty).warning(Note(text, "rows_left_out"))
        table = attrs.evolve(table, body=body, options={"totals": False, **table._options})
    return table


def warned_table(table: DataTable, doubts: Sequence[str]) -> DataTable:
    """Return the table with further warnings, which results repeat but which are not raised."""
    if not doubts:
        return table
    table._warned.update(doubts)
    return attrs.evolve(table, body=table._body.warning(*doubts))


def _refuse_overflow(body: Body, options: Mapping[str, Any]) -> None:
    """A cell beyond the header usually means that a comma inside a number split it in two."""
    named = [column.number for column in body.columns if column.name]
    if not named or body.delimiter not in (",", " "):
        return
    for column in body.columns:
        if column.number > named[-1] and str(column.number) not in options.get("ignore", ()):
            advice = "If a number was split at its own comma or space, put it in quotes."
            column.refuse(column.filled, "lies beyond the last named column", advice)


def reading_of(table: DataTable) -> Reading:
    """Return the sample of a table with the columns that it uses, and raise no warning."""
    return table._read


def raise_warnings(table: DataTable, sample: Sample) -> None:
    """Raise those warnings of a sample that its table has not raised yet."""
    table._warn(sample.provenance)


def _depth_of_caller() -> int:
    """The stack level of the first code outside this package, for a warning to point at."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("lifeframe."):
        frame, level = frame.f_back, level + 1
    return level
