import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifeframe as lf

WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)
HALF_CHI2 = stats.chi2.ppf(0.95, 1) / 2


@pytest.fixture(scope="module")
def fit():
    lives = WEIBULL.rvs(30, 4)
    return lf.fit(lf.Sample.from_times(np.minimum(lives, 130), lives <= 130), "weibull")


def test_wald_bounds_of_a_rate_have_their_closed_form():
    interval = lf.fit([1, 2, 3, 6], "exponential").interval("rate", method="wald", level=0.9)
    factor = np.exp(stats.norm.ppf(0.95) / 2)
    assert (interval.lower, interval.upper) == pytest.approx((1 / 3 / factor, factor / 3), rel=1e-6)


@pytest.mark.parametrize(
    ("target", "at", "scale_given"),
    [
        ("scale", None, lambda value, shape: value),
        ("ppf", 0.1, lambda value, shape: value / (-np.log(0.9)) ** (1 / shape)),
        ("sf", 50, lambda value, shape: 50 / (-np.log(value)) ** (1 / shape)),
        ("hazard", 50, lambda value, shape: 50 * (shape / 50 / value) ** (1 / shape)),
        ("mean", None, lambda value, shape: value / stats.weibull_min.mean(shape)),
    ],
)
def test_profile_bounds_lie_where_a_reparametrised_likelihood_says(fit, target, at, scale_given):
    interval = fit.interval(target, at, method="profile")
    assert interval.lower < interval.estimate < interval.upper
    for bound in (interval.lower, interval.upper):
        best = optimize.minimize_scalar(
            lambda k, bound=bound: (
                -fit.sample.loglik(lf.distribution("weibull", shape=k, scale=scale_given(bound, k)))
            ),
            bounds=(0.3, 6),
        )
        assert fit.loglik + best.fun == pytest.approx(HALF_CHI2, abs=1e-5)


def test_the_profile_curve_passes_through_the_bounds(fit):
    interval = fit.interval("shape", method="profile")
    curve = fit.profile("shape", [interval.lower, interval.estimate, interval.upper])
    assert_allclose(fit.loglik - curve, [HALF_CHI2, 0, HALF_CHI2], atol=1e-5)


@pytest.mark.parametrize("design", ["complete", "type_1(113)"])
def test_profile_intervals_cover_as_they_claim(design):
    batch = lf.design(design).draw(WEIBULL, 30, 1500, np.random.default_rng(0))
    fits = lf.fit_many(batch, "weibull")
    for name, at, truth in (("shape", None, 1.5), ("ppf", 0.1, WEIBULL.ppf(0.1))):
        bounds = fits.interval(name, at)
        assert 0.93 <= ((bounds.lower < truth) & (truth < bounds.upper)).mean() <= 0.97


def test_bootstrap_bounds_of_a_rate_approach_their_closed_form():
    x = lf.distribution("exponential", rate=2).rvs(15, 0)
    interval = lf.fit(x, "exponential").interval(
        "rate", method="bootstrap", resamples=40_000, rng=1
    )
    # A resampled estimate is the estimate times 15 / G, for a gamma variable G.
    levels = stats.norm.cdf(
        2 * stats.norm.ppf(stats.gamma.sf(15, 15)) + stats.norm.ppf([0.025, 0.975])
    )
    assert_allclose(
        [interval.lower, interval.upper], 15 / x.mean() / stats.gamma.isf(levels, 15), rtol=0.01
    )


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_bounds_on_reliability_stay_in_range_with_three_failures(method):
    sample = lf.Sample.from_times([120, 340, 800, 1000], [1, 1, 1, 0], count=[1, 1, 1, 497])
    times = np.r_[0, np.geomspace(1e-3, 1e9, 13)]
    band = lf.fit(sample, "weibull").interval("sf", times, method=method, resamples=199, rng=0)
    assert band.lower.shape == times.shape
    assert ((band.lower >= 0) & (band.lower <= band.estimate)).all()
    assert ((band.estimate <= band.upper) & (band.upper <= 1)).all()
    assert band.lower[0] == 1


