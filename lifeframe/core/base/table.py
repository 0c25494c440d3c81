"""Tables, and their export as text, CSV, Markdown, LaTeX and HTML with all text escaped."""

from __future__ import annotations

import csv
import html
import io
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import zip_longest
from numbers import Integral, Real
from typing import Any

import attrs

from lifeframe.core.base.result import Destination, Result, written

# Control characters would reach a terminal as commands, direction overrides reorder a line, and
# the last few cannot stand in a file.
_CONTROLS = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_COLUMN_SEPARATOR = "  "
_WHOLE_WORDS: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
_MARKDOWN = re.compile(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])")


def printable(text: str) -> str:
    """Return ``text`` with control characters replaced by escapes that are safe to print."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


class Rounded(float):
    """A number that is shown as ``text``, and keeps its full value in CSV and JSON."""

    text: str

    def __new__(cls, value: float, text: str = "") -> Rounded:
        number = super().__new__(cls, value)
        number.text = text
        return number


def format_cell(cell: Any, digits: int = 6) -> str:
    """Return a cell's value as one line of text. A missing value becomes a dash."""
    if isinstance(cell, Rounded):
        return cell.text
    if cell is None or (isinstance(cell, Real) and math.isnan(cell)):
        return "-"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return f"{float(cell) + 0.0:.{digits}g}"
    return printable(" ".join(str(cell).splitlines()).expandtabs(1))


def _as_rows(rows: Iterable[Iterable[Any]]) -> tuple[tuple[Any, ...], ...]:
    return tuple(tuple(c.item() if hasattr(c, "item") else c for c in row) for row in rows)


def _as_texts(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(str, texts))


