"""What calamine does not tell of an xlsx sheet: errors, merged cells, hidden rows and size."""

import io
import posixpath
import re
import zipfile
from functools import cache

from lifeframe.core.base.errors import DataError
from lifeframe.reading.cells.grid import check_size
from lifeframe.reading.cells.markup import Attributes, Sheet, Walker, elements
from lifeframe.reading.options import MOST_BYTES

_LAST_DATE = 2_958_465
_SHARED = "xl/sharedStrings.xml"


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part of the archive that holds each sheet."""
    links = elements(archive, _part(archive, "xl/_rels/workbook.xml.rels"), "Relationship")
    targets = {link["Id"]: posixpath.join("/xl", link["Target"]) for link in links}
    return {
        sheet["name"]: _part(archive, posixpath.normpath(targets[sheet["id"]]).lstrip("/"))
        for sheet in elements(archive, _part(archive, "xl/workbook.xml"), "sheet")
        if sheet.get("id") in targets
    }


def _part(archive: zipfile.ZipFile, name: str) -> str:
    """Names of parts hold in any letter case."""
    return next((part for part in archive.namelist() if part.lower() == name.lower()), name)


class SharedTexts(Walker):
    """The length of each text that cells may refer to."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__()
        self.lengths: list[int] = []
        if (part := _part(archive, _SHARED)) in archive.namelist():
            self.walk(archive, part)

    def end(self, name: str) -> None:
        if self.local[name] == "si":
            self.lengths.append(sum(map(len, self.texts)))
            self.texts.clear()


class Survey(Walker):
    def __init__(self, lengths: list[int]) -> None:
        super().__init__()
        self.lengths, self.sheet = lengths, Sheet()
        self.odd: list[tuple[int, int, str | float]] = []
        """The row, column and value of each cell that calamine loses or cannot take."""
        self.cuts: list[tuple[int, int]] = []
        """The bytes of the values of those cells."""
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
            self.odd.append((self.row, self.column, "#FORMULA-WITHOUT-SAVED-RESULT"))
            self.unsaved = False

    def _note(self, value: str) -> None:
        self.unsaved, kind = False, self.cell.get("t", "n")
        self._extend()
        if kind == "s":
            self.size += self.lengths[int(value)]
            if self.size > MOST_BYTES:
                raise DataError(
                    f"The sheet's text is beyond the limit of {MOST_BYTES // 10**6} MB."
                )
        elif kind == "e" or (kind == "n" and "s" in self.cell and _is_no_date(value)):
            self.odd.append((self.row, self.column, value if kind == "e" else float(value)))
            self.cuts.append((self.opened, self.parser.CurrentByteIndex))

    def _extend(self) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            check_size(self.height, self.width)


def without_odd_cells(archive: zipfile.ZipFile, surveys: dict[str, Survey]) -> bytes:
    """The workbook with no value in the odd cells of the parts that were surveyed."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for part in archive.namelist():
            data, pieces, position = archive.read(part), [], 0
            for start, end in surveys[part].cuts if part in surveys else ():
                pieces.append(data[position:start])
                position = data.index(b">", end) + 1
            copy.writestr(part, b"".join([*pieces, data[position:]]))
    return content.getvalue()


def _is_no_date(value: str) -> bool:
    """Whether a number would overflow, should its cell be styled as a date or a duration."""
    try:
        return abs(float(value)) > _LAST_DATE
    except ValueError:
        return False


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_number(letters)


@cache
def _column_number(letters: str) -> int:
    codes = re.sub("[^A-Z]", "", letters.upper()[:9]).encode()
    return int(sum((code - 64) * 26**place for place, code in enumerate(codes[::-1])))
