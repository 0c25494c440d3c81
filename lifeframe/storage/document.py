"""Saving results as strict, versioned JSON, and opening them again."""

import hashlib
import json
import math
import os
from pathlib import Path
from typing import Any

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, LifeframeError
from lifeframe.core.base.files import write_atomically
from lifeframe.registry.manager import registry
from lifeframe.storage.records import Recorder
from lifeframe.storage.restoring import restore

FORMAT_VERSION = 1
_FLOAT = "$float"


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Save a distribution, sample, fit, comparison, system, stress-strength fit or study result."""
    recorder = Recorder()
    try:
        content = _encoded(recorder.record(result))
    except RecursionError:
        raise DataError(
            "The system nests too deeply to be saved. Merge some of its blocks."
        ) from None
    document = {
        "format": "lifeframe",
        "format_version": FORMAT_VERSION,
        "requires": registry().packages_of(*recorder.components),
        "written_with": registry().versions(),
        "sha256": _checksum(content),
        "content": content,
    }
    write_atomically(Path(path), json.dumps(document, allow_nan=False) + "\n")


def load(path: str | os.PathLike[str]) -> Any:
    """What ``save`` wrote. Nothing in the file is executed, and nothing is fitted again."""
    with naming(os.fspath(path)):
        try:
            return _opened(json.loads(Path(path).read_bytes()))
        except LifeframeError:
            raise
        except OSError as error:
            raise DataError(f"Cannot open it: {error.strerror}.") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise DataError(f"The file is damaged ({type(error).__name__}: {error}).") from None


def _opened(document: Any) -> Any:
    if not isinstance(document, dict) or document.get("format") != "lifeframe":
        raise DataError("This file was not written by lifeframe.save.")
    if (version := document["format_version"]) != FORMAT_VERSION:
        raise DataError(
            f"The file has format version {version!r}, and this lifeframe reads version "
            f"{FORMAT_VERSION}. Install a newer lifeframe."
        )
    registry().require(document["requires"])
    result = restore(_decoded(document["content"]))
    if _checksum(document["content"]) != document["sha256"]:
        raise DataError("The file is damaged, or was edited: its checksum does not match.")
    return result


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _encoded(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, float):
        return value if math.isfinite(value) else {_FLOAT: str(value)}
    if isinstance(value, dict):
        return {key: _encoded(item) for key, item in value.items()}
    return [_encoded(item) for item in value] if isinstance(value, list | tuple) else value


def _decoded(value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {_FLOAT}:
            return float(value[_FLOAT])
        return {key: _decoded(item) for key, item in value.items()}
    return [_decoded(item) for item in value] if isinstance(value, list) else value
