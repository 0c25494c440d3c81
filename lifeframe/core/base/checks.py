"""Checks of arguments that many functions share."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array

_MOST_RESAMPLES = 1_000_000
_MOST_BINS = 10_000


def as_numbers(values: Any, what: str) -> Array:
    """``values`` as an array of floats."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"Expected numbers for {what}: {error}.") from None


def check_level(level: Any) -> float:
    """A confidence level."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise DataError(f"level must lie between 0 and 1, such as 0.95; got {level!r}.")
    return float(level)


def check_whole(value: Any, what: str, least: int = 1, most: int | None = None) -> int:
    """A whole number that is at least ``least``, and within any limit ``most``."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise DataError(f"{what} must be a whole number of at least {least}; got {value!r}.")
    if most is not None and value > most:
        raise DataError(f"{what} has a limit of {most:,}; got {value!r}.")
    return int(value)


def check_resamples(resamples: Any) -> int:
    """The size of a bootstrap; with fewer than 19, no p-value could reach 0.05."""
    return check_whole(resamples, "resamples", 19, _MOST_RESAMPLES)


def check_bins(bins: Any) -> int:
    """The number of classes in a histogram."""
    return check_whole(bins, "bins", 1, _MOST_BINS)


def random_generator(rng: Any) -> np.random.Generator:
    """The generator for an ``rng=`` argument."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise DataError(
            f"rng must be a non-negative whole number or a NumPy Generator; got {rng!r}."
        ) from None
