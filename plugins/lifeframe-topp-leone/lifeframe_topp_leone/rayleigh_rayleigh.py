"""The Rayleigh-Rayleigh distribution."""

import math
from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log_from_cloglog, log_minus_log


def _log_scale(alpha: Array, beta: Array) -> Array:
    """Return the log of the Weibull scale ``beta * (8 * alpha**2)**(1/4)``."""
    return np.log(beta) + np.log(alpha) / 2 + math.log(8) / 4


class RayleighRayleigh(lf.Family):
    """The Rayleigh-Rayleigh distribution, which is a Weibull distribution of shape 4.

    The parameters act only through the scale ``beta * (8 * alpha**2)**(1/4)``, so a fit holds alpha
    at 1.
    """

    name = "rayleigh_rayleigh"
    formula = "R(x) = exp(-x^4 / (8 alpha^2 beta^4))"
    parameters = (lf.Parameter("alpha", role="shape"), lf.Parameter("beta", role="scale"))
    redundant = {"alpha": 1.0}
    paper = lf.Paper(
        deviate=lambda p: np.log(-np.log1p(-p)),
        values=lambda location, spread: (1.0, np.exp(location - _log_scale(1.0, 1.0))),
        spread=0.25,
    )

    def loghazard(self, x: Array, alpha: Array, beta: Array) -> Array:
        return math.log(4) + 3 * np.log(x) - 4 * _log_scale(alpha, beta)

    def logpdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return self.loghazard(x, alpha, beta) + self.logsf(x, alpha, beta)

    def logsf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return -np.square(np.square(x * np.exp(-_log_scale(alpha, beta))))

    def logcdf(self, x: Array, alpha: Array, beta: Array) -> Array:
        return log_from_cloglog(4 * (np.log(x) - _log_scale(alpha, beta)))

    def quantile(self, logp: Array, logq: Array, alpha: Array, beta: Array) -> Array:
        return np.exp(_log_scale(alpha, beta) + log_minus_log(logq, logp) / 4)

    def moment_range(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        return -4.0, np.inf

    def moment(self, order: float, alpha: Array, beta: Array) -> Array:
        from scipy.special import gammaln

        return np.exp(order * _log_scale(alpha, beta) + gammaln(1 + order / 4))

    def derived(self, alpha: Array, beta: Array) -> Mapping[str, Array]:
        return {"scale": np.exp(_log_scale(alpha, beta))}
