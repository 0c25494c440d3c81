"""The Pareto distribution."""

import math

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.lomax import log_growth
from lifeframe.numerics import Array


class Pareto(lf.Family):
    """A power tail that begins at ``scale``, before which nothing fails."""

    name = "pareto"
    formula = "R(x) = (x/scale)^-shape"
    parameters = (
        lf.Parameter("shape", role="shape", typical=3),
        lf.Parameter("scale", role="scale"),
    )
    support = ("scale", math.inf)
    closed = (True, False)
    paper = lf.Paper(
        deviate=lambda p: -np.log1p(-p),
        values=lambda location, spread: (1 / spread, np.exp(location)),
    )

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return np.log(shape / scale) - (shape + 1) * log_growth(x - scale, scale)

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return -shape * log_growth(x - scale, scale)

    def loghazard(self, x: Array, shape: Array, scale: Array) -> Array:
        return np.log(shape) - np.log(x) + np.zeros_like(scale)

    def quantile(self, logp: Array, logq: Array, shape: Array, scale: Array) -> Array:
        return scale * np.exp(-logq / shape)

    def moment_range(self, shape: Array, scale: Array) -> tuple[Array, Array]:
        return -np.inf, shape

    def moment(self, order: float, shape: Array, scale: Array) -> Array:
        return np.power(scale, order) * shape / (shape - order)

    def var(self, shape: Array, scale: Array) -> Array:
        return np.square(np.divide(scale, shape - 1)) * shape / (shape - 2)

    def mode(self, shape: Array, scale: Array) -> Array:
        return scale + np.zeros_like(shape)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        """Return starting values with ``scale`` just below the earliest failure.

        A line on probability paper could put it above that failure, where the likelihood is zero.
        """
        scale = time[:, :1] * (time[:, :1] / time[:, -1:]) ** 0.01 * (1 - 1e-6)
        shape = -np.log1p(-p).sum(axis=1) / np.log(time / scale).sum(axis=1)
        return [(shape[:, None], scale)]
