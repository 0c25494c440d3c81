"""Notes and signs of progress, which go to standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lifeframe.core.base.table import printable

_QUIET_SECONDS = 10
# Seconds of computing before the first sign of life, from work that has no bar of its own.
_FIRST_SIGN = 4


class _Reports:
    """What the user has been shown of the work."""

    last = 0.0
    """The processor time of the latest note."""
    bars = 0
    """How many progress bars are on the screen."""


def say(message: str) -> None:
    """Write a note on standard error."""
    _Reports.last = time.process_time()
    print(printable(message), file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback ``(done, total)`` that draws a bar with the time remaining, on a terminal.

    Elsewhere, such as in a log, long work gets a line now and then.
    """
    if not sys.stderr.isatty():
        last = time.monotonic()

        def tell(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last > _QUIET_SECONDS:
                last = time.monotonic()
                say(f"{label}: {done:,} of {total:,}")

        yield tell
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
        _Reports.bars += 1
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        finally:
            _Reports.bars -= 1


@contextmanager
def signs_of_life() -> Iterator[None]:
    """Say now and then that the work goes on, whenever nothing else does."""
    finished, started = threading.Event(), time.monotonic()
    _Reports.last = time.process_time()

    def watch() -> None:
        patience = _FIRST_SIGN
        while not finished.wait(0.5):
            if not _Reports.bars and time.process_time() - _Reports.last > patience:
                say(f"Still working after {time.monotonic() - started:.0f} s.")
                patience = _QUIET_SECONDS

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
