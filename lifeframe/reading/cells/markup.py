"""Parse the XML files inside a workbook's ZIP archive."""

import zipfile
from typing import Any, NoReturn
from xml.parsers import expat

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.reading.cells.grid import Span

Attributes = dict[str, str]


@attrs.define
class Worksheet:
    """The cells of one sheet with their types, its merged ranges and its hidden rows."""

    rows: list[list[Any]] = attrs.field(factory=list)
    merged: list[Span] = attrs.field(factory=list)
    hidden: list[int] = attrs.field(factory=list)


class _LocalNames(dict[str, str]):
    """A cache that maps an XML name to the same name without its namespace."""

    def __missing__(self, name: str) -> str:
        return self.setdefault(name, name.rpartition(" ")[2])


class Walker:
    """A base for streaming XML parsers, which keep no tree in memory.

    A subclass overrides ``start`` and ``end``, which are called for each element. The text between
    the tags is collected in ``texts``.
    """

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
        """Parse one XML file of the archive."""
        with archive.open(part) as file:
            while piece := file.read(1 << 20):
                self.parser.Parse(piece)
        self.parser.Parse(b"", True)

    def start(self, name: str, attributes: Attributes) -> None: ...

    def end(self, name: str) -> None: ...

    def plain(self, attributes: Attributes) -> Attributes:
        """Return the attributes of an element, with the namespaces removed from their names."""
        return {self.local[name]: value for name, value in attributes.items()}


def elements(archive: zipfile.ZipFile, part: str, wanted: str) -> list[Attributes]:
    """Return the attributes of every element named ``wanted`` in one XML file of the archive."""
    walker, found = Walker(), []

    def start(name: str, attributes: Attributes) -> None:
        if walker.local[name] == wanted:
            found.append(walker.plain(attributes))

    walker.parser.StartElementHandler = start
    walker.walk(archive, part)
    return found


def _refuse_doctype(*_: Any) -> NoReturn:
    """Raise an error for a DOCTYPE, whose entities could expand to fill the memory."""
    raise DataError(
        "The workbook declares a document type (DOCTYPE), which no spreadsheet program does. It "
        "may be unsafe, so it is not read. Save the data as CSV."
    )
