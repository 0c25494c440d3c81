"""One column of a table, and the error for a bad cell in it."""

from __future__ import annotations

from collections.abc import Container
from functools import cached_property
from typing import NoReturn

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.names import role_of

_SAMPLED = 2000


@attrs.frozen(eq=False)
class Column:
    name: str
    """Empty if the column has none."""
    number: int
    """Its place, counted from 1."""
    text: Array
    row_numbers: Array
    typed: Array | None = None

    @property
    def label(self) -> str:
        return repr(self.name[:60]) if self.name else f"column {self.number}"

    @property
    def handle(self) -> str:
        """What an option calls it."""
        return self.name or str(self.number)

    @cached_property
    def role(self) -> str | None:
        return role_of(self.name)

    @cached_property
    def sampled(self) -> list[str]:
        """Enough of the filled cells to tell what kind of column this is."""
        step = max(1, len(self.text) // _SAMPLED)
        return [cell for cell in self.text[::step].tolist() if cell]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.text.tolist())

    def among(self, words: Container[str]) -> Array:
        """Which cells, in lower case, are among the words."""
        return self.where({cell for cell in self.distinct if cell.lower() in words})

    def where(self, cells: set[str]) -> Array:
        return np.fromiter((cell in cells for cell in self.text.tolist()), bool, len(self.text))

    def refuse(self, bad: Array, problem: str, advice: str = "") -> NoReturn:
        first, more = int(np.argmax(bad)), int(np.sum(bad)) - 1
        cell = str(self.text[first])
        what = f"{cell[:60]!r} {problem}" if cell else "the cell is empty"
        place = f"column {self.label}" if self.name else self.label
        others = (
            f" {more} more rows are like it." if more > 1 else " One more row is like it." * more
        )
        raise DataError(
            f"In row {self.row_numbers[first]}, {place}: {what}.{others} {advice}".strip()
        )
