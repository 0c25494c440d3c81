import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifeframe as lf
from lifeframe.inference.life.figures import LifeEstimates
from lifeframe.inference.wording import supported

CUT_SHORT = lf.Sample.from_times([120, 340, 800, 1000], [1, 1, 1, 0], count=[1, 1, 1, 97])


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((3903.13, 2094.2, 22144.0), ("3,900", "2,100", "22,000")),
        ((1.5812, 1.2649, 1.8411), ("1.58", "1.26", "1.84")),
        ((0.999931, 0.9996, 0.999992), ("0.999931", "0.99960", "0.9999920")),
        ((1000.4321, 1000.41, 1000.45), ("1,000.432", "1,000.410", "1,000.450")),
        ((5.0, np.nan, np.inf), ("5", "-", "inf")),
    ],
)
def test_estimates_have_the_digits_that_their_bounds_support(numbers, texts):
    assert tuple(cell.text for cell in supported(*numbers)) == texts


@given(st.floats(1e-8, 1e8), st.floats(1e-6, 0.9))
def test_rounding_moves_a_figure_by_little_of_its_uncertainty(estimate, share):
    for cell in supported(estimate, estimate * (1 - share), estimate * (1 + share)):
        assert float(cell.text.replace(",", "")) == pytest.approx(cell, abs=0.11 * share * estimate)


def test_an_export_keeps_every_digit():
    summary = lf.summarize(lf.fit([3, 5, 9, 14], "weibull"), tests=None)
    assert repr(summary.life["b10"].lower) in summary.to_csv()


def test_each_figure_beyond_the_data_is_marked():
    life = lf.summarize(lf.fit(CUT_SHORT, "weibull"), b_life=[0.1, 2], at=[1000, 1001]).life
    marks = {key: np.asarray(found.extrapolated).tolist() for key, found in life.items()}
    assert marks == {
        "b0.1": True,
        "b2": False,
        "b10": True,
        "median": True,
        "mttf": True,
        "reliability": [False, True],
        "hazard": [False, True],
    }


def test_late_entry_makes_early_life_an_extrapolation():
    lives = lf.distribution("weibull", shape=3, scale=100).rvs(200, 0)
    fit = lf.fit(lf.Sample.from_times(lives[lives > 40], entry=40), "weibull")
    assert "before time 40, so B10 life and MTTF are" in " ".join(
        lf.summarize(fit).to_dict()["notes"]
    )


def test_a_complete_samples_figures_are_not_marked():
    fit = lf.fit(lf.distribution("weibull", shape=2, scale=9).rvs(60, 0), "weibull")
    assert "extrapolat" not in str(lf.summarize(fit, tests=None))


def test_a_system_extrapolates_beyond_its_shortest_test():
    long = lf.fit([900, 2500, 4000, 9000], "weibull")
    summary = lf.series(lf.fit(CUT_SHORT, "weibull"), long).summary([500, 2000])
    assert summary.to_dict()["intervals"]["reliability"]["extrapolated"] == [False, True]
    assert "beyond time 1,000" in " ".join(summary.report_contents().warnings)
    assert "extrapolated" in str(summary)


def test_the_lower_side_gives_the_upper_bound_of_a_hazard():
    fit = lf.fit([31, 44, 54, 63, 72, 85, 98], "weibull")
    life = fit.summarize(at=[50], side="lower").life
    assert life["reliability"].lower == pytest.approx(fit.interval("sf", 50, level=0.9).lower)
    assert life["hazard"].upper == pytest.approx(fit.interval("hazard", 50, level=0.9).upper)
    assert life["hazard"].side == "upper"


def test_a_finite_bound_far_beyond_the_data_is_printed_and_marked():
    sample = lf.Sample.from_times([2, 30, 200, 900, 1000], [1, 1, 1, 1, 0], [20, 20, 20, 20, 12000])
    summary = lf.fit(sample, "weibull").summarize(tests=None)
    mttf = summary.to_dict()["life"]["mttf"]
    assert 1e9 < mttf["upper"] < np.inf
    assert (mttf["unbounded"], mttf["far"]) == ([], True)
    assert "cannot bound" not in str(summary)
    assert [row[-1] for row in summary.life_table().rows] == ["far extrapolation"] * 3


@pytest.mark.parametrize("side", ["both", "lower", "upper"])
def test_an_open_lower_bound_is_never_called_at_least_zero(side):
    sample = lf.Sample.from_intervals([0, 5, 0, 6], [5, np.inf, 6, np.inf], count=[3, 7, 4, 6])
    summary = lf.fit(sample, "weibull").summarize(tests=None, side=side)
    assert "at least 0" not in str(summary) + summary.to_dict()["conclusion"]


def test_a_bound_that_equals_the_estimate_is_printed_like_it():
    estimate, _, upper = supported(788.0, 384.0, 788.0)
    assert estimate.text == upper.text


def test_a_lower_bound_of_zero_is_no_bound_even_without_an_estimate():
    mean = lf.Interval("mean", float("nan"), 0.0, float("inf"), "Turnbull", 0.95)
    numbers = LifeEstimates({"mttf": mean}, lf.fit([1, 2, 3], "weibull").extent)
    assert "at least" not in numbers.table("Life").to_text()
    assert numbers.to_dict()["mttf"]["unbounded"] == ["lower", "upper"]
