"""Read a path, a stream or a registered data set as a grid of cells."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.files import to_be_written
from lifeframe.core.samples.provenance import Provenance
from lifeframe.reading.cells.decoding import decode
from lifeframe.reading.cells.delimited import split_text
from lifeframe.reading.cells.grid import CellGrid
from lifeframe.reading.cells.workbooks import SIGNATURES, read_workbook
from lifeframe.reading.options import MOST_BYTES, option
from lifeframe.registry.manager import registry

_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"\x89PNG": "a picture",
    b"PAR1": "Parquet",
}


def is_file(source: Any) -> bool:
    """Return whether a source is a path or an open file, and not a data frame."""
    return isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None))


def load_grid(source: Any, options: Mapping[str, Any]) -> tuple[CellGrid, Provenance]:
    """Return the cells of a file or data set, with its title and any known unit."""
    if isinstance(source, str) and source.startswith("dataset:"):
        dataset = registry().find(source[8:], "dataset").component
        grid = _from_content(dataset.path.read_bytes(), options)
        return grid, Provenance(dataset.name, dataset.unit)
    path = getattr(source, "name", None) if hasattr(source, "read") else source
    named = isinstance(path, str | os.PathLike) and path not in ("-", "<stdin>")
    title = Path(str(path)).name if named else ""
    return _from_content(_content(source), options), Provenance(title)


def _from_content(content: bytes | str, options: Mapping[str, Any]) -> CellGrid:
    """Return the cells in the content of a workbook or of a text file."""
    if isinstance(content, bytes) and content.startswith(SIGNATURES):
        return read_workbook(content, options.get("sheet"), options.get("unit"))
    if "sheet" in options:
        raise DataError(f"This is a text file and has no sheets; leave out {option('sheet')}.")
    notes: tuple[str, ...] = ()
    if isinstance(content, bytes):
        for signature, what in _NOT_TABLES.items():
            if content.startswith(signature):
                raise DataError(f"The file is {what}. Save the table as CSV or as a workbook.")
        content, notes = decode(content, options.get("encoding"))
    return split_text(content, options).noting(*notes)


def _content(source: Any) -> bytes | str:
    """Return the content of a path or stream, after checking its size.

    A file that the running command is about to overwrite with its output is refused.
    """
    if source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    content: bytes | str
    if hasattr(source, "read"):
        content = source.read(MOST_BYTES + 1)
        size = len(content)
    else:
        try:
            size = Path(source).stat().st_size
            with Path(source).open("rb") as file:
                # Pipes and devices report no size, so the read is bounded as well.
                content = b"" if size > MOST_BYTES else file.read(size or MOST_BYTES + 1)
        except (OSError, ValueError) as error:
            raise DataError(f"Cannot open it: {getattr(error, 'strerror', error)}.") from None
        if any(output.exists() and output.samefile(source) for output in to_be_written.get()):
            raise DataError("The output would replace these data. Choose another file for it.")
    if max(size, len(content)) > MOST_BYTES:
        raise DataError(f"The file is larger than the limit of {MOST_BYTES // 10**6} MB.")
    return content
