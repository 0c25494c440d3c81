"""Checks of arguments. Errors name them in words that suit Python, recipes and commands alike."""

import math
from numbers import Real
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


def positive(value: Any, what: str, *, endless: bool = False) -> float:
    """A number above zero, which may be infinite only if ``endless``."""
    if not (_is_number(value) and value > 0 and (endless or math.isfinite(value))):
        raise lf.DataError(f"The {what} must be a positive number; got {value!r}.")
    return float(value)


def chance(value: Any, what: str) -> float:
    if not (_is_number(value) and 0 < value < 1):
        raise lf.DataError(f"The {what} must lie between 0 and 1, such as 0.9; got {value!r}.")
    return float(value)


def amounts(values: Any, what: str, *, whole: bool = False, zero: bool = True) -> Array:
    """One number or a list of them, none negative, as an array (n,)."""
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.ndim != 1:
        raise lf.DataError(f"The {what} must be a list of numbers; got {repr(values)[:60]}.")
    sound = np.isfinite(numbers) & (numbers >= 0 if zero else numbers > 0)
    if not (sound := sound & (numbers == numbers.round() if whole else True)).all():
        place = int(sound.argmin())
        wanted = f"{'whole' if whole else 'finite'} numbers {'from' if zero else 'above'} 0"
        raise lf.DataError(f"The {what} must be {wanted}; item {place + 1} is {numbers[place]:g}.")
    return numbers


def ages_and_units(ages: Any, units: Any) -> tuple[Array, Array]:
    """Running units as the user lists them; without ``units`` there is one of each age."""
    if ages is None:
        raise lf.DataError("The numbers of units need their ages.")
    ages = amounts(ages, "ages")
    units = np.ones(len(ages)) if units is None else amounts(units, "units", whole=True)
    if len(units) != len(ages):
        raise lf.DataError(
            f"Give one number of units for each age; got {len(units)} for {len(ages)}."
        )
    return ages, units


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
