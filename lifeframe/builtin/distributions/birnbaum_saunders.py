"""The Birnbaum-Saunders distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.inverse_gaussian import unit_moment
from lifeframe.builtin.distributions.parts.location_scale import log_paper
from lifeframe.builtin.distributions.parts.standard import NORMAL
from lifeframe.numerics import Array


class BirnbaumSaunders(lf.Family):
    """Fatigue life: the cycles until a crack that grows by random steps becomes critical."""

    name = "birnbaum_saunders"
    formula = "F(x) = Phi((sqrt(x/scale) - sqrt(scale/x)) / shape)"
    parameters = (lf.Parameter("shape", role="shape"), lf.Parameter("scale", role="scale"))

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return NORMAL.logpdf(_deviate(x, shape, scale)) + _log_derivative(x, shape, scale)

    def logcdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return NORMAL.logcdf(_deviate(x, shape, scale))

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return NORMAL.logsf(_deviate(x, shape, scale))

    def loghazard(self, x: Array, shape: Array, scale: Array) -> Array:
        return NORMAL.loghazard(_deviate(x, shape, scale)) + _log_derivative(x, shape, scale)

    def quantile(self, logp: Array, logq: Array, shape: Array, scale: Array) -> Array:
        return scale * np.exp(2 * np.arcsinh(shape * NORMAL.quantile(logp, logq) / 2))

    def moment_range(self, shape: Array, scale: Array) -> tuple[Array, Array]:
        return -np.inf, np.inf

    def moment(self, order: float, shape: Array, scale: Array) -> Array:
        # The distribution is an equal mixture of an inverse Gaussian and its length-biased form.
        lam = 1 / (shape * shape)
        return scale**order * (unit_moment(order, lam) + unit_moment(order + 1, lam)) / 2

    def var(self, shape: Array, scale: Array) -> Array:
        return (shape * scale) ** 2 * (1 + 1.25 * shape * shape)

    def mgf(self, t: Array, shape: Array, scale: Array) -> Array:
        root = np.sqrt(np.maximum(1 - 2 * t * scale * shape * shape, 0.0))
        return np.exp(2 * t * scale / (1 + root)) * (1 + 1 / root) / 2

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        """Return starting values: a lognormal fit's median, and a shape to match the spread."""
        location, spread = log_paper(NORMAL).through(time, p)
        scale = np.exp(location)
        stretched, z = _deviate(time, 1.0, scale), NORMAL.deviate(p)
        shape = np.sqrt(np.vecdot(stretched, stretched) / np.vecdot(z, z))[:, None]
        return [(np.where(np.isfinite(shape) & (shape > spread), shape, spread), scale)]


def _deviate(x: Array, shape: Array, scale: Array) -> Array:
    """Return the standard normal value z that has the same cdf as the time ``x``."""
    return (x - scale) / np.sqrt(x) / (shape * np.sqrt(scale))


def _log_derivative(x: Array, shape: Array, scale: Array) -> Array:
    """Return the log of dz/dx, where z is the result of ``_deviate``."""
    return np.log(x + scale) - 1.5 * np.log(x) - np.log(2 * shape * np.sqrt(scale))
