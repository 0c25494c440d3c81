"""Write messages and progress reports to standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lifeframe.core.base.table import printable

_QUIET_SECONDS = 10
# Seconds of computing before the first "Still working" message, if there is no progress bar.
_FIRST_REPORT_SECONDS = 4
_held_messages: ContextVar[list[str] | None] = ContextVar("held_messages", default=None)


class _Reports:
    """The shared record of what progress the user has been shown."""

    last = 0.0
    """The processor time of the latest note."""
    bars = 0
    """How many progress bars are on the screen."""


def say(message: str) -> None:
    """Write a message on standard error, so that it does not mix with the result.

    Parameters
    ----------
    message : str
        The text. Control characters in it are made harmless.
    """
    if (held := _held_messages.get()) is not None:
        held.append(message)
        return
    _Reports.last = time.process_time()
    print(printable(message), file=sys.stderr)


@contextmanager
def holding(messages: list[str] | None) -> Iterator[None]:
    """Add what ``say`` is given to ``messages``, and do not print it. With None, print it."""
    token = _held_messages.set(messages)
    try:
        yield
    finally:
        _held_messages.reset(token)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Show the progress of long work, as a context manager.

    On a terminal, it draws a bar with the time remaining. Elsewhere, such as in a log, it writes a
    line about every ten seconds.

    Parameters
    ----------
    label : str
        The text that describes the work.

    Yields
    ------
    callable
        A function to call as ``progress(done, total)`` while the work goes on.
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
def still_working_messages() -> Iterator[None]:
    """Print "Still working" at intervals during long work that shows no other progress."""
    finished, started = threading.Event(), time.monotonic()
    _Reports.last = time.process_time()

    def report_when_quiet() -> None:
        delay = _FIRST_REPORT_SECONDS
        while not finished.wait(0.5):
            if not _Reports.bars and time.process_time() - _Reports.last > delay:
                say(f"Still working after {time.monotonic() - started:.0f} s.")
                delay = _QUIET_SECONDS

    threading.Thread(target=report_when_quiet, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