@attrs.frozen(repr=False)
class Table(Result):
    """A table of numbers and text, with a title above and notes below.

    Parameters
    ----------
    title : str
        The title. It may be empty.
    columns : iterable of str
        The column headers.
    rows : iterable of iterables
        The cells, row by row. None and NaN are shown as a dash.
    notes : iterable of str, optional
        Sentences to show under the table.
    digits : int, default 6
        The number of significant digits to show. CSV always has full precision.
    decimals : mapping of str to int, optional
        For the columns named, a fixed number of decimal places to show instead.

    Examples
    --------
    >>> import lifeframe as lf
    >>> lf.Table("B10 life", ["pump", "hours"], [["A", 1234.567]], digits=4)
    B10 life
    pump  hours
    -----------
    A      1235
    """

    title: str
    columns: tuple[str, ...] = attrs.field(converter=_as_texts)
    rows: tuple[tuple[Any, ...], ...] = attrs.field(converter=_as_rows)
    notes: tuple[str, ...] = attrs.field(default=(), converter=_as_texts)
    digits: int = 6
    decimals: Mapping[str, int] = attrs.field(factory=dict, kw_only=True)

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers and so aligns to the right."""
        columns = range(len(self.columns))
        return [any(isinstance(row[j], Real) for row in self.rows) for j in columns]

    def tables(self) -> list[Table]:
        return [self]

    def to_dict(self) -> dict[str, Any]:
        rows = [dict(zip(self.columns, row, strict=True)) for row in self.rows]
        return {"title": self.title, "rows": rows, "notes": list(self.notes)}

    def cells(self) -> list[list[str]]:
        """Return every cell as the text that is shown.

        Returns
        -------
        list of list of str
            The header, followed by the rows.
        """

        def text(column: str, cell: Any) -> str:
            if column in self.decimals and isinstance(cell, float) and abs(cell) < 1e12:
                return f"{cell:.{self.decimals[column]}f}"
            return format_cell(cell, self.digits)

        return [list(map(text, self.columns, row)) for row in (self.columns, *self.rows)]

    def to_text(self, width: int = 100) -> str:
        """Return the table as aligned text for a terminal.

        Parameters
        ----------
        width : int, default 100
            The width at which long text wraps. Numbers are never split.

        Returns
        -------
        str
            The title, the table and the notes.
        """
        header, *body = self.cells()
        lines = textwrap.wrap(format_cell(self.title), width, **_WHOLE_WORDS)
        if body:
            widths = _column_widths([header, *body], self.numeric, width)
            rule = "-" * (sum(widths) + len(_COLUMN_SEPARATOR) * (len(widths) - 1))
            lines += [*_text_lines(header, widths, self.numeric), rule]
            lines += [line for row in body for line in _text_lines(row, widths, self.numeric)]
        for note in self.notes:
            lines += textwrap.wrap(format_cell(note), width, **_WHOLE_WORDS)
        return "\n".join(lines)

    def to_csv(self, path: Destination = None) -> str:
        """Return the table as CSV, at full precision.

        Text that a spreadsheet would run as a formula gets an apostrophe in front.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to. Its name must end in ``.csv`` or ``.txt``.

        Returns
        -------
        str
            The header and the rows, without the title and the notes.
        """
        output = io.StringIO()
        rows = ([_csv_cell(cell) for cell in row] for row in (self.columns, *self.rows))
        csv.writer(output, lineterminator="\n").writerows(rows)
        return written(output.getvalue(), path, ".csv")

    def to_markdown(self, path: Destination = None) -> str:
        header, *body = ([_markdown(cell) for cell in row] for row in self.cells())
        rule = ["---:" if numeric else "---" for numeric in self.numeric]
        grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))
        title = [f"**{_markdown(format_cell(self.title))}**"] if self.title else []
        notes = [_markdown(format_cell(note)) for note in self.notes]
        blocks = [*title, grid, *notes] if body else [*title, *notes]
        return written("\n\n".join(blocks) + "\n", path, ".md")

    def _latex_floats(self) -> list[str]:
        from lifeframe.core.base import latex, notation

        cells, notes = notation.cells_with_symbols(self.cells()), list(map(format_cell, self.notes))
        return latex.table_floats(format_cell(self.title), cells, self.numeric, notes)

    def to_html(self) -> str:
        """Return the table as HTML, with all text escaped.

        Returns
        -------
        str
            A ``table`` element, followed by a paragraph for each note.
        """

        def line(tag: str, row: list[str]) -> str:
            marks = (' class="number"' if numeric else ' dir="auto"' for numeric in self.numeric)
            cells = (f"<{tag}{m}>{html.escape(c)}</{tag}>" for m, c in zip(marks, row, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        header, *body = self.cells()
        title = html.escape(format_cell(self.title))
        notes = "".join(f'<p class="note">{html.escape(format_cell(n))}</p>' for n in self.notes)
        if not body:
            # As the caption of an empty table, the text would be only a few words wide.
            return f'<p dir="auto"><strong>{title}</strong></p>{notes}'
        return (
            f"<table><caption>{title}</caption>"
            f"<thead>{line('th', header)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in body)}</tbody></table>{notes}"
        )

    def _data_tables(self) -> list[Table]:
        return [self]

    def _repr_html_(self) -> str:
        # A caption is no wider than its table, so a notebook gets the title as a paragraph.
        title = f'<p dir="auto"><strong>{html.escape(format_cell(self.title))}</strong></p>'
        body = title + attrs.evolve(self, title="").to_html() if self.rows else self.to_html()
        # These classes stop a notebook from typesetting text between dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def table_of(records: Sequence[Mapping[str, Any]], title: str = "") -> Table:
    """Return a table with a row for each record, and a column for each key of any of them."""
    columns = list(dict.fromkeys(key for record in records for key in record))
    return Table(title, columns, [[record.get(key) for key in columns] for record in records])


def _column_widths(cells: list[list[str]], numeric: list[bool], width: int) -> list[int]:
    """Return column widths that fit ``width`` if possible, without breaking any word."""
    from rich.cells import cell_len

    columns = list(zip(*cells, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    least = [
        max((cell_len(word) for c in column for word in c.split(" ")), default=0)
        for column in columns
    ]
    # A row reads best on one line, so wrap the headers of numeric columns first.
    for _ in range(sum(widths) + len(_COLUMN_SEPARATOR) * (len(widths) - 1) - width):
        if not (roomy := [j for j, each in enumerate(widths) if each > least[j]]):
            break
        widths[max(roomy, key=lambda j: (numeric[j], widths[j]))] -= 1
    return widths


def _text_lines(row: list[str], widths: list[int], numeric: list[bool]) -> Iterator[str]:
    """Yield the aligned lines of one row, which takes several if a cell wraps."""
    from rich.cells import cell_len

    wrapped = [
        textwrap.wrap(cell, max(width, 1), **_WHOLE_WORDS) if len(cell) > width else [cell]
        for cell, width in zip(row, widths, strict=True)
    ]
    for parts in zip_longest(*wrapped, fillvalue=""):
        pads = (" " * (width - cell_len(part)) for part, width in zip(parts, widths, strict=True))
        aligned = zip(parts, pads, numeric, strict=True)
        padded = (pad + part if right else part + pad for part, pad, right in aligned)
        yield _COLUMN_SEPARATOR.join(padded).rstrip()


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        text = printable(cell)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return "" if isinstance(cell, float) and math.isnan(cell) else cell


def _markdown(text: str) -> str:
    return html.escape(_MARKDOWN.sub(r"\\\g<0>", text), quote=False)


def strict(value: Any) -> Any:
    """Return ``value`` as valid JSON data: NaN becomes None, and infinity "inf" or "-inf"."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
