"""Checks of arguments, with errors that suit Python, recipes and the command line alike."""

import math
from numbers import Real
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


def positive(value: Any, what: str, *, allow_inf: bool = False) -> float:
    """Return a number above zero, or raise ``DataError``. ``allow_inf`` permits infinity."""
    if not (_is_number(value) and value > 0 and (allow_inf or math.isfinite(value))):
        raise lf.DataError(f"The {what} must be a positive number; got {value!r}.")
    return float(value)


def chance(value: Any, what: str) -> float:
    """Return a probability strictly between 0 and 1, or raise ``DataError``."""
    if not (_is_number(value) and 0 < value < 1):
        raise lf.DataError(f"The {what} must lie between 0 and 1, such as 0.9; got {value!r}.")
    return float(value)


def amounts(values: Any, what: str, *, whole: bool = False, zero: bool = True) -> Array:
    """Return one number or a list as an array (n,), or raise ``DataError`` if any is negative.

    ``whole`` also rejects fractions, and ``zero=False`` also rejects 0.
    """
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.ndim != 1:
        raise lf.DataError(f"The {what} must be a list of numbers; got {repr(values)[:60]}.")
    is_valid = np.isfinite(numbers) & (numbers >= 0 if zero else numbers > 0)
    if whole:
        is_valid &= numbers == numbers.round()
    if not is_valid.all():
        place = int(is_valid.argmin())
        wanted = f"{'whole' if whole else 'finite'} numbers {'from' if zero else 'above'} 0"
        raise lf.DataError(f"The {what} must be {wanted}; item {place + 1} is {numbers[place]:g}.")
    return numbers


def ages_and_units(ages: Any, units: Any) -> tuple[Array, Array]:
    """Return the checked ages of the running units, and the number of units of each age.

    Without ``units`` there is one unit of each age.
    """
    if ages is None:
        raise lf.DataError("The numbers of units need their ages. Give --ages (ages=) too.")
    ages = amounts(ages, "ages")
    units = np.ones(len(ages)) if units is None else amounts(units, "units", whole=True)
    if len(units) != len(ages):
        raise lf.DataError(
            f"Give one number of units for each age; got {len(units)} numbers for {len(ages)} ages."
        )
    return ages, units


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
