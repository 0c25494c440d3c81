"""The Gompertz distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts.trials import proportional_hazard_start
from lifeframe.numerics import Array, log1mexp, log_from_cloglog, log_minus_log, softplus

_TRIAL_SCALES = np.geomspace(2.0, 1 / 600, 12)


class Gompertz(lf.Family):
    """A hazard that starts at ``shape/scale`` and grows by a factor of e in each ``scale``."""

    name = "gompertz"
    standing = "established"
    formula = "R(x) = exp(-shape (exp(x/scale) - 1))"
    parameters = (lf.Parameter("shape", role="shape"), lf.Parameter("scale", role="scale"))
    closed = (True, False)

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        z = x / scale
        return np.log(shape) - np.log(scale) + z - shape * np.expm1(z)

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return -shape * np.expm1(x / scale)

    def logcdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return log_from_cloglog(np.log(shape) + np.log(np.expm1(x / scale)))

    def loghazard(self, x: Array, shape: Array, scale: Array) -> Array:
        return np.log(shape) - np.log(scale) + x / scale

    def quantile(self, logp: Array, logq: Array, shape: Array, scale: Array) -> Array:
        return scale * softplus(log_minus_log(logq, logp) - np.log(shape))

    def meaning_of(self, parameter: str, lower: float, upper: float) -> str:
        if parameter != "shape":
            return ""
        return "This is not a Weibull shape: a Gompertz failure rate rises with age at any shape."

    def moment_range(self, shape: Array, scale: Array) -> tuple[Array, Array]:
        return -1.0, np.inf

    def moment(self, order: float, shape: Array, scale: Array) -> Array:
        from scipy.special import exp1

        if order != 1:
            return super().moment(order, shape, scale)
        # For a large shape exp(shape) overflows, so use an asymptotic series for the product.
        small = np.minimum(shape, 600.0)
        series = np.polyval([-5040, 720, -120, 24, -6, 2, -1, 1, 0], 1 / np.maximum(shape, 600.0))
        return scale * np.where(shape < 600, np.exp(small) * exp1(small), series)

    def mode(self, shape: Array, scale: Array) -> Array:
        return scale * np.maximum(-np.log(shape), 0.0)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        scales = time[:, -1:] * _TRIAL_SCALES
        return [proportional_hazard_start(lambda z: z + log1mexp(-z), time, p, scales)]
