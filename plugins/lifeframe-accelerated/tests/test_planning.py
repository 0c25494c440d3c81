import inspect
import math

import lifeframe_accelerated as accelerated
import pytest
from scipy import stats

import lifeframe as lf

LIFE = "weibull(shape=2, scale=1000)"
STRESSES = {
    "coefficients": {"log(volts)": -3},
    "use": {"volts": 10},
    "conditions": {"volts": [12, 20]},
}


def plan(life=LIFE, **options):
    return accelerated.plan_test(life, **{"simulations": 0, **options})


def test_plans_match_the_reference(plan_case):
    arguments = inspect.signature(accelerated.plan_test).parameters
    found = accelerated.plan_test(**{k: v for k, v in plan_case.items() if k in arguments})
    values = plan_case["values"]
    for name in (name for name in values if not name.endswith("_accept")):
        if accepted := values.get(f"{name}_accept"):
            assert accepted[0] <= getattr(found, name) <= accepted[1], name
        else:
            wanted = pytest.approx(values[name], rel=plan_case["rtol"], abs=1e-9)
            assert getattr(found, name) == wanted, name


def test_the_exponential_has_a_closed_form():
    found = plan("exponential(rate=0.001)", units=40, stop_time=500)
    assert found.large_sample_se_log_b10 == pytest.approx((40 * -math.expm1(-0.5)) ** -0.5)
    assert found.no_fit == pytest.approx(math.exp(-20))


def test_a_complete_lognormal_test_has_a_closed_form():
    found = plan("lognormal(mu=6, sigma=0.8)", units=30, stop_failures=30)
    wanted = 0.8 * math.sqrt((1 + stats.norm.ppf(0.1) ** 2 / 2) / 30)
    assert found.large_sample_se_log_b10 == pytest.approx(wanted)


def test_a_fit_needs_failures_at_two_conditions():
    found = plan(units=[10, 4], stop_time=100, **STRESSES)
    low, high = (stats.binom(n, -math.expm1(-((0.1 * f**3) ** 2))) for n, f in ((10, 1.2), (4, 2)))
    usable = low.sf(0) * high.sf(0) - low.pmf(1) * high.pmf(1)
    assert found.no_fit == pytest.approx(1 - usable)
    assert [note.code for note in found.notes] == ["no_estimate", "few_failures", "few_failures"]


def test_the_fewest_units_for_a_precision_are_found():
    (units,) = plan(stop_time=600, precision=1.3).units
    enough, fewer = (plan(units=n, stop_time=600).large_sample_factor for n in (units, units - 1))
    assert enough <= 1.3 < fewer


def test_a_sized_plan_keeps_its_proportions_and_has_little_risk():
    found = plan(units=[3, 1], stop_time=100, precision=50, **STRESSES)
    assert found.no_fit <= 0.01
    assert found.units[0] == pytest.approx(3 * found.units[1], abs=3)


def test_an_unused_column_and_a_wrong_sign_are_warned_of():
    doubtful = {"coefficients": {"log(volts)": 3}, "conditions": {"volts": [12, 20], "rh": [1, 2]}}
    found = plan(units=500, stop_time=2000, **STRESSES | doubtful)
    assert [note.code for note in found.notes] == ["unused_column", "longer_under_stress"]


def test_a_hopeless_plan_is_reported_and_not_refused():
    found = accelerated.plan_test(LIFE, 5, 0.01)
    assert found.median_factor is None
    assert found.conclusion.startswith("The chance that the test gives no usable fit is above 99%")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stop_time": None}, "exactly one of"),
        ({"stop_failures": 5}, "exactly one of"),
        ({"stop_time": None, "stop_failures": 21}, "failure 21 of only 20"),
        ({"stop_time": -1}, "above 0"),
        ({"units": 2.5}, "whole number"),
        ({"units": None}, "number of units"),
        ({"precision": 0.2}, "above 1"),
        ({"precision": 1.00001}, "more than 10,000,000 units"),
        ({"use": {"volts": 10}}, "Give coefficients and conditions"),
        (STRESSES | {"conditions": {"volts": [12, 12]}}, "conditions are too few"),
        (STRESSES | {"units": [1, 2, 3]}, "3 values"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(lf.DataError, match=message):
        plan(**{"units": 20, "stop_time": 500, **options})
