"""Results go to standard output or to files; progress and notes go to standard error."""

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
    """The options that say where a result goes. They are checked before any work starts."""

    _subject: ClassVar[str] = "Output"

    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with plots.")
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
        """Write and print a result. ``printed`` stands for its tables on the terminal."""
        # Neither a closed pipe nor a full disk may cost the other kind of output.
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
    """The option of a command whose result ``lifeframe.save`` can keep."""

    _subject: ClassVar[str] = "Output"

    save: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Keep the result for later use.")
    ] = None

    def __attrs_post_init__(self) -> None:
        if self.save:
            _reserve(self.save)

    def keep(self, result: object) -> None:
        if self.save and isinstance(result, ResultsByGroup):
            raise DataError(
                "One file cannot keep the results of several groups. Leave out --save, or put "
                "each group in a data file of its own."
            )
        if self.save:
            lifeframe.save(result, self.save)
            say(f"Wrote {self.save}")


def _reserve(path: Path) -> None:
    """Refuse a destination that cannot be written, and keep the data from being read there."""
    check_destination(path)
    to_be_written.set((*to_be_written.get(), path))
