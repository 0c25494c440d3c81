"""The lognormal distribution."""

import math
from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts.complete import normal_estimates, normal_information
from lifeframe.builtin.distributions.parts.location_scale import LogLocationScale, log_paper
from lifeframe.builtin.distributions.parts.standard import NORMAL
from lifeframe.numerics import Array, log1mexp


class Lognormal(LogLocationScale):
    """Log time has a normal distribution; the hazard rises and then falls."""

    name = "lognormal"
    standing = "established"
    formula = "F(x) = Phi((log x - mu)/sigma)"
    parameters = (lf.Parameter("mu", lower=-math.inf), lf.Parameter("sigma", role="shape"))
    standard = NORMAL
    paper = log_paper(standard)

    def line(self, mu: Array, sigma: Array) -> tuple[Array, Array]:
        return mu, sigma

    def moment_range(self, mu: Array, sigma: Array) -> tuple[Array, Array]:
        return -np.inf, np.inf

    def var(self, mu: Array, sigma: Array) -> Array:
        return np.exp(2 * (mu + sigma * sigma) + log1mexp(-sigma * sigma))

    def mode(self, mu: Array, sigma: Array) -> Array:
        return np.exp(mu - sigma * sigma)

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array, Array] | None:
        if not sample.is_complete:
            return None
        return normal_estimates(sample, np.log(sample.lower), fixed)

    def information(self, sample: lf.CensoredSample, mu: Array, sigma: Array) -> Array | None:
        if not sample.is_complete:
            return None
        return normal_information(sample, np.log(sample.lower), mu, sigma)
