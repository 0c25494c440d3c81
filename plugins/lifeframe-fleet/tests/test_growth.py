"""Reliability growth from counts by interval."""

import lifeframe_fleet as fleet
import numpy as np
import pytest
from matplotlib.figure import Figure

import lifeframe as lf

COUNTS = {"from": [0, 50, 120, 300], "to": [50, 120, 300, 600], "failures": [14, 9, 13, 12]}


def test_reference_growth(growth_case):
    found = fleet.power_law(growth_case["data"], growth_case["level"]).to_dict()
    for name, value in growth_case["values"].items():
        own = {key: found[name][key] for key in value} if isinstance(value, dict) else found[name]
        assert own == pytest.approx(value, rel=growth_case["rtol"]), name
    assert found["shape_unbiased"] is found["shape_exact"] is None


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ({"end": COUNTS["to"], "count": COUNTS["failures"]}, {}),
        ({"End (hours)": COUNTS["to"][::-1], "Failures": COUNTS["failures"][::-1]}, {}),
        ({"to": COUNTS["to"], "cumulative failures": [14, 23, 36, 48]}, {}),
        ({"hours": COUNTS["to"], "failures": COUNTS["failures"]}, {"grouped": True}),
        ({"hours": [50, 70, 180, 300], "n": COUNTS["failures"]}, {"grouped": True, "gaps": True}),
    ],
)
def test_other_forms_give_the_same_fit(table, options):
    found = fleet.power_law(table, **options)
    assert found.shape == pytest.approx(fleet.power_law(COUNTS).shape)
    assert not found.warnings


def test_counts_beside_plain_times_are_taken_as_grouped_with_a_warning(command, write):
    path = write("hours,failures\n50,14\n120,9\n300,13\n600,12\n")
    found = command(f"repairable {path} --json").json
    assert found["conclusion"].startswith("Reliability is growing")
    assert "--no-grouped" in found["warnings"][0]
    exact = command(f"repairable {path} --no-grouped --json").json["power_law"]
    assert exact["shape"] == pytest.approx(48 / (np.log([12, 5, 2]) @ [14, 9, 13]))


def test_a_poor_fit_is_said_first():
    found = fleet.power_law(COUNTS | {"failures": [30, 2, 40, 5]})
    assert found.conclusion.startswith("The power law does not fit")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"from": [0, 40, 120, 300]}, "row 2: the interval overlaps"),
        ({"from": [0, 120, 120, 300]}, "row 2: the interval does not end after"),
        ({"failures": [3, -1, 2, 2]}, "row 2: the number of failures is negative"),
        ({"failures": [3, 1.5, 2, 2]}, "row 2: the number of failures is not a whole"),
        ({"failures": [0, 0, 0, 0]}, "no failures"),
        ({"failures": [5, 0, 0, 0]}, "first interval"),
        ({"failures": [0, 0, 0, 5]}, "last interval"),
        ({"from": [0], "to": [9], "failures": [4]}, "two or more intervals"),
        ({"from": [40, 50, 120, 300], "failures": [50, 9, 1, 0]}, "best shape is 0"),
    ],
)
def test_bad_counts_are_refused(change, message):
    with pytest.raises(lf.LifeframeError, match=message):
        fleet.power_law(COUNTS | change)


def test_counts_have_no_mean_cumulative_function():
    with pytest.raises(lf.DataError, match="counts by interval"):
        fleet.mcf(COUNTS)


def test_a_saved_result_draws_its_cumulative_mtbf_on_log_scales(tmp_path):
    lf.save(fleet.repairable(COUNTS), tmp_path / "growth.json")
    (plot,), ax = lf.load(tmp_path / "growth.json").plots(), Figure().add_subplot()
    plot.draw(plot.subject, ax)
    (points,) = (line for line in ax.lines if line.get_label() == "cumulative, observed")
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert points.get_ydata() == pytest.approx([50 / 14, 120 / 23, 300 / 36, 600 / 48])
