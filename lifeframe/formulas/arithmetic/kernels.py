"""The operations of compiled formulas. A ``size`` is the logarithm of an absolute value."""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np

from lifeframe.numerics import Array

# Below this size, a function that passes through 0 equals its first-order term.
_LOG_LINEAR_LIMIT = -37.0
# Terms below this add so little rounding error that they need no check.
_MODEST = 1e4


def size_of(value: Array) -> Array:
    """Return the log of the absolute value."""
    return np.log(abs(value))


def first_order(size: Array, size_of_argument: Array) -> Array:
    """Return ``log|f(u)|``, using ``log|u|`` where u is so small that f(u) equals u."""
    tiny = size_of_argument < _LOG_LINEAR_LIMIT
    return np.where(tiny, size_of_argument, size) if np.count_nonzero(tiny) else size


def size_of_deficit(exponent: Array) -> Array:
    """Return ``log(1 - exp(exponent))`` for a negative exponent."""
    return np.log(-np.expm1(exponent))


def size_of_expm1(exponent: Array) -> Array:
    """Return ``log|exp(exponent) - 1|`` without overflow."""
    return np.maximum(exponent, 0.0) + size_of_deficit(-abs(exponent))


def log_near_one(size: Array, excess: Array) -> Array:
    """Return ``log(v)`` accurately, given a rough ``log(v)`` and the ``excess`` v - 1."""
    return np.where(abs(excess) < 0.5, np.log1p(excess), size)


def positive_part(size: Array, sign: Array) -> Array:
    """Return ``log(max(v, 0))``, given ``log|v|`` and the sign of v."""
    return np.where(sign < 0, -np.inf, size)


def if_positive(value: Array, sign: Array) -> Array:
    """Return the value, or NaN where the sign is negative."""
    return np.where(sign < 0, np.nan, value)


def either(switch: Array, if_negative: Array, otherwise: Array) -> Array:
    return np.where(switch < 0, if_negative, otherwise)


def largest(*sizes: Array) -> Array:
    """Return the largest of the logs, kept finite, for scaling the terms of a sum."""
    return np.clip(reduce(np.maximum, sizes), -1e308, 1e308)


def rescaled(top: Array, scaled_size: Array) -> Array:
    """Return the log of a sum whose terms were divided by ``exp(top)`` before adding."""
    return np.where(abs(top) < 1e308, top + scaled_size, top * np.inf)


def size_of_remainder(scaled: Array) -> Array:
    """Return ``log|scaled|`` for a sum of terms up to 1, but no less than its rounding error."""
    return np.log(np.maximum(abs(scaled), 1e-17))


def loss_in_sum(scaled_size: Array, top: Array) -> Array:
    """Return the log of the factor by which cancellation has magnified the error of a sum.

    The factor is reduced if the log of the sum is so large that its own rounding hides the error.
    """
    return -scaled_size - np.log1p(abs(top) / 1e3)


def loss_in_logs(total: Array, *terms: Array) -> Array:
    """Return the log of the factor by which the error grows when large logarithms cancel."""
    large = [term for term in terms if np.count_nonzero(term >= _MODEST)]
    return np.log(reduce(np.fmax, large) / (1 + abs(total))) if large else 0.0


def probit(logp: Array, logq: Array) -> Array:
    """Return the standard normal quantile of p, given ``log(p)`` and ``log(1 - p)``."""
    return np.where(logp < logq, 1.0, -1.0) * from_scipy("ndtri_exp")(np.minimum(logp, logq))


@cache
def from_scipy(name: str) -> Callable[..., Any]:
    """Return the function of this name in ``scipy.special``, which is imported on first use."""
    from scipy import special

    function: Callable[..., Any] = getattr(special, name)
    return function
