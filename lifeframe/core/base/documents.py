"""Reading the TOML files that describe systems, studies and analyses. Nothing in them is run."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources.abc import Traversable
from typing import Any

from lifeframe.core.base.errors import DataError, LifeframeError, suggest

_MOST_TOML_BYTES = 2_000_000
_MOST_NESTING = 30
# tomllib takes quadratic time over a key of very many dotted parts.
_LONG_KEY = re.compile(
    rf"""^[\s\[{{]*(?:[\w"' -]+\.){{{_MOST_NESTING}}}|(?:[A-Za-z"'][\w"']*\s*\.\s*){{200}}""", re.M
)
# Finds a backslash in double quotes. TOML reads it as an escape, so \tests starts with a tab.
_BACKSLASH = re.compile(r"""^[^"'#\n]*+(?:"[^"\\\n]*+"[^"'#\n]*+)*+"[^"\\\n]*+\\""", re.M)
_ESCAPED, _FILE_ENDING = re.compile(r"[\b\t\n\f\r]"), re.compile(r"[^. ]\.[A-Za-z]{2,4}\Z")
_ON_BACKSLASHES = (
    "In double quotes, a backslash starts an escape such as \\n. Write a Windows path in single "
    "quotes, as in 'C:\\data\\fans.csv', or with forward slashes."
)

# For each key of a table, its type or types and whether it is required.
Keys = Mapping[str, tuple[type | tuple[type, ...], bool]]
_TYPE_NAMES: dict[type, str] = {int: "a whole number", float: "a number", str: "text in quotes"}
_TYPE_NAMES |= {bool: "true or false", list: "a list", dict: "a table"}


def read_toml(path: Traversable, version: int) -> dict[str, Any]:
    """Read a TOML file, check its format version, and return its other keys.

    Parameters
    ----------
    path : pathlib.Path
        The file. One that is too long or too deeply nested is refused.
    version : int
        The value that its key ``format`` must have. A file without that key has version 1.

    Returns
    -------
    dict
        The other keys with their values.
    """
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_TOML_BYTES + 1)
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return parse_toml(content.decode("utf-16" if utf16 else "utf-8-sig"), version)
    except OSError as error:
        raise DataError(f"Cannot read the file: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        raise DataError(f"This is not a TOML file in UTF-8: {error}.") from None


def parse_toml(text: str, version: int) -> dict[str, Any]:
    """Parse TOML text, check its size, depth and format version, and return its other keys."""
    if len(text) > _MOST_TOML_BYTES / 2:
        limit = _MOST_TOML_BYTES // 2
        raise DataError(f"The file is longer than the limit of {limit:,} characters.")
    too_deep = DataError(f"Tables and lists may be nested {_MOST_NESTING} deep at most.")
    dotted = (line for line in text.splitlines() if line.count(".") > _MOST_NESTING)
    if any(_LONG_KEY.search(line[:5000]) for line in dotted):
        raise too_deep
    try:
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        hint = f" {_ON_BACKSLASHES}" if _BACKSLASH.search(text) else ""
        raise DataError(f"This is not a TOML file in UTF-8: {error}.{hint}") from None
    level: list[Any] = [document]
    for _ in range(_MOST_NESTING):
        containers = (each for each in level if isinstance(each, dict | list))
        nests = (each.values() if isinstance(each, dict) else each for each in containers)
        level = [item for nest in nests for item in nest]
        for path in (item for item in level if isinstance(item, str)):
            if _ESCAPED.search(path) and _FILE_ENDING.search(path):
                fault = f"The path {path[:200]!r} holds a control character."
                raise DataError(f"{fault} {_ON_BACKSLASHES}")
    if level:
        raise too_deep
    if (stated := document.pop("format", 1)) != version:
        raise DataError(f"This lifeframe reads format {version}, not {stated!r}.")
    return document


def checked(table: Any, keys: Keys, also: tuple[str, ...] = ()) -> dict[str, Any]:
    """Return a TOML table as a dict, after checking its keys and the types of its values.

    ``also`` holds more names to suggest for a misspelt key.
    """
    if not isinstance(table, Mapping):
        raise DataError(f"Expected a table, but got {type(table).__name__}.")
    for key, value in table.items():
        if key not in keys:
            raise DataError(f"The key {key!r} has no meaning here. {suggest(key, [*keys, *also])}")
        if not isinstance(value, kinds := keys[key][0]):
            names = (
                _TYPE_NAMES.get(kind) for kind in (kinds if isinstance(kinds, tuple) else [kinds])
            )
            raise DataError(f"{key} must be {' or '.join(filter(None, names))}.")
    if missing := [key for key, (_, required) in keys.items() if required and key not in table]:
        raise DataError(f"The key {missing[0]!r} is missing.")
    return dict(table)


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Add ``place`` to the start of the message of any lifeframe error raised in the block."""
    try:
        yield
    except LifeframeError as error:
        if not place:
            raise
        raise type(error)(f"{place}: {error}") from error.__cause__
