import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifeframe_marshall_olkin import Moeikum

import lifeframe as lf

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())
MODEL_1 = lf.distribution("moeikum", alpha=0.8, beta=1, gamma=0.5)
GRID_1 = [
    0.109556,
    0.404476,
    0.672584,
    0.767007,
    1.24132,
    1.88899,
    2.29516,
    3.65438,
    5.80892,
    9.44683,
]


@pytest.fixture(scope="module")
def sprinklers():
    return lf.dataset("pivot_sprinklers")


@pytest.mark.parametrize(
    "row", REFERENCE["functions"] + REFERENCE["quantiles"] + REFERENCE["moments"]
)
@pytest.mark.parametrize("composed", [False, True])
def test_reference_values(row, composed):
    name = row["distribution"].replace("moeikum", "marshall_olkin(inverted_kumaraswamy)")
    d = lf.distribution(name if composed else row["distribution"], **row["params"])
    if "order" in row:
        assert d.moment(row["order"]) == pytest.approx(row["value"], rel=1e-7)
    elif "p" in row:
        assert d.ppf(row["p"]) == pytest.approx(row["x"], rel=1e-10, abs=0)
    else:
        found = [d.logpdf(row["x"]), d.logcdf(row["x"]), d.logsf(row["x"]), d.cdf(row["x"])]
        expected = [row["logpdf"], row["logcdf"], row["logsf"], np.exp(row["logcdf"])]
        assert found == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("row", REFERENCE["fits"])
def test_reference_fits(sprinklers, row):
    fit = lf.fit(sprinklers, row["distribution"], row["estimator"])
    assert fit.objective == pytest.approx(row["objective"], rel=1e-8)
    if row["params"].get("alpha", 0) < 1e6:
        assert (fit.status, fit.params) == ("converged", pytest.approx(row["params"], rel=1e-6))
    else:
        assert fit.status == "boundary"
        assert "alpha towards inf and beta towards 0" in fit.notes[0]
        product = row["params"]["alpha"] * row["params"]["beta"]
        assert fit.params["alpha"] * fit.params["beta"] == pytest.approx(product, rel=1e-4)


def test_moments_exist_only_below_gamma():
    assert MODEL_1.mean() == np.inf
    assert lf.distribution("moeikum", alpha=3.5, beta=2, gamma=2).var() == np.inf


@pytest.mark.parametrize(("beta", "expected"), [(0.5, np.inf), (1, 0.5 / 0.8), (2, 0)])
def test_the_hazard_at_zero(beta, expected):
    assert lf.distribution(MODEL_1, beta=beta).hazard(0) == pytest.approx(expected)


def test_the_profile_of_alpha_has_no_upper_end_and_reaches_both_ridges(sprinklers):
    fit = lf.fit(sprinklers, "moeikum")
    assert fit.interval("alpha").upper == np.inf
    profile = fit.profile("alpha", np.exp([-200, -8, -2, 0, 2, 6, 30]))
    expected = [-175.440, -177.79, -184.61, -181.07, -172.99, -171.06, -171.174]
    assert profile == pytest.approx(expected, abs=0.006)


def test_a_sample_from_the_log_logistic_limit_ends_on_that_ridge():
    x = np.expm1(lf.distribution("loglogistic", shape=7, scale=1.4).rvs(100, 0))
    fit = lf.fit(x, "moeikum")
    assert fit.status == "boundary"
    assert "alpha towards 0 and gamma towards 0" in fit.notes[0]
    limit = lf.fit(np.log1p(x), "loglogistic").loglik - np.log1p(x).sum()
    assert fit.loglik == pytest.approx(limit, abs=1e-5)


@pytest.mark.parametrize(
    ("variant", "expected"),
    [
        ("bias_corrected", (39.62, 19.88, 5.1207)),
        ("log", (52.53, 23.78, 5.1411)),
        ("loo_mean", (48.678, 27.037, 5.1581)),
    ],
)
def test_jackknifed_estimates(sprinklers, variant, expected):
    fit = lf.fit(sprinklers, "moeikum", f"jackknife(mle, variant={variant})")
    assert list(fit.params.values()) == pytest.approx(expected, rel=2e-4)


def test_a_power_of_inverted_kumaraswamy_has_two_free_parameters(sprinklers):
    fit = lf.fit(sprinklers, "exponentiated(inverted_kumaraswamy)")
    assert (fit.n_free, fit.loglik) == (2, pytest.approx(-181.072034))
    assert "redundant" in fit.notes[0]


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(st.floats(0.2, 5), st.sampled_from(["mle", "ols", "cvm"]))
def test_gamma_is_a_rate_for_the_log_of_one_plus_time(power, estimator):
    x = MODEL_1.rvs(80, 1)
    alpha, beta, gamma = lf.fit(x, "moeikum", estimator).params.values()
    found = lf.fit(np.expm1(power * np.log1p(x)), "moeikum", estimator).params.values()
    assert list(found) == pytest.approx([alpha, beta, gamma / power], rel=1e-5)


@pytest.mark.parametrize("estimator", ["mle", "wls"])
def test_the_closed_derivatives_lead_where_differences_do(estimator):
    samples = MODEL_1.rvs((30, 60), 2)
    quick = lf.fit_many(samples, Moeikum(), estimator, fixed={"beta": 1.2})
    general = lf.fit_many(
        samples, "marshall_olkin(inverted_kumaraswamy)", estimator, fixed={"beta": 1.2}
    )
    assert quick.objective == pytest.approx(general.objective, rel=1e-7)


@pytest.mark.parametrize(
    ("size", "published"), [(25, (0.01065, 0.01093, 0.01181)), (100, (0.00293, 0.00309, 0.00315))]
)
def test_the_hazard_imse_of_model_1_agrees_with_the_thesis(size, published):
    names = ["mle", "ols", "cvm"]
    study = lf.Study(
        models=[MODEL_1],
        sizes=[size],
        estimators=names,
        targets=["hazard"],
        times=GRID_1,
        replications=500,
        seed=1,
    )
    rows = {row["estimator"]: row for row in study.run().rows}
    for name, figure in zip(names, published, strict=True):
        # The thesis's 1,000 replications add half of this study's variance.
        assert rows[name]["mse"] == pytest.approx(figure, abs=3 * 1.5**0.5 * rows[name]["mse_se"])
