"""Exact bounds on the current MTBF of a power-law process, after Crow (1982)."""

import math
from collections.abc import Callable

import numpy as np


def mtbf_factors(failures: int, level: float, *, stopped_at_failure: bool) -> tuple[float, float]:
    """Return the two factors that turn the estimated MTBF into its lower and upper bounds."""
    tail, n = (1 - level) / 2, failures
    if stopped_at_failure:
        large, small = (_solve(lambda x: _product_above(x, n), p, n) for p in (tail, 1 - tail))
        return n**2 / large, n**2 / small
    lower = n**2 / _solve(lambda x: _count_at_most(n, x), tail, n)
    if n == 1:
        return lower, math.inf
    return lower, n**2 / _solve(lambda x: _count_at_most(n - 1, x), 1 - tail, n)


def _solve(falling: Callable[[float], float], probability: float, n: int) -> float:
    """Return the x at which a decreasing function equals ``probability``, searching near n**2."""
    from scipy import optimize

    low, high = 2 * math.log(n) + np.array([-60, 12]) / math.sqrt(n)
    return math.exp(optimize.brentq(lambda u: falling(math.exp(u)) - probability, low, high))


def _product_above(x: float, n: int) -> float:
    """Return the probability that a product of independent gamma variables exceeds x.

    The two variables have the shapes n and n - 1.
    """
    from scipy import special

    # On the log scale the integrand is smooth and decays fast, so an even grid is accurate.
    ends = special.gammaincinv(n, 1e-16), special.gammainccinv(n, 1e-16)
    logs = np.linspace(math.log(ends[0]), math.log(ends[1]), 400)
    weights = special.softmax(n * logs - np.exp(logs))
    return float(weights @ special.gammaincc(n - 1, x * np.exp(-logs)))


def _count_at_most(n: int, x: float) -> float:
    """Return P(J <= n), where P(J = j) is proportional to x^j / (j! (j - 1)!) for j >= 1."""
    from scipy import special

    reach = 10 * x**0.25 + 20
    j = np.arange(max(1, int(math.sqrt(x) - reach)), math.sqrt(x) + reach)
    chances = special.softmax(j * math.log(x) - special.gammaln(j + 1) - special.gammaln(j))
    return float(chances[j <= n].sum())
