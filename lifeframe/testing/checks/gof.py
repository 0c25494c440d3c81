"""Check a goodness-of-fit test on samples from the right distribution and from wrong ones."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.gof import GofTest
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.inference.many import fit_many
from lifeframe.numerics import Array
from lifeframe.testing.checks.comparing import close
from lifeframe.testing.checks.sampling import Sampling
from lifeframe.testing.outcomes import WeaknessError

_SAMPLE_SIZE, _NULL_SAMPLES, _TEST_LEVEL = 60, 1000, 0.05
# Maps of uniform draws that make a distribution earlier, later, narrower and wider.
_DEPARTURES: tuple[Callable[[Array], Array], ...] = (
    lambda u: u**3,
    lambda u: 1 - (1 - u) ** 3,
    lambda u: 0.5 + 4 * (u - 0.5) ** 3,
    lambda u: 0.5 + np.cbrt((u - 0.5) / 4),
)


@attrs.frozen(eq=False)
class GofUnderTest(Sampling):
    """A goodness-of-fit test to check, with the true distribution of its samples."""

    test: GofTest

    @cached_property
    def levels(self) -> Array:
        return np.random.default_rng(0).random((_NULL_SAMPLES, _SAMPLE_SIZE))

    def sample(self, levels: Array) -> CensoredSample:
        times = self.truth.inside_support(self.truth.ppf(levels))
        return CensoredSample(times, times)

    def at_truth(self, sample: Sample) -> Array:
        """Return the test statistic of each sample against the true distribution."""
        columns = tuple(np.full((len(sample), 1), value) for value in self.truth.values)
        return self.test.statistic(Distribution(self.truth.family, columns), sample)


def batch_equals_single(bench: GofUnderTest) -> None:
    batch = bench.sample(bench.levels[:4])
    together, cause = bench.at_truth(batch), "a sum, a sort or a maximum lacks axis=-1"
    if np.shape(together) != (4,):
        raise bench.fault(f"4 samples give statistics of shape {np.shape(together)}", cause)
    if not np.isfinite(together).all():
        raise bench.fault(f"the statistics are {together}", "a log of 0, or a division by 0")
    alone = np.concatenate([bench.at_truth(batch[row : row + 1]) for row in range(4)])
    if not close(together, alone).all():
        raise bench.fault(f"the statistics are {together} in a batch and {alone} alone", cause)


def ignores_row_order(bench: GofUnderTest) -> None:
    batch = bench.sample(bench.levels[:2])
    usual, turned = bench.at_truth(batch), bench.at_truth(batch.map_columns(np.sort))
    if not close(turned, usual).all():
        finding = f"the statistics {usual} become {turned} with the rows sorted"
        raise bench.fault(finding, "the times are assumed to be sorted")


def holds_its_size(bench: GofUnderTest) -> None:
    """Check that the bootstrap test at the 5% level rejects about 5% of true models.

    To save time, each sample gets one resample, and the resamples are pooled as the null
    distribution.
    """
    family, stated = bench.truth.family, bench.fixed
    sample = bench.sample(bench.levels)
    fitted = fit_many(sample, family, fixed=stated).distribution
    draws = fitted.rvs(sample.shape, rng=1)
    resample = CensoredSample(draws, draws)
    observed = bench.test.statistic(fitted, sample)
    null = bench.test.statistic(fit_many(resample, family, fixed=stated).distribution, resample)
    size = np.mean((null >= observed[:, None]).mean(axis=1) <= _TEST_LEVEL)
    # Both the samples and the critical value are random, which doubles the variance.
    standard_error = np.sqrt(2 * _TEST_LEVEL * (1 - _TEST_LEVEL) / _NULL_SAMPLES)
    if not abs(size - _TEST_LEVEL) < 4 * standard_error:
        raise bench.fault(
            f"the bootstrap test at the 5% level rejects {size:.1%} of {_NULL_SAMPLES} true models",
            "the statistic is NaN, or takes too few values",
        )


def p_values_hold_their_size(bench: GofUnderTest) -> None:
    """Check that the test's own p-value formulas are uniform when the parameters are known."""
    from scipy.special import chdtrc

    sample = bench.sample(bench.levels)
    statistic, freedom = bench.at_truth(sample), bench.test.degrees_of_freedom(sample, 0)
    offered = {
        "known_p_value": bench.test.known_p_value(statistic, sample),
        "degrees_of_freedom": None if freedom is None else chdtrc(freedom, statistic),
    }
    for method, p in offered.items():
        if p is None:
            continue
        for level in (_TEST_LEVEL, 0.5):
            size = np.mean(p <= level)
            # The allowance beyond the noise is for discrete statistics and for limiting laws.
            if abs(size - level) > 4 * np.sqrt(level * (1 - level) / _NULL_SAMPLES) + level / 10:
                raise bench.fault(
                    f"{size:.1%} of {_NULL_SAMPLES} p-values by {method} are at most {level}",
                    f"{method} describes another distribution, or its other tail",
                )


def is_large_for_a_bad_fit(bench: GofUnderTest) -> None:
    """Check that the test usually rejects at least one kind of clearly wrong distribution."""
    levels = bench.levels[:200]
    critical = np.quantile(bench.at_truth(bench.sample(levels)), 1 - _TEST_LEVEL)
    power = max(np.mean(bench.at_truth(bench.sample(f(levels))) > critical) for f in _DEPARTURES)
    if not power > 0.5:
        raise bench.fault(
            f"the test rejects {power:.0%} at most of samples that are far too early, late, narrow "
            "or wide",
            "the statistic is small for a bad fit, as a p-value or a correlation is; negate it",
        )


def counts_are_used_or_refused(bench: GofUnderTest) -> None:
    levels = np.sort(bench.levels[:4])
    count = np.where(np.arange(_SAMPLE_SIZE) < _SAMPLE_SIZE / 2, 3, 1)
    try:
        grouped = attrs.evolve(bench.sample(levels), count=count * np.ones(levels.shape))
        counted = bench.at_truth(grouped)
    except LifeframeError:
        return
    if not close(counted, expanded := bench.at_truth(bench.sample(levels.repeat(count, 1)))).all():
        finding = f"rows with counts give {counted}, but the same rows repeated give {expanded}"
        raise bench.fault(finding, "sample.weights is ignored; use it, or raise FitError")


def censoring_is_used_or_refused(bench: GofUnderTest) -> None:
    early = bench.sample(np.minimum(bench.levels[:4], 0.7))
    upper = np.where(bench.levels[:4] > 0.7, np.inf, early.lower)
    try:
        censored = bench.at_truth(CensoredSample(early.lower, upper))
    except LifeframeError:
        return
    if close(censored, bench.at_truth(early)).all():
        finding = "censored units give the same statistic as failures, which costs power"
        cause = "sample.running is ignored; use it, or raise FitError"
        raise WeaknessError(str(bench.fault(finding, cause)))
