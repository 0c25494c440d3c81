"""Excel and OpenDocument workbooks."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Iterable
from typing import Any
from xml.parsers.expat import ExpatError

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.extras import require
from lifeframe.reading.cells.grid import Grid, check_size
from lifeframe.reading.cells.markup import Sheet
from lifeframe.reading.cells.ods import read_ods
from lifeframe.reading.cells.xlsx import SharedTexts, Survey, sheet_parts, without_odd_cells
from lifeframe.reading.options import MOST_UNPACKED_BYTES, option

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ExpatError,
    LookupError,
    ValueError,
)
_NUMBERS = (int, float, datetime.timedelta)


def read_workbook(content: bytes, sheet: str | None, unit: str | None) -> Grid:
    """The named sheet, or the only one that holds numbers."""
    if content.startswith(SIGNATURES[1]):
        names, sheets = _from_xls(content, sheet)
    else:
        try:
            names, sheets = _from_archive(content, sheet)
        except DataError:
            raise
        except _DAMAGE as error:
            raise DataError(f"The workbook is damaged or protected: {error}.") from None
    filled = {name: each for name, each in sheets.items() if each.rows}
    numeric = {
        name: each
        for name, each in filled.items()
        if any(type(cell) in _NUMBERS for row in each.rows[:200] for cell in row)
    }
    if len(numeric or filled) > 1:
        choices = ", ".join(map(repr, numeric or filled))
        raise DataError(f"Several sheets hold data: {choices}. Choose one with {option('sheet')}.")
    name, chosen = next(iter((numeric or filled).items()), ("", Sheet()))
    notes = (f"sheet {name!r}",) * (len(names) > 1)
    rows = _with_durations(chosen.rows)
    return Grid.of_values(rows, unit, notes=notes, merged=chosen.merged, hidden=chosen.hidden)


def _from_archive(content: bytes, sheet: str | None) -> tuple[list[str], dict[str, Sheet]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_archive(archive)
        parts = {part.lower() for part in archive.namelist()}
        if "content.xml" in parts:
            sheets = read_ods(archive)
            return list(sheets), {name: sheets[name] for name in _wanted(sheet, sheets)}
        if "xl/workbook.xml" not in parts:
            return _values(content, sheet)
        places, lengths = sheet_parts(archive), SharedTexts(archive).lengths
        surveys = {name: Survey(lengths) for name in _wanted(sheet, places)}
        for name, survey in surveys.items():
            survey.walk(archive, places[name])
        if any(survey.cuts for survey in surveys.values()):
            content = without_odd_cells(archive, {places[name]: surveys[name] for name in surveys})
    names, sheets = _values(content, sheet)
    for name in sheets.keys() & surveys.keys():
        surveys[name].sheet.rows = _restored(sheets[name].rows, surveys[name].odd)
        sheets[name] = surveys[name].sheet
    return names, sheets


def _from_xls(content: bytes, sheet: str | None) -> tuple[list[str], dict[str, Sheet]]:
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
        # xlrd meets damage with errors of many types.
        raise DataError(f"The workbook is damaged: {error}. Save it again as xlsx.") from None
    for name, cells in others.items():
        errors = [
            (i + 1, j + 1, xlrd.error_text_from_code.get(cells.cell_value(i, j), "#ERROR!"))
            for i in range(cells.nrows)
            for j, kind in enumerate(cells.row_types(i))
            if kind == xlrd.XL_CELL_ERROR
        ]
        sheets[name] = Sheet(
            _restored(sheets[name].rows, errors),
            [(top + 1, left + 1, bottom, right) for top, bottom, left, right in cells.merged_cells],
            [row + 1 for row, facts in cells.rowinfo_map.items() if facts.hidden],
        )
    return names, sheets


def _values(content: bytes, sheet: str | None) -> tuple[list[str], dict[str, Sheet]]:
    """The names of all sheets, and the values in those that are wanted."""
    calamine = require("python_calamine", "excel", "Reading a workbook")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names, sheets = list(book.sheet_names), {}
        for name in _wanted(sheet, names):
            cells = book.get_sheet_by_name(name)
            if cells.end is not None:
                check_size(cells.end[0] + 1, cells.end[1] + 1)
            sheets[name] = Sheet(cells.to_python(skip_empty_area=False))
    except calamine.CalamineError as error:
        raise DataError(
            f"The workbook is damaged, protected or no workbook at all: {error}."
        ) from None
    except OverflowError:
        raise DataError("A date or duration is out of range. Save the workbook as xlsx.") from None
    return names, sheets


def _restored(rows: list[list[Any]], lost: Iterable[tuple[int, int, Any]]) -> list[list[Any]]:
    """Put the lost cells back, also where they lie beyond all the others."""
    for row, column, value in lost:
        check_size(max(row, len(rows)), column)
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = value
    return rows


def _with_durations(rows: list[list[Any]]) -> list[list[Any]]:
    """Workbooks store 8:30 alike as a duration and as a time of day, which it is beside dates."""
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
    """Refuse what would unpack beyond the limit."""
    if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
        raise DataError(
            f"The workbook unpacks to {size // 10**6:,} MB, beyond the limit of "
            f"{MOST_UNPACKED_BYTES // 10**6} MB. Save the data alone as CSV."
        )
    # Reading to the end shows up a part that understates its size.
    if (part := archive.testzip()) is not None:
        raise DataError(f"The workbook is damaged, in its part {part!r}.")
