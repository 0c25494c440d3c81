import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

TIMES = lf.distribution("weibull", shape=1.3, scale=10).rvs(60, rng=2)


class LinearHazard(lf.Family):
    name = "linear_hazard"
    parameters = (lf.Parameter("rate"), lf.Parameter("wear", closed="lower"))
    submodels = {"exponential": {"wear": 0.0}}

    def logsf(self, x, rate, wear):
        return -x * (rate + wear * x / 2)

    def logpdf(self, x, rate, wear):
        return np.log(rate + wear * x) + self.logsf(x, rate, wear)


def ratio(null, full, times=TIMES, **options):
    return lf.likelihood_ratio(lf.fit(times, null), lf.fit(times, full), **options)


@pytest.mark.parametrize(
    ("null", "full", "freedom"),
    [
        ("exponential", "weibull", 1),
        ("weibull(shape=1)", "weibull", 1),
        ("weibull(shape=1, scale=10)", "weibull(shape=1)", 1),
        ("exponential", "marshall_olkin(weibull)", 2),
        ("marshall_olkin(exponential)", "marshall_olkin(weibull)", 1),
    ],
)
def test_an_interior_null_has_the_chi_square_law(null, full, freedom):
    result = ratio(null, full)
    statistic = 2 * (lf.fit(TIMES, full).loglik - lf.fit(TIMES, null).loglik)
    assert (result.method, result.degrees_of_freedom) == ("chi-square", freedom)
    assert result.p_value == pytest.approx(stats.chi2.sf(statistic, freedom))


def test_redundant_parameters_are_not_counted():
    result = ratio("rayleigh_rayleigh", "tlg_rr", lf.dataset("printers"))
    assert (result.degrees_of_freedom, round(result.p_value, 3)) == (1, 0.029)


def test_a_null_on_a_bound_halves_the_p_value_as_the_bootstrap_confirms():
    times = lf.distribution("exponential", rate=0.1).rvs(400, rng=np.random.default_rng(8)) ** 0.95
    result = ratio("exponential", LinearHazard(), times)
    assert result.method == "chi-bar-square"
    assert result.p_value == pytest.approx(stats.chi2.sf(result.statistic, 1) / 2)
    simulated = ratio("exponential", LinearHazard(), times, method="bootstrap", resamples=299)
    assert simulated.p_value == pytest.approx(
        result.p_value, abs=3 * simulated.monte_carlo_error + 0.01
    )


def test_an_estimate_on_the_null_bound_has_p_value_one():
    result = ratio("exponential", LinearHazard(), TIMES**3)
    assert (result.statistic, result.p_value) == (0, 1)


def test_a_null_that_is_only_a_limit_is_simulated():
    class Limit(LinearHazard):
        parameters = (lf.Parameter("rate"), lf.Parameter("wear"))

    result = ratio("exponential", Limit(), resamples=39)
    assert result.method == "bootstrap"
    assert "wear towards 0" in result.notes[0]
    with pytest.raises(lf.FitError, match="No large-sample distribution"):
        ratio("exponential", Limit(), method="asymptotic")


@pytest.mark.parametrize("full", ["lomax", "gompertz"])
def test_a_limit_that_no_one_declared_is_found(full):
    result = ratio("exponential", full, resamples=39)
    assert result.method == "bootstrap"
    # These data wear out, which a Gompertz can follow and a Lomax cannot.
    assert result.p_value == 1 if full == "lomax" else result.p_value < 0.2


@pytest.mark.parametrize(
    ("null", "full", "message"),
    [
        ("weibull", "exponential", "smaller model first"),
        ("weibull", "weibull", "not known to be a special case"),
        ("exponential", "inverted_kumaraswamy", "not known to be a special case"),
        ("weibull(shape=1, scale=10)", "weibull(shape=2)", "not known to be a special case"),
    ],
)
def test_models_that_are_not_nested_are_refused(null, full, message):
    with pytest.raises(lf.DataError, match=message):
        ratio(null, full)


def test_other_data_and_other_estimators_are_refused():
    full = lf.fit(TIMES, "weibull")
    with pytest.raises(lf.DataError, match="different data"):
        lf.likelihood_ratio(lf.fit(TIMES[1:], "exponential"), full)
    with pytest.raises(lf.FitError, match="needs maximum likelihood"):
        lf.likelihood_ratio(lf.fit(TIMES, "exponential", "ols"), full)
