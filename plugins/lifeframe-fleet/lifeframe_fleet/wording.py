"""Figures in words, for conclusions."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import lifeframe as lf
from lifeframe.numerics import Array


def number(value: Array) -> str:
    """Three significant digits, but every digit of a whole part."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def rounded_down(value: float) -> str:
    """Like ``number``, for a figure that is claimed as a minimum."""
    return _rounded(value, ROUND_FLOOR)


def rounded_up(value: float) -> str:
    """Like ``number``, for an effort that must not fall short."""
    return _rounded(value, ROUND_CEILING)


def _rounded(value: float, way: str) -> str:
    digits = len(f"{value:.0f}") if 100 <= value < 1e12 else 3
    return number(float(Context(digits, way).create_decimal(f"{value:.12g}")))


def percent(share: Array, *, down: bool = False) -> str:
    """A share, with enough digits to tell it from 0% and from 100%."""
    nearer = min(abs(share), abs(1 - share))
    places = max(int(down), -1 - math.floor(math.log10(nearer))) if 1e-12 < nearer < 1 else 0
    steps = (math.floor if down else round)(share * 10 ** (places + 2))
    return f"{steps / 10**places:.12g}%"


def stated(share: float) -> str:
    """A share that the user gave, in full."""
    return f"{(Decimal(repr(share)) * 100).normalize():f}%"


def counted(count: Array, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def span(time: float, unit: str) -> str:
    """A time with its unit, where that is known."""
    return f"{number(time)} {unit.removesuffix('s') if time == 1 else unit}".strip()


def titled(label: str, unit: str) -> str:
    """The name of a column or an axis of times."""
    return f"{label} ({unit})" if unit else label


def on_data(sample: lf.Sample) -> str:
    return "; ".join(filter(None, (sample.provenance.title, sample.describe(), sample.source)))
