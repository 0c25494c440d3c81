"""The Lomax distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts.trials import proportional_hazard_start
from lifeframe.numerics import Array

_TRIAL_SHARES = np.linspace(0.0, 1.0, 8)


class Lomax(lf.Family):
    """Exponential lives whose rates vary between units, so that the hazard falls."""

    name = "lomax"
    formula = "R(x) = (1 + x/scale)^-shape"
    parameters = (
        lf.Parameter("shape", role="shape", typical=3),
        lf.Parameter("scale", role="scale"),
    )
    closed = (True, False)

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return np.log(shape / scale) - (shape + 1) * log_growth(x, scale)

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return -shape * log_growth(x, scale)

    def loghazard(self, x: Array, shape: Array, scale: Array) -> Array:
        return np.log(shape) - np.log(scale + x)

    def quantile(self, logp: Array, logq: Array, shape: Array, scale: Array) -> Array:
        return scale * np.expm1(-logq / shape)

    def moment_range(self, shape: Array, scale: Array) -> tuple[Array, Array]:
        return -1.0, shape

    def moment(self, order: float, shape: Array, scale: Array) -> Array:
        from scipy.special import gamma, poch

        return gamma(1 + order) * (scale**order / poch(shape - order, order))

    def var(self, shape: Array, scale: Array) -> Array:
        return np.square(np.divide(scale, shape - 1)) * shape / (shape - 2)

    def mode(self, shape: Array, scale: Array) -> Array:
        return np.zeros_like(shape * scale)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        scales = time[:, :1] ** (1 - _TRIAL_SHARES) * (3 * time[:, -1:]) ** _TRIAL_SHARES
        return [proportional_hazard_start(lambda z: np.log(np.log1p(z)), time, p, scales)]


def log_growth(x: Array, scale: Array) -> Array:
    """Return ``log(1 + x/scale)``, also where the ratio overflows."""
    growth = np.log1p(x / scale)
    if np.any(overflown := growth == np.inf):
        return np.where(overflown, np.log(x) - np.log(scale), growth)
    return growth
