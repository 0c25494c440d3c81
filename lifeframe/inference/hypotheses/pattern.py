"""Resampling right-censored data with the order of its failures and withdrawals held fixed.

A statistic of fit varies more where few units are at risk. Resamples with risk sets of their own
mix that variation in, which makes a test on a small sample conservative.
"""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.ranks import Ranked
from lifeframe.core.samples.resampling import check_expandable
from lifeframe.core.samples.sample import CensoredSample, Sample, canonical
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array, log1mexp


def with_fixed_pattern(solution: Solution) -> Solution:
    """Return a fit whose resamples keep the data's order of failures and censored units.

    This applies to right-censored data without a stated design. Any other fit is returned
    unchanged.
    """
    sample = solution.problem.sample
    if not isinstance(sample, CensoredSample) or sample.design or sample.entry is not None:
        return solution
    one = canonical(sample[0])[0]
    if one.is_complete or not one.is_right_censored or not one.failures:
        return solution
    if solution.problem.family.share_failing(*solution.estimates.values[0]) < 1:
        return solution  # Some units never fail, so a resample might have too few failures.
    patterned = attrs.evolve(sample, design=_SamePattern(_one_row_a_failure(one)))
    return attrs.evolve(solution, problem=attrs.evolve(solution.problem, samples=(patterned,)))


def _one_row_a_failure(sample: CensoredSample) -> CensoredSample:
    """Return the sample in time order, with one row a failure. Censored rows keep their counts."""
    check_expandable(int(sample.failures), len(sample))
    order = np.lexsort((sample.running, sample.lower))
    rows = sample[order.repeat(np.where(sample.exact, sample.weights, 1).astype(int)[order])]
    count = np.where(rows.exact, 1.0, rows.weights)
    return CensoredSample(rows.lower, rows.upper, count=None if (count == 1).all() else count)


@attrs.frozen(repr=False, eq=False)
class _SamePattern(Design):
    """Progressive censoring, in which each withdrawal keeps its place between two failures.

    In exposure (the cumulative hazard summed over all units) failures are a Poisson process of
    rate 1, whatever the censoring.
    """

    name = "same_pattern"
    sample: CensoredSample

    def draw(
        self, distribution: Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> Sample:
        failed, at_risk = self.sample.exact, Ranked.of(self.sample[None]).at_risk[0]
        passed = failed.cumsum()
        gaps = rng.standard_exponential((batch, passed[-1] + 1))
        reached = np.pad(gaps.cumsum(axis=1), ((0, 0), (1, 0)))
        exposure = reached[:, passed] + self._progress(distribution, at_risk) * gaps[:, passed]
        logsf = -(np.diff(exposure, prepend=0.0).clip(0) / at_risk).cumsum(axis=1)
        with np.errstate(divide="ignore"):
            time = distribution.inside_support(distribution.quantile(log1mexp(logsf), logsf))
        count = None if self.sample.count is None else np.tile(self.sample.count, (batch, 1))
        return CensoredSample(time, np.where(failed, time, np.inf), count=count)

    def _progress(self, distribution: Distribution, at_risk: Array) -> Array:
        """Return the relative position, from 0 to 1, of each observation between two failures.

        It is measured in exposure. After the last failure, the end of the test takes the next one's
        place.
        """
        failed = self.sample.exact
        with np.errstate(invalid="ignore"):
            hazard = distribution.cumulative_hazard(self.sample.lower)
            exposure = (np.diff(hazard, prepend=0.0) * at_risk).cumsum()
            marks, passed = np.r_[0.0, exposure[failed], exposure[-1]], failed.cumsum()
            return np.nan_to_num((exposure - marks[passed]) / np.diff(marks)[passed])
