"""The layout of a printed report, which the LaTeX and Word writers share."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

import attrs

from lifeframe.core.base import layout, notation
from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.base.result import Contents, Plot
from lifeframe.core.base.table import Table, format_cell
from lifeframe.registry.manager import registry
from lifeframe.report import pictures
from lifeframe.report.contents import versions_text
from lifeframe.report.pictures import Picture

LINE_WIDTH = 476.0
"""In points: an A4 page with margins of 21 mm."""
MARGIN_MM = 21
_NEGATIVE = re.compile(r"^-(?=\d|inf$)")
# A table of fewer lines is kept on one page.
_SHORT_TABLE = 24


@attrs.frozen
class Illustration:
    """A plot's picture with its caption."""

    caption: str
    picture: Picture
    wide: bool


@attrs.frozen
class TablePart:
    """A table, or as many of its columns as fit the page."""

    caption: str
    continued: bool
    group: layout.ColumnGroup
    numeric: list[bool]
    size: int
    """The font size, in points."""
    notes: list[str]

    @property
    def is_short(self) -> bool:
        """Whether the table and its notes are short enough to keep on one page."""
        note_lines = sum(len(note) // 90 + 1 for note in self.notes)
        return sum(self.group.heights) + note_lines < _SHORT_TABLE


class Printer(ABC):
    """The base class of the writers of printed reports.

    ``section`` puts the contents in order, and a subclass writes each element in its own format. No
    text passed to a subclass contains a line break.
    """

    picture_format: ClassVar[str]
    ems: ClassVar[dict[int, float]]
    """The width of an em for each font size that tables may use, with the preferred size first."""
    gap: ClassVar[float]
    """The space between columns, in ems."""

    def __init__(self, contents: Contents) -> None:
        greek = set(_parameters_in(contents))
        self._parameters = greek
        # A name that is also a family's, such as gamma, is not printed as a Greek letter.
        self._symbol_names = {name for name in greek if not registry().matches(name, "family")}

    @abstractmethod
    def heading(self, text: str, level: int, *, numbered: bool) -> None:
        """Add a heading. Level 0 is the document's title."""

    @abstractmethod
    def paragraph(self, text: str) -> None: ...

    @abstractmethod
    def bullets(self, items: Sequence[tuple[str, str]]) -> None:
        """Add a bulleted list. Each item is a label, which is set in bold, and its text."""

    @abstractmethod
    def equation(self, latex: str) -> None: ...

    @abstractmethod
    def figures(self, row: Sequence[Illustration]) -> None:
        """Add one figure, or two side by side."""

    @abstractmethod
    def table(self, part: TablePart) -> None: ...

    def section(self, part: Contents, level: int = 0) -> None:
        """Add one part of the report, and then the parts inside it."""
        self.heading(self._text(part.title), level, numbered=True)
        if part.conclusion:
            self.paragraph(self._text(part.conclusion))
        if part.warnings:
            self.bullets([("Warning", self._text(w)) for w in dict.fromkeys(part.warnings)])
        for text in part.methods:
            self.paragraph(self._text(text))
        for latex in part.equations:
            self.equation(latex)
        for row in _in_rows(list(self._drawn(part.plots))):
            self.figures(row)
        for table in part.tables:
            self._table(table, level)
        for each in part.parts:
            self.section(each, level + 1)
        if facts := {**part.facts, **({} if level else {"Versions": versions_text()})}:
            self.heading("To repeat this", level + 1, numbered=False)
            self.bullets([(format_cell(name), format_cell(fact)) for name, fact in facts.items()])

    def _text(self, given: Any) -> str:
        """Return a value as one line of text, with Greek letters for names such as alpha."""
        text = format_cell(given)
        name, colon, rest = text.partition(":")
        if colon and name in self._parameters:
            text = f"{notation.LETTERS[name]}:{rest}"
        return notation.with_symbols(text, self._symbol_names)

    def _drawn(self, plots: Iterable[Plot]) -> Iterator[Illustration]:
        """Yield the picture of each plot. For one that cannot be drawn, add a paragraph on why."""
        for plot in plots:
            try:
                picture = pictures.of_plot(plot, self.picture_format)
            except LifeframeError as error:
                self.paragraph(f"A plot is left out. {format_cell(error)}")
            else:
                yield Illustration(self._text(plot.caption), picture, plot.wide)

    def _table(self, table: Table, level: int) -> None:
        """Add a table, in the largest font that splits its columns into the fewest parts."""
        title, notes = self._text(table.title), list(map(self._text, table.notes))
        if not (table.rows and table.columns):
            if title:
                self.heading(title, level + 2, numbered=False)
            for note in notes:
                self.paragraph(note)
            return
        numeric = table.numeric
        rows = notation.cells_with_symbols(table.cells(), self._symbol_names)
        cells = [list(map(_as_printed, row, numeric)) for row in rows]
        choices = {
            size: layout.column_groups(cells, numeric, LINE_WIDTH / em, self.gap)
            for size, em in self.ems.items()
        }
        # Use the smallest font only if the table then needs no splitting.
        sizes = [size for size in choices if size > min(choices) or len(choices[size]) == 1]
        size = min(sizes, key=lambda size: len(choices[size]))
        for number, group in enumerate(choices[size], start=1):
            below = notes if number == len(choices[size]) else []
            self.table(
                TablePart(title, number > 1, group, [numeric[j] for j in group.places], size, below)
            )


def _as_printed(cell: str, numeric: bool) -> str:
    """Return a cell's text, with a true minus sign and infinity symbol if it is a number."""
    if not numeric:
        return cell
    return re.sub(r"\binf$", "∞", _NEGATIVE.sub("\N{MINUS SIGN}", cell))


def _parameters_in(part: Contents) -> Iterator[str]:
    """Yield the parameter names in a report's tables that are names of Greek letters."""
    for table in part.tables:
        yield from notation.parameters_in([[format_cell(table.title)]])
        yield from notation.parameters_in(table.cells())
    for each in part.parts:
        yield from _parameters_in(each)


def _in_rows(figures: list[Illustration]) -> Iterator[list[Illustration]]:
    """Yield the figures in rows of two. A wide figure gets a row of its own."""
    while figures:
        count = 1 if any(figure.wide for figure in figures[:2]) else 2
        yield figures[:count]
        figures = figures[count:]


def share_of_line(row: Sequence[Illustration]) -> float:
    """Return the fraction of the line's width that each figure of a row takes."""
    if len(row) > 1:
        return 0.49
    return 1.0 if row[0].wide else 0.62
