"""The results of R's survival, surpyval and lifelines on published data."""

import json
from pathlib import Path

import pytest

import lifeframe as lf

CASES = json.loads((Path(__file__).parents[1] / "data" / "covariates.json").read_text())


def cases(*kinds):
    chosen = [case for case in CASES if case["kind"] in kinds]
    return pytest.mark.parametrize("case", chosen, ids=[case["id"] for case in chosen])


def texts(terms):
    return [
        f"factor({t['column']}, reference={t['reference']!r})" if "reference" in t else t["name"]
        for t in terms
    ]


@cases("aft", "ph")
def test_a_regression_matches(case, data_file):
    second = case.get("second")
    vary = second and {second["parameter"]: texts(second["terms"])}
    path = data_file(case["data"].removeprefix("data/"))
    model = lf.regress(path, case["family"], texts(case["terms"]), case["kind"], vary)
    assert (model.status, model.unbounded) == (case["status"], case.get("unbounded", []))
    assert model.loglik == pytest.approx(case["loglik"], abs=1e-5)
    assert {k: model.params[k] for k in case["params"]} == pytest.approx(case["params"], rel=1e-4)
    assert {k: model.standard_errors[k] for k in case["se"]} == pytest.approx(case["se"], rel=1e-3)
    for wanted in case["predictions"]:
        for method in ("profile", "wald"):
            options = {"method": method}
            if "name" in wanted:
                found = model.interval(wanted["name"], **options)
            elif "against" in wanted:
                found = model.ratio(wanted["where"], against=wanted["against"], **options)
            else:
                use = model.at(**wanted["where"])
                found = use.interval(wanted["quantity"], at=wanted["at"], **options)
                law = getattr(use.distribution, wanted["quantity"])
                assert law(wanted["at"]) == pytest.approx(wanted["value"], rel=1e-4)
            figures = [found.estimate, found.lower, found.upper]
            assert figures == pytest.approx([wanted["value"], *wanted[method]], rel=1e-3)


@cases("common_shape", "log_rank")
def test_a_test_of_groups_matches(case, data_file):
    path = data_file(case["data"].removeprefix("data/"))
    groups = lf.compare_groups(path, case["group"], case["family"] or "weibull", resamples=19)
    found = getattr(groups, case["kind"])
    assert found.statistic == pytest.approx(case["statistic"], abs=1e-5)
    assert found.degrees_of_freedom == case["df"]
    assert found.asymptotic_p_value == pytest.approx(case["p_value"], rel=1e-4)
    assert found.left_out == tuple(map(str, case.get("left_out", ())))
    if case["kind"] == "log_rank":
        assert found.p_value == found.asymptotic_p_value
        assert [g["expected"] for g in groups.to_dict()["groups"]] == pytest.approx(
            case["expected"]
        )


def test_a_level_without_failures_needs_no_warning_under_a_law(data_file):
    for name in ("device_a", "ic_device"):
        model = lf.regress(data_file(f"public/{name}.csv"), "lognormal", "arrhenius(celsius)")
        assert model.notes == ()


def test_another_reference_is_another_model_where_the_family_cannot_absorb_it(data_file):
    terms = [
        "factor(method, reference='old')",
        "factor(fahrenheit)",
        "factor(stroke, reference=70)",
    ]
    model = lf.regress(data_file("public/springs.csv"), "lognormal", terms, "ph")
    assert model.loglik == pytest.approx(-636.80, abs=0.005)
    assert "another model" in model.notes[0]
