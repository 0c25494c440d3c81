"""Write files atomically, so that a failed write leaves the old file unchanged."""

import errno
import os
import stat
import uuid
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

from lifeframe.core.base.errors import DataError

# Files that the running command will replace, and so must not take its data from.
to_be_written: ContextVar[tuple[Path, ...]] = ContextVar("to_be_written", default=())


def check_destination(path: Path) -> None:
    """Raise ``DataError`` if a file cannot be written. Call it before any long computation."""
    target = Path(os.path.realpath(path))
    try:
        if not (folder := (target if path.is_symlink() else path).parent).is_dir():
            raise DataError(f"Cannot write {path}: there is no folder {folder}.")
        _replaceable(target)
        # Try to write, because permissions, a read-only disk or a quota could each prevent it.
        (draft := _draft_of(target)).touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}.") from None


def refuse_links(folder: Path, path: str | Path) -> Path:
    """Return ``folder / path``, or raise ``DataError`` if a symbolic link could redirect it.

    This is for an output path that comes from a recipe or a checkpoint, and not from the user.
    """
    whole, home = folder / path, os.path.realpath(folder)
    steps = [] if Path(path).is_absolute() else [folder / step for step in Path(path).parents[:-1]]
    leaving = (step for step in steps if not Path(os.path.realpath(step)).is_relative_to(home))
    for step in (whole, *leaving):
        if step.is_symlink():
            raise DataError(
                f"Cannot write {whole}: {step.name} is a link to {step.readlink()}, and a path "
                "from a recipe or checkpoint is not followed through one. Give the real path."
            )
    return whole


def write_atomically(path: Path, content: str | bytes, *, follow_link: bool = True) -> None:
    """Write to a temporary file, then replace ``path`` with it in one step.

    The new file keeps the permissions of the old one. If ``follow_link`` is false, a symbolic link
    at ``path`` is replaced, and not the file that it points to.
    """
    target = Path(os.path.realpath(path)) if follow_link else path
    draft = _draft_of(target)
    try:
        old = None if target.is_symlink() and not follow_link else _replaceable(target)
        with draft.open("xb") as file:
            if old:
                _inherit(draft, old)
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft_of(target: Path) -> Path:
    """Return a unique name for a temporary file in the same folder as ``target``."""
    return target.parent / f".{target.name[:50]}.{uuid.uuid4().hex}.tmp"


def _replaceable(target: Path) -> os.stat_result | None:
    """Return the status of an existing file, or None. Raise if it must not be replaced."""
    try:
        old = target.stat()
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(old.st_mode):
        raise OSError(errno.EISDIR, "it is a folder")
    if not stat.S_ISREG(old.st_mode):
        raise OSError(errno.EINVAL, "it is not an ordinary file")
    # Respect the read-only flag even for an administrator, who could write anyway.
    if not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "it is read-only")
    return old


def _inherit(draft: Path, old: os.stat_result) -> None:
    """Give the temporary file the old file's group, owner and permissions, where allowed."""
    if hasattr(os, "chown"):
        for owner in (-1, old.st_uid):
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))
