"""Writing a result in the format that its file's name asks for."""

from __future__ import annotations

import importlib
import os
from pathlib import Path
from typing import Any

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.extras import require
from lifeframe.core.base.result import Result, written

_TABLES = {".csv": "to_csv", ".md": "to_markdown"}
_DOCUMENTS = {".html": "page", ".htm": "page", ".tex": "latex", ".docx": "word"}
# LaTeX needs nothing: without matplotlib it says which figures it leaves out.
_NEEDS = {
    "page": ("plot", "A report", ("jinja2", "matplotlib")),
    "word": ("word", "A Word document", ("docx", "matplotlib")),
}


def check_format(path: str | os.PathLike[str]) -> str:
    """Return the path's suffix, after checking that the format is known and can be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in _TABLES | _DOCUMENTS:
        raise DataError(
            f"Cannot write {path}: its name must end in .html, .tex, .docx, .md or .csv."
        )
    extra, purpose, modules = _NEEDS.get(_DOCUMENTS.get(suffix, ""), ("", "", ()))
    for module in modules:
        require(module, extra, purpose)
    return suffix


def write_report(result: Any, path: str | os.PathLike[str]) -> Path:
    """Write a report with the conclusion, warnings, plots, tables and provenance of a result.

    Parameters
    ----------
    result : Result
        What to report, such as a fit, a comparison or a study.
    path : str or path-like
        The file to write. Its suffix chooses the format: a web page (``.html``), LaTeX (``.tex``),
        Word (``.docx``), or the tables alone (``.md``). A ``.csv`` file gets the main table, and
        the other tables go into a folder beside it.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lifeframe as lf
    >>> fit = lf.fit("dataset:example", "weibull")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lf.write_report(fit, pathlib.Path(folder) / "fit.md").name
    'fit.md'
    """
    suffix = check_format(path)
    if suffix in _DOCUMENTS:
        from lifeframe.report.contents import contents_of

        writer = importlib.import_module(f"lifeframe.report.{_DOCUMENTS[suffix]}")
        writer.write(contents_of(result), Path(path))
    elif suffix == ".csv" and getattr(type(result), "to_csv", None) is Result.to_csv:
        result.to_csv(path)  # This also writes the other tables, into a folder beside the file.
    elif isinstance(result, Result):
        written(getattr(result, _TABLES[suffix])(), path, suffix)
    else:
        raise DataError(f"A {type(result).__name__} has no tables to write.")
    return Path(path)
