"""Parse numbers as people write them, with decimal commas, units and censoring marks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.options import option
from lifeframe.reading.units import SECONDS_IN, unit_named
from lifeframe.reading.words import MISSING

_SPACING = "[ \xa0'\u2019\u066c]"
_NUMBER_PATTERNS = {
    mark: re.compile(
        rf"([-+]?)(\d{{1,3}}(?:(?:{_SPACING}|{re.escape(other)})\d{{3}})+|\d*)"
        rf"(?:[{mark}\u066b](\d*))?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECORATED = re.compile(r"([<>]=?)?\s*(.*?)\s*(\+)?\s*((?![eE]$)[^\W\d_]{1,12})?")
_UNITS_IN_CELLS = {"h", "hr", "hrs", "d", "min", "km", "mi", "miles", "cycles", *SECONDS_IN}
_OPEN = MISSING | {"inf", "+inf", "-inf", "infinity", "∞"}
_SAMPLED_NUMBERS: WeakKeyDictionary[Column, Array] = WeakKeyDictionary()


@attrs.frozen(eq=False)
class Numbers:
    """The numbers in a column, with their censoring marks and their unit."""

    values: Array
    later: Array
    """True for the right-censored cells, written like ``120+`` or ``>120``."""
    earlier: Array
    """True for the left-censored cells, written like ``<5``."""
    unit: str = ""
    """The unit that follows the numbers in their cells."""


def parse(cell: str, mark: str) -> float | None:
    """Return the number in a cell whose decimal mark is ``mark``, or None if it is not a number."""
    match = _NUMBER_PATTERNS[mark].fullmatch(cell)
    if match is None or not (match[2] or match[3]) or re.match(r"0\d*\D", match[2]):
        return None
    digits = re.sub(r"\D", "", match[2])
    return float(f"{match[1]}{digits}.{match[3] or 0}{match[4] or ''}")


def bare(cell: str) -> str:
    """Return a cell without its censoring marks and its unit: "120" for "120+" or "120 h"."""
    match = _DECORATED.fullmatch(cell)
    return match[2] if match and (match[4] or "h").lower() in _UNITS_IN_CELLS else cell


def sampled_numbers(column: Column) -> Array:
    """Return the numbers in evenly spaced rows of a column, with NaN for other cells.

    They are cached, and serve only to guess what the column holds.
    """
    if column not in _SAMPLED_NUMBERS:
        _SAMPLED_NUMBERS[column] = rough_numbers(column[column.spaced])
    return _SAMPLED_NUMBERS[column]


def rough_numbers(column: Column) -> Array:
    """Return a column's numbers, each read with any decimal mark that fits, or else NaN."""
    if not column.holds_text:
        return np.where(np.isfinite(column.cells), column.cells, np.nan)
    known = {cell: _either_way(bare(cell)) for cell in column.distinct}
    values = np.array([known[cell] for cell in column.cells.tolist()])
    return np.where(np.isfinite(values), values, np.nan)


def _either_way(cell: str) -> float:
    """Return the number in a cell, trying a decimal point and then a comma, or else NaN."""
    return next((value for mark in ".," if (value := parse(cell, mark)) is not None), np.nan)


def could_count(column: Column) -> bool:
    """Return whether a column could hold counts, which are whole numbers from 0 up.

    A cell such as 1.250 is allowed among whole numbers, since it means 1250 in some countries.
    """
    if not looks_numeric(column):
        return False
    values = sampled_numbers(column)
    if not (odd := (values % 1 > 0) | (values < 0)).any():
        return True
    cells = column.cells[column.spaced][odd].tolist()
    return column.holds_text and not odd.all() and all(map(_AMBIGUOUS_NUMBER.fullmatch, cells))


def is_row_number(column: Column) -> bool:
    """Return whether a column numbers the rows, from 0 or from 1."""
    values = sampled_numbers(column)
    steps = np.diff(values) == column.spaced.step
    return len(values) > 2 and values[0] in (0, 1) and bool(steps.all())


