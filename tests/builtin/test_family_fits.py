"""Maximum likelihood fits of the built-in families."""

import json
from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf

CLASSIC = json.loads((Path(__file__).parents[1] / "data" / "classic.json").read_text())["fits"]
SHORTCUTS = ["normal", "lognormal", "rayleigh", "gamma", "inverse_gaussian"]
OTHERS = [
    *("weibull3", "generalized_gamma", "loglogistic", "logistic", "gumbel_min", "gumbel_max"),
    *("inverse_weibull", "birnbaum_saunders", "gompertz", "pareto", "lomax"),
]


@pytest.mark.parametrize("case", CLASSIC, ids=lambda c: f"{c['distribution']}-{c['data']}")
def test_reference_fits(case, load_sample):
    fit = lf.fit(load_sample(case["data"]), case["distribution"])
    assert abs(fit.loglik - case["loglik"]) <= min(1e-6 * abs(case["loglik"]), 1e-4)
    for name, value in case["params"].items():
        assert fit.params[name] == pytest.approx(value, abs=1e-4 * case["se"][name])
    assert fit.standard_errors == pytest.approx(case["se"], rel=1e-3)


@pytest.mark.parametrize("name", SHORTCUTS)
@pytest.mark.parametrize("held", [None, 0, 1])
def test_shortcuts_agree_with_the_general_search(name, held):
    family = lf.family(name)
    general = {
        method: getattr(lf.Family, method) for method in ("maximum_likelihood", "information")
    }
    sample = lf.Sample.from_times([1.2, 2.9, 3.1, 4.7, 8.2, 30], count=[1, 3, 2, 5, 1, 0])
    fixed = {} if held is None or len(family.names) == 1 else {family.names[held]: 2.0}
    quick = lf.fit(sample, family, fixed=fixed)
    slow = lf.fit(sample, type("General", (type(family),), general)(), fixed=fixed)
    assert quick.params == pytest.approx(slow.params, rel=1e-6)
    assert quick.standard_errors == pytest.approx(slow.standard_errors, rel=1e-5)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gamma", "inverse_gaussian"])
def test_shortcuts_refuse_equal_times(name):
    with pytest.raises(lf.FitError, match="all values are equal"):
        lf.fit([0.1] * 7, name)


@pytest.mark.parametrize("name", SHORTCUTS + OTHERS)
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_unit_of_time_changes_nothing(name, factor):
    source = "lomax(shape=2, scale=9)" if name == "lomax" else "weibull(shape=2.2, scale=9)"
    time = lf.distribution(source).rvs(60, rng=1)
    one, other = (
        lf.fit(lf.Sample.from_times(unit * np.minimum(time, 13), time < 13), name)
        for unit in (1, factor)
    )
    assert other.status == one.status
    assert other.loglik == pytest.approx(one.loglik - (time < 13).sum() * np.log(factor), abs=1e-6)
    assert other.distribution.median() == pytest.approx(factor * one.distribution.median(), 1e-5)
    for parameter in one.family.parameters:
        if parameter.name in one.standard_errors:
            unit = factor if parameter.role in ("scale", "location") else 1
            expected = unit * one.standard_errors[parameter.name]
            assert other.standard_errors[parameter.name] == pytest.approx(expected, 1e-3, 0, True)


def test_weibull3_finds_the_interior_maximum(load_sample):
    fit = lf.fit(load_sample("public/alloy_t7987.csv"), "weibull3")
    assert list(fit.params.values()) == pytest.approx([1.32015, 93.2642, 92.9928], rel=1e-5)


def test_weibull3_reports_an_unbounded_likelihood_which_spacings_avoid():
    time = lf.distribution("weibull3", shape=0.7, scale=10, threshold=5).rvs(100, rng=0)
    with pytest.raises(lf.FitError, match=r"unbounded.*mps"):
        lf.fit(time, "weibull3")
    assert lf.fit(time, "weibull3", "mps").params["threshold"] == pytest.approx(5, abs=0.05)


def test_weibull3_reports_the_ridge_of_left_skewed_data():
    time = 100 - lf.distribution("lognormal", mu=1, sigma=0.8).rvs(80, rng=0)
    assert lf.fit(time, "weibull3").status == "boundary"
