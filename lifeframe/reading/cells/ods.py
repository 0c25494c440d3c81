"""Read the sheets of an OpenDocument workbook.

One XML element may stand for a million equal cells. Repeated empty cells are only padding and are
never expanded. Other repeated cells are checked against the size limits before they are expanded.
"""

import datetime
import re
import zipfile
from typing import Any

from lifeframe.core.base.errors import DataError
from lifeframe.reading.cells.grid import check_size
from lifeframe.reading.cells.markup import Attributes, Walker, Worksheet
from lifeframe.reading.options import MOST_UNPACKED_BYTES

_CELL_ELEMENTS = ("table-cell", "covered-table-cell")
_NOT_CONTENT = ("annotation", "frame", "shapes", "custom-shape", "dde-links")
_BYTES_OF_A_CELL = 60
_DURATION = re.compile(r"(-)?P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")


def read_ods(archive: zipfile.ZipFile) -> dict[str, Worksheet]:
    """Return the sheets of an OpenDocument workbook, by name."""
    content = _Content()
    content.walk(archive, "content.xml")
    return content.sheets


class _Content(Walker):
    """A parser that collects the sheets in the file content.xml of a workbook."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: dict[str, Worksheet] = {}
        self.sheet, self.cells, self.paragraphs = Worksheet(), list[Any](), list[str]()
        self.cell: Attributes = {}
        self.row = self.column = self.repeats = self.width = self.size = self.skipped = 0
        self.hidden = False

    def start(self, name: str, attributes: Attributes) -> None:
        name = self.local[name]
        if self.skipped or name in _NOT_CONTENT:
            self.skipped += 1
        elif name in _CELL_ELEMENTS:
            # LibreOffice repeats the type under a prefix of its own, where it may say "error".
            self.cell, self.paragraphs = self.plain(attributes), []
        elif name == "p":
            self.texts.clear()
        elif name in ("s", "tab", "line-break"):
            self.texts.append(" ")
        elif name == "table-row":
            row = self.plain(attributes)
            self.cells, self.column = [], 0
            self.repeats = max(1, int(row.get("number-rows-repeated", 1)))
            self.hidden = row.get("visibility", "visible") != "visible"
        elif name == "table":
            self.sheet, self.row, self.width = Worksheet(), 0, 0
            self.sheets[self.plain(attributes).get("name", str(len(self.sheets) + 1))] = self.sheet

    def end(self, name: str) -> None:
        name = self.local[name]
        if self.skipped:
            self.skipped -= 1
        elif name == "p":
            self.paragraphs.append("".join(self.texts))
        elif name in _CELL_ELEMENTS:
            self._end_cell(covered=name != "table-cell")
        elif name == "table-row":
            if self.cells:
                self.sheet.rows += [[]] * (self.row - len(self.sheet.rows))
                self.sheet.rows += [self.cells] * self.repeats
                if self.hidden:
                    self.sheet.hidden += range(self.row + 1, self.row + 1 + self.repeats)
            self.row += self.repeats

    def _end_cell(self, *, covered: bool) -> None:
        """Add the finished cell to its row. A ``covered`` cell is hidden by a merged cell."""
        text = "\n".join(self.paragraphs)
        value = "" if covered else _value(self.cell, text)
        repeats = max(1, int(self.cell.get("number-columns-repeated", 1)))
        if value != "":
            self.width = max(self.width, self.column + repeats)
            check_size(self.row + self.repeats, self.width)
            self.size += self.repeats * repeats * (_BYTES_OF_A_CELL + len(str(value)))
            if self.size > MOST_UNPACKED_BYTES:
                raise DataError(
                    "With its repeated cells written out, the workbook is beyond the limit of "
                    f"{MOST_UNPACKED_BYTES // 10**6} MB. Save the data alone as CSV."
                )
            self.cells += [""] * (self.column - len(self.cells)) + [value] * repeats
            down, across = (
                int(self.cell.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns")
            )
            if down * across > 1:
                self.sheet.merged.append(
                    (self.row + 1, self.column + 1, self.row + down, self.column + across)
                )
        self.column += repeats


def _value(cell: Attributes, text: str) -> Any:
    """Return the value of a cell in its own type, or the text of its error."""
    kind = cell.get("value-type")
    # Excel gives an error the value 0, and only its text shows what it is.
    if kind == "error" or ("formula" in cell and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)):
        return text or "#ERROR!"
    try:
        if kind in ("float", "percentage", "currency"):
            return float(cell["value"])
        if kind == "boolean":
            return cell["boolean-value"].lower() == "true"
        if kind == "date":
            day = cell["date-value"]
            return (datetime.datetime if "T" in day else datetime.date).fromisoformat(day)
        if kind == "time" and (match := _DURATION.fullmatch(cell["time-value"])):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            span = datetime.timedelta(days, seconds, minutes=minutes, hours=hours)
            return -span if match[1] else span
    except (KeyError, ValueError, OverflowError):
        return "#VALUE!"
    unsaved = "formula" in cell and kind is None
    return cell.get("string-value") or text or ("#FORMULA-WITHOUT-SAVED-RESULT" if unsaved else "")
