"""The options of the commands that run studies."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, ClassVar, TypeVar

import attrs
import typer

from lifeframe.cli.output import Output
from lifeframe.cli.progress import progress_bar, say
from lifeframe.core.base.result import Result
from lifeframe.studies.execution.backends import StoppedError
from lifeframe.studies.execution.scratch import Scratch

R = TypeVar("R", bound=Result)


@attrs.frozen
class Running:
    """The options ``--workers``, ``--scheduler`` and ``--checkpoint``, for running a study."""

    _subject: ClassVar[str] = "Running"

    workers: Annotated[int, typer.Option(help="The number of local processes for a study.")] = 1
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler, such as tcp://host:8786."),
    ] = None
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to keep a study's finished work.")
    ] = None

    def carry_out(self, work: Callable[..., R], output: Output, name: str, label: str) -> R:
        """Call ``work`` with the options of ``Study.run``, then print and return its result.

        Finished work is kept in ``NAME.checkpoint`` until the result has been written, so that an
        interrupted command can resume. ``label`` is the text of the progress bar.
        """
        scratch, delivered = Scratch(name, _announce), False
        if self.checkpoint and any(self.checkpoint.rglob("chunk-*.npz")):
            _announce(self.checkpoint)
        options = attrs.asdict(self) | {"checkpoint": self.checkpoint or scratch}
        try:
            with progress_bar(label) as progress:
                result = work(progress=progress, **options)
            output.emit(result)
            delivered = True
            return result
        except (KeyboardInterrupt, StoppedError) as stop:
            cause = f"Error: {stop}" if isinstance(stop, StoppedError) else "Stopped."
            say(f"{cause} {self._what_is_kept(scratch) or 'The same command resumes.'}")
            raise typer.Exit(1) from None
        except OSError:
            if scratch.folders:
                say(self._what_is_kept(scratch))
            raise
        finally:
            # Remove a used checkpoint, or a later run with changed plugins would reuse it.
            scratch.close(delivered=delivered)

    def _what_is_kept(self, scratch: Scratch) -> str:
        """Return a sentence that says where the finished work is, or "" if none was kept."""
        folders = ", ".join(map(str, [self.checkpoint] if self.checkpoint else scratch.folders))
        return folders and f"Finished work is in {folders}; the same command resumes."


def _announce(folder: Path) -> None:
    say(f"Resuming from {folder}")
