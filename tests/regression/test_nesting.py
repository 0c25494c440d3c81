"""Likelihood-ratio tests of nested regressions, and models that must agree."""

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

RNG = np.random.default_rng(0)
LOAD, CELSIUS = np.tile([1.0, 2.0, 3.0], 8), np.repeat([60.0, 90.0], 12)
LOGS = 6 - 0.8 * LOAD - 0.01 * CELSIUS + RNG.normal(0, 0.5, 24)
TABLE = {"time": np.exp(LOGS), "load": LOAD, "celsius": CELSIUS}


def regress(terms, family="lognormal", **options):
    return lf.regress(TABLE, family, terms, **options)


def squares(*columns):
    return np.linalg.lstsq(np.column_stack([np.ones(24), *columns]), LOGS)[1][0]


def test_a_further_term_has_the_statistic_and_the_p_value_of_least_squares():
    null, full = regress("load"), regress(["load", "celsius"])
    ratio = squares(LOAD) / squares(LOAD, CELSIUS)
    found = lf.likelihood_ratio(null, full)
    assert (found.statistic, found.degrees_of_freedom) == pytest.approx((24 * np.log(ratio), 1))
    assert found.p_value == pytest.approx(stats.chi2.sf(found.statistic, 1))
    simulated = lf.likelihood_ratio(null, full, method="bootstrap", resamples=1999)
    exact = stats.f.sf(21 * (ratio - 1), 1, 21)
    assert simulated.p_value == pytest.approx(exact, abs=3 * simulated.monte_carlo_error + 5e-4)


@pytest.mark.parametrize(
    ("null", "full", "freedom"),
    [
        (lambda: lf.fit(TABLE["time"], "lognormal"), lambda: regress("load"), 1),
        (lambda: regress("log(load)"), lambda: regress("factor(load)"), 1),
        (
            lambda: regress("load", "exponential"),
            lambda: regress(["load", "celsius"], "weibull"),
            2,
        ),
        (lambda: regress("load"), lambda: regress("load", vary={"sigma": "celsius"}), 1),
    ],
)
def test_each_way_of_nesting_is_recognised(null, full, freedom):
    found = lf.likelihood_ratio(null(), full())
    assert (found.method, found.degrees_of_freedom) == ("chi-square", freedom)
    assert lf.likelihood_ratio(null(), full(), method="bootstrap", resamples=19).resamples == 19


@pytest.mark.parametrize(
    ("null", "full", "message"),
    [
        (lambda: regress("log(load)"), lambda: regress(["load", "celsius"]), "not known to be"),
        (lambda: regress(["load", "celsius"]), lambda: regress("load"), "smaller model first"),
        (lambda: regress("load"), lambda: regress(["load", "celsius"], "weibull"), "not known"),
        (lambda: lf.fit(LOAD, "lognormal"), lambda: regress("load"), "different data"),
    ],
)
def test_models_that_are_not_nested_are_refused(null, full, message):
    with pytest.raises(lf.DataError, match=message):
        lf.likelihood_ratio(null(), full())


def test_with_an_exponential_baseline_eyring_is_one_model_under_ph_and_aft():
    aft, ph = (regress("eyring(celsius)", "exponential", model=model) for model in ("aft", "ph"))
    assert ph.loglik == pytest.approx(aft.loglik)
    assert ph.params["eyring(celsius)"] == pytest.approx(-aft.params["eyring(celsius)"], rel=1e-5)
    assert ph.at(celsius=25).mean() == pytest.approx(aft.at(celsius=25).mean(), rel=1e-5)
