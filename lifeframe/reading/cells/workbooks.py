"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from typing import Any

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.extras import require
from lifeframe.reading.cells.grid import Grid, check_size
from lifeframe.reading.cells.lost_cells import Lost, column_number, lost_in_xls, lost_in_xlsx
from lifeframe.reading.options import MOST_CELLS, MOST_UNPACKED_BYTES, option

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PIECE = 1 << 22
_CELL_ROW = re.compile(rb"""\sr=["'][A-Z]{1,9}(\d{1,18})["'][^>/]*>""")
_FILLED_COLUMN = re.compile(rb"""\sr=["']([A-Z]{1,9})\d+["'][^>/]*>""")
_REPEATS = re.compile(rb"""number-(rows|columns)-repeated=["'](\d{1,18})["']|office:value-type""")


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    """The named sheet, or the only one that holds numbers."""
    if zipped := content.startswith(SIGNATURES[0]):
        _check_archive(content)
    calamine = require("python_calamine", "excel", "Reading a workbook")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = list(book.sheet_names)
        wanted = names if sheet is None else [_sheet_name(sheet, names)]
        sheets = {name: book.get_sheet_by_name(name) for name in wanted}
    except calamine.CalamineError as error:
        raise DataError(
            f"The workbook is damaged, protected or no workbook at all: {error}."
        ) from None
    cells = {name: _cells(each) for name, each in sheets.items()}
    filled = {name: rows for name, rows in cells.items() if rows}
    numeric = {
        name: rows
        for name, rows in filled.items()
        if any(type(cell) in (int, float) for row in rows[:200] for cell in row)
    }
    if len(numeric or filled) > 1:
        choices = ", ".join(map(repr, numeric or filled))
        raise DataError(f"Several sheets hold data: {choices}. Choose one with {option('sheet')}.")
    name, rows = next(iter((numeric or filled).items()), (wanted[0], []))
    lost = lost_in_xlsx(content, names.index(name)) if zipped else lost_in_xls(content, name)
    _restore(rows, lost)
    return Grid.of_values(rows, notes=(f"sheet {name!r}",) * (len(names) > 1))


def _cells(sheet: Any) -> list[list[Any]]:
    if sheet.end is not None:
        check_size(sheet.end[0] + 1, sheet.end[1] + 1)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    return rows


def _restore(rows: list[list[Any]], lost: list[Lost]) -> None:
    """Put the lost cells back, also where they lie beyond all the others."""
    if not lost:
        return
    height = max(len(rows), *(row + 1 for row, _, _ in lost))
    width = max(*map(len, rows), *(column + 1 for _, column, _ in lost), 0)
    check_size(height, width)
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for row, column, text in lost:
        rows[row][column] = text


def _sheet_name(sheet: str, names: list[str]) -> str:
    for name in sorted(names, key=lambda name: name != sheet):
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise DataError(f"There is no sheet {sheet!r}. {suggest(sheet, names)}")


def _check_archive(content: bytes) -> None:
    """Refuse what would unpack, or spread out in memory, beyond the limits."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
                raise DataError(
                    f"The workbook unpacks to {size // 10**6:,} MB, beyond the limit of "
                    f"{MOST_UNPACKED_BYTES // 10**6} MB. Save the data alone as CSV."
                )
            for part in archive.infolist():
                # Reading to the end also shows up a part that understates its size.
                with archive.open(part) as file:
                    _check_extent(file, part.filename)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise DataError(f"The workbook is damaged or protected: {error}.") from None


def _check_extent(file: Any, name: str) -> None:
    rows = columns = 1
    tail, pending = b"", {b"rows": 1, b"columns": 1}
    while piece := file.read(_PIECE):
        text, tail = tail + piece, piece[-200:]
        if name == "content.xml":
            for axis, repeats in _REPEATS.findall(text):
                if axis:
                    pending[axis] = int(repeats)
                elif pending[b"rows"] * pending[b"columns"] > MOST_CELLS:
                    check_size(pending[b"rows"], pending[b"columns"])
        elif "worksheets/" in name:
            rows = max(rows, *map(int, _CELL_ROW.findall(text)), 1)
            for letters in set(_FILLED_COLUMN.findall(text)):
                columns = max(columns, column_number(letters))
            check_size(rows, columns)
