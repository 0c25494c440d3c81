import json
from pathlib import Path

import numpy as np
import pytest
from lifeframe_beta_bayes import Bayes, Loss
from scipy import stats

import lifeframe as lf

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())
CPAP = lf.dataset("cpap")
TOTAL = -np.log(CPAP.time).sum()
FIGURES = {"logpdf": "x", "logcdf": "x", "logsf": "x", "ppf": "p", "moment": "order"}


@pytest.mark.parametrize(
    "row", [r for kind in ("functions", "quantiles", "moments") for r in REFERENCE[kind]]
)
def test_reference_values(row):
    law = lf.distribution(row["distribution"], **row["params"])
    expected = (
        {"ppf": row["x"]} if "p" in row else {"moment": row["value"]} if "order" in row else row
    )
    for name in FIGURES.keys() & expected.keys():
        assert getattr(law, name)(row[FIGURES[name]]) == pytest.approx(
            expected[name], rel=1e-10, abs=0
        )


@pytest.mark.parametrize("row", REFERENCE["fits"])
def test_reference_fits(row):
    options = dict(row["options"])
    fixed, (name, _, base) = options.pop("fixed", None), row["estimator"].rstrip(")").partition("(")
    arguments = ", ".join([*filter(None, [base]), *(f"{k}={v!r}" for k, v in options.items())])
    fit = lf.fit(CPAP, row["distribution"], f"{name}({arguments})", fixed=fixed)
    assert (fit.params, fit.loglik) == (pytest.approx(row["params"]), pytest.approx(row["loglik"]))


def test_a_time_of_1_is_legal_only_where_beta_is_1():
    for family in ("power_function", "beta(beta=1)"):
        assert lf.fit([0.5, 1], family).params["alpha"] == pytest.approx(2 / np.log(2))
    with pytest.raises(lf.DataError, match="row 2"):
        lf.fit([0.5, 1], "beta")
    with pytest.raises(lf.FitError, match="no finite optimum"):
        lf.fit([1, 1], "power_function")


@pytest.mark.parametrize("family", ["power_function", "beta(beta=1)"])
@pytest.mark.parametrize(
    ("loss", "expected"),
    [
        ("squared", 27 / (1 + TOTAL)),
        ("modified_squared(-2)", 25 / (1 + TOTAL)),
        ("linex(c=-3)", 27 * np.log1p(-3 / (1 + TOTAL)) / -3),
        ("entropy(2)", np.sqrt(26 * 25) / (1 + TOTAL)),
    ],
)
def test_conjugacy_and_quadrature_give_the_closed_forms(family, loss, expected):
    fit = lf.fit(CPAP, family, f"bayes(loss={loss}, prior_shape=2, prior_rate=1)")
    assert fit.params["alpha"] == pytest.approx(expected, rel=1e-9)
    bounds = fit.interval("alpha")
    exact = stats.gamma.ppf([0.025, 0.975], 27) / (1 + TOTAL)
    assert (bounds.method, [bounds.lower, bounds.upper]) == (
        "credible",
        pytest.approx(exact, rel=2e-4),
    )
    assert fit.interval("sf", at=0.5).upper == pytest.approx(1 - 0.5**bounds.upper)


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        ("bayes_squared", 0.590215),
        ("bayes_squared(plug_in=False)", 0.583793),
        ("bayes_modified_squared(plug_in=False)", 0.592737),
    ],
)
def test_plug_in_and_posterior_reliability(estimator, expected):
    assert lf.fit(CPAP, "power_function", estimator).predict("sf", 0.68) == pytest.approx(
        expected, abs=1e-6
    )


def test_a_proper_prior_gives_an_estimate_without_failures():
    sample = lf.Sample.from_times([100, 300], [0, 0])
    fit = lf.fit(sample, "exponential", "bayes_squared(prior_shape=2, prior_rate=600)")
    assert fit.params["rate"] == pytest.approx(2 / 1000, rel=1e-8)
    with pytest.raises(lf.FitError, match="more informative prior"):
        lf.fit(sample, "exponential", "bayes_squared")


def test_any_distribution_is_a_prior_for_any_one_parameter():
    fit = lf.fit([-3, -1, 2], "normal(sigma=2)", "bayes_squared(prior=normal(mu=-10, sigma=4))")
    assert fit.params["mu"] == pytest.approx((-10 / 16 - 2 / 4) / (1 / 16 + 3 / 4), rel=1e-9)


@pytest.mark.parametrize("family", ["power_function", "beta(beta=1)"])
@pytest.mark.parametrize("estimator", ["bayes_linex(c=-20)", "bayes_modified_squared(r=-26)"])
def test_an_infinite_expected_loss_is_a_failure(family, estimator):
    with pytest.raises(lf.FitError, match="not finite"):
        lf.fit(CPAP, family, estimator)


def test_a_loss_of_ones_own():
    class Absolute(Loss):
        name = "absolute"

        def estimate(self, posterior):
            return posterior.ppf(np.array([0.5]))[0]

    alpha = lf.fit(CPAP, "power_function", Bayes(loss=Absolute())).params["alpha"]
    assert alpha == pytest.approx(stats.gamma.median(25) / TOTAL, rel=1e-6)


def test_a_study_gives_the_exact_finite_sample_results():
    study = lf.Study(
        models=["power_function(alpha=0.5)"],
        sizes=[10],
        estimators=[
            "mle",
            "bayes_modified_squared",
            "jackknife(mle)",
            "jackknife(mle, variant=loo_mean)",
        ],
        targets=["alpha", "sf"],
        times=[0.5],
        replications=10_000,
        seed=2,
    )
    ml, ml_sf, bayes, _, jackknife, _, loo_mean, _ = study.run().rows
    exact = [
        (ml, "mean", 0.5 * 10 / 9),
        (ml, "mse", 0.25 * 12 / 72),
        (ml_sf, "mean", 0.313689068),
        (ml_sf, "mse", 0.00769439672),
        (bayes, "mse", 0.25 * 17 / 72),
        (jackknife, "mean", 0.5 * (1 - 1 / 72)),
        (jackknife, "mse", 0.25 * 0.132393),
        (loo_mean, "mean", 0.5 * 9 / 8),
    ]
    for row, score, value in exact:
        assert row[score] == pytest.approx(value, abs=3 * row[f"{score}_se"])