def looks_numeric(column: Column) -> bool:
    """Return whether at least half of the filled cells of a column are numbers."""
    if not column.holds_text:
        return column.cells.dtype.kind != "b" and not np.isnan(sampled_numbers(column)).all()
    cells = [cell for cell in column.sampled[:200] if cell.lower() not in _OPEN]
    numeric = sum(math.isfinite(_either_way(bare(cell))) for cell in cells)
    return 2 * numeric >= len(cells) > 0


def decimal_mark(columns: Iterable[Column], delimiter: str, others: Iterable[Column] = ()) -> str:
    """Return the decimal mark, "." or ",", that the cells of ``columns`` use.

    If they do not show it, the ``others`` are examined. If it could still be either, an error asks
    for it.
    """
    votes, ambiguous, whole = _marks_shown(columns)
    if ambiguous and not any(votes.values()):
        votes = _marks_shown(others)[0]
    if any(votes.values()) or not ambiguous:
        return "," if votes[","] > votes["."] else "."
    return _resolve_ambiguous_mark(ambiguous, whole, delimiter)


def _marks_shown(
    columns: Iterable[Column],
) -> tuple[dict[str, int], list[tuple[Column, str, str]], list[str]]:
    """Return the evidence on the decimal mark, in three parts.

    These are the number of cells that need each mark, the ambiguous cells such as 1,234 with their
    column and mark, and the whole numbers in the columns that have marks.
    """
    votes, ambiguous, whole = {".": 0, ",": 0}, [], []
    for column in (column for column in columns if column.holds_text):
        text = column.text if column.typed is None else column.text[~column.typed]
        marked = (np.strings.find(text, ".") >= 0) | (np.strings.find(text, ",") >= 0)
        for cell in map(bare, text[marked][:5000].tolist()):
            if match := _AMBIGUOUS_NUMBER.fullmatch(cell):
                ambiguous.append((column, cell, match[1]))
            elif sum(fits := [parse(cell, mark) is not None for mark in ".,"]) == 1:
                votes["," if fits[1] else "."] += 1
        if marked.any() and column.role not in ("id", "group"):
            stored = [] if column.typed is None else column.text[column.typed][:5000].tolist()
            unmarked = map(bare, [*text[~marked][:5000].tolist(), *stored])
            whole += [cell for cell in unmarked if cell.isdecimal()]
    return votes, ambiguous, whole


def _resolve_ambiguous_mark(
    ambiguous: list[tuple[Column, str, str]], whole: list[str], delimiter: str
) -> str:
    """Return the decimal mark when all cells with a mark are ambiguous, such as 1,234.

    The delimiter and the other values decide. If they do not, an error asks the user to choose.
    """
    column, example, mark = ambiguous[0]
    cells = [cell for _, cell, _ in ambiguous]
    # The mark probably separates thousands if all cells end in 0, or other values are hundreds.
    rounded = len(cells) > 3 and all(cell.endswith("0") for cell in cells)
    largest = max(int(re.split("[.,]", cell)[0]) for cell in cells)
    hundreds = (
        bool(whole)
        and all(len(cell) < 4 for cell in whole)
        and (max(map(int, whole)) > 2 * largest or any(cell.endswith("0") for cell in cells))
    )
    thousands = rounded or hundreds or column.role == "count"
    if len({mark for _, _, mark in ambiguous}) == 1:
        if mark == "." and (
            (delimiter == "," and column.role != "count") or not (thousands or delimiter == ";")
        ):
            return "."
        if mark == "," and (thousands != (delimiter == ";")):
            return "." if thousands else ","
    other = "," if mark == "." else "."
    raise DataError(
        f"In {column.label}, {example!r} could be {example.replace(mark, '')} or "
        f"{example.replace(mark, '.')}. Give {option('decimal', other)} for the first, or "
        f"{option('decimal', mark)} for the second."
    )


