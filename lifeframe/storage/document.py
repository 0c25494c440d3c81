"""Saving results as strict, versioned JSON, and opening them again."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, LifeframeError
from lifeframe.core.base.files import write_atomically
from lifeframe.registry.manager import registry
from lifeframe.storage.records import Recorder, restore

FORMAT_VERSION = 1
_MOST_SAVED_BYTES = 200_000_000
# An empty list takes two bytes in a file, and thirty times as many in memory.
_MOST_CONTAINERS = 5_000_000


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Save a result to a JSON file, from which ``load`` restores it.

    Parameters
    ----------
    result : object
        A distribution, a sample, a system, or a result such as a fit or a comparison.
    path : str or path
        The file to write. An existing file is replaced.

    Notes
    -----
    The file is strict JSON. It records its format version, the plugins that it needs, and a
    checksum.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lifeframe as lf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "life.json")
    ...     lf.save(lf.distribution("weibull", shape=2, scale=100), path)
    ...     print(float(lf.load(path).params["scale"]))
    100.0
    """
    recorder = Recorder()
    try:
        content = recorder.record(result)
    except RecursionError:
        raise DataError(
            "The system nests too deeply to be saved. Merge some of its blocks."
        ) from None
    document = {
        "format": "lifeframe",
        "format_version": FORMAT_VERSION,
        "requires": registry().packages_of(*recorder.components),
        "names": registry().yielding_names_in(json.dumps(content)),
        "written_with": registry().versions(),
        "sha256": _checksum(content),
        "content": content,
    }
    with naming(os.fspath(path)):
        written = _within_limits((json.dumps(document, allow_nan=False) + "\n").encode())
    write_atomically(Path(path), written)


def load(path: str | os.PathLike[str]) -> Any:
    """Load a result that ``save`` wrote.

    Nothing in the file is executed, and nothing is fitted again.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    object
        The saved distribution, sample, system or result.

    Raises
    ------
    DataError
        If the file is damaged, was edited, or has a newer format.
    PluginError
        If the file needs a plugin that is not installed.
    """
    with naming(os.fspath(path)):
        try:
            with Path(path).open("rb") as file:
                document = json.loads(_within_limits(file.read(_MOST_SAVED_BYTES + 1)))
            return _opened(document)
        except LifeframeError:
            raise
        except OSError as error:
            raise DataError(f"Cannot open it: {error.strerror}.") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise DataError(f"The file is damaged ({type(error).__name__}: {error}).") from None


def _within_limits(content: bytes) -> bytes:
    """Return the bytes of a saved file, or raise an error if it is too large to load safely."""
    if len(content) > _MOST_SAVED_BYTES:
        raise DataError(f"A saved file has a limit of {_MOST_SAVED_BYTES // 10**6} MB.")
    if content.count(b"[") + content.count(b"{") > _MOST_CONTAINERS:
        raise DataError(f"A saved file has a limit of {_MOST_CONTAINERS:,} lists and tables.")
    return content


def _opened(document: Any) -> Any:
    """Return the result in a parsed file, after checking its format, plugins and checksum."""
    if not isinstance(document, dict) or document.get("format") != "lifeframe":
        raise DataError("This file was not written by lifeframe.save.")
    if (version := document["format_version"]) != FORMAT_VERSION:
        raise DataError(
            f"The file has format version {version!r}, and this lifeframe reads version "
            f"{FORMAT_VERSION}. Install a newer lifeframe."
        )
    registry().require(document["requires"])
    with registry().meaning(document.get("names", ())):
        result = restore(document["content"])
    if _checksum(document["content"]) != document["sha256"]:
        raise DataError("The file is damaged, or was edited: its checksum does not match.")
    return result


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
