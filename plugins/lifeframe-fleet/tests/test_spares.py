"""Forecasts in which failed units are replaced."""

import lifeframe_fleet as fleet
import numpy as np
import pytest
from lifeframe_fleet.forecasting.fleet import Fleet
from lifeframe_fleet.forecasting.renewal import FINE, RenewedFleet
from scipy import stats

import lifeframe as lf


def test_reference_spares(spares_case):
    case, values = spares_case, spares_case["values"]
    life, horizon = lf.distribution(case["distribution"]), case["horizon"]
    options = {name: case[name] for name in ("ages", "units", "confidence")}
    found, without = (fleet.forecast(life, horizon, replace=r, **options) for r in (True, False))
    units = Fleet.of(np.array(case["ages"], float), np.array(case["units"]), np.inf)
    counts = RenewedFleet.of(units, life, np.array([horizon]), FINE).counts(life, [(0, horizon)])[0]
    cdf = np.array([counts.cdf(count) for count in range(200)])
    computed = {
        "expected": found.expected[0],
        "sd": np.sqrt(np.diff(cdf, prepend=0) @ (np.arange(200) - found.expected[0]) ** 2),
        "stock": found.spares[0],
        "chance_enough": cdf[found.spares[0]],
        "chance_with_one_less": cdf[found.spares[0] - 1],
        "expected_without_replacement": without.expected[0],
    }
    assert computed == pytest.approx(values, rel=case["rtol"])


def test_a_constant_rate_gives_poisson_counts_in_every_period(command):
    line = "forecast -d exponential(rate=0.001) --ages 0 --units 10 --horizon 8760"
    found = command(f"{line} --period 2190 --replace --json").json
    assert found["spares"] == stats.poisson.ppf(0.95, 21.9 * np.arange(1, 5)).tolist()
    assert found["period_upper"] == [stats.poisson.ppf(0.95, 21.9)] * 4
    assert "Stock 103 spares" in found["conclusion"]
    without = command(line).out
    assert "Stock" not in without
    assert "expect 87.6 failures" in without
    assert "--replace" in without


def test_advice_on_stock_stays_where_replacement_changes_little():
    found = fleet.forecast("weibull(shape=3, scale=100)", 10, ages=[50], units=[500])
    assert "Stock" in found.conclusion


def test_shipments_an_age_limit_and_many_ages_match_a_simulation():
    rng, life = np.random.default_rng(0), stats.weibull_min(1.6, scale=20)
    running = rng.uniform(0, 50, 150)
    options = {"ages": running, "shipments": {10: 30}, "age_limit": 55, "replace": True}
    found = fleet.forecast("weibull(shape=1.6, scale=20)", [15, 40], **options)
    ages = np.r_[running, np.full(30, -10)]
    first = life.isf(life.sf(ages) * rng.random((4000, len(ages)))) - ages
    later = life.rvs((11, *first.shape), random_state=rng)
    times = np.concatenate([first[None], later]).cumsum(axis=0)
    totals = np.array([(times <= np.minimum(end, 55 - ages)).sum(axis=(0, 2)) for end in (15, 40)])
    assert found.expected == pytest.approx(totals.mean(axis=1), rel=0.005)
    assert found.spares == pytest.approx(np.quantile(totals, 0.95, axis=1), abs=1)
    assert found.period_lower[1] == pytest.approx(np.quantile(totals[1] - totals[0], 0.05), abs=1)


def test_a_fitted_rate_gives_a_mixture_of_poisson_counts():
    fit = lf.fit(stats.expon(scale=100).rvs(25, random_state=0), "exponential")
    found = fleet.forecast(fit, 300, ages=[0], units=[20], replace=True, resamples=999)
    refits = fit.params["rate"] * 25 / stats.gamma(25).ppf(np.arange(0.5, 2000) / 2000)
    cdf = stats.poisson.cdf(np.arange(300)[:, None], 6000 * refits).mean(axis=1)
    assert found.spares[0] == pytest.approx(np.searchsorted(cdf, 0.95), abs=3)


@pytest.mark.parametrize(
    ("life", "message"),
    [("normal(mu=10, sigma=8)", "lives above 0"), ("exponential(rate=1e4)", "too many lives")],
)
def test_what_cannot_be_worked_out_is_refused(life, message):
    with pytest.raises(lf.LifeframeError, match=message):
        fleet.forecast(life, 50, ages=[0], replace=True)
    assert "Stock" not in fleet.forecast(life, 50, ages=[0]).conclusion


def test_one_horizon_is_drawn_as_a_curve_with_a_band():
    found = fleet.forecast("exponential(rate=0.01)", 80, ages=[0], units=[50], replace=True)
    time, expected, _, lower, upper = np.array(found.between_horizons).T
    assert expected == pytest.approx(time / 2, rel=1e-4)
    assert np.array([lower, upper]) == pytest.approx(stats.poisson.ppf([[0.05], [0.95]], time / 2))
