"""The power function distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


class PowerFunction(lf.Family):
    """The power function distribution, whose cdf is ``x**alpha`` for 0 < x <= 1.

    It is the beta distribution with beta = 1. Under it, -log(x) is exponential with the rate alpha.
    """

    name = "power_function"
    formula = "F(x) = x^alpha, 0 < x <= 1"
    parameters = (lf.Parameter("alpha", role="shape"),)
    support = (0.0, 1.0)
    closed = (False, True)

    def logpdf(self, x: Array, alpha: Array) -> Array:
        return np.log(alpha) + (alpha - 1) * np.log(x)

    def logcdf(self, x: Array, alpha: Array) -> Array:
        return alpha * np.log(x)

    def quantile(self, logp: Array, logq: Array, alpha: Array) -> Array:
        return np.exp(logp / alpha)

    def moment_range(self, alpha: Array) -> tuple[Array, Array]:
        return -alpha, np.inf

    def moment(self, order: float, alpha: Array) -> Array:
        return alpha / (alpha + order)

    def var(self, alpha: Array) -> Array:
        return alpha / ((alpha + 1) ** 2 * (alpha + 2))

    def starts(self, time: Array, p: Array) -> list[tuple[Array]]:
        return [
            (
                np.log(p).sum(axis=1, keepdims=True)
                / np.minimum(np.log(time).sum(axis=1, keepdims=True), -1e-9),
            )
        ]

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array] | None:
        kernel = self.gamma_kernel(sample)
        return None if kernel is None else (kernel[0] / kernel[1],)

    def gamma_kernel(self, sample: lf.Sample) -> tuple[Array, Array] | None:
        """Return the two statistics that update a conjugate gamma prior on alpha.

        Parameters
        ----------
        sample : Sample
            A batch of samples.

        Returns
        -------
        tuple of ndarray or None
            The pair (n, S) for which the likelihood is proportional to ``alpha**n * exp(-alpha *
            S)``. None unless the samples are complete.
        """
        if not isinstance(sample, lf.CensoredSample) or not sample.is_complete:
            return None
        return sample.n, -np.vecdot(sample.weights, np.log(sample.lower))
