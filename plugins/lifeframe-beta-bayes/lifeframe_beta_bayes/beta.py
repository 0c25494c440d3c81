"""The beta distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp, log_betainc


class Beta(lf.Family):
    """The beta distribution on (0, 1), for lifetimes that are fractions of a known limit.

    The data are never rescaled, so divide them by the limit yourself.
    """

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
        logx, logy = np.log(x), np.log1p(-x)
        logcdf, logsf = log_betainc(alpha, beta, logx, logy), log_betainc(beta, alpha, logy, logx)
        # The log of a tail near 1 has few digits, so it is taken from the other tail.
        larger, right = log1mexp(np.minimum(logcdf, logsf)), logsf < logcdf
        return np.where(right, larger, logcdf), np.where(right, logsf, larger)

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
        """Return starting values that approximately solve the likelihood equations.

        They come from the geometric means of x and of 1 - x.

        Parameters
        ----------
        time : ndarray
            The sorted times, with one row for each sample.
        p : ndarray
            The estimated cdf at each of those times. It is not used.

        Returns
        -------
        list of tuple
            One starting point, with a column for each parameter.
        """
        of_x, of_rest = (
            np.exp(logs.mean(axis=1, keepdims=True)) for logs in (np.log(time), np.log1p(-time))
        )
        gap = 2 * np.maximum(1 - of_x - of_rest, 1e-12)
        return [(0.5 + of_x / gap, 0.5 + of_rest / gap)]

    def closed_ends(self, fixed: Mapping[str, Array]) -> tuple[bool, bool]:
        return False, bool(np.all(fixed.get("beta") == 1))
