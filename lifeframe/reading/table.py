"""Read a sample or a table from a file, a stream or a data frame."""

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
from lifeframe.reading.samples import TableReading, to_sample
from lifeframe.reading.units import split_temperature, temperature_unit, unit_of
from lifeframe.reading.words import MISSING

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
ON_EMPTY_CELLS = f"To leave such rows out, give {option('drop_empty', True)}."


# The union with Any admits a plugin's own kind of sample.
def read(source: Any, **options: Unpack[ReadOptions]) -> CensoredSample | Any:
    """Read a sample of lifetimes from a file or a data frame.

    Columns are recognised by their names and values, so most tables need no options. If the table
    is ambiguous, the error names the option to give.

    Parameters
    ----------
    source : str, path, file object, data frame, dict or DataTable
        A CSV or text file, a workbook, a data frame or a dict of columns. ``"-"`` means standard
        input, and ``"dataset:NAME"`` a registered data set.
    **options
        The options under Notes. A column is given by its name, or by its number from 1.

    Returns
    -------
    CensoredSample
        The sample, or another kind of ``Sample`` if the table has that kind's columns. Its
        ``source`` says which columns were used and which rows were skipped.

    Raises
    ------
    DataError
        If a cell is invalid, or the table can be read in more than one way.

    Notes
    -----
    These options name columns:

    - ``time``: the time of failure or suspension.
    - ``event``: a status in which 1 means failed.
    - ``censored``: a status in which 1 means still running.
    - ``count``: the number of units that each row stands for.
    - ``entry``: the age at which observation began (left truncation).
    - ``cutoff``: the age by which a unit had to fail to be in the data (right truncation).
    - ``removed``: the units withdrawn at each time (progressive censoring).
    - ``lower``, ``upper``: the bounds of an interval-censored time.
    - ``start``, ``end``: the dates from which each age is computed.
    - ``ignore``: one column, or a list of columns, to leave out.

    These say what the values mean:

    - ``failed``: the status values that mean failed, separated by commas.
    - ``unit``: the unit of ages that are computed from dates, such as ``"days"``.
    - ``date_order``: ``"dmy"`` for the day first, or ``"mdy"`` for the month first.
    - ``as_of``: the end date of the units that have none.
    - ``resolution``: the step to which the times were rounded.
    - ``discrete``: whether the times are whole counts, such as demands.
    - ``kind``: a registered kind of sample, such as ``"ranked_set"``.

    These describe the file:

    - ``sheet``: the name or number of a workbook's sheet.
    - ``encoding``, ``delimiter``, ``decimal``: the format of a text file.
    - ``as_list``: whether every cell is a time.
    - ``totals``: whether a doubtful row, or the last row, is a total to skip.
    - ``guess``: if False, only the columns that options name are used.
    - ``drop_empty``: whether to leave out rows with an empty covariate or group.

    Examples
    --------
    >>> import lifeframe as lf
    >>> sample = lf.read({"hours": [120, 340, 500], "state": ["failed", "failed", "suspended"]})
    >>> sample.source
    "time from 'hours', status from 'state'"
    """
    return read_table(source, **options).to_sample()


def dataset(name: str) -> CensoredSample | Any:
    """Return a registered data set as a sample.

    Parameters
    ----------
    name : str
        The name of the data set. ``lifeframe.names("dataset")`` lists them.

    Returns
    -------
    CensoredSample
        The sample, or another kind of ``Sample`` if the data set is of that kind.

    Examples
    --------
    >>> import lifeframe as lf
    >>> lf.dataset("example").provenance.title
    'example'
    """
    return read(f"dataset:{name}")