def test_other_estimators_get_their_own_uncertainty():
    x = WEIBULL.rvs(60, 0)
    fit = lf.fit(x, "weibull", "ols")
    spread = (
        lf.fit_many(fit.distribution.rvs((3000, 60), 1), "weibull", "ols").params["shape"].std()
    )
    assert fit.standard_errors["shape"] == pytest.approx(spread, rel=0.1)
    assert spread > 1.1 * lf.fit(x, "weibull").standard_errors["shape"]
    assert fit.interval("shape", resamples=99).method == "bootstrap"
    with pytest.raises(lf.FitError, match="bootstrap"):
        fit.interval("shape", method="profile")


def test_a_ridge_leaves_an_open_end_and_no_wald_bounds():
    fit = lf.fit(lf.distribution("weibull", shape=1.2, scale=3).rvs(60, 0), "lomax")
    interval = fit.interval("shape")
    assert interval.upper == np.inf
    assert fit.loglik - fit.profile("shape", interval.lower) == pytest.approx(HALF_CHI2, abs=1e-4)
    assert np.isnan(fit.interval("shape", method="wald").lower)


def test_the_bootstrap_repeats_with_its_seed(fit):
    one, same, other = (
        fit.interval("shape", method="bootstrap", resamples=99, rng=s) for s in (1, 1, 2)
    )
    assert one.lower == same.lower != other.lower


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": "shap"}, "Did you mean 'shape'"),
        ({"target": "sf"}, "needs at="),
        ({"target": "shape", "at": 3}, "takes no at="),
        ({"target": "ppf", "at": 10}, "between 0 and 1"),
        ({"target": "shape", "level": 95}, "such as 0.95"),
        ({"target": "shape", "method": "walt"}, "Did you mean 'wald'"),
        ({"target": "shape", "method": "bootstrap", "resamples": 0}, "resamples"),
    ],
)
def test_bad_requests_are_explained(fit, arguments, message):
    with pytest.raises(lf.DataError, match=message):
        fit.interval(**arguments)


@pytest.mark.parametrize("family", ["generalized_gamma", "topp_leone_g(weibull)"])
def test_bounds_on_a_narrow_ridge_are_those_of_its_limit(load_sample, family):
    sample = load_sample("public/aarset_devices.csv")
    fit = lf.fit(sample, family)
    assert fit.status == "boundary"
    assert "towards -inf" not in fit.notes[0]
    # Both families tend to the power function law, F = (x / end)**power.
    power, end = np.meshgrid(np.linspace(0.3, 1.5, 1500), np.linspace(86, 100, 1500))
    loglik = 50 * np.log(power / end**power) + (power - 1) * np.log(sample.lower).sum()
    b10 = (end * 0.1 ** (1 / power))[loglik > loglik.max() - HALF_CHI2]
    interval = fit.interval("ppf", at=0.1)
    assert (interval.lower, interval.upper) == pytest.approx((b10.min(), b10.max()), rel=0.01)


def test_a_pull_that_leaps_over_a_bound_is_stiffened(load_sample):
    fit = lf.fit(load_sample("public/aarset_devices.csv"), "generalized_gamma")
    # The limiting power function law gives 30.30 and 41.84, on a grid as above.
    mean = fit.interval("mean")
    assert (mean.lower, mean.upper) == pytest.approx((30.30, 41.84), rel=1e-3)
    assert fit.interval("q").upper == np.inf
    assert "mu" not in fit.standard_errors


def test_an_upper_bound_on_a_mean_that_may_not_exist_is_open():
    sample = lf.Sample.from_times([310, 540, 720, 980, 1150, 1500], [1, 1, 1, 1, 0, 0])
    assert lf.fit(sample, "lomax").interval("mean").upper == np.inf


def test_the_covariance_of_a_normal_fit_has_its_closed_form():
    found = lf.fit([3.0, 5, 8, 13, 21], "normal")
    variance = found.params["sigma"] ** 2
    assert_allclose(found.covariance, np.diag([variance / 5, variance / 10]), rtol=1e-5, atol=1e-6)


def test_conditional_reliability_is_a_ratio_of_reliabilities():
    assert WEIBULL.conditional_reliability(300, age=100) == pytest.approx(np.exp(1 - 8))
