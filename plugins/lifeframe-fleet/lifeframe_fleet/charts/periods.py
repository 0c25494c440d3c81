"""The periods that the headings and the row labels of a chart name."""

import calendar
import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.charts.languages import MONTHS, language_of

_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d.*")
_NUMBERED_UNITS = ("day", "week", "month", "quarter", "year")
_TOTAL = re.compile(r"total|sum|gesamt", re.IGNORECASE)
_QUARTER = re.compile(r"(?<![a-z])q(?:tr|uarter)? ?([1-4])(?!\d)|(?<!\d)([1-4]) ?q(?![a-z])")
_WEEK = re.compile(r"(?<![a-z])(?:week|wk|cw|kw|w)[ .]?(\d\d?)(?!\d)")
# The quarters, months and weeks of a year, after which their numbers begin again at 1.
_LAST_OF_YEAR = (4, 12, 52, 53)
# A spreadsheet holds a date as the days since this one. These are the years 1982 to 2091.
_SERIAL_ORIGIN, _SERIALS = datetime.date(1899, 12, 30), range(30_000, 70_000)

Scale = Callable[[str], int | None]
"""A function that reads a text as a number of months, days or periods, or else gives None."""


def _date(text: str, day_first: bool) -> tuple[int, int, int] | None:
    """Return the year, month and day in a text, or None. A missing year or day is 0."""
    text = _TIME_OF_DAY.sub("", text).lower()
    digits = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[a-z]+", text) if len(word) > 2]
    named = [i for word in words for i, name in enumerate(MONTHS, 1) if name.startswith(word)]
    if quarter := _QUARTER.search(text):
        digits = re.findall(r"\d+", f"{text[: quarter.start()]} {text[quarter.end() :]}")
        named = [3 * int(quarter[1] or quarter[2]) - 2]
    elif not named and len(digits) == 1 and len(digits[0]) == 6:
        digits = [digits[0][:4], digits[0][4:]]
    if digits and len(digits[0]) == 4:
        digits, day_first = digits[::-1], True
    parts = [int(each) for each in digits]
    if named and len(parts) <= 2:
        (day, year), month = ([0, 0, *parts])[-2:], named[0]
    elif len(parts) == 3:
        day, month, year = parts if day_first else (parts[1], parts[0], parts[2])
    elif len(parts) == 2 and (len(digits[1]) == 4 or not words):
        day, (month, year) = 0, parts if day_first or len(digits[1]) == 4 else parts[::-1]
    else:
        return None
    if parts and year < 100:
        year += 2000
    if not (1 <= month <= 12 and year < 3000):
        return None
    return (year, month, day) if day <= calendar.monthrange(year or 2000, month)[1] else None


def _months(text: str, day_first: bool) -> int | None:
    """Return a date as the number of months since the year 0, or None if it is not a date.

    A month without a year gives a number below 12.
    """
    date = _date(text, day_first)
    return None if date is None else 12 * date[0] + date[1] - 1


def _days(text: str, day_first: bool) -> int | None:
    """Return a complete date as its day number in the calendar, or None for any other text."""
    date = _date(text, day_first)
    return datetime.date(*date).toordinal() if date and all(date) else None


def _weeks(text: str) -> int | None:
    """Return the day number on which a week such as ``2024-W05`` begins, or None."""
    week = _WEEK.search(text.lower())
    year = re.search(r"(?<!\d)[12]\d{3}(?!\d)", text)
    if not (week and year):
        return None
    return datetime.date.fromisocalendar(int(year[0]), 1, 1).toordinal() + 7 * (int(week[1]) - 1)


def _number(text: str) -> int | None:
    """Return the whole number in a text such as "Month 3", or None unless it has exactly one."""
    found = re.fullmatch(r"\D*(\d{1,9})\D*", text)
    return int(found[1]) if found else None


_BY_MONTHS, _BY_DAYS = {1: "months", 3: "quarters", 12: "years"}, {1: "days", 7: "weeks"}
# Each scale with the units of its steps, in the order in which they are tried.
_SCALES: list[tuple[Scale, dict[int, str]]] = [
    (_weeks, _BY_DAYS),
    *((partial(_months, day_first=first), _BY_MONTHS) for first in (True, False)),
    *((partial(_days, day_first=first), _BY_DAYS) for first in (True, False)),
    (_number, {}),
]


def is_date(text: str) -> bool:
    return any(scale(text) is not None for scale, units in _SCALES if units)


def is_period(text: str) -> bool:
    """Return whether a text is a date or a numbered period, such as "Month 3"."""
    return is_date(text) or _number(text) is not None


