"""Results go to standard output or to files; progress and notes go to standard error."""

import json
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import attrs
import typer

import lifeframe
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.files import to_be_written
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import printable, strict

_EXPORTS = (".csv", ".md", ".tex", ".docx")


@attrs.frozen
class Output:
    """The options that say where a result goes. They are checked before any work starts."""

    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with plots.")
    ] = None
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write tables (.csv, .md) or a document (.tex, .docx)."),
    ] = None

    def __attrs_post_init__(self) -> None:
        for path in filter(None, (self.report, self.export)):
            _reserve(path)
        if self.export and self.export.suffix.lower() not in _EXPORTS:
            raise DataError(f"--export takes a file ending in {', '.join(_EXPORTS)}.")
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise DataError("--report takes a file ending in .html.")
        for path in filter(None, (self.report, self.export)):
            from lifeframe.report.formats import check_format

            check_format(path)

    def emit(self, result: Result) -> None:
        # Neither a closed pipe nor a full disk may cost the other kind of output.
        try:
            self._write_files(result)
        finally:
            self._print(result)

    def _print(self, result: Result) -> None:
        if self.as_json:
            print(json.dumps(strict(result.to_dict()), indent=2, allow_nan=False))
        else:
            width = shutil.get_terminal_size((100, 24)).columns
            print("\n\n".join(table.to_text(width) for table in result.tables()))

    def _write_files(self, result: Result) -> None:
        for path in filter(None, (self.export, self.report)):
            lifeframe.write_report(result, path)
            say(f"Wrote {path}")


@attrs.frozen
class Saving:
    """The option of a command whose result ``lifeframe.save`` can keep."""

    save: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Keep the result for later use.")
    ] = None

    def __attrs_post_init__(self) -> None:
        if self.save:
            _reserve(self.save)

    def keep(self, result: object) -> None:
        if self.save:
            lifeframe.save(result, self.save)
            say(f"Wrote {self.save}")


def _reserve(path: Path) -> None:
    """Refuse a destination that cannot be written, and keep the data from being read there."""
    if path.is_dir() or not path.parent.is_dir():
        why = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise DataError(f"Cannot write {path}: {why}.")
    to_be_written.set((*to_be_written.get(), path))


def say(message: str) -> None:
    """A note on standard error."""
    print(printable(message), file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback ``(done, total)`` that draws a bar with the time remaining, on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
