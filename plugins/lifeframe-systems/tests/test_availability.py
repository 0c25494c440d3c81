"""Availability."""

import lifeframe_systems as systems
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifeframe as lf

LIFE, REPAIR = "exponential(rate=0.01)", "exponential(rate=0.5)"


def test_references(availability_case):
    case, values = availability_case, dict(availability_case["values"])
    system = lf.system(case["structure"], [each["life"] for each in case["components"]])
    up = systems.availability(system, [each["repair"] for each in case["components"]])
    assert up.steady == pytest.approx(values.pop("steady"), rel=1e-9, abs=0)
    found = up.at(case["times"])
    for name, expected in values.items():
        assert_allclose(found[name], expected, case["rtol"], err_msg=name)


@pytest.mark.parametrize("shape", [0.6, 20])
def test_a_parallel_pair_agrees_with_a_simulation(shape):
    rng, count, time = np.random.default_rng(0), 20_000, 520.0
    repairs = rng.lognormal(3, 0.5, (2, count, 24))
    ends = (100 * rng.weibull(shape, repairs.shape) + repairs).cumsum(axis=-1)
    starts = ends - repairs
    down = ((starts <= time) & (time < ends)).any(axis=-1).all(axis=0)
    # By symmetry, the failures that the first unit triggers are half of all.
    own = starts[0][:, :, None]
    fatal = (own <= time) & (starts[1][:, None] < own) & (own < ends[1][:, None])
    failures = 2 * fatal.sum(axis=(1, 2))
    pair = lf.parallel([f"weibull(shape={shape}, scale=100)"] * 2)
    found = systems.availability(pair, "lognormal(mu=3, sigma=0.5)").at(time)
    for name, drawn in (("unavailability", down), ("expected_failures", failures)):
        assert abs(found[name] - drawn.mean()) < 4 * stats.sem(drawn * 1.0)


def test_one_exponential_unit_from_time_zero_to_the_steady_state():
    times = np.array([0, 1e-7, 1, 1e6])
    found = systems.availability(LIFE, REPAIR).at(times)
    down = -0.01 / 0.51 * np.expm1(-0.51 * times)
    assert_allclose(found["unavailability"], down, 1e-6)
    assert_allclose(found["failure_intensity"], 0.01 * (1 - down), 1e-6)
    assert found["expected_failures"][[0, -1]] == pytest.approx([0, 1e6 / 102 + 1 / 51**2], 1e-6)


def test_repairs_by_name_and_the_shares_of_a_shared_part():
    train = lf.series({"supply": LIFE, "pump": LIFE})
    plant = lf.parallel({"a": train, "b": train}).with_shared("supply")
    up = systems.availability(plant, {"supply": REPAIR, "pump": "exponential(rate=0.09)"})
    assert up.steady["availability"] == pytest.approx(50 / 51 * 0.99)
    assert list(up.components) == ["supply", "a/pump", "b/pump"]
    assert up.components["supply"]["downtime_share"] == pytest.approx(1 - 0.01 / (1 - 49.5 / 51))


def test_bounds_follow_those_of_the_only_fit():
    fit = lf.fit([1.2, 3.5, 4.7, 8, 11, 16], "exponential")
    up, mttr = systems.availability(LIFE, fit), fit.interval("mean")
    bounds = up.interval("availability")
    assert [bounds.lower, bounds.upper] == pytest.approx(
        [100 / (100 + mttr.upper), 100 / (100 + mttr.lower)], 1e-4
    )
    late = up.interval("availability", at=5000)
    assert late.lower == pytest.approx(up.interval(method="wald").lower, 1e-3)


@pytest.mark.parametrize(
    ("system", "repair", "message"),
    [
        (lf.series({"a": LIFE, "b": LIFE}), {"a": REPAIR}, "'b' has no repair time"),
        (lf.series({"a": LIFE}), {"a": REPAIR, "c": REPAIR}, "given for 'c'"),
        (lf.series(LIFE, LIFE), [REPAIR], "has 2 units"),
        (LIFE, "normal(mu=5, sigma=1)", "can be negative"),
        (LIFE, "lomax(shape=0.5, scale=1)", "no finite mean"),
        (lf.series(systems.standby([LIFE] * 2), LIFE), REPAIR, "block standby"),
    ],
)
def test_refusals(system, repair, message):
    with pytest.raises(lf.DataError, match=message):
        systems.availability(system, repair).summary()
