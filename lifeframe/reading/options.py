"""The options of reading, and the limits on size."""

from collections.abc import Sequence
from typing import Any, TypedDict

from lifeframe.core.base.errors import DataError, suggest

MOST_BYTES = 200_000_000
MOST_UNPACKED_BYTES = 600_000_000
MOST_CELLS = 50_000_000
MOST_COLUMNS = 2_000

ColumnKey = str | int


class ReadOptions(TypedDict, total=False):
    """The options of ``lifeframe.read``, which documents each of them."""

    time: ColumnKey
    event: ColumnKey
    censored: ColumnKey
    failed: str
    count: ColumnKey
    entry: ColumnKey
    lower: ColumnKey
    upper: ColumnKey
    start: ColumnKey
    end: ColumnKey
    ignore: ColumnKey | Sequence[ColumnKey]
    unit: str
    date_order: str
    as_of: str
    sheet: str | int
    encoding: str
    delimiter: str
    decimal: str
    as_list: bool
    totals: bool
    kind: str
    cutoff: ColumnKey
    removed: ColumnKey
    resolution: float
    discrete: bool
    guess: bool
    drop_empty: bool


OPTIONS = tuple(ReadOptions.__annotations__)
FILE_OPTIONS = ("sheet", "encoding", "delimiter", "as_list")
_CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy")}


def checked(options: Any) -> dict[str, Any]:
    """Return the reading options that are not None, after checking their names and values."""
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if name not in OPTIONS:
            raise DataError(f"There is no reading option {name!r}. {suggest(name, OPTIONS)}")
        if name in _CHOICES and value not in _CHOICES[name]:
            raise DataError(f"{name} is {' or '.join(map(repr, _CHOICES[name]))}, not {value!r}.")
        if name in ("as_list", "totals", "discrete", "guess", "drop_empty"):
            if not isinstance(value, bool):
                raise DataError(f"{name} is true or false, not {value!r}.")
        elif name == "ignore":
            given[name] = [str(v) for v in (value if isinstance(value, list | tuple) else [value])]
        elif name != "resolution":
            given[name] = str(value)
    return given


def option(name: str, value: str | int = "NAME") -> str:
    """Return an option for a message, in both its forms: ``--time hours (time='hours')``."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{flag} ({name}={value})"
    return f"--{flag} {value if str(value).isalnum() else repr(value)} ({name}={value!r})"
