"""Find the header and the rows of data among titles, notes and totals."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.columns import name_rows
from lifeframe.core.samples.provenance import Provenance
from lifeframe.reading.cells.grid import CellGrid, Span
from lifeframe.reading.column import Body, Column
from lifeframe.reading.forms.nevada import is_period
from lifeframe.reading.names import role_of
from lifeframe.reading.numbers import bare
from lifeframe.reading.roles.assignment import COUNTS
from lifeframe.reading.totals import statistics_named, without_totals
from lifeframe.reading.words import normal

_ROWS_EXAMINED = 60
_VALUE = re.compile(r"[-+<>]?\s*[.,\u066b]?\d[\d.,:/'\-+\s\u066b\u066ceET]*Z?")
_BROKEN_VALUE = re.compile(
    r"[^\w]*\d\S*|n/?a|nan|null|none|-?inf\w*|#.*[!?]|#n/a|[-?.]+|\w+\.? \d+[.,]\d+", re.I
)
_DATE_HEADING = re.compile(
    r"20\d\d[01]\d$|\d{4}[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d|\d\d?/\d{2,4}|[01]\d\.20\d\d$"
)
_NOTE = re.compile(r"#\s|\*|(notes?|sources?|remarks?|quelle|المصدر|ملاحظة)\b", re.IGNORECASE)
_UNIT_CELL = re.compile(
    r"[(\[].*[)\]]|h|hrs?|hours?|d|days?|s|min|months?|years?|km|cycles|units?|[°º] ?[cfk]", re.I
)


def arrange(grid: CellGrid, provenance: Provenance, options: Mapping[str, Any]) -> Body:
    """Return the data of a grid as named columns, without titles, notes, blank rows or totals."""
    grid = _without_blanks(_without_boxes(grid))
    if not len(grid.text):
        raise DataError("The data are empty: there are no rows.")
    head = grid.text[:_ROWS_EXAMINED].tolist()
    header = _header_row(head, options)
    first = _first_data_row(head, header)
    if aside := [row for row in range(first) if row != header]:
        grid = grid.noting(f"{_rows(grid, aside)} above the data skipped")
    data = _without_footer(grid[first:])
    top = data.row_numbers[:1] if header is None else grid.row_numbers[first - 1 : first]
    if not len(data.text):
        raise DataError("The data are empty: there is a header, but no rows below it.")
    if data.text.shape[1] == 1 and (
        gaps := int((np.diff(data.row_numbers, prepend=top) > 1).sum())
    ):
        # In a single column, a missing value looks just like an empty row.
        noun = "gaps" if gaps > 1 else "gap"
        data = data.noting(f"{gaps} {noun} of empty rows among the values")
    columns = columns_of(data, [""] * len(head[0]) if header is None else head[header])
    body = Body(columns, data.row_numbers, data.delimiter, data.notes, provenance)
    if header is not None and first > header + 1:
        body = body.with_units(head[header + 1])
    body = without_totals(body, options.get("totals"))
    return _with_hidden_rows(_unmerged(body, grid.merged) if grid.merged else body, grid.hidden)


def columns_of(data: CellGrid, names: Sequence[str]) -> list[Column]:
    """Return the columns of a grid that have a name or at least one value."""
    typed = [None] * len(names) if data.typed is None else data.typed.T
    return [
        Column(name, j + 1, data.text[:, j], data.row_numbers, typed[j])
        for j, name in enumerate(names)
        if name or (data.text[:, j] != "").any()
    ]


def gives_units(row: Sequence[str], below: Sequence[str]) -> bool:
    """Return whether a row under the header holds only units, such as ``(h)`` and ``kV``."""
    cells = [(cell, under) for cell, under in zip(row, below, strict=True) if cell not in ("", "-")]
    # A single letter above a word is data and not a unit, such as the status S above F.
    known = [
        bool(_UNIT_CELL.fullmatch(cell)) and (len(cell) > 1 or row is below or is_value(under))
        for cell, under in cells
    ]
    return any(known) and all(
        is_known or (len(cell) < 8 and not re.search(r"\d", cell) and under[:1].isdigit())
        for is_known, (cell, under) in zip(known, cells, strict=True)
    )


def is_value(cell: str) -> bool:
    """Return whether a cell holds a number, a date or a time, and not words."""
    return bool(_VALUE.fullmatch(bare(cell)))


def _rows(grid: CellGrid, places: Any) -> str:
    """Return the file's row numbers at these indices of the grid, as text for a note."""
    mask = np.zeros(len(grid.text), dtype=bool)
    mask[places] = True
    return name_rows(mask, grid.row_numbers)


