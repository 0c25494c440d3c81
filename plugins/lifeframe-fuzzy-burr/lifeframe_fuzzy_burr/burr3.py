"""The Burr type III distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, power_tails, softplus

_TRIAL_POWERS = np.exp(np.sinh(np.linspace(-2.3, 3.5, 16)))[:, None, None]


def powered_logistic(z: Array, k: Array) -> tuple[Array, Array]:
    """Return log F and log(1 - F) for the cdf ``F = (1 + exp(-z))**-k``."""
    correction = np.log1p(np.exp(-np.abs(z)))
    return power_tails(np.minimum(z, 0.0) - correction, np.minimum(-z, 0.0) - correction, k)


def log_odds_at(logp: Array, logq: Array, k: Array) -> Array:
    """Return the z at which ``powered_logistic`` gives ``logp`` and ``logq``."""
    below, above = power_tails(logp, logq, 1 / k)
    return below - above


def log_density(z: Array, k: Array) -> Array:
    """Return the log of the derivative of ``(1 + exp(-z))**-k`` with respect to z."""
    return np.log(k) - np.maximum(z, -k * z) - (k + 1) * softplus(-np.abs(z))


class Burr3(lf.Family):
    """The Burr type III distribution, whose cdf is ``(1 + x**-c)**-k``.

    It has no scale parameter, so a fit depends on the unit of time.
    """

    name = "burr3"
    formula = "F(x) = (1 + x^-c)^-k"
    parameters = (lf.Parameter("c", role="shape", typical=4), lf.Parameter("k", role="shape"))

    def logpdf(self, x: Array, c: Array, k: Array) -> Array:
        logx = np.log(x)
        return np.log(c) - logx + log_density(c * logx, k)

    def logcdf(self, x: Array, c: Array, k: Array) -> Array:
        return self.tails(x, c, k)[0]

    def tails(self, x: Array, c: Array, k: Array) -> tuple[Array, Array]:
        return powered_logistic(c * np.log(x), k)

    def logsf(self, x: Array, c: Array, k: Array) -> Array:
        return self.tails(x, c, k)[1]

    def quantile(self, logp: Array, logq: Array, c: Array, k: Array) -> Array:
        return np.exp(log_odds_at(logp, logq, k) / c)

    def moment_range(self, c: Array, k: Array) -> tuple[Array, Array]:
        return -c * k, c

    def moment(self, order: float, c: Array, k: Array) -> Array:
        from scipy.special import betaln

        return k * np.exp(betaln(k + order / c, 1 - order / c))

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        """Return starting values for a fit.

        For each k on a grid, c comes from a regression of the log odds on log time. The pair whose
        cdf is closest to ``p`` is returned.

        Parameters
        ----------
        time : ndarray
            The sorted times, with one row for each sample.
        p : ndarray
            The estimated cdf at each of those times.

        Returns
        -------
        list of tuple
            Each tuple is one starting point, with a value or a column for each parameter.
        """
        z, logx = log_odds_at(np.log(p), np.log1p(-p), _TRIAL_POWERS), np.log(time)
        c = np.maximum(np.vecdot(z, logx) / np.vecdot(logx, logx), 1e-2)[:, :, None]
        misfit = ((np.exp(-_TRIAL_POWERS * softplus(-c * logx)) - p) ** 2).sum(axis=2)
        best = np.nan_to_num(misfit, nan=np.inf).argmin(axis=0)
        return [(c[best, np.arange(len(time))], _TRIAL_POWERS[best, 0])]
