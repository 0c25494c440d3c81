from functools import reduce

import lifeframe_fleet as fleet
import numpy as np
import pytest
from lifeframe_fleet.forecasting.counts import Counts
from scipy import signal, stats

import lifeframe as lf

LIFE = lf.distribution("weibull", shape=2, scale=100)
SAMPLE = lf.Sample.from_times(
    [9, 14, 17, 22, 26, 29, 10, 20, 30], [1] * 6 + [0] * 3, [1] * 6 + [40, 40, 40]
)


def check_against(case, model, **options):
    asked = {"level": case["level"], "age_limit": case.get("age_limit"), **options}
    wanted = case["values"]["forecasts"]
    found = fleet.forecast(model, case["horizons"], method="plug_in", **asked)
    assert found.expected == pytest.approx([w["expected"] for w in wanted], rel=case["rtol"])
    assert np.c_[found.lower, found.upper].tolist() == [w["plug_in"] for w in wanted]
    if "bootstrap" in wanted[0]:
        found = fleet.forecast(model, case["horizons"], **asked)
        accepted = np.array([w["bootstrap_accept"] for w in wanted])
        bounds = np.c_[found.lower, found.upper]
        assert ((accepted[..., 0] <= bounds) & (bounds <= accepted[..., 1])).all()


def test_reference_forecasts(forecast_case):
    case = forecast_case
    if "data" in case:
        check_against(case, lf.fit(lf.read(case["data"]), case["distribution"]))
    else:
        life = lf.distribution(case["distribution"], **case["params"])
        check_against(case, life, ages=case["ages"], units=case["units"])


def test_reference_charts(warranty_case):
    case = warranty_case
    sample = fleet.nevada(case["shipped"], case["returns"], case.get("age_limit"), case["ages"])
    fit = lf.fit(sample, case["distribution"])
    assert fit.params == pytest.approx(case["values"]["params"], rel=case["rtol"])
    assert sample.count[sample.running].tolist() == case["values"]["survivors"]
    check_against(case, fit)


@pytest.mark.parametrize("seed", range(12))
def test_counts_match_the_convolution_of_binomials(seed):
    rng = np.random.default_rng(seed)
    units = rng.integers(1, 10 ** (1 + seed % 4), groups := rng.integers(1, 12))
    chances = rng.random((5, groups)) ** rng.choice([0.02, 1, 30], (5, 1))
    chances[0, 0], chances[1, -1], chances[2, 0] = 0, 1, 0.5
    each = [
        reduce(
            signal.convolve,
            (stats.binom.pmf(np.arange(n + 1), n, p) for n, p in zip(units, row, strict=True)),
        )
        for row in chances
    ]
    cdf = np.mean(each, axis=0).cumsum()
    counts = Counts.joined([Counts.of(part, units * 1.0) for part in (chances[:2], chances[2:])])
    for probability in (0.001, 0.05, 0.31, 0.5, 0.77, 0.95):
        least = counts.least_reaching(probability)
        assert least == np.searchsorted(cdf, probability)
        assert counts.cdf(least) == pytest.approx(cdf[least], abs=1e-10)


def test_a_billion_units_are_still_exact():
    found = fleet.forecast(LIFE, [30], ages=[0], units=[1e9])
    assert [found.lower[0], found.upper[0]] == stats.binom.ppf(
        [0.05, 0.95], 1e9, LIFE.cdf(30)
    ).tolist()


def test_a_tie_is_passed_by_the_lower_bound_and_reached_by_the_upper():
    found = fleet.forecast(LIFE, [LIFE.median()], ages=[0], units=[2], level=0.5)
    assert (found.lower[0], found.upper[0]) == (1, 1)


def test_periods_shipments_spares_and_costs_match_a_simulation():
    found = fleet.forecast(
        LIFE, 30, period=10, ages=[40, 70], units=[60, 9], shipments=[80, 0, 300],
        age_limit=65, cost=2.5, confidence=0.99,
    )  # fmt: skip
    ages = np.repeat([40, 0, -20], [60, 80, 300])
    lives = LIFE.isf(np.random.default_rng(0).random((8000, 440)) * LIFE.sf(ages))
    totals = np.array([((lives - ages <= end) & (lives <= 65)).sum(axis=1) for end in (10, 20, 30)])
    periods = np.diff(totals, axis=0, prepend=0)
    assert found.expected == pytest.approx(totals.mean(axis=1), rel=0.015)
    assert found.period_lower == pytest.approx(np.quantile(periods, 0.05, axis=1), abs=1)
    assert found.period_upper == pytest.approx(np.quantile(periods, 0.95, axis=1), abs=1)
    assert found.spares == pytest.approx(np.quantile(totals, 0.99, axis=1), abs=1)
    assert found.upper[-1] < found.period_upper.sum()
    assert (found.running, found.retired, found.shipped) == (60, 9, 380)
    assert found.to_dict()["upper_cost"] == (2.5 * found.upper).tolist()


