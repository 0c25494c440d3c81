"""The inverse Gaussian distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts.complete import average, if_spread, information_matrix
from lifeframe.builtin.distributions.parts.location_scale import log_paper
from lifeframe.builtin.distributions.parts.standard import LOG_ROOT_TWO_PI, NORMAL, mills_ratio
from lifeframe.numerics import Array, log1mexp

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class InverseGaussian(lf.Family):
    """The time at which damage that drifts like Brownian motion first reaches a limit."""

    name = "inverse_gaussian"
    formula = "f(x) = sqrt(lam / (2 pi x^3)) exp(-lam (x - mu)^2 / (2 mu^2 x))"
    parameters = (lf.Parameter("mu", role="scale"), lf.Parameter("lam", role="scale"))

    def logpdf(self, x: Array, mu: Array, lam: Array) -> Array:
        gap = (x - mu) / mu
        return 0.5 * np.log(lam) - LOG_ROOT_TWO_PI - 1.5 * np.log(x) - lam / 2 * gap * (gap / x)

    def tails(self, x: Array, mu: Array, lam: Array) -> tuple[Array, Array]:
        z, log_ratio, is_survival = _tail_over_normal_density(x, mu, lam)
        logtail = NORMAL.logpdf(z) + log_ratio
        other = log1mexp(logtail)
        return np.where(is_survival, other, logtail), np.where(is_survival, logtail, other)

    def loghazard(self, x: Array, mu: Array, lam: Array) -> Array:
        z, log_ratio, is_survival = _tail_over_normal_density(x, mu, lam)
        density = NORMAL.logpdf(z)
        over_survival = np.where(is_survival, -log_ratio, density - log1mexp(density + log_ratio))
        return 0.5 * np.log(lam) - 1.5 * np.log(x) + over_survival

    def moment_range(self, mu: Array, lam: Array) -> tuple[Array, Array]:
        return -np.inf, np.inf

    def moment(self, order: float, mu: Array, lam: Array) -> Array:
        if order == 1:
            return mu + np.zeros_like(lam)
        return mu**order * unit_moment(order, lam / mu)

    def var(self, mu: Array, lam: Array) -> Array:
        return mu * mu * (mu / lam)

    def mgf(self, t: Array, mu: Array, lam: Array) -> Array:
        room = 1 - 2 * t * mu * (mu / lam)
        return np.where(room < 0, np.inf, np.exp(2 * t * mu / (1 + np.sqrt(room))))

    def mode(self, mu: Array, lam: Array) -> Array:
        skew = 1.5 * mu / lam
        return mu / (np.hypot(1.0, skew) + skew)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        """Return starting values that match the means of time and 1/time of a lognormal fit."""
        location, spread = log_paper(NORMAL).through(time, p)
        variance = np.minimum(spread * spread, 4.0)
        mu = np.exp(location + variance / 2)
        # The left tail is so thin that lam must not lie far above the earliest failure.
        earliest = time[:, :1] * np.maximum(NORMAL.deviate(p[:, :1] / 2) ** 2, 1.0)
        return [(mu, np.where(spread > 1, earliest, mu / np.expm1(variance)))]

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array, Array] | None:
        if not sample.is_complete:
            return None
        x = sample.lower
        mu = np.full(len(x), fixed["mu"]) if "mu" in fixed else average(sample, x)
        if "lam" in fixed:
            return mu, np.full(len(x), fixed["lam"])
        return mu, if_spread(sample, 1 / average(sample, (x / mu[:, None] - 1) ** 2 / x))

    def information(self, sample: lf.CensoredSample, mu: Array, lam: Array) -> Array | None:
        if not sample.is_complete:
            return None
        mu, lam = mu[:, 0], lam[:, 0]
        ratio = average(sample, sample.lower) / mu
        of_mu = lam / mu * (3 * ratio - 2) / mu**2
        return information_matrix(sample, of_mu, (1 - ratio) / mu**2, 0.5 / lam**2)


def unit_moment(order: float, lam: Array) -> Array:
    """Return a raw moment of the inverse Gaussian with mean 1, by a ratio of Bessel functions."""
    from scipy.special import kve

    bessel = kve(order - 0.5, lam) * np.sqrt(2 * lam / np.pi)
    return np.where(lam > 1e8, np.exp(order * (order - 1) / (2 * lam)), bessel)


def _tail_over_normal_density(x: Array, mu: Array, lam: Array) -> tuple[Array, Array, Array]:
    """Return z, log(tail / normal density at z), and whether that tail is R(x) and not F(x).

    z is the standardised time, sqrt(lam / x) (x - mu) / mu.
    """
    half = np.sqrt(lam) / np.sqrt(x)
    z, centre = half * ((x - mu) / mu), half * (x / mu)
    is_survival = z > -0.5
    near, far = mills_ratio(np.where(is_survival, z, -z)), mills_ratio(centre + half)
    log_ratio = np.asarray(np.log(np.where(is_survival, near - far, near + far)))
    # Where the two ratios nearly cancel, integrate the derivative between them.
    if (close := np.asarray(half < 0.02 * np.maximum(centre, 1.0))).any():
        half, centre = np.broadcast_to(half, close.shape)[close], np.asarray(centre)[close]
        unit = np.maximum(centre, 1.0)
        derivatives = _mills_decline(centre[:, None] + half[:, None] * _NODES, unit[:, None])
        between = np.log(half) + np.log(derivatives @ _WEIGHTS) - 2 * np.log(unit)
        log_ratio[close] = np.where(np.asarray(is_survival)[close], between, log_ratio[close])
    return z, log_ratio, is_survival


def _mills_decline(z: Array, unit: Array) -> Array:
    """Return minus the derivative of Mills' ratio, times ``unit**2`` to avoid underflow."""
    series: Array = 1.0
    for odd in range(17, 1, -2):
        series = 1 - odd * series / (z * z)
    return np.where(z > 25, series * (unit / z) ** 2, (1 - z * mills_ratio(z)) * unit * unit)
