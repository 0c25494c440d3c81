"""Writing a file so that it is either whole or untouched."""

import os
import uuid
from contextvars import ContextVar
from pathlib import Path

# Files that the running command will replace, and so must not take its data from.
to_be_written: ContextVar[tuple[Path, ...]] = ContextVar("to_be_written", default=())


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write beside ``path``, flush to the disk, then take its place in one step."""
    target = path.resolve()
    draft = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
