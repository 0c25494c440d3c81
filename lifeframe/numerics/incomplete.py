"""Logarithms of the incomplete gamma and beta functions, also where SciPy's values underflow."""

from collections.abc import Callable

import numpy as np

from lifeframe.numerics.arrays import Array
from lifeframe.numerics.logspace import log1mexp, log_minus_log

_LOG_UNDERFLOW = -600.0
# The fractions serve far tails alone, where they converge within a few terms.
_GAMMA_DEPTH, _BETA_DEPTH = 16, 24
_VAST = 1e15


def log_gammainc(a: Array, logx: Array) -> Array:
    """Return the log of the regularised lower incomplete gamma function, P(a, x)."""
    from scipy.special import gammainc

    result = np.log(gammainc(a, np.exp(logx)))
    result = _patched(result, np.where(logx >= _LOG_UNDERFLOW, result, 0.0), _far_gamma, a, logx)
    return _patched(result, logx, _gamma_near_zero, a, logx)


def log_gammaincc(a: Array, logx: Array) -> Array:
    """Return the log of the regularised upper incomplete gamma function, Q(a, x)."""
    from scipy.special import gammaincc

    result = np.log(gammaincc(a, np.exp(logx)))
    result = _patched(result, np.where(logx > 0, result, 0.0), _far_gamma, a, logx)
    return _patched(result, logx, lambda *at: log1mexp(_gamma_near_zero(*at)), a, logx)


def log_gamma_tail_ratio(shape: Array, u: Array) -> Array:
    """Return the log of the density over the tail probability, far out in a gamma distribution.

    Parameters
    ----------
    shape : array_like
        The shape of the gamma distribution, whose scale is 1.
    u : array_like
        The point x, given as ``log(x / shape)``.

    Returns
    -------
    ndarray
        ``log(x f(x) / T)``, where f is the density. T is the probability above x if ``u > 0``,
        and below x otherwise.

    Notes
    -----
    This is a continued fraction of fixed length. It is accurate only far from the middle of the
    distribution, where it is meant to replace an incomplete gamma function that underflows.
    """
    # Each term is divided by the larger of x and the shape, so that none overflows.
    log_unit = np.log(shape) + np.maximum(u, 0.0)
    step, ratio, gap = np.exp(-log_unit), np.exp(-np.abs(u)), -np.expm1(-np.abs(u))
    upper = np.greater(u, 0)
    rest: Array = 0.0
    for k in range(_GAMMA_DEPTH, 0, -1):
        numerator = k * step * (ratio - upper * k * step)
        rest = numerator / (gap + (k + upper * (k + 1)) * step + rest)
    return log_unit + np.log(gap + upper * step + rest)


def log_betainc(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    """Return the log of the regularised incomplete beta function, also where that underflows.

    Parameters
    ----------
    a, b : float or ndarray
        The shapes of the beta distribution.
    logx, logy : float or ndarray
        ``log(x)`` and ``log(1 - x)``. Both are needed to keep the digits of x near 0 and near 1.

    Returns
    -------
    ndarray
        ``log I(x; a, b)``. The log of the upper tail is ``log_betainc(b, a, logy, logx)``.
    """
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
    """Return ``log_betainc`` for a huge ``a``, where -log(x) has a gamma distribution."""
    return log_gammaincc(b, np.log(a) + log_minus_log(logx, logy))


def _vast_second(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    """Return ``log_betainc`` for a huge ``b``, where -log(1 - x) has a gamma distribution."""
    return log_gammainc(a, np.log(b) + log_minus_log(logy, logx))


def _moderate_beta(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    """Return ``log_betainc`` from SciPy, or from a continued fraction where that underflows."""
    from scipy.special import betainc, betaincc

    low = np.less(logx, logy)
    near, far, x = np.where(low, a, b), np.where(low, b, a), np.exp(np.minimum(logx, logy))
    tail = np.asarray(betainc(near, far, x))
    value = np.where(low, tail, 1 - tail)
    # SciPy's complement is slow, so it is kept for where the difference would lose digits.
    if (lost := ~low & (tail > 0.999)).any():
        value[lost] = betaincc(*(v[lost] for v in np.broadcast_arrays(near, far, x)))
    result = np.log(value)
    result = _patched(result, np.minimum(result, logx), _far_beta, a, b, logx, logy)
    return _patched(result, logy, lambda *at: log1mexp(_far_beta(*at)), b, a, logy, logx)


def _patched(result: Array, size: Array, far: Callable[..., Array], *arguments: Array) -> Array:
    """Return ``result``, replaced by ``far(*arguments)`` where the log ``size`` underflows."""
    if not (lost := np.less(size, _LOG_UNDERFLOW)).any():
        return result
    result, lost = np.array(result), np.broadcast_to(lost, np.shape(result))
    result[lost] = far(*(np.broadcast_to(each, result.shape)[lost] for each in arguments))
    return result


def _gamma_near_zero(a: Array, logx: Array) -> Array:
    """Return the log of the lower tail, for an x so small that one term of its series is exact."""
    from scipy.special import gammaln

    return a * logx - gammaln(a + 1)


def _far_gamma(a: Array, logx: Array) -> Array:
    """Return the log of the smaller tail, far from the middle of the distribution."""
    from scipy.special import gammaln

    return a * logx - np.exp(logx) - gammaln(a) - log_gamma_tail_ratio(a, logx - np.log(a))


def _far_beta(a: Array, b: Array, logx: Array, logy: Array) -> Array:
    """Return the log of a far lower tail, by the continued fraction DLMF 8.17.22."""
    from scipy.special import betaln

    x, rest = np.exp(logx), np.zeros_like(logx)
    for m in range(_BETA_DEPTH if (x * (1 + a + b) > 1e-17).any() else 0, 0, -1):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m - 1) * (a + b + m - 1) * x / ((a + 2 * m - 2) * (a + 2 * m - 1))
        rest = odd / (1 + even / (1 + rest))
    return a * logx + b * logy - np.log(a) - betaln(a, b) - np.log1p(rest)
