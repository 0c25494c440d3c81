"""Logarithms of the incomplete gamma and beta functions, also where SciPy's values underflow."""

from collections.abc import Callable

import numpy as np

from lifeframe.formulas.arithmetic.kernels import from_scipy, size_of_deficit
from lifeframe.numerics import Array, log_minus_log

_LOG_UNDERFLOW = -600.0
# The fractions serve far tails alone, where they converge within a few terms.
_DEPTH = 24
_VAST = 1e15


def log_gammainc(a: Array, logx: Array) -> Array:
    result = np.log(from_scipy("gammainc")(a, np.exp(logx)))
    return _mended(result, np.minimum(result, logx), _far_lower_gamma, a, logx)


def log_gammaincc(a: Array, logx: Array) -> Array:
    result = np.log(from_scipy("gammaincc")(a, np.exp(logx)))
    result = _mended(result, np.where(logx > 0, result, 0.0), _far_upper_gamma, a, logx)
    return _mended(result, logx, lambda *at: size_of_deficit(_far_lower_gamma(*at)), a, logx)


def log_betainc(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    """``log I(x; a, b)``, where y is 1 - x."""
    if not (vast := np.maximum(a, b) > _VAST * (1 + np.minimum(a, b)) ** 2).any():
        return _moderate_beta(a, b, logx, logy)
    vast, *arguments = np.broadcast_arrays(vast, a, b, logx, logy)
    result = np.empty(vast.shape)
    for own, form in (
        (vast & (a > b), _vast_first),
        (vast & (a < b), _vast_second),
        (~vast, _moderate_beta),
    ):
        if own.any():
            result[own] = form(*(each[own] for each in arguments))
    return result


def _vast_first(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    """With one shape so large, the law is a gamma law in -log(x)."""
    return log_gammaincc(b, np.log(a) + log_minus_log(logx, logy))


def _vast_second(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    return log_gammainc(a, np.log(b) + log_minus_log(logy, logx))


def _moderate_beta(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    low = logx < logy
    near, far, x = np.where(low, a, b), np.where(low, b, a), np.exp(np.minimum(logx, logy))
    tail = np.asarray(from_scipy("betainc")(near, far, x))
    value = np.where(low, tail, 1 - tail)
    # SciPy's complement is slow, so it is kept for where the difference would lose digits.
    if (lost := ~low & (tail > 0.999)).any():
        value[lost] = from_scipy("betaincc")(*(v[lost] for v in np.broadcast_arrays(near, far, x)))
    result = np.log(value)
    result = _mended(result, np.minimum(result, logx), _far_beta, a, b, logx, logy)
    return _mended(result, logy, lambda *at: size_of_deficit(_far_beta(*at)), b, a, logy, logx)


def probit(logp: Array, logq: Array) -> Array:
    return np.where(logp < logq, 1.0, -1.0) * from_scipy("ndtri_exp")(np.minimum(logp, logq))


def _mended(result: Array, size: Array, far: Callable[..., Array], *arguments: Array) -> Array:
    """The result, with ``far`` in its place wherever ``size`` has underflown."""
    if not (lost := size < _LOG_UNDERFLOW).any():
        return result
    result, lost = np.array(result), np.broadcast_to(lost, np.shape(result))
    result[lost] = far(*(np.broadcast_to(each, result.shape)[lost] for each in arguments))
    return result


def _far_lower_gamma(a: Array, logx: Array) -> Array:
    """By DLMF 8.9.1."""
    x, rest = np.exp(logx), np.zeros_like(logx)
    for k in range(_DEPTH if (x > 1e-17).any() else 0, 0, -1):
        rest = -(a + k - 1) * x / (a + 2 * k - 1 + k * x / (a + 2 * k + rest))
    return a * logx - x - from_scipy("gammaln")(a + 1) - np.log1p(rest / a)


def _far_upper_gamma(a: Array, logx: Array) -> Array:
    """By Legendre's continued fraction."""
    x, rest = np.exp(logx), np.zeros_like(logx)
    for k in range(_DEPTH, 0, -1):
        rest = k * (a - k) / (x + 2 * k + 1 - a + rest)
    return a * logx - x - from_scipy("gammaln")(a) - np.log(x + 1 - a + rest)


def _far_beta(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    """By DLMF 8.17.22."""
    x, rest = np.exp(logx), np.zeros_like(logx)
    for m in range(_DEPTH if (x * (1 + a + b) > 1e-17).any() else 0, 0, -1):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m - 1) * (a + b + m - 1) * x / ((a + 2 * m - 2) * (a + 2 * m - 1))
        rest = odd / (1 + even / (1 + rest))
    return a * logx + b * logy - np.log(a) - from_scipy("betaln")(a, b) - np.log1p(rest)
