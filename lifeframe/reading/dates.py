"""Compute the age of each unit from its start and end dates."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.options import option
from lifeframe.reading.units import SECONDS_IN, unit_of_time
from lifeframe.reading.words import MISSING

_ENGLISH_MONTHS = (
    "jan",
    "feb",
    "mar",
    "apr",
    "may",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct",
    "nov",
    "dec",
)
_DATE_AND_TIME = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})"
    r"(?:[ t](\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|[-+]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)


def looks_like_dates(column: Column) -> bool:
    """Return whether most of the filled cells of a column are dates."""
    if not column.holds_text:
        return False
    cells = [cell for cell in column.sampled if cell.lower() not in MISSING][:50]
    return 2 * sum(bool(_DATE_AND_TIME.fullmatch(cell)) for cell in cells) > len(cells) > 0


def ages(start: Column, end: Column, options: Mapping[str, Any]) -> tuple[Array, Array]:
    """Return the time from each start date to its end date, and a mask of the blank end dates.

    The times are in the unit of the option ``unit``. The option ``as_of`` replaces a blank end
    date.
    """
    if "unit" not in options:
        raise DataError(
            f"{start.label} and {end.label} hold dates, so the ages need a unit, as in "
            f"{option('unit', 'days')}."
        )
    unit = unit_of_time(options["unit"])
    order = options.get("date_order") or _detect_date_order(start, end)
    begun, ended = (
        np.array([_timestamp(cell, order) for cell in column.text.tolist()])
        for column in (start, end)
    )
    blank = end.among(MISSING)
    if "as_of" in options:
        ended[blank] = _timestamp(options["as_of"], order)
    for column, moments in ((start, begun), (end, ended)):
        if (bad := np.isnan(moments)).any():
            advice = f"For units still running, give {option('as_of', 'YYYY-MM-DD')}."
            lacks_end = column is end and blank[bad][0]
            column.refuse(bad, "is not a date", advice if lacks_end else "")
    if (early := ended < begun).any():
        end.refuse(early, "is before the start")
    return (ended - begun) / SECONDS_IN[unit], blank


def _detect_date_order(*columns: Column) -> str:
    """Return "dmy" if the dates have the day first, or "mdy" if they have the month first.

    A number above 12 must be the day. If the order matters and no date shows it, an error asks for
    it.
    """
    orders, unclear = set(), None
    for cell in (cell for column in columns for cell in column.distinct):
        match = _DATE_AND_TIME.fullmatch(cell)
        if match and match[1].isdecimal() and match[2].isdecimal() and len(match[1]) < 3:
            first, second = int(match[1]), int(match[2])
            orders |= {order for order, day in (("dmy", first), ("mdy", second)) if day > 12}
            unclear = min(unclear or cell, cell) if first != second else unclear
    if len(orders) > 1:
        raise DataError(
            "Some dates have the day first and others the month. Write them all one way."
        )
    if unclear and not orders:
        raise DataError(
            f"{unclear!r} could have the day or the month first. Give "
            f"{option('date_order', 'dmy')} or {option('date_order', 'mdy')}."
        )
    return orders.pop() if orders else "dmy"


def _timestamp(cell: str, order: str) -> float:
    """Return a date as seconds since 1970, or NaN if the cell is not a date."""
    if not (match := _DATE_AND_TIME.fullmatch(cell)):
        return np.nan
    first, second, third, hour, minute, seconds, am_or_pm, zone = match.groups("")
    if first.isdecimal() and len(first) == 4:
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdecimal()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    try:
        number = int(month) if month.isdecimal() else _ENGLISH_MONTHS.index(month[:3].lower()) + 1
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        hours = int(hour or 0)
        if am_or_pm:
            hours = hours % 12 + (12 if am_or_pm.lower() == "pm" else 0)
        offset = datetime.datetime.strptime(zone.upper() or "Z", "%z").tzinfo
        moment = datetime.datetime(
            century + int(year), number, int(day), hours, int(minute or 0), tzinfo=offset
        )
    except ValueError:
        return np.nan
    return moment.timestamp() + float(seconds or 0)
