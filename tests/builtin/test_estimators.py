import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import lifeframe as lf

WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)
X = np.sort(WEIBULL.rvs(30, 7))
RANK = np.arange(1, 31)
FOR_CENSORED = [
    "ols",
    "wls",
    "cvm",
    "ad",
    "mps",
    "percentiles",
    "rank_regression_x",
    "rank_regression_y",
]

DEFINITIONS = {
    "ols": lambda d: ((d.cdf(X) - RANK / 31) ** 2).sum(),
    "wls": lambda d: (31**2 * 32 / (RANK * (31 - RANK)) * (d.cdf(X) - RANK / 31) ** 2).sum(),
    "cvm": lambda d: stats.cramervonmises(X, d.cdf).statistic,
    "ad": lambda d: -30 - ((2 * RANK - 1) * (d.logcdf(X) + d.logsf(X[::-1]))).mean(),
    "mps": lambda d: -np.log(np.diff(np.r_[0, d.cdf(X), 1])).sum(),
    "percentiles": lambda d: ((X - d.ppf(RANK / 31)) ** 2).sum(),
}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_an_estimator_minimises_its_textbook_objective(name):
    fit = lf.fit(X[::-1], "weibull", name)
    best = optimize.minimize(
        lambda v: DEFINITIONS[name](stats.weibull_min(v[0], scale=v[1])),
        [1.5, 100],
        method="Nelder-Mead",
        options={"xatol": 1e-6},
    )
    assert fit.objective == pytest.approx(best.fun, rel=1e-9)
    assert list(fit.params.values()) == pytest.approx(best.x, rel=1e-5)


def test_rank_regression_uses_johnsons_ranks_and_benards_medians():
    time, event = np.array([10, 30, 45, 49, 82, 90, 96, 100]), np.array([0, 1, 0, 1, 1, 1, 1, 0])
    # Johnson's adjusted ranks, worked by hand.
    ranks = np.array([1.125, 2.4375, 3.75, 5.0625, 6.375])
    x, z = np.log(time[event == 1]), np.log(-np.log1p(-(ranks - 0.3) / 8.4))
    sample = lf.Sample.from_times(time, event)
    spread, location = np.polyfit(z, x, 1)
    on_x = lf.fit(sample, "weibull", "rank_regression_x").params
    assert on_x == pytest.approx({"shape": 1 / spread, "scale": np.exp(location)})
    slope, intercept = np.polyfit(x, z, 1)
    on_y = lf.fit(sample, "weibull", "rank_regression_y").params
    assert on_y == pytest.approx({"shape": slope, "scale": np.exp(-intercept / slope)})
    for name in ("rank_regression_x", "rank_regression_y"):
        scale = lf.fit(sample, "weibull(shape=2)", name).params["scale"]
        assert scale == pytest.approx(np.exp((x - z / 2).mean()))


@pytest.mark.parametrize("family", ["gamma", "weibull", "lognormal", "weibull3"])
def test_moments_match_the_sample(family):
    fitted = lf.fit(X, family, "moments").distribution
    assert (fitted.mean(), fitted.var()) == pytest.approx((X.mean(), X.var()), rel=1e-7)
    if family == "weibull3":
        assert fitted.skewness() == pytest.approx(stats.skew(X), rel=1e-6)


def test_moments_skip_a_mean_that_is_fixed():
    sigma = lf.fit(X, "normal(mu=80)", "moments").params["sigma"]
    assert sigma == pytest.approx(np.sqrt(((X - 80) ** 2).mean()))


def test_moments_that_no_member_has_are_a_failure():
    with pytest.raises(lf.FitError, match="no member of lomax"):
        lf.fit(X, "lomax", "moments")


def test_mps_replaces_a_zero_spacing_by_the_density():
    x = np.array([1, 2, 2, 2, 5, 9, 9])
    fit = lf.fit(x, "weibull", "mps")
    fitted = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    spacings = np.diff(np.r_[0, fitted.cdf([1, 2, 5, 9]), 1])
    assert -fit.objective == pytest.approx(np.log(spacings).sum() + fitted.logpdf([2, 2, 9]).sum())


def test_mps_stays_bounded_with_ties_at_the_threshold():
    x = np.ceil(lf.distribution("weibull3", shape=0.6, scale=10, threshold=5).rvs(200, 0))
    assert lf.fit(x, "weibull3", "mps").status == "converged"


