"""Read Excel and OpenDocument workbooks."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Iterable
from typing import Any
from xml.parsers.expat import ExpatError

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.extras import require
from lifeframe.reading.cells.grid import CellGrid, check_size
from lifeframe.reading.cells.markup import Worksheet
from lifeframe.reading.cells.ods import read_ods
from lifeframe.reading.cells.xlsx import (
    SharedTexts,
    SheetScan,
    sheet_parts,
    without_unreadable_cells,
)
from lifeframe.reading.options import MOST_UNPACKED_BYTES, option

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ERRORS_OF_DAMAGED_FILES = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ExpatError,
    LookupError,
    ValueError,
)
_NUMERIC_TYPES = (int, float, datetime.timedelta)


def read_workbook(content: bytes, sheet: str | None, unit: str | None) -> CellGrid:
    """Return the cells of the named sheet, or else of the only sheet that holds numbers."""
    if content.startswith(SIGNATURES[1]):
        names, sheets = _from_xls(content, sheet)
    else:
        try:
            names, sheets = _from_archive(content, sheet)
        except DataError:
            raise
        except _ERRORS_OF_DAMAGED_FILES as error:
            raise DataError(f"The workbook is damaged or protected: {error}.") from None
    filled = {name: each for name, each in sheets.items() if each.rows}
    numeric = {
        name: each
        for name, each in filled.items()
        if any(type(cell) in _NUMERIC_TYPES for row in each.rows[:200] for cell in row)
    }
    if len(numeric or filled) > 1:
        choices = ", ".join(map(repr, numeric or filled))
        raise DataError(f"Several sheets hold data: {choices}. Choose one with {option('sheet')}.")
    name, chosen = next(iter((numeric or filled).items()), ("", Worksheet()))
    notes = (f"sheet {name!r}",) if len(names) > 1 else ()
    rows = _with_durations(chosen.rows)
    return CellGrid.of_values(rows, unit, notes=notes, merged=chosen.merged, hidden=chosen.hidden)


def _from_archive(content: bytes, sheet: str | None) -> tuple[list[str], dict[str, Worksheet]]:
    """Return the names of all sheets of a zipped workbook, and the sheets that are wanted."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_archive(archive)
        parts = {part.lower() for part in archive.namelist()}
        if "content.xml" in parts:
            sheets = read_ods(archive)
            return list(sheets), {name: sheets[name] for name in _wanted(sheet, sheets)}
        if "xl/workbook.xml" not in parts:
            return _values(content, sheet)
        places, lengths = sheet_parts(archive), SharedTexts(archive).lengths
        scans = {name: SheetScan(lengths) for name in _wanted(sheet, places)}
        for name, scan in scans.items():
            scan.walk(archive, places[name])
        if any(scan.cuts for scan in scans.values()):
            content = without_unreadable_cells(
                archive, {places[name]: scans[name] for name in scans}
            )
    names, sheets = _values(content, sheet)
    for name in sheets.keys() & scans.keys():
        scans[name].sheet.rows = _restored(sheets[name].rows, scans[name].unreadable)
        sheets[name] = scans[name].sheet
    return names, sheets


def _from_xls(content: bytes, sheet: str | None) -> tuple[list[str], dict[str, Worksheet]]:
    """Return the names of all sheets of an xls workbook, and the sheets that are wanted.

    The calamine library reads the values, and xlrd adds error cells, merged cells and hidden rows.
    """
    names, sheets = _values(content, sheet)
    xlrd = require("xlrd", "excel", "Reading an xls workbook")
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            formatting_info=True,
            ignore_workbook_corruption=True,
        )
        others = {name: book.sheet_by_name(name) for name in sheets if sheets[name].rows}
    except Exception as error:
        # xlrd raises errors of many types for a damaged file.
        raise DataError(f"The workbook is damaged: {error}. Save it again as xlsx.") from None
    for name, cells in others.items():
        errors = [
            (i + 1, j + 1, xlrd.error_text_from_code.get(cells.cell_value(i, j), "#ERROR!"))
            for i in range(cells.nrows)
            for j, kind in enumerate(cells.row_types(i))
            if kind == xlrd.XL_CELL_ERROR
        ]
        sheets[name] = Worksheet(
            _restored(sheets[name].rows, errors),
            [(top + 1, left + 1, bottom, right) for top, bottom, left, right in cells.merged_cells],
            [row + 1 for row, facts in cells.rowinfo_map.items() if facts.hidden],
        )
    return names, sheets


def _values(content: bytes, sheet: str | None) -> tuple[list[str], dict[str, Worksheet]]:
    """Return the names of all sheets, and the values that calamine reads in the wanted ones."""
    calamine = require("python_calamine", "excel", "Reading a workbook")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names, sheets = list(book.sheet_names), {}
        for name in _wanted(sheet, names):
            cells = book.get_sheet_by_name(name)
            if cells.end is not None:
                check_size(cells.end[0] + 1, cells.end[1] + 1)
            sheets[name] = Worksheet(cells.to_python(skip_empty_area=False))
    except calamine.CalamineError as error:
        raise DataError(
            f"The workbook is damaged or protected, or the file is not a workbook: {error}."
        ) from None
    except OverflowError:
        raise DataError("A date or duration is out of range. Save the workbook as xlsx.") from None
    return names, sheets


def _restored(rows: list[list[Any]], lost: Iterable[tuple[int, int, Any]]) -> list[list[Any]]:
    """Return the rows with the ``lost`` cells put back, each given as (row, column, value).

    The table grows if such a cell lies outside it.
    """
    for row, column, value in lost:
        check_size(max(row, len(rows)), column)
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = value
    return rows


def _with_durations(rows: list[list[Any]]) -> list[list[Any]]:
    """Return the rows with each value such as 8:30 as a duration or as a time of day.

    A workbook stores both in the same way. In a sheet without dates, they are all durations. In a
    sheet with dates they become text, except in a column that has a value of 24 hours or more.
    """
    kinds = {type(cell) for row in rows for cell in row}
    if not kinds & {datetime.time, datetime.timedelta}:
        return rows
    day, midnight = datetime.timedelta(1), datetime.datetime.min
    spans = [
        [
            datetime.datetime.combine(midnight, c) - midnight if isinstance(c, datetime.time) else c
            for c in row
        ]
        for row in rows
    ]
    if not kinds & {datetime.date, datetime.datetime}:
        return spans
    long = {j for row in spans for j, c in enumerate(row) if isinstance(c, type(day)) and c >= day}
    return [
        [str(c) if isinstance(c, type(day)) and j not in long else c for j, c in enumerate(row)]
        for row in spans
    ]


def _wanted(sheet: str | None, choices: Iterable[str]) -> list[str]:
    """Return the names of the sheets to read: the one that ``sheet`` means, or else all."""
    names = list(choices)
    if sheet is None:
        return names
    for name in sorted(names, key=lambda name: name != sheet):
        if name.strip().casefold() == sheet.strip().casefold():
            return [name]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return [names[int(sheet) - 1]]
    raise DataError(f"There is no sheet {sheet!r}. {suggest(sheet, names)}")


def _check_archive(archive: zipfile.ZipFile) -> None:
    """Raise an error if the archive is damaged, or too large when it is unpacked."""
    if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
        raise DataError(
            f"The workbook unpacks to {size // 10**6:,} MB, beyond the limit of "
            f"{MOST_UNPACKED_BYTES // 10**6} MB. Save the data alone as CSV."
        )
    # Reading every part to its end detects one that declares too small a size.
    if (part := archive.testzip()) is not None:
        raise DataError(f"The workbook is damaged, in its part {part!r}.")
