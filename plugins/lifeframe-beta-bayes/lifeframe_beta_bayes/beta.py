"""The beta distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

_UNDERFLOW = 1e-280


class Beta(lf.Family):
    """Lifetimes as a share of a known limit. Data are never rescaled to fit in (0, 1)."""

    name = "beta"
    formula = "f(x) = x^(alpha-1) (1-x)^(beta-1) / B(alpha, beta), 0 < x < 1"
    parameters = (lf.Parameter("alpha", role="shape"), lf.Parameter("beta", role="shape"))
    support = (0.0, 1.0)
    submodels = {"power_function": {"beta": 1.0}}

    def logpdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        from scipy.special import betaln

        ending = np.where(beta == 1, 0.0, (beta - 1) * np.log1p(-x))
        return (alpha - 1) * np.log(x) + ending - betaln(alpha, beta)

    def cdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        from scipy.special import betainc

        return betainc(alpha, beta, x)

    def tails(self, x: Array, alpha: Array, beta: Array) -> tuple[Array, Array]:
        from scipy.special import betaincc

        x, a, b = np.broadcast_arrays(x, alpha, beta)
        smaller = np.array(self.cdf(x, a, b))
        right = smaller > 0.5
        smaller[right] = betaincc(a[right], b[right], x[right])
        near = np.array(np.log(smaller))
        if (far := (smaller < _UNDERFLOW) & (x > 0) & (x < 1)).any():
            own, other, y = (np.where(right, *pair)[far] for pair in ((b, a), (a, b), (1 - x, x)))
            density = self.logpdf(x[far], a[far], b[far]) + np.log(x[far]) + np.log1p(-x[far])
            near[far] = density + np.log(_tail_series(own, other, y) / own)
        larger = np.log1p(-smaller)
        return np.where(right, larger, near), np.where(right, near, larger)

    def ppf(self, p: Array, alpha: Array, beta: Array) -> Array:
        from scipy.special import betaincinv

        return betaincinv(alpha, beta, p)

    def isf(self, q: Array, alpha: Array, beta: Array) -> Array:
        from scipy.special import betainccinv

        return betainccinv(alpha, beta, q)

    def moment_range(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        return -alpha, np.inf

    def moment(self, order: float, alpha: Array, beta: Array) -> Array:
        from scipy.special import poch

        return poch(alpha, order) / poch(alpha + beta, order)

    def var(self, alpha: Array, beta: Array) -> Array:
        return alpha * beta / ((alpha + beta) ** 2 * (alpha + beta + 1))

    def mgf(self, t: Array, alpha: Array, beta: Array) -> Array:
        from scipy.special import hyp1f1

        return hyp1f1(alpha, alpha + beta, t)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        """From the geometric means of x and 1 - x, as the likelihood equations roughly have it."""
        of_x, of_rest = (
            np.exp(logs.mean(axis=1, keepdims=True)) for logs in (np.log(time), np.log1p(-time))
        )
        gap = 2 * np.maximum(1 - of_x - of_rest, 1e-12)
        return [(0.5 + of_x / gap, 0.5 + of_rest / gap)]

    def closed_ends(self, fixed: Mapping[str, Array]) -> tuple[bool, bool]:
        return False, bool(np.all(fixed.get("beta") == 1))


def _tail_series(a: Array, b: Array, x: Array) -> Array:
    """The sum 2F1(a + b, 1; a + 1; x), whose terms fall geometrically this far out."""
    term, total = np.ones(x.shape), np.ones(x.shape)
    for n in range(20_000):
        term = term * x * (a + b + n) / (a + 1 + n)
        total += term
        if not (term > 1e-17 * total).any():
            break
    return total
