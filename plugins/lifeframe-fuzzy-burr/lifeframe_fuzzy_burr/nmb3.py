"""The new modified Burr III distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, softplus
from lifeframe_fuzzy_burr.burr3 import Burr3, log_odds_at, log_slope, powered_logistic

_VANISHING_K = 1e-7


class Nmb3(lf.Family):
    """Burr III with an exponential tail. ``lam = 0`` is legal, and gives Burr III."""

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
        return np.log(c + decay) - logx + log_slope(c * logx + decay, k)

    def cdf(self, x: Array, c: Array, k: Array, lam: Array) -> Array:
        return np.exp(-k * softplus(-c * np.log(x) - lam * x))

    def tails(self, x: Array, c: Array, k: Array, lam: Array) -> tuple[Array, Array]:
        return powered_logistic(c * np.log(x) + lam * x, k)

    def loghazard(self, x: Array, c: Array, k: Array, lam: Array) -> Array:
        # Far out the ratio has settled, and forming it would only lose digits.
        z = np.minimum(c * np.log(x) + lam * x, 1000.0)
        return np.log(lam + c / x) + log_slope(z, k) - powered_logistic(z, k)[1]

    def quantile(self, logp: Array, logq: Array, c: Array, k: Array, lam: Array) -> Array:
        from scipy.special import wrightomega

        y = log_odds_at(logp, logq, k) / c
        w = wrightomega(y + np.log(lam / c))
        return np.where(w < 1, np.exp(y - w), c * w / lam)

    def moment_range(self, c: Array, k: Array, lam: Array) -> tuple[Array, Array]:
        return -c * k, np.where(lam > 0, np.inf, c)

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array, Array]]:
        """Near Burr III, in the basins of small and of large k, and on the ridge of vanishing k."""
        ((c, k),) = Burr3().starts(time, p)
        regressed = [_regressed(time, p, power) for power in (0.25, 1.2, 6.0)]
        return [(c, k, 0.02 / time[:, -1:]), *regressed, _on_the_ridge(time, p)]


def _regressed(time: Array, p: Array, k: float) -> tuple[Array, Array, Array]:
    """For a given k, the log odds are linear in c and lam."""
    z, logx, x = log_odds_at(np.log(p), np.log1p(-p), k), np.log(time), time / time[:, -1:]
    ll, lx, xx, lz, xz = (
        np.vecdot(*pair)[:, None] for pair in ((logx, logx), (logx, x), (x, x), (logx, z), (x, z))
    )
    c = np.fmax((lz * xx - xz * lx) / (ll * xx - lx * lx), 0.1)
    return c, k, np.fmax((xz - c * lx) / xx, 0.1) / time[:, -1:]


def _on_the_ridge(time: Array, p: Array) -> tuple[Array, Array, Array]:
    """If every time is below 1, the limit of vanishing k is a law that ends at the largest."""
    last = np.where(time[:, -1:] < 1, time[:, -1:], np.nan)
    shape = np.log(time / last) - np.log(last) * (time / last - 1)
    c = np.log(p).sum(axis=1, keepdims=True) / shape.sum(axis=1, keepdims=True) / _VANISHING_K
    return c, _VANISHING_K, (np.log(_VANISHING_K) - c * np.log(last)) / last
