"""Tests of fit on rounded times."""

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

LIVES = stats.weibull_min(3, scale=10).rvs(400, random_state=2)


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize(
    ("times", "said"),
    [
        (LIVES.round(), "rounded to the nearest 1"),
        ((LIVES / 10).round(1), "rounded to the nearest 0.1"),
        (np.ceil(stats.expon(scale=2).rvs(2000, random_state=3)), "rounded up"),
    ],
)
def test_rounding_does_not_reject_the_true_family(times, said):
    family = "exponential" if "up" in said else "weibull"
    fit = lf.fit(times, family)
    test = lf.gof(fit, resamples=99, rng=0)
    assert test.p_value > 0.05
    assert codes(test) == ["rounded_times"]
    assert said in test.notes[0]


def test_the_test_is_that_of_the_stated_resolution():
    unasked = lf.gof(lf.fit(LIVES.round(), "weibull"), resamples=99, rng=0)
    stated = lf.fit(lf.Sample.from_times(LIVES.round(), resolution=1), "weibull")
    stated = lf.gof(stated, resamples=99, rng=0)
    assert (unasked.statistic, unasked.p_value) == pytest.approx((stated.statistic, stated.p_value))


@pytest.mark.parametrize("end", [11, np.inf])
def test_a_wrong_family_is_still_rejected(end):
    lives = stats.weibull_min(3, scale=10).rvs(1500, random_state=4).clip(0.6)
    sample = lf.Sample.from_times(np.minimum(lives, end).round(), lives <= end)
    assert lf.gof(lf.fit(sample, "lognormal"), resamples=99, rng=0).p_value <= 0.02


def test_a_comparison_says_that_it_allowed_for_rounding():
    comparison = lf.compare(LIVES.round(), ["weibull", "lognormal"])
    assert "rounded_times" in codes(comparison)
    assert "rejected" not in codes(comparison)


def test_a_stated_distribution_and_an_estimator_of_exact_times_are_tested_too():
    assert lf.gof("weibull(shape=3, scale=10)", data=LIVES.round(), resamples=99).p_value > 0.05
    assert lf.gof(lf.fit(LIVES.round(), "weibull", "moments"), resamples=99).p_value > 0.05


def test_a_regression_is_tested_as_rounded():
    load = np.repeat([1.0, 2.0], 200)
    model = lf.regress(
        {"time": np.maximum((LIVES / load).round(), 1), "load": load}, "weibull", ["load"]
    )
    assert "takes them as rounded" in " ".join(str(model.summarize()).split())


def test_fine_rounding_and_named_formulas_leave_the_statistic_as_published():
    fine, coarse = (lf.fit(LIVES.round(digits), "weibull") for digits in (2, 0))
    for fit, method in ((fine, None), (coarse, "known")):
        expected = stats.kstest(fit.sample.time, fit.distribution.cdf).statistic
        assert lf.gof(fit, "ks", method=method, resamples=19).statistic == pytest.approx(expected)


def test_a_test_of_exact_times_warns_of_ties():
    assert codes(lf.gof(lf.fit(LIVES.round(), "weibull"), "w_star", resamples=19)) == ["ties"]
