"""Recognise a Nevada chart: a table of warranty returns, whose cells are counts and not times."""

import re
from collections.abc import Sequence

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.numbers import could_count, is_row_number, sampled_numbers
from lifeframe.reading.words import MISSING, normal, word_set

_MONTH_NAMES = word_set(
    "january,february,march,april,may,june,july,august,september,october,november,december,januar,"
    "februar,marz,mrz,mai,juni,juli,oktober,dezember,janvier,fevrier,mars,avril,juin,juillet,aout,"
    "septembre,octobre,novembre,decembre,enero,febrero,marzo,abril,mayo,junio,julio,agosto,"
    "septiembre,octubre,noviembre,diciembre"
)
_MONTH = "|".join({name[:end] for name in _MONTH_NAMES for end in (3, 4, None)})
_PERIOD_WORD = "[mqwp]|mis|kw|month|week|quarter|period|year"
_PERIOD = re.compile(rf"(?:\d{{1,4}} ?){{0,2}}(?:{_MONTH}|(?:{_PERIOD_WORD})? ?\d)[\d ]*")
_SHIPMENT_WORDS = word_set(
    "shipped,shipment,shipments,sold,sales,produced,production,built,delivered,volume,quantity,qty,"
    "units,geliefert,verkauft,stuckzahl,ventes,ventas,vendidos"
)


def refuse_nevada_chart(columns: Sequence[Column]) -> None:
    """Raise an error that names the right command if the table is a Nevada chart."""
    if is_nevada_chart(columns):
        raise DataError(
            "This looks like a Nevada chart: a row for each shipment, and its returns in a column "
            "for each period. Its cells count units and are not times. The command `lifeframe "
            "forecast`, of the package lifeframe-fleet, reads such a chart."
        )


def is_nevada_chart(columns: Sequence[Column]) -> bool:
    """Return whether the columns form a Nevada chart of warranty returns.

    Such a chart has the numbers shipped, and columns of counts that are named after periods or that
    fill a triangle.
    """
    if len(columns) < 3 or any(c.role in ("event", "censored", "status") for c in columns):
        return False
    if all(_is_shipment(column) for column in columns[1:]):
        return True
    periods = [c for c in columns if is_period(c.name) and _holds_counts(c)]
    if periods:
        others = [column for column in columns if column not in periods]
        rising, falling = _staircase(periods)
        if not (shipments := _shipments(others, periods)):
            return rising and len(periods) > 2
        named = any(_SHIPMENT_WORDS.intersection(normal(c.name).split()) for c in shipments)
        dated = any(_names_periods(column) for column in others)
        if (named or dated) and not any(column.role == "time" for column in shipments):
            return True
        return len(periods) > 1 and (rising or falling)
    # Whatever the headings, the last columns may show the shape.
    counts = [c for c in columns if c.role != "count" or c is not columns[-1] if _holds_counts(c)]
    counts = [c for c in counts if normal(c.name) != "total" and not is_row_number(c)]
    returns = counts[1:]
    return len(returns) > 2 and any(_staircase(returns)) and bool(_shipments(counts[:1], returns))


def is_period(heading: str) -> bool:
    """Return whether a heading names a period, such as "Jan 2024", "Q1" or "3"."""
    return len(heading) < 40 and bool(_PERIOD.fullmatch(normal(heading)))


def _is_shipment(column: Column) -> bool:
    """Return whether a column has the number shipped in its first row, and returns below it."""
    if not (_SHIPMENT_WORDS.intersection(normal(column.name).split()) and could_count(column)):
        return False
    return bool(sampled_numbers(column)[0] >= np.nansum(sampled_numbers(column)[1:]) > 0)


def _holds_counts(column: Column) -> bool:
    return could_count(column) or column.codes <= MISSING


def _names_periods(column: Column) -> bool:
    """Return whether the cells of a column are names of periods, and not plain numbers."""
    cells = column.sampled[:20] if column.holds_text else []
    return bool(cells) and all(is_period(cell) and not cell.isdecimal() for cell in cells)


def _shipments(columns: Sequence[Column], returns: Sequence[Column]) -> list[Column]:
    """Return the columns whose sum is large enough to be the units shipped for these returns."""
    returned = sum(np.nansum(sampled_numbers(column)) for column in returns)
    return [c for c in columns if could_count(c) and np.nansum(sampled_numbers(c)) >= returned]


def _staircase(columns: Sequence[Column]) -> tuple[bool, bool]:
    """Return two flags that say whether the filled cells form a triangle.

    The first is true if each row starts further right than the row above. The second is true if
    each row ends further left.
    """
    cells = np.stack([sampled_numbers(column) for column in columns], axis=1)
    rows, places = np.indices(cells.shape)
    # Zeros may stand for the periods before shipping.
    empty_before = len(cells) > 2 and not (cells[places < rows] > 0).any() and (cells > 0).any()
    return bool(empty_before) or _starts_move_right(~np.isnan(cells)), _starts_move_right(
        ~np.isnan(cells[:, ::-1])
    )


def _starts_move_right(filled: Array) -> bool:
    """Return whether the first filled cell moves right in most rows, and never moves left."""
    starts = filled[filled.any(axis=1)].argmax(axis=1)
    steps = np.diff(starts)
    return bool(steps.size and (steps >= 0).all() and 2 * (steps > 0).sum() > steps.size)