def as_english_dates(texts: Sequence[str]) -> list[str]:
    """Return the texts with foreign month names and spreadsheet serial numbers as plain dates."""
    if all(text.isdecimal() and len(text) == 5 and int(text) in _SERIALS for text in texts):
        return [str(_SERIAL_ORIGIN + datetime.timedelta(int(text))) for text in texts]
    named = [text for text in texts if text and not _TOTAL.search(text)]
    words = {re.sub(r"[\W\d_]", "", text) for text in named}
    # One word with changing numbers, as in "Lot 7" and "Lot 8", is no month.
    if all(map(is_date, named)) or len(words) < min(len(named), 2) or not any(words):
        return list(texts)
    language = language_of(named)
    return [language.in_english(text) if language else text for text in texts]


def order_of(labels: Sequence[str]) -> tuple[Array, str] | None:
    """Return how many periods after the oldest each label is, with the unit, if all are dates."""
    readings = []
    for scale, units in _SCALES:
        for way in (1, -1):
            if (places := _places(scale, labels[::way])) is None:
                continue
            steps = np.diff(np.sort(places))
            is_regular = steps.size and (steps > 0).all() and not (steps % steps.min()).any()
            # Plain numbers are taken as lot numbers, unless they are consecutive years.
            unit = units.get(int(steps.min()), "") if is_regular else ""
            if unit or (is_regular and not units and (steps == 1).all() and places.min() > 1900):
                order = (places[::way] - places.min()) // steps.min()
                readings.append((order, unit or "years"))
    return min(readings, key=lambda reading: reading[0].max(), default=None)


@attrs.frozen
class Periods:
    """Headings that follow one another at equal steps."""

    units: dict[int, str]
    """The name of each step size, such as 3 for "quarters". Empty for plain numbers."""
    first: int
    step: int
    unit: str

    @classmethod
    def of(cls, headings: Sequence[str], as_written: Sequence[str]) -> "Periods | None":
        """Return the periods, or None if the headings name none. A gap between them is an error."""
        breaks = []
        for scale, units in _SCALES:
            if (places := _places(scale, headings)) is None:
                continue
            steps = np.diff(places) if len(places) > 1 else np.array([1])
            step = int(min(steps[steps > 0], default=1)) if units else 1
            if (steps == step).all():
                return cls(units, int(places[0]), step, units.get(step) or _unit_in(headings[0]))
            breaks.append(int((steps != step).argmax()))
        if breaks:
            before, after = as_written[breaks[0] : breaks[0] + 2]
            raise lf.DataError(
                f"The period {after!r} does not follow {before!r}. A Nevada chart needs every "
                "period, in order."
            )
        return None

    @property
    def are_dated(self) -> bool:
        return bool(self.units)

    def columns_of(self, labels: Sequence[str]) -> list[Array]:
        """Return the column of the period that each label names, for each way to read the labels.

        A label such as 2/1/2025 has two, whatever the order of day and month in the headings.
        """
        scales = [scale for scale, units in _SCALES if units is self.units]
        found = (self._columns(scale, labels) for scale in scales)
        return [columns for columns in found if columns is not None]

    def _columns(self, scale: Scale, labels: Sequence[str]) -> Array | None:
        """Return the column of each label as one scale reads it, or None if it cannot."""
        if (places := _places(scale, labels)) is None:
            return None
        gaps = places - self.first
        if self.are_dated and min(self.first, places[0]) < 12:
            # Without a year, the first label is the nearest such month.
            gaps += (gaps[0] + 6) % 12 - 6 - gaps[0]
        elif self.first == 1 and places[0] in _LAST_OF_YEAR and _number(labels[-1]) != places[-1]:
            gaps -= places[0]
        columns = gaps // self.step
        # Plain numbers that do not start at the first period, or just before it, are lot numbers.
        return columns if self.are_dated or columns.min() in (-1, 0) else None


def _places(scale: Scale, texts: Sequence[str]) -> Array | None:
    """Return each text's place in time. Without years, the texts are taken to be in order."""
    found = [scale(text) for text in texts]
    if None in found:
        return None
    places = np.array(found)
    if scale is _number:
        new_year = np.isin(places[:-1], _LAST_OF_YEAR) & (places[1:] == 1)
        return places + np.r_[0, (places[:-1] * new_year).cumsum()]
    if places.min() < 12:
        return places[0] + np.r_[0, (np.diff(places) % 12).cumsum()]
    return places


def _unit_in(heading: str) -> str:
    """Return the unit of time that a numbered heading names, or "periods" if it names none."""
    if heading.isdecimal() and len(heading) == 4:
        return "years"
    if _WEEK.search(heading.lower()):
        return "weeks"
    return next((f"{unit}s" for unit in _NUMBERED_UNITS if unit in heading.lower()), "periods")
