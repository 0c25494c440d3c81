"""Families in which time, or its logarithm, is ``location + spread * Z`` for a standard Z."""

import math
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts.standard import StandardDistribution
from lifeframe.numerics import Array

# Below this spread of log time, the second moment minus the squared mean loses too many digits.
NARROW = 1e-2


def time_paper(standard: StandardDistribution) -> lf.Paper:
    """Return the probability paper for parameters that are the location and spread of time."""
    return lf.Paper(deviate=standard.deviate, values=lambda *line: line, log_time=False)


def log_paper(standard: StandardDistribution) -> lf.Paper:
    """Return the probability paper for parameters that are the location and spread of log time."""
    return lf.Paper(deviate=standard.deviate, values=lambda *line: line)


def shape_scale_paper(standard: StandardDistribution) -> lf.Paper:
    """Return the probability paper for a shape and a scale like the Weibull's."""
    return lf.Paper(
        deviate=standard.deviate, values=lambda location, spread: (1 / spread, np.exp(location))
    )


def variance_from_logs(log_first: Array, log_second: Array) -> Array:
    """Return a variance from the logs of the first two raw moments."""
    return np.exp(log_second) * -np.expm1(2 * log_first - log_second)


class LocationScale(lf.Family):
    """Time is ``mu + sigma Z``."""

    standard: StandardDistribution
    parameters = (
        lf.Parameter("mu", lower=-math.inf, role="location"),
        lf.Parameter("sigma", role="scale"),
    )
    support = (-math.inf, math.inf)

    def logpdf(self, x: Array, mu: Array, sigma: Array) -> Array:
        return self.standard.logpdf((x - mu) / sigma) - np.log(sigma)

    def logcdf(self, x: Array, mu: Array, sigma: Array) -> Array:
        return self.standard.logcdf((x - mu) / sigma)

    def logsf(self, x: Array, mu: Array, sigma: Array) -> Array:
        return self.standard.logsf((x - mu) / sigma)

    def loghazard(self, x: Array, mu: Array, sigma: Array) -> Array:
        return self.standard.loghazard((x - mu) / sigma) - np.log(sigma)

    def quantile(self, logp: Array, logq: Array, mu: Array, sigma: Array) -> Array:
        return mu + sigma * self.standard.quantile(logp, logq)

    def moment_range(self, mu: Array, sigma: Array) -> tuple[Array, Array]:
        return -1.0, np.inf

    def moment(self, order: float, mu: Array, sigma: Array) -> Array:
        if order not in (1, 2):
            return super().moment(order, mu, sigma)
        mean = mu + sigma * self.standard.mean
        return mean if order == 1 else mean * mean + self.var(mu, sigma)

    def var(self, mu: Array, sigma: Array) -> Array:
        return self.standard.var * sigma * sigma + np.zeros_like(mu)

    def mgf(self, t: Array, mu: Array, sigma: Array) -> Array:
        lowest, highest = self.standard.mgf_range
        diverges = (sigma * t <= lowest) | (sigma * t >= highest)
        return np.where(diverges, np.inf, np.exp(mu * t + self.standard.log_mgf(sigma * t)))

    def mode(self, mu: Array, sigma: Array) -> Array:
        return mu + np.zeros_like(sigma)


class LogLocationScale(lf.Family):
    """Log time is ``location + spread Z``; by default they are ``log(scale)`` and ``1/shape``."""

    standard: StandardDistribution
    parameters: tuple[lf.Parameter, ...] = (
        lf.Parameter("shape", role="shape"),
        lf.Parameter("scale", role="scale"),
    )

    def line(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """Return the location and the spread of log time."""
        shape, scale = values
        return np.log(scale), 1 / shape

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        z, log_stretch = self._standardised(x, values)
        return self.standard.logpdf(z) - log_stretch

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        location, spread = self.line(*values)
        return self.standard.logcdf((np.log(x) - location) / spread)

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        location, spread = self.line(*values)
        return self.standard.logsf((np.log(x) - location) / spread)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        z, log_stretch = self._standardised(x, values)
        return self.standard.loghazard(z) - log_stretch

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        location, spread = self.line(*values)
        return np.exp(location + spread * self.standard.quantile(logp, logq))

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lowest, highest = self.standard.mgf_range
        return lowest * values[0], highest * values[0]

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        location, spread = self.line(*values)
        return np.exp(order * location + self.standard.log_mgf(order * spread))

    def var(self, /, *values: Any, **_: Any) -> Array:
        location, spread = self.line(*values)
        logs = (self.standard.log_mgf(order * spread) for order in (1, 2))
        variance = np.exp(2 * location) * variance_from_logs(*logs)
        if np.any(narrow := spread < NARROW):
            return np.where(narrow, super().var(*values), variance)
        return variance

    def _standardised(self, x: Array, values: tuple[Array, ...]) -> tuple[Array, Array]:
        """Return the value of Z at each time, and the log of dx/dz."""
        location, spread = self.line(*values)
        logx = np.log(x)
        return (logx - location) / spread, logx + np.log(spread)
