"""The cells of a file, before anything is known about what they mean."""

from __future__ import annotations

import datetime
import math
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import Any

import attrs
import numpy as np
from numpy.dtypes import StringDType

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.options import MOST_CELLS, MOST_COLUMNS
from lifeframe.reading.units import SECONDS_IN, unit_of_time

TEXT = StringDType()
# A range of merged cells: first row, first column, last row, last column, all counted from 1.
Span = tuple[int, int, int, int]
_ROWS_PER_BLOCK = 20_000
_INVISIBLE = "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff"
_DIGITS = "".join(chr(zero + i) for zero in (0x660, 0x6F0, 0xFF10) for i in range(10))
_TO_WESTERN = str.maketrans(
    _DIGITS + "\u060c\u061b\u2212\uff0e\uff0c\u202f\u2009\u2007",
    "".join(str(unicodedata.digit(digit)) for digit in _DIGITS) + ",;-.,\xa0\xa0\xa0",
    _INVISIBLE,
)


def plain(text: str) -> str:
    """Return the text with Western digits and separators, and without invisible marks."""
    return text if text.isascii() else text.translate(_TO_WESTERN)


@attrs.frozen(eq=False)
class CellGrid:
    """The cells of a table as trimmed text, with the shape (rows, columns).

    An empty cell is an empty string.
    """

    text: Array
    row_numbers: Array
    typed: Array | None = None
    """True where a cell was stored as a number, so its decimal mark is always a point."""
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    merged: Sequence[Span] = ()
    hidden: Sequence[int] = ()
    """The numbers of the rows that a workbook does not show."""

    @classmethod
    def of_text(cls, rows: Iterable[Sequence[str]], **others: Any) -> CellGrid:
        """Return a grid from rows of text. Short rows are padded with empty cells."""
        remaining, blocks, height, width = iter(rows), [], 0, 0
        while block := list(islice(remaining, _ROWS_PER_BLOCK)):
            height, width = height + len(block), max(width, *map(len, block), 1)
            check_size(height, width)
            columns = list(zip_longest(*block, fillvalue="")) or [("",) * len(block)]
            blocks.append(np.strings.strip(np.array(columns, dtype=TEXT).T))
        text, first = np.full((height, width), "", dtype=TEXT), 0
        while blocks:
            cells = blocks.pop(0)
            text[first : first + len(cells), : cells.shape[1]] = cells
            first += len(cells)
        return cls(text, np.arange(1, height + 1), **others)

    @classmethod
    def of_values(cls, rows: Sequence[Sequence[Any]], unit: str | None, **others: Any) -> CellGrid:
        """Return a grid from cells that have types, as those of workbooks and data frames do."""
        grid = cls.of_text(([as_text(cell, unit) for cell in row] for row in rows), **others)
        lengths = np.fromiter(map(len, rows), int, len(rows))
        typed = np.arange(grid.text.shape[1]) < lengths[:, None]
        typed[typed.copy()] = [not isinstance(cell, str) for row in rows for cell in row]
        return attrs.evolve(grid, typed=typed)

    def __getitem__(self, rows: Any) -> CellGrid:
        typed = None if self.typed is None else self.typed[rows]
        return attrs.evolve(
            self, text=self.text[rows], row_numbers=self.row_numbers[rows], typed=typed
        )

    def noting(self, *notes: str) -> CellGrid:
        """Return a copy of the grid with further notes on how it was read."""
        return attrs.evolve(self, notes=(*self.notes, *notes))


def check_size(rows: int, columns: int) -> None:
    """Raise an error if a table of this size exceeds the limits on columns or cells."""
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise DataError(
            f"The table has at least {rows:,} rows and {columns:,} columns. The limits are "
            f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells."
        )


def as_text(cell: Any, unit: str | None = None) -> str:
    """Return the value of a cell as text. A duration is written in ``unit``, or else in hours."""
    if isinstance(cell, str):
        return plain(cell)
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(cell, datetime.timedelta):
        unit = unit_of_time(unit or "hours")
        return f"{as_text(cell.total_seconds() / SECONDS_IN[unit])} {unit}"
    return str(cell)