@pytest.mark.parametrize("name", [*FOR_CENSORED, "mle", "jackknife(ols)", "shrinkage"])
@given(seed=st.integers(0, 10_000))
def test_counts_and_row_order_change_nothing(name, seed):
    rng = np.random.default_rng(seed)
    time, count, order = X[::4], rng.integers(0, 4, 8) + (RANK[:8] % 2), rng.permutation(8)
    event = (rng.random(8) < 0.6) | (RANK[:8] % 2 == 1)
    grouped = lf.Sample.from_times(time[order], event[order], count[order])
    expanded = lf.Sample.from_times(time.repeat(count), event.repeat(count))
    one, other = (lf.fit_many([s], "lognormal", name).params for s in (grouped, expanded))
    # The jackknife multiplies the optimiser's error by the number of units.
    tolerance = 1e-5 * (count.sum() if "jackknife" in name else 1)
    np.testing.assert_allclose(list(one.values()), list(other.values()), rtol=tolerance)


@pytest.mark.parametrize("name", FOR_CENSORED)
def test_censored_samples_are_fitted_consistently(name):
    lives, limits = WEIBULL.rvs(20_000, 1), 1.3 * WEIBULL.rvs(20_000, 2)
    sample = lf.Sample.from_times(np.minimum(lives, limits), lives <= limits)
    assert lf.fit(sample, "weibull", name).params == pytest.approx(WEIBULL.params, rel=0.04)


@pytest.mark.parametrize("name", [*FOR_CENSORED, "moments"])
@pytest.mark.parametrize(
    "sample",
    [
        lf.Sample.from_intervals([0, 2, 5], [2, 5, 9]),
        lf.Sample.from_times([3, 5, 9], entry=[1, 0, 2]),
    ],
)
def test_a_refusal_names_an_estimator_that_works(name, sample):
    with pytest.raises(lf.FitError, match="Use mle"):
        lf.fit(sample, "weibull", name)


def test_an_outside_objective_may_have_kinks_and_any_scale():
    class LargestGap(lf.Estimator):
        name = "largest_gap"

        def objective(self, distribution, x):
            return 1e-12 * abs(distribution.cdf(x) - (RANK - 0.5) / 30).max(axis=-1)

    best = optimize.minimize(
        lambda v: (
            stats.ks_1samp(X, stats.weibull_min(v[0], scale=v[1]).cdf, method="asymp").statistic
        ),
        [1.5, 100],
        method="Nelder-Mead",
    )
    fit = lf.fit(X, "weibull", LargestGap())
    assert fit.status == "converged"
    assert 1e12 * fit.objective + 1 / 60 == pytest.approx(best.fun, abs=1e-5)


def test_an_outside_function_of_one_sample_is_batched_and_checked():
    class Median(lf.Estimator):
        name = "median"

        def estimate_one(self, family, sample, fixed):
            if sample.time.max() > 100:
                raise lf.FitError("too long")
            return {"rate": np.log(2) / (np.median(sample.time) - 1)}

    many = lf.fit_many([[1, 3, 5], [1, 2, 500], [0.1, 0.2, 0.3]], "exponential", Median())
    assert many.params["rate"][0] == pytest.approx(np.log(2) / 2)
    assert many.reasons.tolist() == ["", "too long", "the estimate of rate lies outside (0, inf)"]


def test_exact_ranks_of_grouped_ties_give_reliasofts_figures():
    sample = lf.Sample.from_times([100, 125, 175, 200], [1, 1, 1, 0], [2, 3, 5, 1500])
    fit = lf.fit(sample, "weibull", "rank_regression_x(ranks='exact', ties='group')")
    assert (round(fit.params["shape"], 4), round(fit.params["scale"], 2)) == (3.1998, 814.29)


@pytest.mark.parametrize("axis", "xy")
@pytest.mark.parametrize("fixed", [{}, {"threshold": 50}])
def test_rank_regression_finds_the_threshold_of_points_on_a_line(axis, fixed):
    truth = {"shape": 1.7, "scale": 30, "threshold": 50}
    times = lf.distribution("weibull3", **truth).ppf((np.arange(1, 13) - 0.3) / 12.4)
    fit = lf.fit(times, "weibull3", f"rank_regression_{axis}", fixed=fixed)
    assert fit.params == pytest.approx(truth, rel=1e-4)
