"""The Marshall-Olkin extended inverted Kumaraswamy distribution."""

from collections.abc import Sequence

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp
from lifeframe_marshall_olkin import derivatives
from lifeframe_marshall_olkin.derivatives import Expansion
from lifeframe_marshall_olkin.generator import MarshallOlkin
from lifeframe_marshall_olkin.inverted_kumaraswamy import InvertedKumaraswamy

# As alpha and gamma tend to 0 together, log(1+x) becomes log-logistic.
_RIDGE_PAPER = lf.Paper(
    deviate=lambda p: np.log(p / (1 - p)), values=lambda location, spread: (location, 1 / spread)
)


class Moeikum(lf.Generated):
    """The Marshall-Olkin extended inverted Kumaraswamy distribution (MOEIKum).

    It is the Marshall-Olkin generator applied to the inverted Kumaraswamy distribution. It has no
    scale parameter, so a fit depends on the unit of time.
    """

    name = "moeikum"
    formula = "F(x) = G / (G + alpha (1 - G)), G = (1 - (1+x)^-gamma)^beta"

    def __init__(self) -> None:
        super().__init__(MarshallOlkin(), InvertedKumaraswamy())

    # These direct formulas avoid computing log(1 - G), which halves the work of a fit.

    def logpdf(self, x: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
        y = np.log1p(x)
        z = -gamma * y
        log_w = log1mexp(z)
        log_g = beta * log_w
        log_d = np.log(np.exp(log_g) - alpha * np.expm1(log_g))
        return np.log(alpha) + np.log(beta) + np.log(gamma) + (z - y) + (log_g - log_w) - 2 * log_d

    def cdf(self, x: Array, alpha: Array, beta: Array, gamma: Array) -> Array:
        return 1 / (1 + alpha * np.expm1(-self.baseline.logcdf(x, beta, gamma)))

    def logpdf_derivatives(self, x: Array, alpha: Array, beta: Array, gamma: Array) -> Expansion:
        return derivatives.of_logpdf(x, alpha, beta, gamma)

    def cdf_derivatives(self, x: Array, alpha: Array, beta: Array, gamma: Array) -> Expansion:
        return derivatives.of_cdf(x, alpha, beta, gamma)

    def starts(self, time: Array, p: Array) -> Sequence[tuple[Array, ...]]:
        """Return the generator's starting values, and one more with alpha and gamma near 0.

        Parameters
        ----------
        time : ndarray
            The sorted times, with one row for each sample.
        p : ndarray
            The estimated cdf at each of those times.

        Returns
        -------
        list of tuple
            Each tuple is one starting point, with a value or a column for each parameter.
        """
        log_scale, beta = _RIDGE_PAPER.through(np.log1p(time), p)
        log_product = np.maximum(-3.0, -500 / beta)
        ridge = np.exp(beta * log_product), beta, np.exp(log_product - log_scale)
        return [*super().starts(time, p), ridge]
