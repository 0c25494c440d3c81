"""The distribution of ``W = log(q**2 G) / q``, where G is a gamma variable of shape ``1/q**2``.

It is the standard normal at q = 0, and is mirrored when q changes sign. Working in W keeps the
gamma and the generalized gamma families free of cancellation, however large the shape is.
"""

import math

import numpy as np

from lifeframe.builtin.distributions.parts.standard import LOG_ROOT_TWO_PI, NORMAL, mills_ratio
from lifeframe.numerics import Array, log1mexp, log_gamma_tail_ratio

# Coefficients, from the constant term up.
_EXCESS = [1 / math.factorial(k) for k in range(2, 11)]
_STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156]
# Temme's uniform expansion (DLMF 8.12): a series in eta for each power of 1/shape.
_TEMME = (
    [
        *(-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515),
        *(-571 / 261273600, -281 / 151559100, 163879 / 197522841600, -5221 / 29554024500),
    ],
    [-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860, -1 / 2488320, -2743 / 151559100],
    [25 / 6048, -139 / 51840, 1 / 1296, 1 / 497664],
)
_TEMME_SHAPE = 1000.0
_TEMME_REACH = 0.3
_UNDERFLOWING = 1e-200
_MAX_STEPS = 100


def log_peak(q: Array) -> Array:
    """Return the log density at the mode, w = 0."""
    return -LOG_ROOT_TWO_PI - _stirling_error(q * q)


def logpdf(w: Array, q: Array) -> Array:
    q = _nonzero(q)
    u = q * w
    # The plain difference errs by about 1e-16 w / q.
    excess = _excess(u) if np.any(abs(q) < 0.1) else np.expm1(u) - u
    return log_peak(q) - excess / (q * q)


def tails(w: Array, q: Array) -> tuple[Array, Array]:
    """Return the log cdf and the log survival function at ``w``."""
    q = _nonzero(q)
    u, shape = np.broadcast_arrays(q * w, 1 / (q * q))
    logtail, is_upper = (v.reshape(u.shape) for v in _gamma_tail(u.ravel(), shape.ravel()))
    is_survival, other = is_upper == (q > 0), log1mexp(logtail)
    return np.where(is_survival, other, logtail), np.where(is_survival, logtail, other)


def loghazard(w: Array, q: Array) -> Array:
    q = _nonzero(q)
    logsf = tails(w, q)[1]
    result = logpdf(w, q) - logsf
    # Far in the tail, that difference of two large logs loses all its precision.
    if np.any(far := logsf < -1000):
        u, shape = q * w, 1 / (q * q)
        near_normal = np.log(np.expm1(u) / q) - np.log(w) + NORMAL.loghazard(w)
        ratio = np.where(
            abs(u) < 1e-8, near_normal, log_gamma_tail_ratio(shape, u) + np.log(abs(q))
        )
        return np.where(far, ratio, result)
    return result


def quantile(logp: Array, logq: Array, q: Array) -> Array:
    q = _nonzero(q)
    logp, logq, size = np.broadcast_arrays(
        np.where(q > 0, logp, logq), np.where(q > 0, logq, logp), abs(q)
    )
    return np.sign(q) * _solve(logp.ravel(), logq.ravel(), size.ravel()).reshape(size.shape)


def log_mgf(t: Array, q: Array) -> Array:
    """Return ``log E[exp(t W)]``, for ``t q > -1``."""
    q = _nonzero(q)
    growth, inverse_shape = np.log1p(t * q), q * q / (1 + t * q)
    errors = _stirling_error(inverse_shape) - _stirling_error(q * q)
    return _excess(-growth) / inverse_shape - growth / 2 + errors


def _nonzero(q: Array) -> Array:
    """Return q with 0 replaced by a tiny number, which gives the normal case to full precision."""
    return np.where(abs(q) < 1e-100, 1e-100, q)


def _polynomial(x: Array, coefficients: list[float]) -> Array:
    total: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def _excess(u: Array) -> Array:
    """Return ``exp(u) - 1 - u``, accurately also for a small u."""
    return np.where(abs(u) < 0.1, u * u * _polynomial(u, _EXCESS), np.expm1(u) - u)


