import json
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import lifeframe as lf

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())
MODEL_1 = lf.distribution("tlg_rr", alpha=1.5, beta=1.5, theta=1.5)


def stated(row):
    return lf.distribution(row["distribution"], **row["params"])


@pytest.fixture(scope="module")
def printers():
    return lf.dataset("printers")


@pytest.mark.parametrize("row", REFERENCE["functions"])
def test_reference_functions(row):
    for name in ("logpdf", "logcdf", "logsf"):
        assert getattr(stated(row), name)(row["x"]) == pytest.approx(row[name], rel=1e-10, abs=0)


def test_reference_quantiles_and_moments():
    for row in REFERENCE["quantiles"]:
        assert stated(row).ppf(row["p"]) == pytest.approx(row["x"], rel=1e-10, abs=0)
    for row in REFERENCE["moments"]:
        assert stated(row).moment(row["order"]) == pytest.approx(row["value"], rel=1e-7)


@pytest.mark.parametrize("row", REFERENCE["fits"])
def test_reference_fits(printers, row):
    fit = lf.fit(printers, row["distribution"], row["estimator"])
    assert fit.objective == pytest.approx(row["objective"], rel=1e-9)
    assert (fit.status, fit.params) == ("converged", pytest.approx(row["params"], rel=1e-6))


def test_properties_of_model_1():
    d = MODEL_1
    found = [d.var(), d.skewness(), d.kurtosis(excess=False), d.mgf(0.5), d.mode()]
    assert found == pytest.approx(
        [0.3391300, -0.0787471, 2.8720794, 3.7962714, 2.6205752], abs=1e-7
    )
    assert d.moment(4) == pytest.approx(4 * 1.5**6 * (special.digamma(2.5) + np.euler_gamma))


def test_the_hazard_is_that_of_the_exponentiated_weibull_even_far_out():
    scale = 1.5 * np.sqrt(3)
    law = stats.exponweib(1.5, 4, scale=scale)
    assert MODEL_1.hazard(2.0) == pytest.approx(law.pdf(2) / law.sf(2))
    assert MODEL_1.hazard(1e5) == pytest.approx(4e15 / scale**4, rel=1e-10)


def test_alpha_is_held_and_the_scale_is_reported(printers):
    fit = lf.fit(printers, "tlg_rr")
    assert (fit.n_free, fit.params["alpha"]) == (2, 1)
    assert fit.derived == pytest.approx({"scale": 2.8259575})
    assert (fit.aic, fit.aicc, fit.bic) == pytest.approx((203.239, 203.362, 208.449), abs=1e-3)
    assert "alpha is held at 1" in fit.notes[0]
    assert "alpha" not in fit.standard_errors
    assert fit.interval("scale").upper == pytest.approx(np.sqrt(2) * fit.interval("beta").upper)
    assert lf.fit(printers, "rayleigh_rayleigh").n_free == 1


@pytest.mark.parametrize("fixed", [{"alpha": 1e4}, {"beta": 0.99912685}])
def test_the_user_may_fix_either_of_the_pair(printers, fixed):
    fit = lf.fit(printers, "tlg_rr", fixed=fixed)
    assert (fit.n_free, fit.loglik, fit.notes) == (2, pytest.approx(-99.6192713), ())


def test_shrinkage_of_ml_and_wls(printers):
    fit = lf.fit(printers, "tlg_rr", "shrinkage(mle, wls)")
    found = fit.derived["scale"], fit.params["theta"], fit.loglik
    assert found == pytest.approx((2.825894, 1.340751, -99.639263), abs=1e-6)
    weighted = lf.fit(printers, "tlg_rr", "shrinkage(mle, wls, weight=bootstrap, resamples=2000)")
    assert weighted.params["theta"] == pytest.approx(1.356, abs=0.008)


@pytest.mark.parametrize("theta", [0.02, 1e12])
def test_theta_is_not_boxed_in(theta):
    fit = lf.fit(lf.distribution(MODEL_1, theta=theta).rvs(2000, 0), "tlg_rr")
    assert fit.status == "converged"
    assert np.log(fit.params["theta"]) == pytest.approx(np.log(theta), rel=0.05)


def test_the_generator_is_parallel_branches_of_two_in_series():
    unit = lf.distribution("gamma", shape=2, scale=3)
    generated = lf.distribution("topp_leone_g(gamma)", shape=2, scale=3, theta=3)
    assert generated.cdf([1, 5, 20]) == pytest.approx((1 - unit.sf([1, 5, 20]) ** 2) ** 3)


def test_b_is_1_unless_stated_and_theta_then_has_a_closed_form():
    x = lf.distribution("topp_leone", theta=0.4).rvs(50, 0)
    theta = lf.fit(x, "topp_leone(b=1)").params["theta"]
    assert theta == pytest.approx(-1 / np.log(x * (2 - x)).mean())
