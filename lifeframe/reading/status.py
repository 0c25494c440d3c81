"""Which units failed, from a column of codes or words."""

import re

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.names import FAILED, NO, RUNNING, YES, normal
from lifeframe.reading.options import option

_CODE_FIRST = re.compile(r"(?<![=:])(?<![=:] )\b(\d)(?: *[=:] *| +(?=if |for ))([^\d,;/)\]]+)")
_WORD_FIRST = re.compile(r"([^\d,;/(\[=:]+)[=:] *(\d)\b")


def code(cell: str) -> str:
    """A cell in the form that the lists of words have; 1.0 is 1."""
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0*(?:[eE][-+]?0+)?)?", cell)
    return whole[1] if whole else normal(cell) or cell


def looks_like_status(column: Column) -> bool:
    """Whether the values are those of a status, whatever the column is called."""
    codes = [code(cell) for cell in column.sampled]
    kinds = set(codes)
    worded = sum(each in FAILED | RUNNING | YES | NO and not each.isdigit() for each in codes)
    if kinds <= set("abcdefgh") | {"m"} and not kinds <= {"f", "c"}:
        return False
    censoring = any(each in RUNNING and len(each) > 2 for each in kinds)
    return censoring or worded > 0.6 * len(codes) > 0 or kinds in ({"0", "1"}, {"1", "2"})


def failures_in(column: Column, meaning: str | None, failed: str | None) -> tuple[Array, str]:
    """Whether each unit failed, and a note if a code's meaning had to be assumed.

    ``meaning`` says what 1 or "yes" stands for: "event", "censored", "status" or None if unknown.
    """
    if (empty := column.text == "").any():
        column.refuse(empty, "", "Every unit needs a status.")
    codes = {cell: code(cell) for cell in column.distinct}
    kinds, note = set(codes.values()), ""
    if failed is not None:
        ones = {code(each.strip()) for each in failed.split(",")}
        if not ones & kinds:
            raise DataError(f"No cell of {column.label} is {failed!r}; it holds {_some(kinds)}.")
        note = f"{failed!r} taken as failed and {_some(kinds - ones) or 'nothing'} as running"
    elif (legend := _legend(column.name[:200])) and kinds <= legend.keys():
        ones = {each for each, means_failed in legend.items() if means_failed}
    elif kinds <= FAILED | RUNNING and not (kinds == {"f"} and meaning == "censored"):
        ones = set(FAILED)
    elif kinds <= YES | NO and meaning is not None:
        ones = set(NO if meaning == "censored" else YES)
        note = f"{_some(kinds & YES) or 1} taken as failed" * (meaning == "status")
    else:
        raise _unclear(column, codes, meaning)
    return column.where({cell for cell, kind in codes.items() if kind in ones}), note


def _legend(name: str) -> dict[str, bool]:
    """Whether each code means failed, where a name such as "status (1 = censored)" says so."""
    pairs = [*_CODE_FIRST.findall(name)] or [pair[::-1] for pair in _WORD_FIRST.findall(name)]
    legend = {
        digit: word in FAILED
        for digit, words in pairs
        if (word := normal(words).removeprefix("if ").removeprefix("for ")) in FAILED | RUNNING
    }
    if len(legend) == 1 and legend.keys() <= {"0", "1"}:
        ((digit, means_failed),) = legend.items()
        legend[str(1 - int(digit))] = not means_failed
    return legend


def _some(kinds: set[str]) -> str:
    return ", ".join(repr(kind[:20]) for kind in sorted(kinds)[:6])


def _unclear(column: Column, codes: dict[str, str], meaning: str | None) -> DataError:
    kinds = set(codes.values())
    if kinds <= YES | NO:
        return DataError(
            f"{column.label} looks like a status, but its name does not say whether "
            f"{_some(kinds & YES) or 1} means failed or still running. Give "
            f"{option('event', column.handle)} if it means failed, "
            f"{option('censored', column.handle)} if it means running, or "
            f"{option('ignore', column.handle)}."
        )
    likeliest = max(kinds - RUNNING or kinds)[:20]
    advice = f"Say which value means failed, as in {option('failed', likeliest)}"
    advice += "." if meaning else f", or give {option('ignore', column.handle)}."
    for known in (YES | NO, FAILED | RUNNING):
        odd = column.where({cell for cell, kind in codes.items() if kind not in known})
        if odd.mean() < 0.5 and kinds != {"1", "2"}:
            column.refuse(odd, "is not a status like the others", advice)
    return DataError(f"{column.label} looks like a status with the codes {_some(kinds)}. {advice}")