def _without_boxes(grid: CellGrid) -> CellGrid:
    """Return the grid without any box of labelled values beside the table.

    A box, such as a summary of totals, is separated from the table by an empty column.
    """
    if grid.text.ndim < 2 or (grid.text[:_ROWS_EXAMINED] != "").any(axis=0).all():
        return grid
    used = np.flatnonzero((grid.text != "").any(axis=0))
    blocks = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    for block in blocks if len(blocks) > 1 else ():
        rows = (grid.text[:, block] != "").any(axis=1)
        if rows.sum() > _ROWS_EXAMINED or not _is_box(grid.text[rows][:, block].tolist()):
            continue
        rest = grid.text.copy()
        rest[:, block] = ""
        others = (rest != "").any(axis=1)
        # The table itself may have a label in each row, and so may some columns of it.
        is_table = block is blocks[0] and rows.sum() >= others.sum()
        valued = sum(any(map(is_value, row)) for row in rest[:_ROWS_EXAMINED].tolist())
        labels = grid.text[rows, block[0]].tolist()
        is_apart = (rows != others).any() or sum(map(bool, map(statistics_named, labels))) > 1
        if valued > 1 and is_apart and not is_table:
            note = f"a box beside the table, in columns {block[0] + 1} to {block[-1] + 1}, skipped"
            grid = attrs.evolve(grid.noting(note), text=rest)
    return grid


def _is_box(rows: list[list[str]]) -> bool:
    """Return whether rows are a box of labelled values, and not a table of data.

    In a box, each row starts with a different label, and no header has a known column name.
    """
    labels = [row[0] for row in rows]
    if not all(labels) or any(map(is_value, labels)) or len(set(labels)) < len(labels):
        return False
    valued = [any(map(is_value, row)) for row in rows]
    return any(valued) and not any(
        role_of(cell) for row in rows[: valued.index(True)] if all(row) for cell in row
    )


def _without_blanks(grid: CellGrid) -> CellGrid:
    """Return the grid without its empty rows and its comments, which start with "# "."""
    if not grid.text.size:
        return grid
    kept = (grid.text != "").any(axis=1)
    comments = np.strings.startswith(grid.text[:, 0], "# ")
    first = int(np.argmax(kept & ~comments))
    if (
        first
        and comments[first - 1]
        and _comment_is_header(*grid.text[first - 1 : first + 1].tolist())
    ):
        comments[first - 1] = False
    if comments.any():
        grid = grid.noting(f"comments in {_rows(grid, comments)} skipped")
    return grid if (kept & ~comments).all() else grid[kept & ~comments]


def _comment_is_header(comment: list[str], row: list[str]) -> bool:
    """Return whether a line that starts like a comment, such as "# in state", is the header."""
    full = all(map(operator.ge, map(bool, comment), map(bool, row)))
    return full and any(map(is_value, row)) and any(map(role_of, comment[1:]))


def _header_row(head: list[list[str]], options: Mapping[str, Any]) -> int | None:
    """Return the index of the header among the first rows, or None if there is no header.

    The header is the row of words above the data that has the most known column names. In a tie, it
    is the last such row that is about as wide as the data.
    """
    asked = {normal(v) for k, v in options.items() if k in ("time", "lower", "start", "event")}
    widths = [sum(map(bool, row)) for row in head]
    valued = [any(map(is_value, row)) for row in head]
    # Export details may hold numbers too, but data are rows of numbers one after another.
    runs = (i for i in range(len(head)) if all(valued[i : i + 4]) and _is_data(head[i]))
    start = next(runs, valued.index(True) if any(valued) else len(head))
    usual = int(np.median(widths[start:] or widths))

    def merit(i: int) -> tuple[bool, int, int]:
        """Return whether row ``i`` is as wide as the data, its count of known names, and ``i``."""
        known = sum(normal(cell) in asked or role_of(cell) is not None for cell in head[i] if cell)
        full = widths[i] >= usual - 1 and (widths[i] > 1 or usual == 1 or not head[i][0])
        return full, known, i

    wordy = [i for i in range(start) if not valued[i] and not _is_faulty_data(head[i])]
    places = [j for j, cell in enumerate(head[start] if any(valued) else []) if is_value(cell)]
    best = None
    for i in (i for i in wordy if merit(i)[0]):
        # Below a row of data, words are a bad cell or a second header, unless they name more.
        above = head[0 if best is None else best + 1 : i]
        late = any(_is_like_data(row, places, headed=best is not None) for row in above)
        known_so_far = 0 if best is None else merit(best)[1]
        if merit(i)[1] >= known_so_far + late:
            best = i
    below = 0 if best is None else best + 1
    for i in range(below, min(start + 1, len(head) - 1)):
        if _heads_periods(head[i], head[i + 1]) and (best is None or widths[i] > widths[best]):
            return i
    if best is not None:
        return best
    # A data frame saved without names has the header 0, 1, ...
    counted = len(head) > 1 and [c for c in head[0] if c] == [str(j) for j in range(widths[0])]
    return 0 if counted and not head[0][0] else None


