"""The exponential distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


class Exponential(lf.Family):
    """A constant hazard."""

    name = "exponential"
    formula = "R(x) = exp(-rate x)"
    parameters = (lf.Parameter("rate", role="rate"),)
    closed = (True, False)
    paper = lf.Paper(
        deviate=lambda p: np.log(-np.log1p(-p)),
        values=lambda location, spread: (np.exp(-location),),
        spread=1.0,
    )

    def logpdf(self, x: Array, rate: Array) -> Array:
        return np.log(rate) - rate * x

    def logsf(self, x: Array, rate: Array) -> Array:
        return -rate * x

    def loghazard(self, x: Array, rate: Array) -> Array:
        return np.log(rate) + np.where(np.isnan(x), x, 0.0)

    def quantile(self, logp: Array, logq: Array, rate: Array) -> Array:
        return -logq / rate

    def moment_range(self, rate: Array) -> tuple[Array, Array]:
        return -1.0, np.inf

    def moment(self, order: float, rate: Array) -> Array:
        from scipy.special import gammaln

        return np.exp(gammaln(1 + order) - order * np.log(rate))

    def var(self, rate: Array) -> Array:
        return rate**-2.0

    def mgf(self, t: Array, rate: Array) -> Array:
        return np.where(t < rate, rate / (rate - t), np.inf)

    def mode(self, rate: Array) -> Array:
        return np.zeros_like(rate)

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array] | None:
        if not sample.is_right_censored:
            return None
        exposure = sample.lower if sample.entry is None else sample.lower - sample.entry
        return (sample.failures / (sample.weights * exposure).sum(axis=-1),)
