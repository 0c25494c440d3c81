"""Finished chunks on disk: ``plan.json``, and one NumPy archive without pickles for each chunk."""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.files import write_atomically
from lifeframe.studies.chunks import Chunk

FORMAT = 1


class Checkpoint:
    def __init__(self, folder: Path, plan: Mapping[str, Any]) -> None:
        self.folder = folder
        plan = {key: value for key, value in plan.items() if key not in ("title", "requires")}
        self.fingerprint = hashlib.sha256(json.dumps(plan, sort_keys=True).encode()).hexdigest()
        if folder.is_file():
            raise DataError(f"The checkpoint {folder} is a file, and must be a folder.")
        folder.mkdir(parents=True, exist_ok=True)
        self._refuse_another(plan)
        record = {"lifeframe_checkpoint": FORMAT, "plan": plan}
        write_atomically(folder / "plan.json", json.dumps(record, indent=1))

    def load(self, cell: int, chunk: int) -> Chunk | None:
        """A finished chunk; None if it is missing, damaged or from another plan."""
        try:
            with zipfile.ZipFile(self._path(cell, chunk)) as archive:
                names = json.loads(archive.read("index.json"))
                if names.pop(0) != self._stamp(cell, chunk):
                    return None
                parts = (io.BytesIO(archive.read(f"{i}.npy")) for i in range(len(names)))
                return {name: np.load(part) for name, part in zip(names, parts, strict=True)}
        except (OSError, zipfile.BadZipFile, LookupError, ValueError, EOFError, RuntimeError):
            return None

    def store(self, cell: int, chunk: int, arrays: Chunk) -> None:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("index.json", json.dumps([self._stamp(cell, chunk), *arrays]))
            for index, array in enumerate(arrays.values()):
                with archive.open(f"{index}.npy", "w") as file:
                    np.save(file, array, allow_pickle=False)
        write_atomically(self._path(cell, chunk), content.getvalue())

    def _path(self, cell: int, chunk: int) -> Path:
        return self.folder / f"chunk-{cell}-{chunk}.npz"

    def _stamp(self, cell: int, chunk: int) -> str:
        return f"{FORMAT} {self.fingerprint} {cell} {chunk}"

    def _refuse_another(self, plan: Mapping[str, Any]) -> None:
        advice = "Delete it, or name another folder."
        try:
            record = json.loads((self.folder / "plan.json").read_bytes())
            version, theirs = record["lifeframe_checkpoint"], dict(record["plan"])
        except (OSError, ValueError, LookupError, TypeError):
            # Each chunk names its plan too, so a damaged record loses nothing and admits nothing.
            ours = any(self.folder.glob("chunk-*.npz"))
            if not ours and any(not path.name.startswith(".") for path in self.folder.iterdir()):
                raise DataError(
                    f"{self.folder} holds other files and no checkpoint. Name an empty folder."
                ) from None
            return
        if version != FORMAT:
            raise DataError(
                f"The checkpoint {self.folder} has format {version!r}, not {FORMAT}. {advice}"
            )
        if changed := sorted(key for key in {*plan, *theirs} if plan.get(key) != theirs.get(key)):
            raise DataError(
                f"The checkpoint {self.folder} is from a different plan (it differs in "
                f"{', '.join(changed)}). {advice}"
            )


def discard(folder: Path) -> None:
    """Delete a checkpoint's own files, and its folder if that leaves it empty."""
    for pattern in ("chunk-*.npz", ".*.tmp", "plan.json"):
        for path in folder.glob(pattern):
            path.unlink()
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()