def _stirling_error(inverse: Array) -> Array:
    """Return the error of Stirling's formula for the log gamma function at ``1/inverse``."""
    from scipy.special import gammaln

    a = 1 / np.maximum(inverse, 0.1)
    error = gammaln(a) - (a - 0.5) * np.log(a) + a - LOG_ROOT_TWO_PI
    if np.any(large := inverse < 0.1):
        return np.where(large, inverse * _polynomial(inverse * inverse, _STIRLING), error)
    return error


def _gamma_tail(u: Array, shape: Array) -> tuple[Array, Array]:
    """Return a log tail probability (M,) at ``shape * exp(u)``, and whether it is the upper one.

    The distribution is a gamma with scale 1. The tail is chosen so that the other can be computed
    from it without losing precision.
    """
    from scipy.special import gammainc, gammaincc

    large = shape >= _TEMME_SHAPE
    x = np.where(large, np.nan, shape * np.exp(u))
    tail = gammainc(shape, x)
    is_upper = tail > 0.99
    tail[is_upper] = gammaincc(shape[is_upper], x[is_upper])
    logtail = np.log(tail)
    central = large & (abs(u) < _TEMME_REACH)
    if central.any():
        logtail[central], is_upper[central] = _temme(u[central], shape[central]), u[central] > 0
    underflown = (x < _UNDERFLOWING) | ((tail < _UNDERFLOWING) & (~is_upper | (x > 5)))
    if (far := (large & ~central) | underflown).any():
        u, shape = u[far], shape[far]
        density = log_peak(shape**-0.5) + 0.5 * np.log(shape) - shape * (np.expm1(u) - u)
        logtail[far] = np.where(np.isinf(u), -np.inf, density - log_gamma_tail_ratio(shape, u))
        is_upper[far] = u > 0
    return logtail, is_upper


def _temme(u: Array, shape: Array) -> Array:
    """Return the log tail probability beyond u, near the middle of a gamma with a large shape."""
    side = np.where(u > 0, 1.0, -1.0)
    eta, root = side * np.sqrt(2 * _excess(u)), np.sqrt(shape)
    first, second, third = (_polynomial(eta, series) for series in _TEMME)
    z, correction = abs(eta) * root, (first + (second + third / shape) / shape) / root
    return NORMAL.logpdf(z) + np.log(mills_ratio(z) + side * correction)


def _solve(logp: Array, logq: Array, q: Array) -> Array:
    """Return the quantiles (M,) for positive q, by Newton's method.

    It converges because both log tail probabilities are concave.
    """
    from scipy.special import gammaln

    shape, is_upper = 1 / (q * q), logq < logp
    # The first term of the cdf's series bounds the root below, and Chernoff's inequality above.
    lowest = ((logp + gammaln(shape + 1)) / shape - np.log(shape)) / q
    highest = np.log1p(q * (np.sqrt(-2 * logq) - q * logq)) / q
    wilson_hilferty = 3 * np.log1p(q * (NORMAL.quantile(logp, logq) - q / 3) / 3) / q
    w: Array = np.minimum(np.fmax(wilson_hilferty, lowest), highest)
    w[logp == -np.inf] = -np.inf
    rows = np.flatnonzero(np.isfinite(w))
    for _ in range(_MAX_STEPS):
        if not rows.size:
            break
        at, own, upper = w[rows], q[rows], is_upper[rows]
        logcdf, logsf = tails(at, own)
        miss = np.where(upper, logsf - logq[rows], logp[rows] - logcdf)
        log_rate = logpdf(at, own) - np.where(upper, logsf, logcdf)
        if (far := np.minimum(logcdf, logsf) < -1e6).any():
            side = np.where(upper[far], 1.0, -1.0)
            log_rate[far] = loghazard(side * at[far], side * own[far])
        w[rows] = np.minimum(at + miss * np.exp(-log_rate), highest[rows])
        rows = rows[abs(miss) > 1e-8 - 1e-12 * np.minimum(logcdf, logsf)]
    return w
