"""The columns of a table, and the error for a bad cell in one."""

from __future__ import annotations

from collections.abc import Container, Sequence, Set
from functools import cached_property
from typing import Any, NoReturn

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.provenance import Provenance
from lifeframe.numerics import Array
from lifeframe.reading.cells.grid import TEXT, as_text
from lifeframe.reading.names import role_of
from lifeframe.reading.words import MISSING, code

_SAMPLED = 2000
MOST_CODES = 40


@attrs.frozen(eq=False)
class Column:
    """One column of a table: its name, its cells, and the row number of each cell."""

    name: str
    """The header, or an empty string if the column has none."""
    number: int
    """Its place, counted from 1."""
    cells: Array
    """Text, or the numbers of a data frame as they are."""
    row_numbers: Array
    typed: Array | None = None
    """True where a cell was stored as a number, so its decimal mark is always a point."""
    part_of: Column | None = None
    """The column before rows were selected, since a few rows may not show what it holds."""
    unit: str = ""
    """The unit that is given for this column in a row below the header."""

    @property
    def label(self) -> str:
        """The column as a message names it: its quoted name, or "column 3"."""
        return repr(self.name[:60]) if self.name else f"column {self.number}"

    @property
    def handle(self) -> str:
        """The column as an option names it: its name, or its number if it has none."""
        return self.name or str(self.number)

    @property
    def holds_text(self) -> bool:
        return self.cells.dtype.kind == "T"

    @property
    def is_empty(self) -> bool:
        """Whether every cell of the whole column is blank or a mark such as NA."""
        return self.codes <= MISSING

    @property
    def whole(self) -> Column:
        """The column with all its rows, before any were selected."""
        return self.part_of or self

    @cached_property
    def role(self) -> str | None:
        """What the column's name says that it holds, such as "time", or None."""
        return role_of(self.name)

    @cached_property
    def text(self) -> Array:
        return self.cells if self.holds_text else np.array(_texts(self.cells), dtype=TEXT)

    @cached_property
    def filled(self) -> Array:
        """True for each cell that is not empty."""
        return self.cells != "" if self.holds_text else self.cells == self.cells

    @property
    def spaced(self) -> slice:
        """A slice of evenly spaced rows, enough to tell what kind of column this is."""
        return slice(None, None, max(1, len(self.cells) // _SAMPLED))

    @cached_property
    def sampled(self) -> list[str]:
        """The text of the cells in the ``spaced`` rows, without the empty ones."""
        return [cell for cell in _texts(self.cells[self.spaced]) if cell]

    @cached_property
    def distinct(self) -> set[str]:
        return set(_texts(self.cells if self.holds_text else self._levels))

    @cached_property
    def _levels(self) -> Array:
        """The distinct numbers. ``return_counts`` makes NumPy sort, which is faster here."""
        return np.unique(self.cells, return_counts=True)[0]

    @cached_property
    def codes(self) -> set[str]:
        """The distinct values of the whole column, normalised by ``code``, with any blank.

        If there are more than ``MOST_CODES`` values, only some of them may be given.
        """
        return set(self.whole._spellings)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """For each normalised value, one way in which the cells spell it."""
        some = set(_texts(self.cells[self.spaced][: 2 * MOST_CODES]))
        return {code(c): c for c in sorted(some if len(some) > MOST_CODES else self.distinct)}

    def quote(self, codes: Set[str]) -> str:
        """Return up to six of the normalised values for a message, as the cells spell them."""
        cells = (self.whole._spellings.get(each, each) for each in sorted(codes)[:6])
        shown = ", ".join(repr(cell[:30]) if cell else "blank" for cell in cells)
        return f"{shown}, ..." if len(codes) > 6 else shown

    def __getitem__(self, rows: Any) -> Column:
        typed = None if self.typed is None else self.typed[rows]
        cells, row_numbers = self.cells[rows], self.row_numbers[rows]
        return Column(self.name, self.number, cells, row_numbers, typed, unit=self.unit)

    def among(self, words: Container[str]) -> Array:
        """Return a mask of the cells whose text, in lower case, is one of the words."""
        return self.where({cell for cell in self.distinct if cell.lower() in words})

    def where(self, cells: set[str]) -> Array:
        """Return a mask of the cells whose text is exactly one of ``cells``."""
        if not self.holds_text:
            chosen = self._levels[[cell in cells for cell in _texts(self._levels)]]
            found = self.cells == chosen[0] if len(chosen) == 1 else np.isin(self.cells, chosen)
            return found | ~self.filled if "" in cells else found
        if len(cells) < 2:
            return self.cells == min(cells) if cells else np.zeros(len(self.cells), dtype=bool)
        return np.fromiter((cell in cells for cell in self.cells.tolist()), bool, len(self.cells))

    def refuse(self, bad: Array, problem: str, advice: str = "") -> NoReturn:
        """Raise an error that names the first cell marked in ``bad``, and counts the others.

        ``problem`` follows the text of the cell in the message, as in "'abc' is not a number".
        """
        first, more = int(np.argmax(bad)), int(np.sum(bad)) - 1
        (cell,) = _texts(self.cells[first : first + 1])
        what = f"{cell[:60]!r} {problem}" if cell else "the cell is empty"
        place = f"column {self.label}" if self.name else self.label
        others = " One more row is like it." if more else ""
        if more > 1:
            others = f" {more} more rows are like it."
        raise DataError(
            f"In row {self.row_numbers[first]}, {place}: {what}.{others} {advice}".strip()
        )


@attrs.frozen(eq=False)
class Body:
    """The columns of data in a table, with the notes and warnings from reading it."""

    columns: list[Column]
    row_numbers: Array
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    provenance: Provenance = attrs.field(factory=Provenance)

    def __getitem__(self, rows: Any) -> Body:
        columns = [column[rows] for column in self.columns]
        return attrs.evolve(self, columns=columns, row_numbers=self.row_numbers[rows])

    def part(self, rows: Any) -> Body:
        """Return some of the rows. Each column keeps a link to its whole column, in ``part_of``."""
        columns = [attrs.evolve(column[rows], part_of=column.whole) for column in self.columns]
        return attrs.evolve(self, columns=columns, row_numbers=self.row_numbers[rows])

    def noting(self, *notes: str) -> Body:
        """Return a copy with further notes on how the table was read."""
        return attrs.evolve(self, notes=(*self.notes, *notes))

    def warning(self, *doubts: str) -> Body:
        """Return the rows with further warnings, which every result on them repeats."""
        provenance = attrs.evolve(self.provenance, warnings=(*self.provenance.warnings, *doubts))
        return attrs.evolve(self, provenance=provenance)

    def with_units(self, units: Sequence[str]) -> Body:
        """Return the rows with a unit for each column, given by the column's place."""
        columns = [attrs.evolve(c, unit=units[c.number - 1].strip("()[] ")) for c in self.columns]
        return attrs.evolve(self, columns=columns)


def _texts(cells: Array) -> list[str]:
    """Return an array of cells as a list of strings."""
    values: list[Any] = cells.tolist()
    return values if cells.dtype.kind == "T" else [as_text(value) for value in values]