def test_shipments_can_be_given_by_their_times():
    found = fleet.forecast(LIFE, [10, 50], shipments={20: 100})
    assert found.expected == pytest.approx([0, 100 * LIFE.cdf(30)])


def test_units_far_in_the_tail_keep_their_chance():
    found = fleet.forecast("exponential(rate=1)", [1], ages=[5000], units=[10])
    assert found.expected == pytest.approx(10 * -np.expm1(-1))


def test_extrapolation_is_measured_and_warned_of():
    fit = lf.fit(SAMPLE, "weibull")
    found, life = fleet.forecast(fit, [5, 40], method="plug_in"), fit.distribution
    ages = np.array([10, 20, 30])
    beyond = 40 * (life.sf(30) - life.sf(ages + 40)) / life.sf(ages)
    assert found.beyond_data[1] == pytest.approx(beyond.sum())
    assert "extrapolation" in found.summary()
    assert "too narrow" in " ".join(found.warnings)
    covered = fleet.forecast(fit, [40], age_limit=30, resamples=19)
    assert covered.beyond_data[0] == 0
    assert not covered.warnings


def test_the_warnings_of_a_fit_are_repeated_and_resamples_are_drawn_again():
    fit = lf.fit(lf.Sample.from_times([5, 8, 10], [1, 1, 0], [1, 1, 98]), "weibull")
    found = fleet.forecast(fit, [1], resamples=199)
    assert set(fit.notes) < set(found.warnings)
    assert "drawn again" in " ".join(found.warnings)
    assert found.to_dict() == fleet.forecast(fit, [1], resamples=199).to_dict()


def test_a_comparison_gives_its_recommended_fit_and_names_a_rival():
    ranking = lf.compare(SAMPLE, ["weibull", "lognormal"])
    found = fleet.forecast(ranking, [60], method="plug_in")
    assert found.fit is ranking.recommended
    assert "The choice of family matters" in found.summary()


def test_the_bounds_of_a_comparison_span_those_of_its_families():
    ranking = lf.compare(SAMPLE, ["weibull", "lognormal"])
    found = fleet.forecast(ranking, [60], resamples=199)
    own = [fleet.forecast(fit, [60], resamples=199) for fit in ranking.leading.values()]
    assert found.expected == own[0].expected
    assert [row["estimate"] for row in found.families] == [each.expected[0] for each in own]
    assert found.lower == min(row["lower"] for row in found.families)
    assert found.upper == found.spares == max(row["upper"] for row in found.families)
    assert [row["family"] for row in found.to_dict()["families"]] == ["weibull", "lognormal"]


def test_a_regression_at_a_condition_needs_its_own_units_and_keeps_its_uncertainty():
    load = np.repeat([1, 2, 3], 8)
    lives = LIFE.rvs(24, 0) / load
    table = {"time": lives.clip(max=90), "event": (lives < 90).astype(int), "load": load}
    use = lf.regress(table, "weibull", ["log(load)"]).at(load=1)
    with pytest.raises(lf.DataError, match="no running units"):
        fleet.forecast(use, [50])
    found, exact = (
        fleet.forecast(life, [50], ages=[0], units=[1000], resamples=99)
        for life in (use, use.distribution)
    )
    assert found.expected == exact.expected
    assert found.lower < exact.lower < exact.upper < found.upper
    policy = fleet.replacement(use, 1, 9, resamples=49)
    assert policy.age_lower < policy.age < policy.age_upper


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizons": [6, 3]}, "must rise"),
        ({"horizons": [0]}, "horizons must be finite numbers above 0; item 1"),
        ({"units": [1.5]}, "units must be whole"),
        ({"units": [1, 2]}, "one number of units for each age"),
        ({"ages": [-1]}, "ages must be"),
        ({"ages": None}, "need their ages"),
        ({"ages": None, "units": None}, "no running units"),
        ({"level": 90}, "level must lie between"),
        ({"age_limit": 0}, "age limit"),
        ({"shipments": [1, 2]}, "more shipments"),
        ({"period": 1e-9}, "at most 1,000 periods"),
        ({"method": "exact"}, "'bootstrap' or 'plug_in'"),
        ({"model": [1, 2]}, "one fit or one distribution"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(lf.DataError, match=message):
        fleet.forecast(**{"model": LIFE, "horizons": [6], "ages": [1], "units": [5]} | options)
