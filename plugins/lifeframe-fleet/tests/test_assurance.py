import lifeframe_fleet as fleet
import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

NOT_TERMS = ("kind", "note", "rtol", "checked_against", "values")


def test_reference_plans(demonstration_case):
    case = demonstration_case
    found = fleet.demonstration(**{key: case[key] for key in case if key not in NOT_TERMS})
    for name, value in case["values"].items():
        assert getattr(found, name) == (value and pytest.approx(value, rel=case["rtol"]))


@pytest.mark.parametrize("allowed", [0, 1, 7])
@pytest.mark.parametrize("reliability", [0.3, 0.9, 0.999999])
def test_the_units_are_the_fewest_and_each_term_leads_back(reliability, allowed):
    terms = {"confidence": 0.8, "allowed_failures": allowed, "mission_time": 10, "shape": 1.7}
    plan = fleet.demonstration(reliability, test_time=14, **terms)
    passing = stats.binom.cdf(allowed, [plan.units, plan.units - 1], 1 - reliability**1.4**1.7)
    assert passing[0] <= 0.2 < passing[1]
    time = fleet.demonstration(reliability, units=plan.units, **terms).test_time
    shown = fleet.demonstration(units=plan.units, test_time=time, **terms)
    assert 1 - shown.reliability == pytest.approx(1 - reliability, rel=1e-7)
    good = fleet.demonstration(
        reliability, test_time=14, true_reliability=plan.needed_to_pass(0.9), **terms
    )
    assert good.pass_probability == pytest.approx(0.9)


def test_a_confidence_that_is_met_exactly_suffices():
    assert fleet.demonstration(0.5, 0.75).units == 2
    assert fleet.demonstration(0.1, 0.999).units == 3


def test_the_mtbf_shown_depends_on_how_the_test_stopped():
    for stopped, df in ((False, 8), (True, 6)):
        found = (
            fleet.demonstration(
                units=4, test_time=250, allowed_failures=3, stopped_at_failure=stopped
            )
            if stopped
            else fleet.demonstration(total_time=1000, allowed_failures=3)
        )
        assert found.mtbf == pytest.approx(2000 / stats.chi2.ppf(0.9, df))


def test_claims_are_rounded_down_and_efforts_up():
    assert "at least 88.6%" in fleet.demonstration(None, 0.95, 1, units=40).conclusion
    assert "total time of 1,152" in fleet.demonstration(mtbf=500).conclusion


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({}, "Give one of the reliability and the units"),
        ({"reliability": 0.9, "units": 22}, "got 2"),
        ({"reliability": 90}, "between 0 and 1"),
        ({"reliability": 0.9, "test_time": 5, "mission_time": 1}, "shape is missing"),
        ({"units": 2, "allowed_failures": 2}, "cannot be failed"),
        ({"mtbf": 5, "shape": 2}, "Give two of the MTBF, the units and the test time"),
        ({"mtbf": 5, "stopped_at_failure": True}, "at least one"),
        ({"reliability": 0.9, "test_time": 1, "mission_time": 1e9, "shape": 9}, "as inf"),
        ({"reliability": 0.9, "test_time": 1e99, "mission_time": 1, "shape": 9}, "one unit"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(terms, message):
    with pytest.raises(lf.DataError, match=message):
        fleet.demonstration(**terms)


def test_reference_bounds(weibayes_case):
    case = weibayes_case
    found = fleet.weibayes(case["data"], case["shape"], case["confidence"], at=case["at"])
    for name, value in case["values"].items():
        assert getattr(found, name) == (value and pytest.approx(value, rel=case["rtol"]))


def test_ten_survivors_show_a_b10_life():
    found = fleet.weibayes(shape=2, ages=[1000], units=[10])
    assert found.summary().startswith("With 95% confidence the B10 life is at least 593,")


def test_huge_powers_do_not_overflow():
    found = fleet.weibayes(shape=60, ages=[1e9], units=[3])
    assert found.scale_lower == pytest.approx(1e9 * (3 / -np.log(0.05)) ** (1 / 60))


def test_late_entry_counts_only_the_time_observed():
    sample = lf.Sample.from_times([5, 8, 9], [1, 0, 1], entry=[0, 6, 2])
    fitted = lf.fit(sample, "weibull(shape=2)").params["scale"]
    assert fleet.weibayes(sample, 2).scale == pytest.approx(fitted)


def test_an_interval_counts_from_its_start_and_says_so():
    found = fleet.weibayes(lf.Sample.from_intervals([3, 4], [9, np.inf]), 2)
    assert found.scale == pytest.approx(5)
    assert "low side" in found.warnings[0]


def test_a_shape_that_the_data_reject_is_warned_of():
    assert (
        "do not agree with a shape of 1.5"
        in fleet.weibayes([95, 98, 100, 101, 104], 1.5).warnings[0]
    )


def test_a_plan_for_a_mean_life_under_a_weibull(command):
    line = "demonstration --mtbf 2000 --shape 2 --test-time 1500 --confidence 0.9"
    assert command(line).out.startswith("Test 6 units for a time of 1,500 each")


@pytest.mark.parametrize("left_out", ["mtbf", "test_time"])
def test_a_product_with_just_the_mean_life_shown_passes_at_the_stated_risk(left_out):
    terms = {"mtbf": 2000, "test_time": 1500, "units": 9, "shape": 2.5, "true_mtbf": 3000}
    plan = fleet.demonstration(allowed_failures=1, **terms | {left_out: None})

    def passing(mean):
        life = stats.weibull_min(2.5, scale=mean / stats.weibull_min(2.5).mean())
        return stats.binom.cdf(1, 9, life.cdf(plan.test_time))

    assert passing(plan.mtbf) == pytest.approx(0.1)
    assert plan.pass_probability == pytest.approx(passing(3000))
    assert passing(plan.needed_to_pass(0.9)) == pytest.approx(0.9)
