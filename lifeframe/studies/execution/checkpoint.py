"""Finished chunks on disk: ``plan.json``, and one NumPy archive without pickles for each chunk."""

from __future__ import annotations

import hashlib
import io
import json
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.files import write_atomically
from lifeframe.studies.chunks import Chunk

FORMAT = 1
_PLAN, _CHUNKS = "plan.json", "chunk-*.npz"
_WITHOUT_EFFECT = ("title", "requires", "groups")


class Checkpoint:
    """A folder that stores the finished chunks of one plan, so that a study can resume.

    For safety, its files are never read or written through a symbolic link.
    """

    def __init__(self, folder: Path, plan: Mapping[str, Any]) -> None:
        self.folder = folder
        self.plan = {key: value for key, value in plan.items() if key not in _WITHOUT_EFFECT}
        text = json.dumps(self.plan, sort_keys=True)
        self.fingerprint = hashlib.sha256(text.encode()).hexdigest()
        self._warned = False

    @property
    def has_work(self) -> bool:
        return any(self.folder.glob(_CHUNKS))

    def open(self) -> Checkpoint:
        """Create or reuse the folder. Raise an error if it holds another plan or other files."""
        if self.folder.is_file():
            raise DataError(f"The checkpoint {self.folder} is a file, and must be a folder.")
        self.folder.mkdir(parents=True, exist_ok=True)
        self._refuse_another()
        self._write_plan()
        return self

    def load(self, cell: int, chunk: int) -> Chunk | None:
        """Return a stored chunk, or None if it is missing, damaged or from another plan."""
        if not _is_plain_file(path := self._path(cell, chunk)):
            return None
        try:
            with zipfile.ZipFile(path) as archive:
                # We never compress chunks, and a compressed file could fill the memory.
                if any(part.compress_type for part in archive.infolist()):
                    return None
                names = json.loads(archive.read("index.json"))
                if names.pop(0) != self._stamp(cell, chunk):
                    return None
                parts = (io.BytesIO(archive.read(f"{i}.npy")) for i in range(len(names)))
                return {name: np.load(part) for name, part in zip(names, parts, strict=True)}
        except (OSError, zipfile.BadZipFile, LookupError, ValueError, EOFError, RuntimeError):
            return None

    def store(self, cell: int, chunk: int, arrays: Chunk) -> None:
        """Write a finished chunk. If that fails, warn once and let the study continue."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("index.json", json.dumps([self._stamp(cell, chunk), *arrays]))
            for index, array in enumerate(arrays.values()):
                with archive.open(f"{index}.npy", "w") as file:
                    np.save(file, array, allow_pickle=False)
        try:
            if not self.folder.exists():
                self.folder.mkdir(parents=True, exist_ok=True)
                self._write_plan()
            write_atomically(self._path(cell, chunk), content.getvalue(), follow_link=False)
        except OSError as error:
            if not self._warned:
                warn_of_no_checkpoint(self.folder, error)
            self._warned = True

    def discard(self) -> None:
        """Delete the checkpoint's files, and the folder too if it is then empty."""
        for pattern in (_CHUNKS, ".chunk-*.tmp", f".{_PLAN}.*.tmp", _PLAN):
            for path in self.folder.glob(pattern):
                path.unlink(missing_ok=True)
        if self.folder.is_dir() and not any(self.folder.iterdir()):
            self.folder.rmdir()

    def _path(self, cell: int, chunk: int) -> Path:
        return self.folder / f"chunk-{cell}-{chunk}.npz"

    def _stamp(self, cell: int, chunk: int) -> str:
        """Return the text that ties a stored chunk to its format, plan and position."""
        return f"{FORMAT} {self.fingerprint} {cell} {chunk}"

    def _write_plan(self) -> None:
        record = {"lifeframe_checkpoint": FORMAT, "plan": self.plan}
        write_atomically(self.folder / _PLAN, json.dumps(record, indent=1), follow_link=False)

    def _refuse_another(self) -> None:
        """Raise an error if the folder belongs to another plan or holds unrelated files."""
        advice, path = "Delete it, or name another folder.", self.folder / _PLAN
        try:
            record = json.loads(path.read_bytes() if _is_plain_file(path) else b"")
            version, theirs = record["lifeframe_checkpoint"], dict(record["plan"])
        except (OSError, ValueError, LookupError, TypeError):
            # A damaged plan file does no harm, because each chunk also identifies its plan.
            if not self.has_work and any(p.name[0] != "." for p in self.folder.iterdir()):
                raise DataError(
                    f"{self.folder} holds other files and no checkpoint. Name an empty folder."
                ) from None
            return
        if version != FORMAT:
            raise DataError(
                f"The checkpoint {self.folder} has format {version!r}, not {FORMAT}. {advice}"
            )
        ours = self.plan
        if changed := sorted(key for key in {*ours, *theirs} if ours.get(key) != theirs.get(key)):
            raise DataError(
                f"The checkpoint {self.folder} is from a different plan (it differs in "
                f"{', '.join(changed)}). {advice}"
            )


def warn_of_no_checkpoint(folder: Path, error: OSError) -> None:
    warnings.warn(
        f"Finished work cannot be kept in {folder} ({error.strerror}). The study goes on, but "
        "that work is lost if it is stopped.",
        stacklevel=2,
    )


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()
