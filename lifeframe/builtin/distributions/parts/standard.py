"""The standard distributions from which the location-scale families are made."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.numerics import Array, log_from_cloglog, log_minus_log, softplus

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@attrs.frozen(kw_only=True)
class StandardDistribution:
    """A distribution on the real line with no parameters and with its mode at 0."""

    logpdf: Callable[[Array], Array]
    logcdf: Callable[[Array], Array]
    logsf: Callable[[Array], Array]
    loghazard: Callable[[Array], Array]
    quantile: Callable[[Array, Array], Array]
    log_mgf: Callable[[Array], Array]
    mgf_range: tuple[float, float]
    mean: float
    var: float

    def deviate(self, p: Array) -> Array:
        """Return the quantile at the probabilities ``p``."""
        return self.quantile(np.log(p), np.log1p(-p))


def mills_ratio(z: Array) -> Array:
    """Return Mills' ratio: the standard normal survival function divided by its density."""
    from scipy.special import erfcx

    return math.sqrt(math.pi / 2) * erfcx(z * math.sqrt(0.5))


def _normal_logpdf(z: Array) -> Array:
    return -0.5 * z * z - LOG_ROOT_TWO_PI


def _normal_logcdf(z: Array) -> Array:
    from scipy.special import log_ndtr

    return log_ndtr(z)


def _normal_quantile(logp: Array, logq: Array) -> Array:
    from scipy.special import ndtri_exp

    return np.copysign(ndtri_exp(np.minimum(logp, logq)), logp - logq)


def _logistic_logpdf(z: Array) -> Array:
    nearer = -abs(z)
    return nearer - 2 * np.log1p(np.exp(nearer))


def _logistic_logcdf(z: Array) -> Array:
    return -softplus(-z)


def _log_factorial(t: Array) -> Array:
    from scipy.special import gammaln

    return gammaln(1 + t)


def _largest_extreme_loghazard(z: Array) -> Array:
    u = np.exp(-z)
    return np.where(z > 37, 0.0, -z - u - log_from_cloglog(-z))


NORMAL = StandardDistribution(
    logpdf=_normal_logpdf,
    logcdf=_normal_logcdf,
    logsf=lambda z: _normal_logcdf(-z),
    loghazard=lambda z: np.where(z < -10, _normal_logpdf(z), -np.log(mills_ratio(z))),
    quantile=_normal_quantile,
    log_mgf=lambda t: t * t / 2,
    mgf_range=(-math.inf, math.inf),
    mean=0.0,
    var=1.0,
)
LOGISTIC = StandardDistribution(
    logpdf=_logistic_logpdf,
    logcdf=_logistic_logcdf,
    logsf=lambda z: _logistic_logcdf(-z),
    loghazard=_logistic_logcdf,
    quantile=lambda logp, logq: logp - logq,
    log_mgf=lambda t: -np.log(np.sinc(t)),
    mgf_range=(-1.0, 1.0),
    mean=0.0,
    var=math.pi**2 / 3,
)
SMALLEST_EXTREME = StandardDistribution(
    logpdf=lambda z: z - np.exp(z),
    logcdf=log_from_cloglog,
    logsf=lambda z: -np.exp(z),
    loghazard=lambda z: z,
    quantile=lambda logp, logq: log_minus_log(logq, logp),
    log_mgf=_log_factorial,
    mgf_range=(-1.0, math.inf),
    mean=-np.euler_gamma,
    var=math.pi**2 / 6,
)
LARGEST_EXTREME = StandardDistribution(
    logpdf=lambda z: -z - np.exp(-z),
    logcdf=lambda z: -np.exp(-z),
    logsf=lambda z: log_from_cloglog(-z),
    loghazard=_largest_extreme_loghazard,
    quantile=lambda logp, logq: -log_minus_log(logp, logq),
    log_mgf=lambda t: _log_factorial(-t),
    mgf_range=(-math.inf, 1.0),
    mean=np.euler_gamma,
    var=math.pi**2 / 6,
)
