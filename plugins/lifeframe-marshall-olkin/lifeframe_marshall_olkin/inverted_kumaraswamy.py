"""The inverted Kumaraswamy distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp, power_tails

_TRIAL_BETAS = np.exp(np.sinh(np.linspace(-2.3, 3.7, 16)))[:, None, None]


class InvertedKumaraswamy(lf.Family):
    """The inverted Kumaraswamy distribution, whose cdf is ``(1 - (1 + x)**-gamma)**beta``.

    It has no scale parameter, so a fit depends on the unit of time.
    """

    name = "inverted_kumaraswamy"
    formula = "F(x) = (1 - (1+x)^-gamma)^beta"
    parameters = (
        lf.Parameter("beta", role="shape"),
        lf.Parameter("gamma", role="shape", typical=3),
    )

    def logpdf(self, x: Array, beta: Array, gamma: Array) -> Array:
        y = np.log1p(x)
        return np.log(beta * gamma) - (gamma + 1) * y + (beta - 1) * log1mexp(-gamma * y)

    def logcdf(self, x: Array, beta: Array, gamma: Array) -> Array:
        return beta * log1mexp(-gamma * np.log1p(x))

    def tails(self, x: Array, beta: Array, gamma: Array) -> tuple[Array, Array]:
        log_lomax = -gamma * np.log1p(x)
        return power_tails(log1mexp(log_lomax), log_lomax, beta)

    def logsf(self, x: Array, beta: Array, gamma: Array) -> Array:
        return self.tails(x, beta, gamma)[1]

    def quantile(self, logp: Array, logq: Array, beta: Array, gamma: Array) -> Array:
        return np.expm1(-power_tails(logp, logq, 1 / beta)[1] / gamma)

    def moment_range(self, beta: Array, gamma: Array) -> tuple[Array, Array]:
        return -beta, gamma

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        """Return starting values for a fit.

        For a given beta, each time implies a value of gamma. The beta on a grid at which those
        values agree best is returned, with their geometric mean.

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
        log_gamma = np.log(-log1mexp(np.log(p) / _TRIAL_BETAS) / np.log1p(time))
        best = np.nan_to_num(log_gamma.var(axis=2), nan=np.inf).argmin(axis=0)
        gamma = np.exp(log_gamma[best, np.arange(len(time))].mean(axis=1, keepdims=True))
        return [(_TRIAL_BETAS[best, 0], gamma)]
