"""The XML inside a workbook's archive."""

import zipfile
from typing import Any, NoReturn
from xml.parsers import expat

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.reading.cells.grid import Span

Attributes = dict[str, str]


@attrs.define
class Sheet:
    """Cells that keep their types, with what a reader of values alone would miss."""

    rows: list[list[Any]] = attrs.field(factory=list)
    merged: list[Span] = attrs.field(factory=list)
    hidden: list[int] = attrs.field(factory=list)


class _LocalNames(dict[str, str]):
    """Names without their namespace, which a file may write with any prefix or none."""

    def __missing__(self, name: str) -> str:
        return self.setdefault(name, name.rpartition(" ")[2])


class Walker:
    """Streams a part of an archive through ``start``, ``end`` and ``text``, and keeps no tree."""

    def __init__(self) -> None:
        self.local = _LocalNames()
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = _refuse_doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.texts: list[str] = []
        self.parser.CharacterDataHandler = self.texts.append

    def walk(self, archive: zipfile.ZipFile, part: str) -> None:
        with archive.open(part) as file:
            while piece := file.read(1 << 20):
                self.parser.Parse(piece)
        self.parser.Parse(b"", True)

    def start(self, name: str, attributes: Attributes) -> None: ...

    def end(self, name: str) -> None: ...

    def plain(self, attributes: Attributes) -> Attributes:
        return {self.local[name]: value for name, value in attributes.items()}


def elements(archive: zipfile.ZipFile, part: str, wanted: str) -> list[Attributes]:
    """The attributes of every element of one name."""
    walker, found = Walker(), []

    def start(name: str, attributes: Attributes) -> None:
        if walker.local[name] == wanted:
            found.append(walker.plain(attributes))

    walker.parser.StartElementHandler = start
    walker.walk(archive, part)
    return found


def _refuse_doctype(*_: Any) -> NoReturn:
    raise DataError("The workbook declares a document type, which no spreadsheet program does.")
