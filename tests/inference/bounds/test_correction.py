"""The default bounds: the profile likelihood with the small-sample correction r*."""

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

FIVE = lf.fit([38, 71, 96, 130, 204], "weibull")
STOPPED = lf.Sample.from_times([120, 260, 345, 480, 590, 590], [1, 1, 1, 1, 1, 0], [1] * 5 + [95])


def test_the_bounds_of_a_normal_mean_are_close_to_students():
    logs = np.log([3.0, 4.0, 7.0, 12.0, 13.0, 20.0])
    found = lf.fit(np.exp(logs), "lognormal").interval("mu")
    exact = stats.t.interval(0.95, 5, logs.mean(), stats.sem(logs))
    assert found.method == "corrected_profile"
    assert (found.lower, found.upper) == pytest.approx(exact, abs=0.03)


def test_the_widened_bound_of_an_exponential_rate_is_the_exact_one():
    fit = lf.fit([1, 2, 6], "exponential")
    found, plain = fit.interval("rate"), fit.interval("rate", method="profile")
    assert found.lower == pytest.approx(stats.chi2.ppf(0.025, 6) / 18, rel=3e-3)
    assert found.upper == plain.upper


def test_a_normal_regression_slope_is_close_to_students():
    load = np.repeat([1.0, 2.0, 3.0], 4)
    logs = 5 - load + np.random.default_rng(0).normal(0, 0.5, 12)
    line = stats.linregress(load, logs)
    found = lf.regress({"time": np.exp(logs), "load": load}, "lognormal", "load").interval("load")
    exact = stats.t.interval(0.95, 10, line.slope, line.stderr)
    assert (found.lower, found.upper) == pytest.approx(exact, abs=0.05 * line.stderr)


# The ranges hold Lawless's exact conditional bounds.
@pytest.mark.parametrize(
    ("fit", "level", "target", "end", "accepted"),
    [
        (FIVE, 0.95, "shape", "lower", (0.504, 0.675)),
        (FIVE, 0.95, "b10", "lower", (1.13, 3.68)),
        (lf.fit(STOPPED, "weibull"), 0.9, "shape", "lower", (0.386, 0.489)),
        (lf.fit(STOPPED, "weibull"), 0.9, "b10", "upper", (4590, 8670)),
    ],
)
def test_the_widened_end_matches_the_exact_one(fit, level, target, end, accepted):
    assert accepted[0] < getattr(fit.interval(target, level=level), end) < accepted[1]


@pytest.mark.parametrize(
    ("truth", "units", "design"),
    [
        ("weibull(shape=1.5, scale=100)", 5, "complete"),
        ("weibull(shape=1.5, scale=100)", 30, "type_2(5)"),
        ("lognormal(mu=4, sigma=1)", 12, "random(0.3)"),
        ("gamma(shape=2, scale=50)", 5, "complete"),
    ],
)
def test_neither_tail_exceeds_four_percent(truth, units, design):
    life = lf.distribution(truth)
    samples = lf.design(design).draw(life, units, 2000, np.random.default_rng(0))
    found = lf.fit_many(samples, life.family).interval("b10")
    assert (found.lower > life.ppf(0.1)).mean() < 0.04
    assert (found.upper < life.ppf(0.1)).mean() < 0.04
    assert ((found.lower > life.ppf(0.1)) | (found.upper < life.ppf(0.1))).mean() > 0.03


def test_late_entry_of_an_exponential_life_only_moves_its_origin():
    lives, entry = np.array([1.0, 2.0, 6.0, 3.0]), np.array([5.0, 0.0, 9.0, 2.0])
    late = lf.fit(lf.Sample.from_times(lives + entry, entry=entry), "exponential").interval("rate")
    assert late.lower == pytest.approx(lf.fit(lives, "exponential").interval("rate").lower, 1e-5)


def test_narrow_intervals_give_the_bounds_of_exact_times():
    times = FIVE.sample.time
    narrow = lf.fit(lf.Sample.from_intervals(times - 0.01, times + 0.01), "weibull")
    assert narrow.interval("b10").lower == pytest.approx(FIVE.interval("b10").lower, rel=1e-3)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_correction_follows_the_time_unit(factor):
    other = lf.fit(FIVE.sample.time * factor, "weibull").interval("b10")
    assert other.lower == pytest.approx(factor * FIVE.interval("b10").lower, rel=1e-4)


def test_a_support_that_moves_keeps_the_plain_profile():
    fit = lf.fit(50 + lf.distribution("weibull", shape=3, scale=40).rvs(25, 0), "weibull3")
    assert fit.interval("b10").lower == fit.interval("b10", method="profile").lower


def test_thousands_of_failures_need_no_correction_even_where_the_profile_follows_a_ridge():
    rng = np.random.default_rng(1)
    life, end = 9000 * rng.weibull(1.8, 25_000), rng.uniform(100, 4000, 25_000)
    time = np.minimum(life, end).round(1).clip(0.1)
    fit = lf.fit(lf.Sample.from_times(time, life <= end), "generalized_gamma")
    plain, corrected = fit.interval("mean", method="profile"), fit.interval("mean")
    assert corrected.lower == pytest.approx(plain.lower, rel=0.01)
