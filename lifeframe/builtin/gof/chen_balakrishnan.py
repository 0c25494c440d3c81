"""Chen and Balakrishnan, "A general purpose approximate goodness-of-fit test" (1995).

The cdf values become normal scores, which are standardised and then tested for normality.
"""

import numpy as np

import lifeframe as lf
from lifeframe.builtin.gof.edf import CramerVonMises, is_plain, off_the_ends
from lifeframe.numerics import Array


class _OnNormalScores(lf.GofTest):
    def from_scores(self, z: Array) -> Array:
        """Return the statistics (B,) from sorted scores (B, n) with mean 0 and variance 1."""
        raise NotImplementedError

    def from_cdf(self, u: Array) -> Array:
        u = np.clip(u, np.finfo(float).tiny, np.nextafter(1, 0))
        return self._from_tails(np.log(u), np.log1p(-u))

    def statistic(self, distribution: lf.Distribution, sample: lf.Sample) -> Array:
        if isinstance(sample, lf.CensoredSample):
            sample = off_the_ends(distribution, sample)
        if not is_plain(sample):
            return super().statistic(distribution, sample)
        return self._from_tails(*distribution.tails(np.sort(sample.as_censored().lower)))

    def _from_tails(self, logcdf: Array, logsf: Array) -> Array:
        from scipy.special import ndtri_exp

        if logcdf.shape[-1] < 3:
            raise lf.FitError(f"{self.expression} needs three or more failures.")
        y = ndtri_exp(np.minimum(logcdf, logsf)) * np.where(logcdf < logsf, 1, -1)
        with np.errstate(all="ignore"):
            z = (y - y.mean(axis=-1, keepdims=True)) / y.std(axis=-1, ddof=1, keepdims=True)
        # A failure outside the support is the worst fit that there is.
        return np.where(np.isinf(y).any(axis=-1), np.inf, self.from_scores(z))


class WStar(_OnNormalScores):
    """Chen and Balakrishnan's W*: Cramer-von Mises on standardised normal scores."""

    name = "w_star"
    title = "Chen-Balakrishnan W*"
    formula = "W* = W2 (1 + 0.5/n), of the standardised scores Phi^-1(F(x))"

    def from_scores(self, z: Array) -> Array:
        from scipy.special import ndtr

        return CramerVonMises().from_cdf(ndtr(z)) * (1 + 0.5 / z.shape[-1])


class AStar(_OnNormalScores):
    """Chen and Balakrishnan's A*: Anderson-Darling on standardised normal scores."""

    name = "a_star"
    title = "Chen-Balakrishnan A*"
    formula = "A* = A2 (1 + 0.75/n + 2.25/n^2), of the standardised scores Phi^-1(F(x))"

    def from_scores(self, z: Array) -> Array:
        from scipy.special import log_ndtr

        n = z.shape[-1]
        weights = (2 * np.arange(n) + 1) / n
        plain = -n - (log_ndtr(z) + log_ndtr(-z[..., ::-1])) @ weights
        return plain * (1 + 0.75 / n + 2.25 / n**2)
