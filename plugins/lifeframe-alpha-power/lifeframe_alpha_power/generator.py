"""The alpha power transform."""

import math

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


class AlphaPower(lf.Generator):
    """The alpha power transform of a baseline distribution (Mahdavi and Kundu, 2017).

    For a baseline cdf G, the new cdf is ``(alpha**G - 1) / (alpha - 1)``. It tends to G as
    ``alpha`` tends to 1, and equals G there.

    Examples
    --------
    >>> import lifeframe as lf
    >>> life = lf.distribution("alpha_power(exponential)", alpha=2, rate=1)
    >>> round(float(life.cdf(1.0)), 3)
    0.55
    """

    name = "alpha_power"
    formula = "F = (alpha^G - 1) / (alpha - 1)"
    parameters = (lf.Parameter("alpha", role="shape", wide=True),)
    identity = {"alpha": 1.0}
    # The likelihood often has a local maximum on each side of log(alpha) = -3, so start on both.
    trials = ((math.exp(0.5),), (math.exp(-7.0),), (math.exp(8.0),))

    def log_slope(self, logcdf: Array, logsf: Array, alpha: Array) -> Array:
        a = np.log(alpha)
        return -abs(a) * np.exp(np.where(a > 0, logsf, logcdf)) - np.log(_mean_decay(abs(a)))

    def tails(self, logcdf: Array, logsf: Array, alpha: Array) -> tuple[Array, Array]:
        # Compute the smaller tail, which keeps its precision. One formula serves both tails,
        # because swapping them only changes the sign of log(alpha).
        a = np.log(alpha)
        left = logcdf < np.log(_inverse(0.5, 0.5, a))
        log_near = np.where(left, logcdf, logsf)
        near, b = np.exp(log_near), abs(a)
        decay = b * np.exp(np.where(left, logsf, logcdf)) * (left == (a > 0))
        smaller = log_near - decay + np.log(_mean_decay(b * near) / _mean_decay(b))
        larger = np.log1p(-np.exp(smaller))
        return np.where(left, smaller, larger), np.where(left, larger, smaller)

    def invert(self, logp: Array, logq: Array, alpha: Array) -> tuple[Array, Array]:
        a = np.log(alpha)
        # G is below a half exactly when p is below the transform of a half.
        left = logp - logq < -a / 2
        near, far = np.where(left, logp, logq), np.where(left, logq, logp)
        smaller = _log_inverse(near, far, np.where(left, a, -a))
        larger = np.log1p(-np.exp(smaller))
        return np.where(left, smaller, larger), np.where(left, larger, smaller)

    def tail_powers(self, alpha: Array) -> tuple[Array, Array]:
        return 1.0, 1.0


def _mean_decay(z: Array) -> Array:
    """Return ``(1 - exp(-z)) / z`` for ``z >= 0``, with its limit of 1 at ``z = 0``."""
    z = np.minimum(-z, -1e-300)
    return np.expm1(z) / z


def _inverse(p: Array, q: Array, a: Array) -> Array:
    """Return the baseline cdf G at which the new cdf is ``p``; q is 1 - p, a is log(alpha)."""
    a = np.where(a == 0, 1e-100, a)
    rise = p * np.expm1(a)
    return np.where(rise > -0.5, np.log1p(rise), np.log(q + p * np.exp(a))) / a


def _log_inverse(logp: Array, logq: Array, a: Array) -> Array:
    """Return the log of ``_inverse``, staying accurate where ``p`` is too small for a float."""
    result = np.log(_inverse(np.exp(logp), np.exp(logq), a))
    if np.any(underflown := logp < -200):
        # Here G is log1p(r) / a for r = p (alpha - 1), which has to be formed in logs.
        linear = logp + np.maximum(a, 0.0) + np.log(_mean_decay(abs(a)))
        log_r = linear + np.log(abs(a))
        curved = np.log(np.logaddexp(0.0, log_r) / a)
        result = np.where(underflown, np.where(log_r < -37, linear, curved), result)
    return result
