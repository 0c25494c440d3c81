"""Inputs on which a fit must say what is wrong."""

import numpy as np
import pytest

import lifeframe as lf

STEEP_START = lf.distribution("weibull3", shape=0.7, scale=10, threshold=5)


def test_one_failure_after_every_running_unit_has_no_optimum():
    sample = lf.Sample.from_times([810, 840, 905, 930, 960], [0, 0, 0, 0, 1])
    with pytest.raises(
        lf.FitError, match=r"no finite optimum: every failure is at 960.*Fix a shape"
    ):
        lf.fit(sample, "weibull")
    scale = lf.fit(sample, "weibull", fixed={"shape": 2}).params["scale"]
    assert scale == pytest.approx(np.linalg.norm(sample.lower), rel=1e-12)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "weibull3"])
@pytest.mark.parametrize("estimator", ["mle", "ols", "mps", "moments", "jackknife(mle)"])
def test_equal_values_have_no_optimum(family, estimator):
    with pytest.raises(lf.FitError, match="all values are equal"):
        lf.fit([7, 7, 7, 7], family, estimator)


def test_a_likelihood_that_collapses_on_a_fixed_location_is_unbounded():
    with pytest.raises(lf.FitError, match="unbounded as sigma runs towards 0"):
        lf.fit([7, 7, 7], "normal", fixed={"mu": 7})


def test_overlapping_intervals_have_no_optimum():
    with pytest.raises(lf.FitError, match="one and the same time"):
        lf.fit(lf.Sample.from_intervals([1, 2, 0], [5, 6, 4]), "weibull")


def test_units_that_all_failed_before_inspection_have_no_optimum():
    with pytest.raises(lf.FitError, match="no finite optimum"):
        lf.fit(lf.Sample.from_intervals([0, 0], [5, 6]), "exponential")


def test_a_failure_at_zero_is_never_shifted():
    with pytest.raises(lf.DataError, match=r"time 0 .* in row 1.*left-censored"):
        lf.fit([0, 3.1, 4.7, 8.2], "weibull")
    assert lf.fit([0, 3.1, 4.7, 8.2], "exponential").params["rate"] == pytest.approx(0.25)


def test_an_interval_starts_no_earlier_than_its_entry():
    sample = lf.Sample.from_intervals(
        [0, 0, 14, 19, 23, 26, 31], [12, 17, 14, 19, 23, 35, np.inf], entry=[5, 8, 5, 0, 10, 10, 0]
    )
    fit = lf.fit(sample, "weibull")
    assert [*fit.params.values(), fit.loglik] == pytest.approx(
        [1.920829, 21.709026, -15.805840], abs=1e-6
    )


def test_weibull3_finds_the_interior_maximum(load_sample):
    fit = lf.fit(load_sample("public/alloy_t7987.csv"), "weibull3")
    assert fit.status == "converged"
    assert list(fit.params.values()) == pytest.approx([1.32015, 93.2642, 92.9928], rel=5e-6)
    assert list(fit.standard_errors.values()) == pytest.approx([0.1565, 9.4082, 1.9516], rel=5e-4)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_weibull3_with_a_shape_below_one_is_unbounded_and_mps_fits_it(seed, unit):
    x = unit * STEEP_START.rvs(100, seed)
    with pytest.raises(lf.FitError, match=r"unbounded as threshold approaches.*mps"):
        lf.fit(x, "weibull3")
    fit = lf.fit(x, "weibull3", "mps")
    assert fit.params["shape"] == pytest.approx(0.7, abs=0.15)
    assert fit.params["threshold"] / unit == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_weibull3_on_left_skewed_data_is_a_boundary(seed):
    x = 100 - np.random.default_rng(seed).exponential(5, 80)
    fit = lf.fit(x, "weibull3")
    assert fit.status == "boundary"
    assert "shape towards inf" in fit.notes[0]
    assert "threshold towards -inf" in fit.notes[0]
    assert fit.standard_errors == {}
    # The limit is the Gumbel law; rounding stops the search at a shape of some ten thousand.
    assert 0 <= lf.fit(x, "gumbel_min").loglik - fit.loglik < 0.01


