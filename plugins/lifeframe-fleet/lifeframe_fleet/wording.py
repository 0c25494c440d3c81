"""Formatting of numbers, percentages and times for the sentences of a result."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import lifeframe as lf
from lifeframe.numerics import Array


def number(value: Array) -> str:
    """Format a number with three significant digits, or as a whole number from 100 up."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def rounded_down(value: float) -> str:
    """Format a number like ``number``, rounding down so that a lower bound stays true."""
    return _rounded(value, ROUND_FLOOR)


def rounded_up(value: float) -> str:
    """Format a number like ``number``, rounding up so that a test time is long enough."""
    return _rounded(value, ROUND_CEILING)


def _rounded(value: float, way: str) -> str:
    digits = len(f"{value:.0f}") if 100 <= value < 1e12 else 3
    return number(float(Context(digits, way).create_decimal(f"{value:.12g}")))


def percent(share: Array, *, down: bool = False) -> str:
    """Format a fraction as a percentage, with enough digits to tell it from 0% and 100%."""
    nearer = min(abs(share), abs(1 - share))
    places = max(int(down), -1 - math.floor(math.log10(nearer))) if 1e-12 < nearer < 1 else 0
    steps = (math.floor if down else round)(share * 10 ** (places + 2))
    return f"{steps / 10**places:.12g}%"


def stated(share: float) -> str:
    """Format a fraction that the user gave as a percentage, with all its digits."""
    return f"{(Decimal(repr(share)) * 100).normalize():f}%"


def counted(count: Array, noun: str) -> str:
    """Return a count with its noun in the singular or the plural, such as "3 units"."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def span(time: float, unit: str) -> str:
    """Format a time, followed by its unit if that is known."""
    return f"{number(time)} {unit.removesuffix('s') if time == 1 else unit}".strip()


def titled(label: str, unit: str) -> str:
    """Return the heading of a column or an axis, with the unit in brackets if it is known."""
    return f"{label} ({unit})" if unit else label


def on_data(sample: lf.Sample) -> str:
    """Return one line that describes a sample and where it came from."""
    return "; ".join(filter(None, (sample.provenance.title, sample.describe(), sample.source)))
