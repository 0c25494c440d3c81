"""Cells that calamine gives as empty though they are not: errors, and formulas with no result."""

import io
import re
import zipfile

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.extras import require

# A row and a column, counted from 0, and the text that stands for the cell.
Lost = tuple[int, int, str]

_ERROR = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]* t="e"')
# A formula of type "str" with an empty value has a result: the empty text.
_UNSAVED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?![^>]* t="str")[^>]*>'
    rb"<f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>"
)
_SHEET_KEY = re.compile(rb'<sheet [^>]*:id="([^"]*)"')


def column_number(letters: bytes) -> int:
    return int(sum((code - 64) * 26**place for place, code in enumerate(letters[::-1])))


def lost_in_xlsx(content: bytes, sheet: int) -> list[Lost]:
    """Other archives have none: an ods file keeps the text of its errors."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            key = _SHEET_KEY.findall(archive.read("xl/workbook.xml"))[sheet]
            links = re.findall(rb"<[^>]*>", archive.read("xl/_rels/workbook.xml.rels"))
            (link,) = (link for link in links if b'"' + key + b'"' in link)
            target = re.findall(rb'Target="(?:/xl/)?([^"]*)"', link)[0].decode()
            cells = archive.read(f"xl/{target}")
    except (LookupError, ValueError):
        return []
    kinds = ((b't="e"', _ERROR, "#ERROR!"), (b"<f", _UNSAVED, "#FORMULA-WITHOUT-SAVED-RESULT"))
    return [
        (int(row) - 1, column_number(letters) - 1, text)
        for sign, pattern, text in kinds
        if sign in cells
        for letters, row in pattern.findall(cells)
    ]


def lost_in_xls(content: bytes, sheet: str) -> list[Lost]:
    xlrd = require("xlrd", "excel", "Reading an xls workbook")
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        cells = book.sheet_by_name(sheet)
    except Exception as error:
        # xlrd meets damage with errors of many types.
        raise DataError(f"The workbook is damaged: {error}. Save it again as xlsx.") from None
    return [
        (row, column, xlrd.error_text_from_code.get(cells.cell_value(row, column), "#ERROR!"))
        for row in range(cells.nrows)
        for column, kind in enumerate(cells.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    ]