def test_a_ridge_to_a_simpler_family_is_a_boundary():
    x = lf.distribution("weibull", shape=2, scale=3).rvs(60, 0)
    fit = lf.fit(x, "lomax")
    assert fit.status == "boundary"
    assert fit.loglik == pytest.approx(lf.fit(x, "exponential").loglik, abs=1e-6)


def test_a_support_that_ends_at_the_data_is_a_boundary():
    x = np.array([2.5, 3, 4, 7, 20])
    fit = lf.fit(x, "pareto")
    assert fit.params == pytest.approx({"shape": 5 / np.log(x / 2.5).sum(), "scale": 2.5})
    assert fit.status == "boundary"
    assert "scale is at the smallest observation" in fit.notes[0]


@pytest.mark.parametrize(
    ("family", "free"),
    [
        ("exponentiated(inverse_weibull)", 2),
        ("exponentiated(exponentiated(weibull))", 3),
        ("shifted(normal)", 2),
        ("exponentiated(gumbel_max)", 2),
        ("exponentiated(weibull)", 3),
    ],
)
def test_redundant_parameters_are_found_and_not_counted(family, free):
    fit = lf.fit(lf.distribution("gamma", shape=6, scale=2).rvs(200, 1), family)
    assert fit.n_free == free
    assert len(fit.standard_errors) == free
    assert any("redundant" in note for note in fit.notes) == (len(fit.params) > free)
    assert fit.aic == pytest.approx(2 * free - 2 * fit.loglik)


def test_fixing_one_of_two_redundant_parameters_frees_the_other():
    x = lf.distribution("gamma", shape=6, scale=2).rvs(200, 1)
    fit = lf.fit(x, "shifted(normal)", fixed={"mu": 2})
    assert fit.params["threshold"] == pytest.approx(x.mean() - 2)
    assert fit.n_free == 2


def test_the_best_of_several_optima_is_returned():
    class Cauchy(lf.Family):
        name = "cauchy"
        parameters = (lf.Parameter("centre", lower=-np.inf),)
        support = (-np.inf, np.inf)

        def logpdf(self, x, centre):
            return -np.log(np.pi * (1 + (x - centre) ** 2))

        def logcdf(self, x, centre):
            return np.log(np.arctan2(1, centre - x) / np.pi)

        def starts(self, time, p):
            return [(time[:, :1],), (time[:, -1:],)]

    fit = lf.fit([1, 1.5, 30, 30.2, 30.4], Cauchy())
    assert fit.params["centre"] == pytest.approx(30.2, abs=0.05)


@pytest.mark.parametrize("seed", [3, 6, 11, 12, 13, 18, 21])
def test_a_ridge_that_narrows_to_a_wall_is_neither_converged_nor_unbounded(seed):
    # As q grows, the generalized gamma law becomes a power law that ends at the largest time.
    x = 80 * np.random.default_rng(seed).random(50) ** 1.4
    fit = lf.fit(x, "generalized_gamma")
    assert (fit.status, len(fit.notes)) == ("boundary", 1)
    assert "q towards inf" in fit.notes[0]
    power = -1 / np.log(x / x.max()).mean()
    assert fit.loglik == pytest.approx(np.log(power / x * (x / x.max()) ** power).sum(), abs=1e-3)
    mean = fit.interval("mean")
    assert mean.lower < 0.9 * mean.estimate < 1.1 * mean.estimate < mean.upper


def test_a_running_unit_beyond_every_failure_lies_inside_a_fitted_support():
    pytest.importorskip("lifeframe_topp_leone")
    fit = lf.fit(lf.Sample.from_times([96, 98, 100, 104, 400], [1, 1, 1, 1, 0]), "topp_leone")
    assert fit.params["b"] > 400


def test_a_search_that_stops_along_a_wall_gives_no_estimate():
    x, family = np.array([2.0, 2.4, 3.1, 3.3, 5.0]), "shifted(pareto)"
    with pytest.raises(lf.FitError, match=r"end of the support.*mps"):
        lf.fit(x, family)
    assert lf.fit(x, family, "mps").distribution.support[0] < 2
