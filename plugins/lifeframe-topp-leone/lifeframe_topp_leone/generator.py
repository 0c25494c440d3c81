"""The Topp-Leone generator."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, power_tails


class ToppLeoneG(lf.Generator):
    """The Topp-Leone generator, which turns a baseline cdf G into ``(1 - (1 - G)**2)**theta``.

    This is the life of ``theta`` parallel branches, each with two baseline units in series. No
    value of ``theta`` gives the baseline itself: 1 gives the shorter of two lifetimes.

    Examples
    --------
    >>> import lifeframe as lf
    >>> life = lf.distribution("topp_leone_g(exponential)", rate=1, theta=2)
    >>> round(float(life.cdf(1.0)), 3)
    0.748
    """

    name = "topp_leone_g"
    formula = "F = (1 - (1 - G)^2)^theta"
    parameters = (lf.Parameter("theta", role="shape"),)
    trials = ((1.0,), (8.0,), (0.2,))
    leading = False

    def log_slope(self, logcdf: Array, logsf: Array, theta: Array) -> Array:
        return np.log(2 * theta) + logsf + (theta - 1) * power_tails(logsf, logcdf, 2.0)[1]

    def tails(self, logcdf: Array, logsf: Array, theta: Array) -> tuple[Array, Array]:
        branch_sf, branch_cdf = power_tails(logsf, logcdf, 2.0)
        return power_tails(branch_cdf, branch_sf, theta)

    def invert(self, logp: Array, logq: Array, theta: Array) -> tuple[Array, Array]:
        branch_cdf, branch_sf = power_tails(logp, logq, 1 / theta)
        logsf, logcdf = power_tails(branch_sf, branch_cdf, 0.5)
        return logcdf, logsf

    def tail_powers(self, theta: Array) -> tuple[Array, Array]:
        return theta, 2.0
