"""Checks of arguments that many functions share."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array

_MOST_RESAMPLES = 1_000_000
_MOST_BINS = 10_000


def as_numbers(values: Any, what: str) -> Array:
    """Return ``values`` as an array of floats, or raise ``DataError`` that names ``what``."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"Expected numbers for {what}: {error}.") from None


def check_level(level: Any) -> float:
    """Return a confidence level as a float, or raise ``DataError`` unless it is in (0, 1)."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise DataError(f"level must lie between 0 and 1, such as 0.95; got {level!r}.")
    return float(level)


def check_whole(value: Any, what: str, least: int = 1, most: int | None = None) -> int:
    """Return a value as an int, after checking that it is a whole number within limits.

    Parameters
    ----------
    value : object
        The value to check. A float such as 3.0 is accepted, but a bool is not.
    what : str
        The name of the value, for the error message.
    least : int, default 1
        The smallest value allowed.
    most : int, optional
        The largest value allowed. By default there is no limit.

    Returns
    -------
    int
        The value.

    Raises
    ------
    DataError
        If the value is not a whole number, or is outside the limits.
    """
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise DataError(f"{what} must be a whole number of at least {least}; got {value!r}.")
    if most is not None and value > most:
        raise DataError(f"{what} has a limit of {most:,}; got {value!r}.")
    return int(value)


def check_resamples(resamples: Any) -> int:
    """Return the checked number of bootstrap resamples.

    At least 19 are needed, because with fewer no p-value could be as small as 0.05.
    """
    return check_whole(resamples, "resamples", 19, _MOST_RESAMPLES)


def check_bins(bins: Any) -> int:
    """Return the checked number of bins of a histogram."""
    return check_whole(bins, "bins", 1, _MOST_BINS)


def random_generator(rng: Any) -> np.random.Generator:
    """Return a NumPy random generator for an ``rng`` argument: a seed, a generator or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise DataError(
            f"rng must be a non-negative whole number or a NumPy Generator; got {rng!r}."
        ) from None
