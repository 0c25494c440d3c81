"""Numbers and names as text, and the checks of single arguments."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import lifeframe as lf

_MOST_NAMED = 5


def number(value: Any, digits: int = 3) -> str:
    """Return a value with so many significant digits, and no exponent at ordinary sizes."""
    return f"{float(f'{value:.{digits}g}'):,.9g}"


def percent(share: float) -> str:
    """Return a share as a percentage that is 0% only if it is exactly so."""
    if 0 < share < 0.001:
        return "below 0.1%"
    if share > 0.99:
        return "above 99%"
    return f"{number(100 * share, 2)}%"


def span(time: float, unit: str) -> str:
    """Return a time with its unit, or after the word "time" if the unit is not known."""
    return f"{number(time, 4)} {unit}" if unit else f"time {number(time, 4)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def some_of(names: Sequence[str]) -> str:
    """Return names as a list in words, with a count in place of the end of a long one."""
    words = list(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        words.append(f"{len(names) - _MOST_NAMED:,} more")
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def quoted(names: Sequence[str]) -> str:
    return some_of([repr(name) for name in names])


def condition_text(condition: Mapping[str, Any]) -> str:
    """Return a condition as text, such as ``volts = 2``."""
    return ", ".join(
        f"{name} = {value}" if isinstance(value, str) else f"{name} = {value:.6g}"
        for name, value in condition.items()
    )


def plain_name(header: str) -> str:
    """Return a header in lower case, without punctuation or a unit in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", header).casefold()))


def finite(value: Any, what: str) -> float:
    """Return a value as a number, or raise ``DataError`` if it is not one finite number."""
    try:
        found = float(value)
    except (TypeError, ValueError):
        found = math.nan
    if not math.isfinite(found):
        raise lf.DataError(f"{what} must be one finite number; got {value!r}.")
    return found


def check_choice(value: Any, choices: Sequence[str], what: str) -> None:
    if value not in choices:
        raise lf.DataError(f"There is no {what} {value!r}. The choices are {some_of(choices)}.")
