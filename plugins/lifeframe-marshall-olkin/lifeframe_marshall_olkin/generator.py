"""The Marshall-Olkin generator."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


class MarshallOlkin(lf.Generator):
    """The Marshall-Olkin generator, which multiplies the odds of survival by ``alpha``.

    For a baseline cdf G, the new cdf is ``G / (G + alpha * (1 - G))``.

    Examples
    --------
    >>> import lifeframe as lf
    >>> life = lf.distribution("marshall_olkin(exponential)", alpha=2, rate=1)
    >>> round(float(life.sf(1.0)), 3)
    0.538
    """

    name = "marshall_olkin"
    formula = "F = G / (G + alpha (1 - G))"
    parameters = (lf.Parameter("alpha", role="shape"),)
    identity = {"alpha": 1.0}
    trials = ((1.0,), (50.0,), (0.02,))

    def log_slope(self, logcdf: Array, logsf: Array, alpha: Array) -> Array:
        tilt = np.log(alpha)
        return tilt - 2 * np.logaddexp(logcdf, tilt + logsf)

    def tails(self, logcdf: Array, logsf: Array, alpha: Array) -> tuple[Array, Array]:
        return _from_log_odds(logcdf - logsf - np.log(alpha))

    def invert(self, logp: Array, logq: Array, alpha: Array) -> tuple[Array, Array]:
        return _from_log_odds(logp - logq + np.log(alpha))

    def tail_powers(self, alpha: Array) -> tuple[Array, Array]:
        return 1.0, 1.0


def _from_log_odds(odds: Array) -> tuple[Array, Array]:
    """Return log F and log(1 - F), given the log odds log(F / (1 - F))."""
    correction = np.log1p(np.exp(-np.abs(odds)))
    return np.minimum(odds, 0.0) - correction, np.minimum(-odds, 0.0) - correction
