import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import lifeframe as lf

INF = np.inf
TIME = np.array([3, 4, 4, 6, 7, 7, 9, 12, 15, 15.0])
EVENT = np.array([1, 1, 0, 1, 1, 1, 0, 1, 0, 0])
SAMPLE = lf.Sample.from_times(TIME, EVENT)


def test_kaplan_meier_and_its_bounds_agree_with_scipy():
    expected = stats.ecdf(stats.CensoredData.right_censored(TIME, EVENT == 0)).sf
    band, curve = (
        expected.confidence_interval(0.9, method="log-log"),
        lf.kaplan_meier(SAMPLE, level=0.9),
    )
    assert curve(np.arange(20)) == pytest.approx(expected.evaluate(np.arange(20)))
    assert curve.lower == pytest.approx(band.low.evaluate(curve.time))
    assert curve.upper == pytest.approx(band.high.evaluate(curve.time))
    assert curve.at_risk.tolist() == [10, 9, 7, 6, 3]
    assert curve.median() == 7


def test_nelson_aalen_sums_the_hazard():
    assert lf.nelson_aalen(SAMPLE).cumulative_hazard(7) == pytest.approx(
        1 / 10 + 1 / 9 + 1 / 7 + 2 / 6
    )


def test_counts_and_late_entry_set_the_units_at_risk():
    sample = lf.Sample.from_times([2, 5, 6, 8], [1, 1, 0, 1], [2, 1, 3, 1], entry=[1, 1, 2, 5])
    curve = lf.kaplan_meier(sample)
    assert curve.at_risk.tolist() == [3, 4, 1]
    assert curve.survival == pytest.approx([1 / 3, 1 / 4, 0])
    assert "conditional on survival to 1" in curve.notes[0]


def test_a_risk_set_that_empties_is_reported():
    curve = lf.kaplan_meier(lf.Sample.from_times([2, 8], entry=[0, 5]))
    assert "says nothing about later ages" in curve.notes[0]


@pytest.mark.parametrize("entry", [None, [0, 0, 1, 1, 3.5, 0, 5, 6.5, 2, 0]])
def test_turnbull_on_narrow_intervals_is_kaplan_meier(entry):
    narrow = lf.Sample.from_intervals(TIME - 1e-6 * EVENT, np.where(EVENT, TIME, INF), entry=entry)
    found, expected = (
        lf.turnbull(narrow),
        lf.kaplan_meier(lf.Sample.from_times(TIME, EVENT, entry=entry)),
    )
    for name in ("time", "survival", "lower", "upper"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=1e-7)


def test_turnbull_on_single_inspections_is_the_isotonic_regression():
    rng = np.random.default_rng(0)
    look = np.sort(rng.uniform(0, 3, 300))
    failed = rng.exponential(size=300) < look
    curve = lf.turnbull(
        lf.Sample.from_intervals(np.where(failed, 0, look), np.where(failed, look, INF))
    )
    assert curve.cdf(look) == pytest.approx(optimize.isotonic_regression(failed).x, abs=1e-7)


@given(st.lists(st.tuples(st.integers(1, 9), st.sampled_from([0, 1, 2, 5, INF])), min_size=1))
def test_turnbull_maximises_the_likelihood_with_bounds_in_range(rows):
    lower, width = np.array(rows, dtype=float).T
    upper = lower + width
    curve = lf.turnbull(lf.Sample.from_intervals(lower, upper))
    assert (np.diff([0 * curve.time, curve.lower, curve.survival, curve.upper], axis=0) >= 0).all()
    assert (curve.upper <= 1).all()
    # At the maximum, moving probability to any one time lowers the likelihood.
    opening = np.where(width == 0, lower - 0.25, lower)
    chance = curve(opening) - np.where(upper < INF, curve(upper), 0)
    points = np.arange(1, 16, 0.5)[:, None]
    assert (((opening < points) & (points <= upper)) / chance).mean(axis=1).max() < 1 + 1e-5


def test_intervals_are_sent_to_turnbull():
    with pytest.raises(lf.DataError, match="Use turnbull"):
        lf.kaplan_meier(lf.Sample.from_intervals([1, 2], [2, 3]))


def test_describe_gives_the_published_summary_of_the_sprinklers():
    found = lf.describe(lf.dataset("pivot_sprinklers"))
    statistics = (found.mean, found.median, found.variance_n, found.skewness, found.kurtosis)
    assert statistics == pytest.approx((3.233, 3.1, 1.97921, 0.830864, 3.95947), abs=5e-6)
    assert [count for _, _, count in found.frequencies] == [3, 15, 27, 28, 17, 4, 3, 2, 1]


def test_describe_weighs_counts_and_loses_no_failure_to_the_edges():
    count = np.arange(10)
    found, each = (
        lf.describe(lf.Sample.from_times(TIME, count=count), bins=[5, 10]),
        TIME.repeat(count),
    )
    expected = (each.var(ddof=1), np.median(each), stats.skew(each), 4)
    assert (found.variance, found.median, found.skewness, found.min) == pytest.approx(expected)
    assert found.frequencies == ((-INF, 5, 3), (5, 10, 18), (10, INF, 24))


def test_describe_leaves_out_what_censoring_would_bias():
    found = lf.describe(SAMPLE)
    assert (found.mean, found.variance, found.median) == (None, None, 7)
    assert found.time_per_failure == pytest.approx(TIME.sum() / 6)
    assert "mean" not in found.summary()


@pytest.mark.parametrize("times", [[7], [0, 0], [7, 7, 7], [1e-200, 3e-200], [0.1, 0.2, 0.3]])
def test_describe_takes_degenerate_samples(times):
    assert sum(count for _, _, count in lf.describe(times).frequencies) == len(times)


def test_a_quantiles_bounds_are_where_scipys_bounds_on_the_curve_reach_it():
    lives = lf.distribution("weibull", shape=1.5, scale=10).rvs(80, 0)
    time, failed = np.minimum(lives, 12), lives < 12
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        band = theirs.confidence_interval(0.9, method="log-log")
    found = lf.kaplan_meier(lf.Sample.from_times(time, failed), level=0.9).interval(
        "ppf", [0.3, 0.9]
    )
    for ours, curve in (
        (found.estimate, theirs),
        (found.lower, band.low),
        (found.upper, band.high),
    ):
        assert ours[0] == curve.quantiles[curve.probabilities <= 0.7 + 1e-9][0]
    assert (np.isnan(found.estimate[1]), found.lower[1], found.upper[1]) == (True, 12, np.inf)


def test_a_curve_is_bounded_before_its_first_failure_and_unknown_after_its_last_unit():
    curve = lf.kaplan_meier(lf.Sample.from_times([5, 8], [1, 0], [1, 9]))
    found = curve.interval("sf", [2, 9], side="lower")
    assert found.lower == pytest.approx([0.05 ** (1 / 10), 0])
    assert np.isnan(found.estimate[1])
