"""Sums, differences and complements of probabilities that are held as logarithms."""

import numpy as np

from lifeframe.numerics.arrays import Array

# Below this logarithm, 1 + exp(a) rounds to 1.
_NEGLIGIBLE = -37.0


def log1mexp(a: Array) -> Array:
    """``log(1 - exp(a))`` for ``a <= 0``: the log of the complement of a probability."""
    a = np.asarray(a, dtype=float)
    result = np.asarray(np.log1p(-np.exp(a)))
    # Patching the few values near zero costs half as much as computing both forms.
    near_zero = a > -0.05
    if near_zero.any():
        result[near_zero] = np.log(-np.expm1(np.minimum(a[near_zero], 0.0)))
    return result


def softplus(a: Array) -> Array:
    """``log(1 + exp(a))`` without overflow."""
    return np.logaddexp(0.0, a)


def logdiffexp(a: Array, b: Array) -> Array:
    """``log(exp(a) - exp(b))`` for ``a >= b``."""
    return a + log1mexp(np.where(b == -np.inf, -np.inf, b - a))


def log_from_cloglog(c: Array) -> Array:
    """``log(1 - exp(-exp(c)))``: the log cdf that belongs to a log cumulative hazard ``c``."""
    return np.where(c < _NEGLIGIBLE, c, log1mexp(-np.exp(c)))


def log_minus_log(logp: Array, logq: Array) -> Array:
    """``log(-log(p))`` from ``log(p)`` and ``log(1 - p)``, right also where p rounds to 1."""
    return np.where(logq < _NEGLIGIBLE, logq, np.log(-logp))


def power_tails(logp: Array, logq: Array, power: Array) -> tuple[Array, Array]:
    """``log(p**power)`` and ``log(1 - p**power)``, from ``log(p)`` and ``log(1 - p)``."""
    raised = power * logp
    complement = log1mexp(raised)
    if np.any(underflown := np.maximum(raised, logp) > -1e-290):
        cloglog = np.log(power) + log_minus_log(logp, logq)
        raised = np.where(underflown, -np.exp(cloglog), raised)
        complement = np.where(underflown, log_from_cloglog(cloglog), complement)
    return raised, complement
