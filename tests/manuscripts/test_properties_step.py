import math

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

EXPONENTIATED = "formula(cdf='(1 - exp(-(x/s)^k))^a')"


def properties(family, **options):
    return lf.Pipeline([lf.steps.Properties(family, **options)]).run()["properties"]


def test_each_shape_of_the_hazard_is_found_where_theory_puts_it():
    found = {each["hazard"]: each["params"] for each in properties(EXPONENTIATED).sets}
    # Mudholkar and Srivastava (1993): the shape depends on k and on k a, each against 1.
    sides = {name: (np.sign(v["k"] - 1), np.sign(v["k"] * v["a"] - 1)) for name, v in found.items()}
    assert sides.pop("bathtub") == (1, -1)
    assert sides.pop("unimodal") == (-1, 1)
    assert sides.pop("constant") == (0, 0)
    assert min(sides.pop("increasing")) >= 0 >= max(sides.pop("decreasing"))
    assert not sides


@pytest.mark.parametrize(
    ("family", "shapes"),
    [
        ("lognormal", {"unimodal"}),
        ("birnbaum_saunders", {"unimodal"}),
        ("loglogistic", {"decreasing", "unimodal"}),
        ("weibull(shape=2)", {"increasing"}),
    ],
)
def test_no_shape_is_claimed_that_the_far_tails_contradict(family, shapes):
    assert {each["hazard"] for each in properties(family).sets} == shapes


def test_the_figures_are_scipys():
    sets = [{"shape": 6, "scale": 2}, {"shape": 1.5, "scale": 2}]
    light, heavy = (each["figures"] for each in properties("lomax", values=sets).sets)
    mean, variance, skewness, excess = (law := stats.lomax(6, scale=2)).stats("mvsk")
    expected = {"mean": mean, "variance": variance, "CV": variance**0.5 / mean, "mode": 0}
    expected |= {"skewness": skewness, "kurtosis": excess + 3, "median": law.median()}
    expected |= {"Shannon": law.entropy(), "moment 3": law.moment(3), "X(1)": 2 / 29}
    assert {name: light[name] for name in expected} == pytest.approx(expected)
    assert [heavy[name] for name in ("variance", "CV", "kurtosis")] == [math.inf] * 3


@pytest.mark.parametrize("name", ["gompertz", "moeikum", "exponentiated(lomax)"])
def test_a_named_family_is_typeset_from_its_catalogue_line(name):
    family = lf.family(name)
    values = dict(zip(family.names, (1.7, 0.6, 2.3), strict=False))
    texts = dict(each["text"].split(" = ") for each in properties(name).to_dict()["equations"])
    typed, times = lf.distribution(lf.from_formula(pdf=texts["f(x)"]), **values), [0.3, 1.1]
    assert typed.pdf(times) == pytest.approx(lf.distribution(name, **values).pdf(times))


def test_a_wrong_catalogue_line_is_not_typeset():
    class Mislabelled(type(lf.family("rayleigh"))):
        name, formula = "mislabelled", "R(x) = exp(-x^2 / sigma^2)"

    assert properties(Mislabelled()).to_dict()["equations"] == []


def test_a_redundant_parameter_is_reported_and_is_no_failure():
    found = properties("formula(sf='exp(-a*b*x^c)')")
    assert found.passed
    assert "only 2 can be estimated" in found.conclusion
