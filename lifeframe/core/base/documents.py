"""Reading the TOML files that describe systems, studies and analyses. Nothing in them is run."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources.abc import Traversable
from typing import Any

from lifeframe.core.base.errors import DataError, LifeframeError, suggest

_MOST_BYTES = 2_000_000
_DEEPEST = 30
# tomllib takes quadratic time over a key of very many dotted parts.
_LONG_KEY = re.compile(
    rf"""^[\s\[{{]*(?:[\w"' -]+\.){{{_DEEPEST}}}|(?:[A-Za-z"'][\w"']*\s*\.\s*){{200}}""", re.M
)
# A Windows path in double quotes is either an error, or else has a tab for the \t of \tests.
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
    """The document in a file, less its ``format``, which is 1 if it is not stated."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return parse_toml(content.decode("utf-16" if utf16 else "utf-8-sig"), version)
    except OSError as error:
        raise DataError(f"Cannot read the file: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        raise DataError(f"This is not a TOML file in UTF-8: {error}.") from None


def parse_toml(text: str, version: int) -> dict[str, Any]:
    if len(text) > _MOST_BYTES / 2:
        raise DataError(f"The file is longer than the limit of {_MOST_BYTES // 2:,} characters.")
    too_deep = DataError(f"Tables and lists may be nested {_DEEPEST} deep at most.")
    if any(
        line.count(".") > _DEEPEST and _LONG_KEY.search(line[:5000]) for line in text.splitlines()
    ):
        raise too_deep
    try:
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        hint = f" {_ON_BACKSLASHES}" if _BACKSLASH.search(text) else ""
        raise DataError(f"This is not a TOML file in UTF-8: {error}.{hint}") from None
    level: list[Any] = [document]
    for _ in range(_DEEPEST):
        nests = (
            v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list)
        )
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
    """A table whose keys are known, complete and of the right types."""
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
    """Put the place in front of any error's message."""
    try:
        yield
    except LifeframeError as error:
        if not place:
            raise
        raise type(error)(f"{place}: {error}") from error.__cause__
