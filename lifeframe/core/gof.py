"""The base class of goodness-of-fit tests."""

import attrs
import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.base.errors import FitError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.empirical import Turnbull
from lifeframe.core.samples.ranks import Ranked
from lifeframe.core.samples.resampling import check_expandable
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.numerics import Array


class GofTest(Component):
    """The base class of goodness-of-fit tests.

    A test is a statistic that is large when a distribution fits a sample badly. Define ``from_cdf``
    for a test of uncensored samples, or ``statistic`` for any other. lifeframe simulates the
    p-values. To refuse a kind of sample, raise ``FitError`` and say what would work.

    The methods take a batch of B samples with n observations each.

    Attributes
    ----------
    title : str
        The name to use in a sentence. By default it is ``name``.
    formula : str
        The statistic in plain text, for the catalogue.

    Examples
    --------
    >>> import numpy as np
    >>> import lifeframe as lf
    >>> class MeanShift(lf.GofTest):
    ...     name = "mean_shift"
    ...     def from_cdf(self, u):
    ...         return abs(u.mean(axis=-1) - 0.5)
    >>> MeanShift().from_cdf(np.array([[0.5, 0.75, 1.0]])).tolist()
    [0.25]
    """

    title: str = ""
    formula: str = ""

    def from_cdf(self, u: Array) -> Array:
        """Return the statistic of uncensored samples, from the cdf at their failure times.

        Parameters
        ----------
        u : ndarray of shape (B, n)
            The values of the cdf, sorted within each sample.

        Returns
        -------
        ndarray of shape (B,)
            The statistic of each sample.
        """
        raise NotImplementedError(f"{type(self).__name__} must define from_cdf or statistic.")

    def statistic(self, distribution: Distribution, sample: Sample) -> Array:
        """Return the statistic of each sample. By default this calls ``from_cdf``.

        Parameters
        ----------
        distribution : Distribution
            The distribution to test. Each parameter value is a number or has the shape (B, 1).
        sample : Sample
            A batch of B samples.

        Returns
        -------
        ndarray of shape (B,)
            The statistics. A large value means a bad fit.
        """
        if not self.is_uncensored(sample):
            raise FitError(
                f"{self.expression} needs exact failure times without censoring. The built-in "
                "tests, such as ad, take censored samples."
            )
        view = sample.as_censored()
        u = -np.expm1(-_residuals(distribution, view).lower)
        if view.count is None:
            return self.from_cdf(np.sort(u))
        result, sizes = np.empty(len(u)), view.n
        for size in np.unique(sizes):
            check_expandable(size, u.shape[1])
            rows = sizes == size
            each = np.repeat(u[rows], view.count[rows].astype(int).ravel()).reshape(-1, size)
            result[rows] = self.from_cdf(np.sort(each))
        return result

    def known_p_value(self, statistic: Array, sample: Sample) -> Array | None:
        """Return p-values from a formula, for the case in which no parameter was estimated.

        Parameters
        ----------
        statistic : ndarray of shape (B,)
            The observed statistics.
        sample : Sample
            A batch of B samples.

        Returns
        -------
        ndarray of shape (B,) or None
            The p-values, or None (the default) to have them simulated.
        """
        return None

    def degrees_of_freedom(self, sample: Sample, estimated: int) -> Array | None:
        """Return the degrees of freedom, if the statistic is chi-square in large samples.

        Parameters
        ----------
        sample : Sample
            A batch of B samples.
        estimated : int
            The number of parameters that were estimated.

        Returns
        -------
        ndarray of shape (B,) or None
            The degrees of freedom, or None (the default) if the statistic is not chi-square.
        """
        return None

    def is_uncensored(self, sample: Sample) -> bool:
        """Return whether every failure time is known exactly.

        Parameters
        ----------
        sample : Sample
            One sample or a batch.

        Returns
        -------
        bool
            True if nothing is censored or right-truncated. Counts and late entry are allowed.
        """
        view = sample.as_censored()
        plain = view is sample and not view.has_cutoff
        return plain and bool((view.exact | (view.weights == 0)).all())

    def curve(self, distribution: Distribution, sample: Sample) -> tuple[Array, Array]:
        """Return the empirical cdf as a function of the distribution's cumulative hazard.

        The empirical cdf is the Kaplan-Meier estimate, or Turnbull's for interval-censored data.
        The curve is given by its corners, so a jump takes two points. It ends at the last
        observation, unless it has reached 1.

        Parameters
        ----------
        distribution : Distribution
            The distribution to test. Each parameter value is a number or has the shape (B, 1).
        sample : Sample
            A batch of B samples.

        Returns
        -------
        hazard : ndarray of shape (B, m)
            The cumulative hazard at each corner, from 0 upwards. It counts from each unit's entry.
        cdf : ndarray of shape (B, m)
            The empirical cdf at each corner.
        """
        view = sample.as_censored()
        residuals = _residuals(distribution, view)
        if view.is_right_censored:
            ranked = Ranked.of(residuals)
            hazard = np.repeat(ranked.time, 2, axis=1)
            level = np.repeat(1 - ranked.survival(), 2, axis=1)
            level = np.pad(level[:, :-1], ((0, 0), (1, 0)))
        else:
            hazard, level = _turnbull_corners(residuals)
        end = np.where(level[:, -1] > 1 - 1e-12, np.inf, hazard[:, -1])
        level = np.where(level > 1 - 1e-12, 1.0, level)
        zero = np.zeros(len(level))
        return np.c_[zero, hazard, end], np.c_[zero, level, level[:, -1]]


def _residuals(distribution: Distribution, sample: CensoredSample) -> CensoredSample:
    """Return the Cox-Snell residuals: each time replaced by the cumulative hazard since entry.

    If the distribution is right, they are a censored sample from the standard exponential.
    """
    sample.refuse_cutoff("A test of fit")
    start: Array = 0.0
    if sample.entry is not None:
        start = np.where(sample.entry > 0, distribution.logsf(sample.entry), 0.0)

    def hazard(bound: Array) -> Array:
        # The cap keeps a failure beyond the support apart from a unit that is still running.
        with np.errstate(invalid="ignore"):
            values = np.clip(start - distribution.logsf(bound), 0.0, np.finfo(float).max)
        return values if sample.count is None else np.where(sample.count > 0, values, 0.0)

    lower = upper = hazard(sample.lower)
    if sample.lower is not sample.upper:
        upper = lower if sample.is_right_censored else hazard(sample.upper)
        upper = np.where(sample.running & (sample.weights > 0), np.inf, upper)
    return attrs.evolve(sample, lower=lower, upper=upper, entry=None)


def _turnbull_corners(residuals: CensoredSample) -> tuple[Array, Array]:
    """Return the corners (B, m) of Turnbull's estimate of the cdf of the residuals."""
    found = Turnbull.of(residuals.lower, residuals.upper, residuals.weights, tolerance=1e-6)
    finite = found.time < np.inf
    hazard, level = (np.where(finite, values, 0.0) for values in (found.time, 1 - found.survival))
    return np.maximum.accumulate(hazard, axis=1), np.maximum.accumulate(level, axis=1)
