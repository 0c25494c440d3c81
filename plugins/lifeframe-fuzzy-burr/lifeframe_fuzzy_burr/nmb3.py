"""The new modified Burr III distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, softplus
from lifeframe_fuzzy_burr.burr3 import Burr3, log_density, log_odds_at, powered_logistic

_VANISHING_K = 1e-7


class Nmb3(lf.Family):
    """The new modified Burr III distribution (Jamal and others, 2021).

    Its cdf is ``(1 + x**-c * exp(-lam * x))**-k``, which gives Burr III an exponential upper tail.
    ``lam = 0`` is allowed, and gives Burr III itself.
    """

    name = "nmb3"
    formula = "F(x) = (1 + x^-c exp(-lam x))^-k"
    parameters = (
        lf.Parameter("c", role="shape"),
        lf.Parameter("k", role="shape"),
        lf.Parameter("lam", closed="lower", role="rate"),
    )
    submodels = {"burr3": {"lam": 0.0}}

    def logpdf(self, x: Array, c: Array, k: Array, lam: Array) -> Array:
        logx, decay = np.log(x), lam * x
        return np.log(c + decay) - logx + log_density(c * logx + decay, k)

    def cdf(self, x: Array, c: Array, k: Array, lam: Array) -> Array:
        return np.exp(-k * softplus(-c * np.log(x) - lam * x))

    def tails(self, x: Array, c: Array, k: Array, lam: Array) -> tuple[Array, Array]:
        return powered_logistic(c * np.log(x) + lam * x, k)

    def loghazard(self, x: Array, c: Array, k: Array, lam: Array) -> Array:
        # For large z the ratio of density to survival is constant, so cap z to keep precision.
        z = np.minimum(c * np.log(x) + lam * x, 1000.0)
        return np.log(lam + c / x) + log_density(z, k) - powered_logistic(z, k)[1]

    def quantile(self, logp: Array, logq: Array, c: Array, k: Array, lam: Array) -> Array:
        from scipy.special import wrightomega

        y = log_odds_at(logp, logq, k) / c
        w = wrightomega(y + np.log(lam / c))
        return np.where(w < 1, np.exp(y - w), c * w / lam)

    def moment_range(self, c: Array, k: Array, lam: Array) -> tuple[Array, Array]:
        return -c * k, np.where(lam > 0, np.inf, c)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array, Array]]:
        """Return starting values in each region where the likelihood can have a maximum.

        One is close to Burr III, three have small to large values of k, and one has k close to 0.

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
        ((c, k),) = Burr3().starts(time, p)
        regressed = [_start_by_regression(time, p, power) for power in (0.25, 1.2, 6.0)]
        return [(c, k, 0.02 / time[:, -1:]), *regressed, _start_at_small_k(time, p)]


def _start_by_regression(time: Array, p: Array, k: float) -> tuple[Array, Array, Array]:
    """Return starting values for a given k, by regressing the log odds on log time and time."""
    z, logx, x = log_odds_at(np.log(p), np.log1p(-p), k), np.log(time), time / time[:, -1:]
    ll, lx, xx, lz, xz = (
        np.vecdot(*pair)[:, None] for pair in ((logx, logx), (logx, x), (x, x), (logx, z), (x, z))
    )
    c = np.fmax((lz * xx - xz * lx) / (ll * xx - lx * lx), 0.1)
    return c, k, np.fmax((xz - c * lx) / xx, 0.1) / time[:, -1:]


def _start_at_small_k(time: Array, p: Array) -> tuple[Array, Array, Array]:
    """Return starting values with k close to 0, or NaN unless every time is below 1.

    As k tends to 0, the distribution tends to one whose upper limit is the largest time.
    """
    last = np.where(time[:, -1:] < 1, time[:, -1:], np.nan)
    shape = np.log(time / last) - np.log(last) * (time / last - 1)
    c = np.log(p).sum(axis=1, keepdims=True) / shape.sum(axis=1, keepdims=True) / _VANISHING_K
    return c, _VANISHING_K, (np.log(_VANISHING_K) - c * np.log(last)) / last
