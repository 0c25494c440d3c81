import json
from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())
APE = "alpha_power_exponential"


def law(row):
    return lf.distribution(row["distribution"], **row["params"])


@pytest.mark.parametrize("row", REFERENCE["functions"])
def test_reference_functions(row):
    expected = row["logpdf"], row["logcdf"], row["logsf"]
    assert law(row).logs(row["x"]) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("row", REFERENCE["quantiles"])
def test_reference_quantiles(row):
    assert law(row).ppf(row["p"]) == pytest.approx(row["x"], rel=1e-10, abs=0)


@pytest.mark.parametrize("row", REFERENCE["moments"])
def test_reference_moments(row):
    assert law(row).moment(row["order"]) == pytest.approx(row["value"], rel=1e-7)


@pytest.mark.parametrize("row", REFERENCE["stress_strength"])
def test_reference_stress_strength(row):
    structure = f"k_out_of_n({row['required']}, {row['components']})"
    r = lf.stress_strength(
        strength=law(row["strength"]), stress=law(row["stress"]), structure=structure
    )
    expected = row["reliability"], row["unreliability"]
    assert (r.reliability, r.unreliability) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "row"), [*zip(("strength", "stress"), REFERENCE["fits"], strict=True)]
)
def test_reference_fits(name, row):
    fit = lf.fit(lf.dataset(f"wire_{name}"), APE)
    assert (fit.loglik, fit.params) == (pytest.approx(row["loglik"]), pytest.approx(row["params"]))


@pytest.mark.parametrize(("structure", "expected"), [("1, 3", 0.696546), ("2, 4", 0.540732)])
def test_the_wire_data_with_a_shared_alpha(structure, expected):
    fit = lf.fit_stress_strength(
        strength=lf.dataset("wire_strength"),
        stress=lf.dataset("wire_stress"),
        family=APE,
        shared=["alpha"],
        structure=f"k_out_of_n({structure})",
    )
    assert (fit.loglik, fit.reliability) == pytest.approx((-98.737644, expected), abs=1e-6)


@pytest.mark.parametrize("alpha", [1 - 1e-13, 1, 1 + 1e-13])
def test_the_generator_passes_smoothly_through_its_baseline(alpha):
    baseline = lf.distribution("weibull", shape=2, scale=3)
    generated = lf.distribution("alpha_power(weibull)", alpha=alpha, **baseline.params)
    for function, at in (
        ("hazard", [0.1, 3, 500]),
        ("logcdf", [1e-200, 3]),
        ("isf", [1e-300, 0.5]),
    ):
        assert getattr(generated, function)(at) == pytest.approx(
            getattr(baseline, function)(at), rel=1e-11
        )


@pytest.mark.parametrize("alpha", [1e-300, 1e-5, 3, 1e300])
def test_quantiles_invert_in_both_far_tails(alpha):
    d, p = (
        lf.distribution("alpha_power(lognormal)", alpha=alpha, mu=0, sigma=1),
        [1e-300, 1e-9, 0.6],
    )
    assert d.logcdf(d.ppf(p)) == pytest.approx(np.log(p), rel=1e-10)
    assert d.logsf(d.isf(p)) == pytest.approx(np.log(p), rel=1e-10)


def test_the_higher_of_two_peaks_is_found():
    samples = lf.distribution(APE, alpha=0.8, rate=1).rvs((40, 24), 0)
    many, grid = lf.fit_many(samples, APE), np.exp(np.sinh(np.linspace(-6, 3.5, 60)))
    profiles = np.array([many[row].profile("alpha", grid) for row in range(40)])
    peaks = (np.diff(np.sign(np.diff(profiles)), axis=1) < 0).sum(axis=1)
    assert (peaks > 1).any()
    assert (many.loglik >= profiles.max(axis=1) - 1e-8).all()


def test_data_too_tight_for_any_double_alpha_are_a_boundary():
    fit = lf.fit(lf.distribution("normal", mu=100, sigma=5).rvs(50, 0), APE)
    assert fit.status == "boundary"
    assert "alpha towards inf" in fit.notes[0]


def test_the_pareto_form_is_the_exponential_form_of_the_logarithm():
    x = lf.distribution("alpha_power_pareto", alpha=2, shape=1.5).rvs(60, 1)
    pareto, exponential = lf.fit(x, "alpha_power_pareto"), lf.fit(np.log(x), APE)
    assert pareto.loglik == pytest.approx(exponential.loglik - np.log(x).sum())
    with pytest.raises(lf.DataError, match=r"\[1, inf\), in rows"):
        lf.fit(lf.dataset("wire_stress"), "alpha_power_pareto")
