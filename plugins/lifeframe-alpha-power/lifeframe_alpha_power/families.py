"""The alpha power exponential and alpha power Pareto distributions."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_alpha_power.generator import AlphaPower


class _TransformedExponential(lf.Family):
    """A distribution of x under which ``transform(x)`` is exponential.

    The exponential and the Pareto baselines both have this form.
    """

    closed = (True, False)

    def transform(self, x: Array) -> Array:
        raise NotImplementedError

    def logpdf(self, x: Array, rate: Array) -> Array:
        return self.loghazard(x, rate) - rate * self.transform(x)

    def logsf(self, x: Array, rate: Array) -> Array:
        return -rate * self.transform(x)

    def starts(self, time: Array, p: Array) -> list[tuple[Array]]:
        total = np.maximum(self.transform(time).sum(axis=1, keepdims=True), 1e-300)
        return [(-np.log1p(-p).sum(axis=1, keepdims=True) / total,)]


class _Exponential(_TransformedExponential):
    name = "exponential"
    parameters = (lf.Parameter("rate", role="rate"),)

    def transform(self, x: Array) -> Array:
        return x

    def loghazard(self, x: Array, rate: Array) -> Array:
        return np.log(rate) + np.zeros_like(x)

    def quantile(self, logp: Array, logq: Array, rate: Array) -> Array:
        return -logq / rate

    def moment_range(self, rate: Array) -> tuple[Array, Array]:
        return -1.0, np.inf


class _Pareto(_TransformedExponential):
    """The Pareto distribution on x >= 1, under which log(x) is exponential."""

    name = "unit_pareto"
    parameters = (lf.Parameter("shape", role="shape", typical=5),)
    support = (1.0, np.inf)

    def transform(self, x: Array) -> Array:
        return np.log(x)

    def loghazard(self, x: Array, shape: Array) -> Array:
        return np.log(shape) - np.log(x)

    def quantile(self, logp: Array, logq: Array, shape: Array) -> Array:
        return np.exp(-logq / shape)

    def moment_range(self, shape: Array) -> tuple[Array, Array]:
        return -np.inf, shape


class AlphaPowerExponential(lf.Generated):
    """The alpha power transform of the exponential distribution."""

    name = "alpha_power_exponential"
    formula = "F(x) = (alpha^G - 1) / (alpha - 1), G = 1 - exp(-rate x)"

    def __init__(self) -> None:
        super().__init__(AlphaPower(), _Exponential())

    def mode(self, alpha: Array, rate: Array) -> Array:
        return np.log(np.maximum(np.log(alpha), 1.0)) / rate


class AlphaPowerPareto(lf.Generated):
    """The alpha power transform of the Pareto distribution on x >= 1, which has no scale."""

    name = "alpha_power_pareto"
    formula = "F(x) = (alpha^G - 1) / (alpha - 1), G = 1 - x^-shape, x >= 1"

    def __init__(self) -> None:
        super().__init__(AlphaPower(), _Pareto())
        self.submodels = {}

    def mode(self, alpha: Array, shape: Array) -> Array:
        return np.maximum(np.log(alpha) * shape / (shape + 1), 1.0) ** (1 / shape)
