"""The exponentiated generator."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, power_tails


class Exponentiated(lf.Generator):
    """Raises the baseline's cdf to a power, as ``theta`` units in parallel would."""

    name = "exponentiated"
    formula = "F = G^theta"
    parameters = (lf.Parameter("theta", role="shape"),)
    identity = {"theta": 1.0}
    trials = ((1.0,), (8.0,), (0.2,))
    leading = False

    def log_slope(self, logcdf: Array, logsf: Array, theta: Array) -> Array:
        return np.log(theta) + (theta - 1) * logcdf

    def tails(self, logcdf: Array, logsf: Array, theta: Array) -> tuple[Array, Array]:
        return power_tails(logcdf, logsf, theta)

    def invert(self, logp: Array, logq: Array, theta: Array) -> tuple[Array, Array]:
        return power_tails(logp, logq, 1 / theta)

    def tail_powers(self, theta: Array) -> tuple[Array, Array]:
        return theta, 1.0
