import json
from pathlib import Path

import numpy as np
import pytest
from lifeframe_fuzzy_burr import (
    FuzzyNumber,
    FuzzySample,
    alpha_cut_survival,
    event_logprob,
    zadeh_survival,
)

import lifeframe as lf

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())
CANCER = lf.dataset("breast_cancer")
WEIBULL = lf.distribution("weibull", shape=1.5, scale=10)


def fuzzy_rows(*kinds):
    return pytest.mark.parametrize(
        "row", [row for row in REFERENCE["fuzzy"] if row["kind"] in kinds]
    )


def model(row):
    return lf.distribution(row["distribution"], **row["params"])


def test_reference_functions_quantiles_and_moments():
    for row in REFERENCE["functions"]:
        found = model(row).logpdf(row["x"]), *model(row).tails(row["x"])
        assert found == pytest.approx(
            (row["logpdf"], row["logcdf"], row["logsf"]), rel=1e-10, abs=0
        )
    quantiles = [(model(row).ppf(row["p"]), row["x"]) for row in REFERENCE["quantiles"]]
    np.testing.assert_allclose(*zip(*quantiles, strict=True), rtol=1e-10)
    moments = [(model(row).moment(row["order"]), row["value"]) for row in REFERENCE["moments"]]
    np.testing.assert_allclose(*zip(*moments, strict=True), rtol=1e-7)


@pytest.mark.parametrize("row", REFERENCE["fits"])
def test_reference_fits(row):
    fit = lf.fit(CANCER, row["distribution"], row["estimator"])
    assert (fit.objective, fit.params) == (
        pytest.approx(row["objective"], rel=1e-9),
        pytest.approx(row["params"]),
    )


@fuzzy_rows("scaled_survival")
def test_reference_scaled_survival(row):
    law = lf.distribution(f"rescaled(nmb3, factor={row['factor']})", **row["params"])
    assert law.sf(row["t"]) == pytest.approx(row["value"], rel=1e-10)


@fuzzy_rows("scaled_fit")
def test_a_rescaled_fit_has_its_criteria_in_the_original_unit(row):
    fit = lf.fit(CANCER, "rescaled(nmb3, factor=0.3)", row["estimator"])
    assert (fit.loglik, fit.params) == (
        pytest.approx(row["loglik_original_units"]),
        pytest.approx(row["params"]),
    )
    assert lf.fit(0.3 * CANCER.time, "nmb3", row["estimator"]).objective == pytest.approx(
        row["objective"]
    )
    assert fit.status == ("boundary" if row["params"]["lam"] == 0 else "converged")


def test_lam_on_its_bound_is_exactly_0_and_bounded_from_one_side():
    fit = lf.fit(0.3 * CANCER.time, "nmb3")
    assert (fit.params["lam"], list(fit.standard_errors)) == (0, ["c", "k"])
    assert "lam is on its bound" in fit.notes[0]
    interval = fit.interval("lam")
    assert interval.lower == 0
    assert fit.loglik - fit.profile("lam", interval.upper) == pytest.approx(1.92073, abs=1e-3)


def test_times_below_1_can_have_their_best_value_at_vanishing_k():
    fit = lf.fit(0.18 * CANCER.time, "nmb3")
    assert (fit.status, fit.loglik) == ("boundary", pytest.approx(5.840, abs=1e-3))
    assert "k towards 0" in fit.notes[0]


@fuzzy_rows("zadeh_survival", "event_logprob")
def test_reference_fuzzy_events(row):
    event = FuzzyNumber(*(np.inf if corner is None else corner for corner in row["trapezoid"]))
    found = (
        zadeh_survival(model(row), event, row["t"])
        if "t" in row
        else event_logprob(model(row), event)
    )
    assert found == pytest.approx(row["value"], rel=1e-10)


@fuzzy_rows("alpha_cut_survival")
def test_reference_alpha_cuts(row):
    params = {name: FuzzyNumber.triangle(*corners) for name, corners in row["triangles"].items()}
    found = alpha_cut_survival("nmb3", params, row["t"], row["alpha"])
    assert found == pytest.approx((row["lower"], row["upper"]), rel=1e-10)


def test_an_alpha_cut_finds_an_extreme_inside_the_box():
    shapes = np.geomspace(0.05, 5, 100_001)
    curve = lf.distribution("gamma", shape=shapes, scale=1 / shapes).sf(2.5)
    assert 0 < curve.argmax() < len(curve) - 1

    class UnitMeanGamma(lf.Family):
        name = "unit_mean_gamma"
        parameters = (lf.Parameter("shape"),)

        def logpdf(self, x, shape):
            return lf.family("gamma").logpdf(x, shape, 1 / shape)

        def logsf(self, x, shape):
            return lf.family("gamma").logsf(x, shape, 1 / shape)

    cut = alpha_cut_survival(UnitMeanGamma(), {"shape": FuzzyNumber.triangle(0.05, 1, 5)}, 2.5, 0)
    assert cut == pytest.approx((curve.min(), curve.max()), rel=1e-8)


@fuzzy_rows("fuzzy_likelihood_fit")
def test_reference_fuzzy_likelihood(row):
    fit = lf.fit(FuzzySample.around(CANCER.time, row["relative_spread"]), "nmb3")
    assert (fit.loglik, fit.params) == (
        pytest.approx(row["loglik"], rel=1e-9),
        pytest.approx(row["params"]),
    )


def test_crisp_shapes_are_ordinary_censoring():
    fuzzy = FuzzySample.of([3, FuzzyNumber(2, 2, 5, 5), FuzzyNumber.ramp(7, 7)])
    crisp = lf.Sample.from_intervals([3, 2, 7], [3, 5, np.inf])
    assert fuzzy.loglik(WEIBULL) == pytest.approx(crisp.loglik(WEIBULL), rel=1e-12)


def test_fuzzy_observations_are_read_and_bootstrapped(tmp_path):
    (tmp_path / "fuzzy.csv").write_text("Low;Peak;High\n1;2;3,5\n4;5;6\n0;1;2\n6;8;\n7;9;12\n")
    sample = lf.read(tmp_path / "fuzzy.csv")
    triangles = [FuzzyNumber.triangle(*c) for c in ((1, 2, 3.5), (4, 5, 6), (0, 1, 2), (7, 9, 12))]
    assert sample == FuzzySample.of([*triangles[:3], FuzzyNumber.ramp(6, 8), triangles[3]])
    interval = lf.fit(sample, "exponential").interval("mean", method="bootstrap", resamples=39)
    assert interval.lower < interval.estimate < interval.upper


def test_drawn_triangles_are_fitted_without_bias():
    sample = lf.design("fuzzy_triangles(0.3)").draw(WEIBULL, 4000, 1, np.random.default_rng(0))[0]
    assert lf.fit(sample, "weibull").params == pytest.approx(WEIBULL.params, rel=0.03)


@pytest.mark.parametrize(
    "build",
    [
        lambda: FuzzyNumber.triangle(3, 2, 4),
        lambda: FuzzyNumber.ramp(1, 2).alpha_cut(2),
        lambda: FuzzySample.of([1, -2]),
        lambda: lf.family("rescaled(nmb3, factor=0)"),
    ],
)
def test_bad_input_is_refused(build):
    with pytest.raises(lf.DataError):
        build()
