"""Find what the calamine library omits from an xlsx sheet.

That is its error cells, merged cells, hidden rows and size.
"""

import io
import posixpath
import re
import zipfile
from functools import cache

from lifeframe.core.base.errors import DataError
from lifeframe.reading.cells.grid import check_size
from lifeframe.reading.cells.markup import Attributes, Walker, Worksheet, elements
from lifeframe.reading.options import MOST_BYTES

_LAST_DATE = 2_958_465
_SHARED = "xl/sharedStrings.xml"


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the path of each sheet's XML file inside the archive, by the sheet's name."""
    links = elements(archive, _part(archive, "xl/_rels/workbook.xml.rels"), "Relationship")
    targets = {link["Id"]: posixpath.join("/xl", link["Target"]) for link in links}
    return {
        sheet["name"]: _part(archive, posixpath.normpath(targets[sheet["id"]]).lstrip("/"))
        for sheet in elements(archive, _part(archive, "xl/workbook.xml"), "sheet")
        if sheet.get("id") in targets
    }


def _part(archive: zipfile.ZipFile, name: str) -> str:
    """Return the name of a file as the archive spells it, whatever the letter case of ``name``."""
    return next((part for part in archive.namelist() if part.lower() == name.lower()), name)


class SharedTexts(Walker):
    """A parser that finds the length of each shared string, which cells refer to by number."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__()
        self.lengths: list[int] = []
        if (part := _part(archive, _SHARED)) in archive.namelist():
            self.walk(archive, part)

    def end(self, name: str) -> None:
        if self.local[name] == "si":
            self.lengths.append(sum(map(len, self.texts)))
            self.texts.clear()


class SheetScan(Walker):
    """A parser that checks a sheet's size, and finds its errors, merged cells and hidden rows."""

    def __init__(self, lengths: list[int]) -> None:
        super().__init__()
        self.lengths, self.sheet = lengths, Worksheet()
        self.unreadable: list[tuple[int, int, str | float]] = []
        """The row, column and value of each cell that calamine loses or cannot take."""
        self.cuts: list[tuple[int, int]] = []
        """The byte positions at which the value of each of those cells starts and ends."""
        self.row = self.column = self.height = self.width = self.size = self.opened = 0
        self.cell: Attributes = {}
        self.unsaved = False

    def start(self, name: str, attributes: Attributes) -> None:
        name = self.local[name]
        if name == "c":
            self.cell, self.column = attributes, self.column + 1
            if place := attributes.get("r"):
                self.row, self.column = _place(place)
        elif name == "v":
            self.texts.clear()
            self.opened = self.parser.CurrentByteIndex
        elif name == "f":
            # A formula of type "str" with an empty value has a result: the empty text.
            self.unsaved = self.cell.get("t") not in ("str", "inlineStr")
        elif name == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.sheet.hidden.append(self.row)
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.sheet.merged.append((*_place(first), *_place(last or first)))

    def end(self, name: str) -> None:
        name = self.local[name]
        if name == "v" and (value := "".join(self.texts).strip()):
            self._note(value)
        elif name == "is":
            self.texts.clear()
            self._extend()
        elif name == "c" and self.unsaved:
            self.unreadable.append((self.row, self.column, "#FORMULA-WITHOUT-SAVED-RESULT"))
            self.unsaved = False

    def _note(self, value: str) -> None:
        """Check a cell against the size limits, and record it if calamine cannot read its value."""
        self.unsaved, kind = False, self.cell.get("t", "n")
        self._extend()
        if kind == "s":
            self.size += self.lengths[int(value)]
            if self.size > MOST_BYTES:
                raise DataError(
                    f"The sheet's text is beyond the limit of {MOST_BYTES // 10**6} MB."
                )
        elif kind == "e" or (kind == "n" and "s" in self.cell and _overflows_as_date(value)):
            self.unreadable.append((self.row, self.column, value if kind == "e" else float(value)))
            self.cuts.append((self.opened, self.parser.CurrentByteIndex))

    def _extend(self) -> None:
        """Enlarge the known size of the sheet to include the current cell, and check the limits."""
        if self.row > self.height or self.column > self.width:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            check_size(self.height, self.width)


def without_unreadable_cells(archive: zipfile.ZipFile, scans: dict[str, SheetScan]) -> bytes:
    """Return a copy of the workbook without the values that calamine cannot read."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for part in archive.namelist():
            data, pieces, position = archive.read(part), [], 0
            for start, end in scans[part].cuts if part in scans else ():
                pieces.append(data[position:start])
                position = data.index(b">", end) + 1
            copy.writestr(part, b"".join([*pieces, data[position:]]))
    return content.getvalue()


def _overflows_as_date(value: str) -> bool:
    """Return whether a number is too large to be a date, if its cell is formatted as one."""
    try:
        return abs(float(value)) > _LAST_DATE
    except ValueError:
        return False


def _place(reference: str) -> tuple[int, int]:
    """Return the row and the column of a reference such as ``B7``, both counted from 1."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_number(letters)


@cache
def _column_number(letters: str) -> int:
    """Return the number of a column from its letters: 1 for A, and 27 for AA."""
    codes = re.sub("[^A-Z]", "", letters.upper()[:9]).encode()
    return int(sum((code - 64) * 26**place for place, code in enumerate(codes[::-1])))
