"""Automatic checkpoints for commands, which are safe when several runs share a directory."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.studies.execution.checkpoint import Checkpoint, warn_of_no_checkpoint


@attrs.define(eq=False)
class Scratch:
    """The checkpoint folders that a command creates when the user names none.

    A plan uses ``NAME.checkpoint``. If another plan has that folder, it uses one whose name
    includes the plan's hash.
    """

    name: str
    on_resume: Callable[[Path], None]
    _opened: list[Checkpoint] = attrs.field(factory=list, init=False)
    _locks: ExitStack = attrs.field(factory=ExitStack, init=False)

    @property
    def folders(self) -> list[Path]:
        """The checkpoint folders that hold finished work."""
        return [each.folder for each in self._opened if each.has_work]

    def checkpoint(self, plan: Mapping[str, Any]) -> Checkpoint | None:
        """Open and return a checkpoint for the plan.

        Warn and return None if none can be written.
        """
        usual = Checkpoint(Path(f"{self.name}.checkpoint"), plan)
        own = Checkpoint(Path(f"{self.name}-{usual.fingerprint[:8]}.checkpoint"), plan)
        try:
            chosen = usual if not own.has_work and self._claims(usual, is_own=False) else own
            if chosen is own and not self._claims(own, is_own=True):
                raise DataError(f"{own.folder} is in the way. Name a folder with --checkpoint.")
        except OSError as error:
            warn_of_no_checkpoint(usual.folder, error)
            return None
        if chosen.has_work:
            self.on_resume(chosen.folder)
        self._opened.append(chosen)
        return chosen

    def close(self, *, delivered: bool) -> None:
        """Delete the empty checkpoints, or all of them if the result was ``delivered`` to the user.

        A folder that another run is using is kept.
        """
        self._locks.close()
        for each in self._opened:
            if delivered or not each.has_work:
                with suppress(OSError), _locked(each.folder, alone=True):
                    each.discard()

    def _claims(self, checkpoint: Checkpoint, *, is_own: bool) -> bool:
        """Try to open and lock a checkpoint's folder, and return whether this run can use it."""
        if (folder := checkpoint.folder).is_symlink() or folder.is_file():
            return False
        try:
            folder.mkdir()
        except FileExistsError:
            # An empty folder may belong to a run that has not yet written its plan.
            if not is_own and not any(p.name[0] != "." for p in folder.iterdir()):
                return False
        try:
            checkpoint.open()
        except DataError:
            return False
        with suppress(BlockingIOError):
            self._locks.enter_context(_locked(folder, alone=False))
        return True


@contextmanager
def _locked(folder: Path, *, alone: bool) -> Iterator[None]:
    """Lock a folder until the block or the process ends.

    The lock is exclusive if ``alone``, and shared otherwise. Raise BlockingIOError if another run
    has a conflicting lock. On a system without file locks nothing is locked; there, a run whose
    checkpoint was removed creates it again.
    """
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            pass
        yield
    finally:
        os.close(handle)