def numbers_in(column: Column, mark: str, *, open_end: float | None = None) -> Numbers:
    """Return the numbers in a column, and raise an error for a cell that is not a number.

    If ``open_end`` is given, it is the value of a blank cell and of ``inf``.
    """
    size = len(column.cells)
    later, earlier = np.zeros((2, size), dtype=bool)
    values = _simple_numbers(column, mark)
    slow = np.flatnonzero(~np.isfinite(values))
    typed = [False] * slow.size if column.typed is None else column.typed[slow].tolist()
    known: dict[tuple[str, bool], tuple[float, bool, bool, str]] = {}
    units = set()
    keys = zip(column[slow].text.tolist(), typed, strict=True)
    for row, key in zip(slow.tolist(), keys, strict=True):
        if key not in known:
            known[key] = _read_cell(key[0], "." if key[1] else mark, open_end)
            units.add(known[key][3])
        values[row], later[row], earlier[row], _ = known[key]
    if (bad := np.isnan(values)).any():
        other = "," if mark == "." else "."
        other_fits = parse(bare(str(column[bad].text[0])), other) is not None
        advice = f"The decimal mark in use is {mark!r}; {option('decimal', other)} changes it."
        column.refuse(bad, "is not a number", advice if other_fits else "")
    if len({unit_named(unit) for unit in units - {""}}) > 1:
        raise DataError(f"{column.label} mixes units: {', '.join(sorted(units - {''}))}.")
    return Numbers(values, later, earlier, max(units, default=""))


def plain_numbers(column: Column, mark: str, blank: float | None = None) -> Array:
    """Return the numbers in a column that must have no censoring marks.

    If ``blank`` is given, it is the value of an empty cell.
    """
    if blank is not None and np.isinf(blank):
        return _unmarked(column, numbers_in(column, mark, open_end=blank))
    if blank is None or not (missing := missing_in(column)).any():
        return _unmarked(column, numbers_in(column, mark))
    values = np.full(len(missing), float(blank))
    values[~missing] = plain_numbers(column[~missing], mark)
    return values


def missing_in(column: Column) -> Array:
    """Return a mask of the cells that are empty or hold a mark such as NA."""
    return column.among(MISSING) if column.holds_text else ~column.filled


def _unmarked(column: Column, cells: Numbers) -> Array:
    """Return the values of ``cells``, and raise an error if any has a censoring mark."""
    if (marked := cells.later | cells.earlier).any():
        column.refuse(marked, "is not a plain number")
    return cells.values


def _simple_numbers(column: Column, mark: str) -> Array:
    """Quickly convert the cells that hold only digits and a decimal mark; others give NaN."""
    if not column.holds_text:
        return column.cells.astype(float)
    text = column.text
    simple = np.strings.isdecimal(np.strings.replace(text, mark, "", 1))
    if column.typed is not None and mark == ",":
        simple |= column.typed & np.strings.isdecimal(np.strings.replace(text, ".", "", 1))
    values = np.full(len(text), np.nan)
    cells = text if simple.all() else text[simple]
    values[simple] = (np.strings.replace(cells, ",", ".") if mark == "," else cells).astype(float)
    return values


def _read_cell(cell: str, mark: str, open_end: float | None) -> tuple[float, bool, bool, str]:
    """Return a cell's number (or NaN), whether it is right- or left-censored, and its unit."""
    wrong_way = "inf" in cell.lower() and cell.startswith("-") == (open_end == np.inf)
    if open_end is not None and cell.lower() in _OPEN and not wrong_way:
        return open_end, False, False, ""
    match = _DECORATED.fullmatch(cell)
    value = parse(bare(cell), mark)
    if match is None or value is None or not np.isfinite(value):
        return np.nan, False, False, ""
    sign = match[1] or " "
    return value, sign[0] == ">" or bool(match[3]), sign[0] == "<", (match[4] or "").lower()
