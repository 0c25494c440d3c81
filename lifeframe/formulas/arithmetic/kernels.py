"""The operations of compiled formulas. A ``size`` is the logarithm of an absolute value."""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np

from lifeframe.numerics import Array

# Below this size, a function that passes through 0 equals its first-order term.
_NEGLIGIBLE = -37.0
# Terms below this add too little rounding error to be worth a look.
_MODEST = 1e4


def size_of(value: Array) -> Array:
    return np.log(abs(value))


def first_order(size: Array, size_of_argument: Array) -> Array:
    """A function's size, or its argument's where that is too small to tell them apart."""
    tiny = size_of_argument < _NEGLIGIBLE
    return np.where(tiny, size_of_argument, size) if np.count_nonzero(tiny) else size


def size_of_deficit(exponent: Array) -> Array:
    """``log(1 - exp(exponent))`` for a negative exponent."""
    return np.log(-np.expm1(exponent))


def size_of_expm1(exponent: Array) -> Array:
    return np.maximum(exponent, 0.0) + size_of_deficit(-abs(exponent))


def log_near_one(size: Array, excess: Array) -> Array:
    """The logarithm of a value, from its size and from its excess over 1."""
    return np.where(abs(excess) < 0.5, np.log1p(excess), size)


def positive_part(size: Array, sign: Array) -> Array:
    return np.where(sign < 0, -np.inf, size)


def if_positive(value: Array, sign: Array) -> Array:
    return np.where(sign < 0, np.nan, value)


def either(switch: Array, if_negative: Array, otherwise: Array) -> Array:
    return np.where(switch < 0, if_negative, otherwise)


def largest(*sizes: Array) -> Array:
    """The size by which to scale the terms of a sum."""
    return np.clip(reduce(np.maximum, sizes), -1e308, 1e308)


def rescaled(top: Array, scaled_size: Array) -> Array:
    return np.where(abs(top) < 1e308, top + scaled_size, top * np.inf)


def size_of_remainder(scaled: Array) -> Array:
    """The size of what is left of terms up to 1; a sum of 0 is known only to within rounding."""
    return np.log(np.maximum(abs(scaled), 1e-17))


def loss_in_sum(scaled_size: Array, top: Array) -> Array:
    """What a sum has lost, less what no longer shows in a size of astronomical magnitude."""
    return -scaled_size - np.log1p(abs(top) / 1e3)


def loss_in_logs(total: Array, *terms: Array) -> Array:
    """What a sum of logarithms has lost, where large ones have cancelled."""
    large = [term for term in terms if np.count_nonzero(term >= _MODEST)]
    return np.log(reduce(np.fmax, large) / (1 + abs(total))) if large else 0.0


def probit(logp: Array, logq: Array) -> Array:
    return np.where(logp < logq, 1.0, -1.0) * from_scipy("ndtri_exp")(np.minimum(logp, logq))


@cache
def from_scipy(name: str) -> Callable[..., Any]:
    from scipy import special

    function: Callable[..., Any] = getattr(special, name)
    return function
