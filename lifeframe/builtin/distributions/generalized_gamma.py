"""The generalized gamma distribution, in Prentice's form."""

import math

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts import log_gamma
from lifeframe.builtin.distributions.parts.location_scale import (
    NARROW,
    log_paper,
    variance_from_logs,
)
from lifeframe.builtin.distributions.parts.standard import LARGEST_EXTREME, NORMAL, SMALLEST_EXTREME
from lifeframe.numerics import Array

_SPECIAL_CASES = ((1.0, SMALLEST_EXTREME), (0.0, NORMAL), (-1.0, LARGEST_EXTREME))


class GeneralizedGamma(lf.Family):
    """Weibull at q = 1, gamma at q = sigma, lognormal at q = 0 and inverse Weibull at q = -1."""

    name = "generalized_gamma"
    standing = "established"
    formula = "log X = mu + sigma log(q^2 G)/q, where G is gamma with shape 1/q^2"
    parameters = (
        lf.Parameter("mu", lower=-math.inf),
        lf.Parameter("sigma", role="shape"),
        lf.Parameter("q", lower=-math.inf, role="shape", typical=0.5),
    )
    submodels = {"weibull": {"q": 1.0}, "lognormal": {"q": 0.0}, "inverse_weibull": {"q": -1.0}}

    def logpdf(self, x: Array, mu: Array, sigma: Array, q: Array) -> Array:
        logx = np.log(x)
        return log_gamma.logpdf((logx - mu) / sigma, q) - logx - np.log(sigma)

    def tails(self, x: Array, mu: Array, sigma: Array, q: Array) -> tuple[Array, Array]:
        return log_gamma.tails((np.log(x) - mu) / sigma, q)

    def loghazard(self, x: Array, mu: Array, sigma: Array, q: Array) -> Array:
        logx = np.log(x)
        return log_gamma.loghazard((logx - mu) / sigma, q) - logx - np.log(sigma)

    def quantile(self, logp: Array, logq: Array, mu: Array, sigma: Array, q: Array) -> Array:
        return np.exp(mu + sigma * log_gamma.quantile(logp, logq, q))

    def moment_range(self, mu: Array, sigma: Array, q: Array) -> tuple[Array, Array]:
        critical = np.divide(-1.0, sigma * q)
        return np.where(q > 0, critical, -np.inf), np.where(q < 0, critical, np.inf)

    def moment(self, order: float, mu: Array, sigma: Array, q: Array) -> Array:
        return np.exp(order * mu + log_gamma.log_mgf(order * sigma, q))

    def var(self, mu: Array, sigma: Array, q: Array) -> Array:
        logs = (log_gamma.log_mgf(order * sigma, q) for order in (1, 2))
        variance = np.exp(2 * mu) * variance_from_logs(*logs)
        if np.any(narrow := sigma < NARROW):
            return np.where(narrow, super().var(mu, sigma, q), variance)
        return variance

    def mode(self, mu: Array, sigma: Array, q: Array) -> Array:
        w = np.where(q == 0, -sigma, np.log1p(-np.minimum(sigma * q, 1.0)) / q)
        return np.exp(mu + sigma * w)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, ...]]:
        return [(*log_paper(standard).through(time, p), q) for q, standard in _SPECIAL_CASES]
