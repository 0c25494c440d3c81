"""The options that print a result, write it to files, or save it."""

import json
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, ClassVar

import attrs
import typer

import lifeframe
from lifeframe.cli.group_results import ResultsByGroup
from lifeframe.cli.progress import say
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.files import check_destination, to_be_written
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table, strict

_EXPORTS = (".csv", ".md", ".tex", ".docx")


def _as_list(paths: Path | list[Path] | None) -> list[Path] | None:
    return [paths] if isinstance(paths, Path) else paths


@attrs.frozen
class Output:
    """The options ``--json``, ``--report`` and ``--export``, which say where a result goes.

    The paths are checked when the object is created, before any work starts.

    Attributes
    ----------
    as_json : bool
        Whether to print JSON in place of tables.
    report : Path or None
        The HTML report to write.
    """

    _subject: ClassVar[str] = "Output"

    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write an HTML report with plots.")
    ] = None
    _export: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Write tables (.csv, .md) or a document (.tex, .docx); repeatable."
        ),
    ] = attrs.field(default=None, converter=_as_list)

    @property
    def export(self) -> Path | None:
        """The first file of ``--export``."""
        return self._export[0] if self._export else None

    @property
    def _files(self) -> list[Path]:
        return [path for path in (*(self._export or ()), self.report) if path]

    def __attrs_post_init__(self) -> None:
        if sys.stdout is None and not self._files:
            raise DataError("Standard output is closed, so the result would have nowhere to go.")
        for path in self._files:
            _reserve(path)
        if any(path.suffix.lower() not in _EXPORTS for path in self._export or ()):
            raise DataError(f"--export takes a file ending in {', '.join(_EXPORTS)}.")
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise DataError("--report takes a file ending in .html.")
        for path in self._files:
            from lifeframe.report.formats import check_format

            check_format(path)

    def emit(self, result: Result, printed: Sequence[Table] | None = None) -> None:
        """Write a result to the requested files, and print it on standard output.

        Parameters
        ----------
        result : Result
            The result of the command.
        printed : sequence of Table, optional
            The tables to print in place of ``result.tables()``. Files and JSON are not affected.
        """
        # Write the files first in case the pipe is closed, and print even if the disk is full.
        try:
            self._write_files(result)
        finally:
            self._print(result, printed)

    def _print(self, result: Result, printed: Sequence[Table] | None) -> None:
        if self.as_json:
            text = json.dumps(strict(result.to_dict()), indent=2, allow_nan=False)
        else:
            width = shutil.get_terminal_size((100, 24)).columns
            text = "\n\n".join(table.to_text(width) for table in printed or result.tables())
        try:
            print(text, flush=True)
        except OSError as error:
            # Otherwise Python would try again as it exits, and report the failure its own way.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise type(error)(f"Cannot write to standard output: {error.strerror}.") from None

    def _write_files(self, result: Result) -> None:
        for path in self._files:
            lifeframe.write_report(result, path)
            say(f"Wrote {path}")


@attrs.frozen
class Saving:
    """The option ``--save``, for a command whose result ``lifeframe.save`` can write.

    Attributes
    ----------
    save : Path or None
        The JSON file to write.
    """

    _subject: ClassVar[str] = "Output"

    save: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Keep the result for later use.")
    ] = None

    def __attrs_post_init__(self) -> None:
        if self.save:
            _reserve(self.save)

    def keep(self, result: object) -> None:
        """Save a result to the file of ``--save``, or do nothing if that option was not given.

        Parameters
        ----------
        result : object
            Anything that ``lifeframe.save`` takes.
        """
        if self.save and isinstance(result, ResultsByGroup):
            raise DataError(
                "One file cannot keep the results of several groups. Leave out --save, or put "
                "each group in a data file of its own."
            )
        if self.save:
            lifeframe.save(result, self.save)
            say(f"Wrote {self.save}")


def _reserve(path: Path) -> None:
    """Check that a path can be written, and record it so that it is refused as an input file."""
    check_destination(path)
    to_be_written.set((*to_be_written.get(), path))
