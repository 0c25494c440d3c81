import lifeframe_fleet as fleet
import numpy as np
import pytest
from scipy import integrate

import lifeframe as lf


def test_reference_policies(replacement_case):
    case = replacement_case
    life = lf.distribution(case["distribution"], **case["params"])
    found = fleet.replacement(life, case["planned_cost"], case["failure_cost"])
    for name, value in case["values"].items():
        assert getattr(found, name) == (value and pytest.approx(value, rel=case["rtol"]))
    assert found.summary().startswith("Do not replace" if found.age is None else "Replace at")


@pytest.mark.parametrize("failure_cost", [1.5, 4, 60])
@pytest.mark.parametrize(
    "name",
    [
        "weibull(shape=1.3, scale=1)",
        "weibull(shape=40, scale=1)",
        "weibull3(shape=0.7, scale=0.3, threshold=1)",
        "gamma(shape=3, scale=0.4)",
        "loglogistic(shape=4, scale=1)",
        "normal(mu=1, sigma=0.5)",
        "gompertz(shape=0.05, scale=0.4)",
    ],
)
def test_no_age_on_a_fine_grid_is_cheaper(name, failure_cost):
    life, ages = (
        lf.distribution(name),
        np.r_[np.linspace(0, 4, 40_001), np.geomspace(4.001, 500, 9000)],
    )
    service = integrate.cumulative_trapezoid(life.sf(ages), ages)
    rates = (life.sf(ages) + failure_cost * life.cdf(ages))[1:] / service
    found = fleet.replacement(life, 1, failure_cost)
    assert found.cost_rate == pytest.approx(rates.min(), rel=2e-6)
    assert found.run_to_failure_rate == pytest.approx(rates[-1], rel=2e-6)
    assert found.cost_rate_at(ages[[5000, 20_000]]) == pytest.approx(
        rates[[4999, 19_999]], rel=2e-6
    )


@pytest.mark.parametrize("scale", [1e-12, 1e15])
def test_the_unit_of_time_is_immaterial(scale):
    ages = [fleet.replacement(f"weibull(shape=2.5, scale={s})", 1, 5).age / s for s in (1, scale)]
    assert ages[1] == pytest.approx(ages[0], rel=1e-10)


def test_a_ruinous_failure_gives_a_very_early_age():
    found = fleet.replacement("weibull(shape=2, scale=1)", 1, 1e16)
    assert found.age == pytest.approx(1e-8, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "failure_cost", "reason"),
    [
        ("weibull(shape=3, scale=1)", 1, "costs no more"),
        ("exponential(rate=2)", 100, "never rises"),
        ("gamma(shape=2, scale=1)", 2, "far enough"),
        ("lognormal(mu=0, sigma=0.9)", 8, "only to 5.48"),
        ("loglogistic(shape=0.9, scale=1)", 8, "infinite"),
    ],
)
def test_not_replacing_has_its_reason(name, failure_cost, reason):
    found = fleet.replacement(name, 1, failure_cost)
    assert (found.age, found.saving) == (None, 0)
    assert reason in found.conclusion


def test_the_bounds_on_the_age_match_the_delta_method_in_a_large_sample():
    fit = lf.fit(lf.distribution("weibull", shape=3, scale=10).rvs(600, 1), "weibull")
    found = fleet.replacement(fit, 1, 5, resamples=499)
    moved = [
        fleet.replacement(lf.distribution("weibull", **fit.params | {name: value + 1e-4}), 1, 5).age
        for name, value in fit.params.items()
    ]
    gradient = (np.array(moved) - found.age) / 1e-4
    margin = 1.645 * np.sqrt(gradient @ fit.covariance @ gradient)
    expected = [found.age - margin, found.age + margin]
    assert [found.age_lower, found.age_upper] == pytest.approx(expected, abs=margin / 5)
    assert found.saving_lower < found.saving < found.saving_upper


def test_unproven_wear_leaves_the_age_open():
    found = fleet.replacement(lf.fit([12, 30, 55, 90, 140, 260], "weibull"), 1, 20, resamples=99)
    assert found.age_upper == np.inf
    assert "to never" in found.conclusion
    assert "includes 1" in " ".join(found.warnings)


@pytest.mark.parametrize("costs", [(0, 5), (1, -5), (1, np.nan), ("1", 5)])
def test_costs_must_be_positive(costs):
    with pytest.raises(lf.DataError, match="cost must be a positive number"):
        fleet.replacement("weibull(shape=2, scale=1)", *costs)