def read_table(source: Any, **options: Unpack[ReadOptions]) -> DataTable:
    """Read a table with all its columns, including covariates, groups and failure modes.

    Parameters
    ----------
    source : str, path, file object, data frame, dict or DataTable
        Anything that ``read`` takes. A ``DataTable`` is returned with the options added.
    **options
        The options of ``read``.

    Returns
    -------
    DataTable
        The table. Its method ``to_sample`` gives the sample.

    Examples
    --------
    >>> import lifeframe as lf
    >>> table = lf.read_table({"hours": [120, 340, 500], "supplier": ["A", "B", "A"]})
    >>> table.split("supplier")["A"].numbers("hours").tolist()
    [120.0, 500.0]
    """
    given = checked(options)
    if isinstance(source, DataTable):
        return source._with_options(given)
    if isinstance(source, Sample):
        raise DataError(
            "A Sample has only times, and no covariates, groups or modes. Give the file or the "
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
    """The rows and columns that ``read_table`` finds, before they become a sample.

    Methods take a column by its name, in any letter case, or by its position, an int counted from
    1.
    """

    _body: Body
    _options: Mapping[str, Any]
    _origin: str
    _aside: frozenset[int] = frozenset()
    """The numbers of the columns that are excluded from the sample."""
    _warned: set[str] = attrs.field(factory=set)
    """The warnings already issued. Derived tables share this set, so that none is repeated."""

    @property
    def names(self) -> list[str]:
        """The names of the columns. A column without a name is called by its number."""
        return [self._name(column) for column in self._body.columns]

    @property
    def column_numbers(self) -> list[int]:
        """The position of each of ``names``, which tells apart columns that share a name."""
        return [column.number for column in self._body.columns]

    @property
    def row_numbers(self) -> Array:
        """The number of each row in the file, in rising order. A sample's rows are among them."""
        return self._body.row_numbers

    @property
    def notes(self) -> tuple[str, ...]:
        """Notes on the rows that were skipped or selected, as in a sample's ``source``."""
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
        """Return the cells of a column as text.

        Parameters
        ----------
        column : str or int
            The name or position of the column.

        Returns
        -------
        list of str
            The cells, without surrounding spaces. An empty cell is an empty string.
        """
        return list(self._find(column).text.tolist())

    def is_numeric(self, column: str | int) -> bool:
        """Return whether a column holds numbers.

        Parameters
        ----------
        column : str or int
            The name or position of the column.

        Returns
        -------
        bool
            True if at least half of the filled cells are numbers.
        """
        return looks_numeric(self._find(column))

    def numbers(self, column: str | int, blank: float | None = None) -> Array:
        """Return the cells of a column as numbers.

        Parameters
        ----------
        column : str or int
            The name or position of the column.
        blank : float, optional
            The value of a cell that is empty or ``NA``. By default, such a cell is an error.

        Returns
        -------
        ndarray
            One float for each row.
        """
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
        """Return the table with some columns excluded from its sample.

        The sample neither uses these columns nor warns about them. Their cells can still be read,
        and a column that a reading option names keeps that role.

        Parameters
        ----------
        *columns : str or int
            The names or positions of the columns.

        Returns
        -------
        DataTable
            A new table.
        """
        return attrs.evolve(self, aside=self._aside | {self._find(c).number for c in columns})

    def select(self, column: str | int, comparison: str, value: Any) -> DataTable:
        """Return the rows that meet a condition on one column.

        Parameters
        ----------
        column : str or int
            The name or position of the column.
        comparison : {"==", "!=", "<", "<=", ">", ">="}
            How to compare each cell with ``value``. Text allows only ``==`` and ``!=``.
        value : float, str or list
            The value to compare with. With a list, a row is kept if the comparison holds for any of
            the values; for ``!=``, it must hold for all of them.

        Returns
        -------
        DataTable
            A new table with those rows. It is an error if there are none.
        """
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
        """Divide the rows into groups by the values of a column.

        Parameters
        ----------
        column : str or int
            The name or position of the column.

        Returns
        -------
        dict of str to DataTable
            The table of each value, in the order in which the values first appear.
        """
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
        """Return the sample of lifetimes in the table, and issue any warnings about it.

        Returns
        -------
        Sample
            The sample. One row may give several observations or none, as in a life table.
        """
        self._warn(self._read.sample.provenance)
        return self._read.sample

    def __repr__(self) -> str:
        return f"<DataTable of {len(self.row_numbers)} rows: {', '.join(self.names)}>"

    @cached_property
    def _read(self) -> TableReading:
        with naming(self._origin):
            return to_sample(self._body, self._options, self._aside)

    def _warn(self, provenance: Provenance) -> None:
        """Issue each warning in ``provenance`` that this table has not issued yet."""
        for doubt in provenance.warnings:
            if doubt not in self._warned:
                warnings.warn(doubt, DataWarning, stacklevel=_depth_of_caller())
                self._warned.add(doubt)

    def _name(self, column: Column) -> str:
        """Return a column's name. An unnamed one is "3", or "column 3" if another is named "3"."""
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
        """Return the table with more reading options. Those about the file cannot change."""
        for name in FILE_OPTIONS:
            if name in given and given[name] != self._options.get(name):
                raise DataError(
                    f"The table has been read already, so it is too late for {name}. Give that "
                    "option when the file is first read."
                )
        return attrs.evolve(self, options={**self._options, **given}) if given else self

    def _subset(self, rows: Any, column: Column, note: str) -> DataTable:
        """Return a table of some rows, which were chosen by the values of ``column``.

        That column is excluded from the sample, unless its name or its values show that it has a
        role.
        """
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
    """Return a table of the chosen rows that has only the columns the sample does not use."""
    body = attrs.evolve(table._body, columns=spare_columns(table))
    return attrs.evolve(table, body=body.part(rows))


def temperatures_in(table: DataTable, name: str) -> tuple[DataTable, str]:
    """Return the table with the units removed from a column's cells, and that unit.

    The unit is "C", "K" or "F", from the cells, a row of units or the header. It is an empty string
    if none of them states it.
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
    """Return the table with further warnings, which results show but Python does not issue."""
    if not doubts:
        return table
    table._warned.update(doubts)
    return attrs.evolve(table, body=table._body.warning(*doubts))


def _refuse_overflow(body: Body, options: Mapping[str, Any]) -> None:
    """Raise an error if a row has more cells than the header has names.

    That usually means that a comma or a space inside a number has split it in two.
    """
    named = [column.number for column in body.columns if column.name]
    if not named or body.delimiter not in (",", " "):
        return
    for column in body.columns:
        if column.number > named[-1] and str(column.number) not in options.get("ignore", ()):
            advice = "If a number was split at its own comma or space, put it in quotes."
            column.refuse(column.filled, "lies beyond the last named column", advice)


def reading_of(table: DataTable) -> TableReading:
    """Return the sample of a table with the columns that it uses, and raise no warning."""
    return table._read


def raise_warnings(table: DataTable, sample: Sample) -> None:
    """Raise those warnings of a sample that its table has not raised yet."""
    table._warn(sample.provenance)


def _depth_of_caller() -> int:
    """Return the stack level of the first caller outside lifeframe, for a warning."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("lifeframe."):
        frame, level = frame.f_back, level + 1
    return level