def _heads_periods(row: list[str], below: list[str]) -> bool:
    """Return whether a row is a header with periods as its names, as in a Nevada chart.

    The periods are months, dates or 1, 2, 3, and they follow a named column of numbers.
    """
    places = [j for j, cell in enumerate(row) if is_period(cell) or is_value(cell)]
    periods = [row[j] for j in places]
    if not places or max(len(places), places[0]) < 2 or not _is_data(row):
        return False
    counted = all(map(str.isdecimal, periods)) and set(np.diff([*map(float, periods)])) == {1}
    dated = all(_is_date(row[j]) and not _is_date(below[j]) for j in places)
    # A spreadsheet may show dates as its numbers of days, such as 45658.
    if len(periods) > 2 and all(re.fullmatch(r"[345]\d{4}", cell) for cell in periods):
        steps = np.diff([*map(int, periods)])
        dated = bool(steps.min() >= 7 and np.ptp(steps) <= 3)
    named = (j for j in range(places[0]) if dated or row[j])
    return (counted or dated) and any(
        not _BROKEN_VALUE.fullmatch(row[j]) and is_value(below[j]) for j in named
    )


def _is_date(cell: str) -> bool:
    """Return whether a cell is a date or the name of a period."""
    return bool(_DATE_HEADING.match(cell)) if is_value(cell) else is_period(cell)


def _is_like_data(row: list[str], places: list[int], *, headed: bool) -> bool:
    """Return whether a row has values in the columns ``places``, as the rows of data do.

    If no header is above it (``headed`` is false), a row that starts with a label does not count.
    """
    labelled = not is_value(next(filter(None, row))) and not headed
    return _is_data(row) and not labelled and all(is_value(row[j]) for j in places)


def _is_mostly_values(row: list[str]) -> bool:
    """Return whether a row starts with a value, or a third or more of its cells are values.

    This rules out a title such as "Table 3: failure times", which spaces may have split into cells.
    """
    values = sum(map(is_value, row))
    return values > 0 and (is_value(row[0]) or 3 * values >= sum(map(bool, row)))


def _is_data(row: list[str]) -> bool:
    """Return False for a row with a label and its value, such as ``Exported:, 2024-01-05``."""
    return not any(cell.endswith(":") for cell in row)


def _is_faulty_data(row: list[str]) -> bool:
    """Return whether a row without a valid number is faulty data, and not a title or header."""
    return all(_BROKEN_VALUE.fullmatch(cell) for cell in row if cell) or bool(
        _BROKEN_VALUE.fullmatch(row[0]) and not row[0][0].isdigit() and row[0] not in "#-"
    )


def _first_data_row(head: list[list[str]], header: int | None) -> int:
    """Return the index of the first row of data, below any header and any row of units."""
    if header is None:
        rows = (i for i, row in enumerate(head) if _is_mostly_values(row) or _is_faulty_data(row))
        return next(rows, 0)
    below = head[header + 1 : header + 3]
    return header + 2 if below and gives_units(below[0], below[-1]) else header + 1


def _without_footer(data: CellGrid) -> CellGrid:
    """Return the grid without the notes or sentences that follow the last row of data."""
    end = len(data.text)
    places = [j for row in data.text[:1].tolist() for j, cell in enumerate(row) if is_value(cell)]
    while end > 1:
        cells = [cell for cell in data.text[end - 1].tolist() if cell]
        line = " ".join(cells)
        apart = data.row_numbers[end - 1] > data.row_numbers[end - 2] + 1
        prose = len(re.findall(r"[^\W\d]{2,}", line)) >= 3 and len(cells) == 1 and apart
        # A row of data may have a name such as "Source 2".
        like_data = bool(places) and all(is_value(data.text[end - 1, j]) for j in places)
        if not (_NOTE.match(line) or prose) or like_data or any(map(is_value, cells[:1])):
            break
        end -= 1
    if end == len(data.text):
        return data
    return data.noting(f"notes in {_rows(data, np.s_[end:])} skipped")[:end]


def _unmerged(body: Body, merged: Sequence[Span]) -> Body:
    """Return the table with its merged cells filled in.

    A value that is merged down a column is repeated in each of its rows. A merged count, or a value
    that is merged across columns, is marked as a bad cell.
    """
    rows, columns = body.row_numbers, {column.number: column for column in body.columns}
    touched = np.zeros(len(rows), dtype=bool)
    for top, left, bottom, right in merged:
        first, end = np.searchsorted(rows, [top, bottom + 1])
        if first == end or rows[first] != top or left not in columns:
            continue
        for column in (c for c in body.columns if left <= c.number <= right):
            start = first + (column.number == left)
            if start < end and columns[left].cells[first]:
                # A merged count is ambiguous: it may apply to each row, or to all together.
                shared = column.number == left and column.role not in COUNTS
                column.cells[start:end] = column.cells[first] if shared else "#MERGED!"
                if column.typed is not None:
                    column.typed[start:end] = column.typed[first]
                touched[first:end] |= shared
    fresh = body[:]
    return (
        fresh.noting(f"merged cells in {name_rows(touched, rows)} repeated")
        if touched.any()
        else fresh
    )


def _with_hidden_rows(body: Body, hidden: Sequence[int]) -> Body:
    """Return the table with a note and a warning if it includes rows hidden in the sheet."""
    if not (unseen := np.isin(body.row_numbers, hidden)).any():
        return body
    rows = name_rows(unseen, body.row_numbers)
    warning = (
        f"The sheet has hidden data, in {rows}, and they are read like the rest. "
        "To leave them out, copy the visible rows to a new sheet."
    )
    return body.noting(f"hidden {rows} included").warning(warning)
