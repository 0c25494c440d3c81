"""The contract of a goodness-of-fit test."""

import attrs
import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.base.errors import FitError
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.empirical import Turnbull
from lifeframe.core.samples.ranks import Ranked
from lifeframe.core.samples.resampling import check_expandable
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.numerics import Array


class GofTest(Component):
    """A statistic that is large when a distribution fits a sample badly.

    Give ``from_cdf``, which serves uncensored samples, or ``statistic``; p-values are simulated.
    Raise ``FitError`` to refuse a kind of sample, and say what would work.
    """

    title: str = ""
    """What to call it in a sentence, if not by its name."""
    formula: str = ""
    """The statistic in plain text, for the catalogue."""

    def from_cdf(self, u: Array) -> Array:
        """The statistics (B,) from the sorted cdf values (B, n) of uncensored samples."""
        raise NotImplementedError(f"{type(self).__name__} must define from_cdf or statistic.")

    def statistic(self, distribution: Distribution, sample: Sample) -> Array:
        """The statistics (B,) of a batch of samples; parameter values are numbers or (B, 1)."""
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
        """The p-values (B,) if no parameter was estimated, or None to have them simulated."""
        return None

    def degrees_of_freedom(self, sample: Sample, estimated: int) -> Array | None:
        """Those (B,) of the chi-square law that the statistic tends to, or None if it has none."""
        return None

    def is_uncensored(self, sample: Sample) -> bool:
        """Whether every failure time is exact; counts and late entry are allowed."""
        view = sample.as_censored()
        plain = view is sample and not view.has_cutoff
        return plain and bool((view.exact | (view.weights == 0)).all())

    def curve(self, distribution: Distribution, sample: Sample) -> tuple[Array, Array]:
        """The empirical cdf against the distribution's cumulative hazard, as corners (B, m).

        Gives the cumulative hazards, from 0 upwards, and the empirical cdf at each: Kaplan-Meier's,
        or Turnbull's for intervals. A jump is two corners, and the curve ends at the last
        observation unless it has reached 1. A unit's hazard counts from its entry.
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
    """The bounds as cumulative hazards since entry: a censored sample of a unit exponential."""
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
    found = Turnbull.of(residuals.lower, residuals.upper, residuals.weights, tolerance=1e-6)
    finite = found.time < np.inf
    hazard, level = (np.where(finite, values, 0.0) for values in (found.time, 1 - found.survival))
    return np.maximum.accumulate(hazard, axis=1), np.maximum.accumulate(level, axis=1)
