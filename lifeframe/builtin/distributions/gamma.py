"""The gamma distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts import log_gamma
from lifeframe.builtin.distributions.parts.complete import average, if_spread, information_matrix
from lifeframe.builtin.distributions.parts.location_scale import log_paper
from lifeframe.builtin.distributions.parts.standard import NORMAL
from lifeframe.numerics import Array


class Gamma(lf.Family):
    """The time to the last of ``shape`` exponential stages; the hazard tends to ``1/scale``."""

    name = "gamma"
    standing = "established"
    formula = "f(x) = x^(shape-1) exp(-x/scale) / (Gamma(shape) scale^shape)"
    parameters = (lf.Parameter("shape", role="shape"), lf.Parameter("scale", role="scale"))
    submodels = {"exponential": {"shape": 1.0}}

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        # Measured from the mean, the terms stay small however large the shape is.
        ratio, u = _over_mean(x, shape, scale)
        root = np.sqrt(shape)
        peak = log_gamma.log_peak(1 / root) - np.log(root * scale)
        return peak + shape * (u - (ratio - 1)) - u

    def tails(self, x: Array, shape: Array, scale: Array) -> tuple[Array, Array]:
        root = np.sqrt(shape)
        return log_gamma.tails(root * _over_mean(x, shape, scale)[1], 1 / root)

    def loghazard(self, x: Array, shape: Array, scale: Array) -> Array:
        root, u = np.sqrt(shape), _over_mean(x, shape, scale)[1]
        return log_gamma.loghazard(root * u, 1 / root) - u - np.log(root * scale)

    def quantile(self, logp: Array, logq: Array, shape: Array, scale: Array) -> Array:
        q = 1 / np.sqrt(shape)
        return shape * scale * np.exp(q * log_gamma.quantile(logp, logq, q))

    def moment_range(self, shape: Array, scale: Array) -> tuple[Array, Array]:
        return -shape, np.inf

    def moment(self, order: float, shape: Array, scale: Array) -> Array:
        if order == 1:
            return shape * scale
        q = 1 / np.sqrt(shape)
        return np.exp(order * np.log(shape * scale) + log_gamma.log_mgf(order * q, q))

    def var(self, shape: Array, scale: Array) -> Array:
        return shape * scale * scale

    def mgf(self, t: Array, shape: Array, scale: Array) -> Array:
        return np.exp(-shape * np.log1p(-np.minimum(scale * t, 1.0)))

    def mode(self, shape: Array, scale: Array) -> Array:
        return scale * np.maximum(shape - 1, 0.0)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        """Return starting values that match the mean and, roughly, the variance of log time."""
        from scipy.special import digamma

        location, spread = log_paper(NORMAL).through(time, p)
        shape = 1 / spread**2 + 1 / (spread + 2)
        return [(shape, np.exp(location - digamma(shape)))]

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array, Array] | None:
        if "scale" in fixed or not sample.is_complete:
            return None
        mean = average(sample, sample.lower)
        if "shape" in fixed:
            return np.full(len(mean), fixed["shape"]), mean / fixed["shape"]
        ratio, u = _over_mean(sample.lower, 1.0, mean[:, None])
        shape = _shape_for(if_spread(sample, average(sample, ratio - 1 - u)))
        return shape, mean / shape

    def information(self, sample: lf.CensoredSample, shape: Array, scale: Array) -> Array | None:
        from scipy.special import zeta

        if not sample.is_complete:
            return None
        shape, scale = shape[:, 0], scale[:, 0]
        of_scale = (2 * average(sample, sample.lower) / scale - shape) / scale**2
        return information_matrix(sample, zeta(2, shape), 1 / scale, of_scale)


def _over_mean(x: Array, shape: Array, scale: Array) -> tuple[Array, Array]:
    """Return time divided by the mean, and its log, which is right even if the ratio overflows."""
    ratio = x / (shape * scale)
    u = np.log(ratio)
    if np.any(extreme := abs(u) > 700):
        u = np.where(extreme, np.log(x) - np.log(shape) - np.log(scale), u)
    return ratio, u


def _shape_for(gap: Array) -> Array:
    """Solve ``log(shape) - digamma(shape) = gap``, by Newton's method in ``1/shape``."""
    from scipy.special import digamma, zeta

    shape = guess = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(3):
        miss = np.log(shape) - digamma(shape) - gap
        shape = shape / (1 + miss / (1 - shape * zeta(2, shape)))
    # For a small gap, the first guess is more accurate than the equation can be evaluated.
    return np.where(gap < 3e-5, guess, shape)
