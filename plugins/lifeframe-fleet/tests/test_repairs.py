import lifeframe_fleet as fleet
import numpy as np
import pytest
from lifeframe_fleet.repairs.crow import mtbf_factors
from scipy import optimize, stats

import lifeframe as lf


def table_of(failures, ends):
    rows = [(i, time, 1) for i, times in enumerate(failures) for time in times]
    rows += [(i, end, 0) for i, end in enumerate(ends) if end is not None]
    return dict(
        zip(("system", "time", "event"), map(list, zip(*sorted(rows), strict=True)), strict=True)
    )


def simulated(seed):
    """Systems with ties, unequal ends and, often, no failures."""
    rng = np.random.default_rng(seed)
    ends, shape = rng.integers(20, 90, rng.integers(2, 9)), rng.choice([0.4, 1, 4])
    counts = np.r_[3, rng.poisson(2, len(ends) - 1)]
    failures = [
        np.ceil(end * rng.random(n) ** (1 / shape)) for end, n in zip(ends, counts, strict=True)
    ]
    return failures, ends


def test_reference_means(mcf_case):
    found = fleet.mcf(mcf_case["data"], mcf_case["at"], mcf_case["level"])
    for name, values in mcf_case["values"].items():
        assert getattr(found, name) == pytest.approx(values, rel=mcf_case["rtol"])


def test_reference_processes(power_law_case):
    case = power_law_case
    found = fleet.power_law(case["data"], case["level"])
    for name, wanted in case["values"].items():
        figure = getattr(found, name)
        if isinstance(wanted, dict):
            figure = {key: getattr(figure, "p_value" if key == "p" else key) for key in wanted}
        assert figure == pytest.approx(wanted, rel=case["rtol"])


@pytest.mark.parametrize("seed", range(8))
def test_the_variance_matches_its_definition(seed):
    failures, ends = simulated(seed)
    ages = np.unique(np.concatenate(failures))
    events = np.array([(times[:, None] == ages).sum(axis=0) for times in failures])
    at_risk = ends[:, None] >= ages
    mean = events.sum(axis=0) / at_risk.sum(axis=0)
    residuals = (at_risk * (events - mean) / at_risk.sum(axis=0)).cumsum(axis=1)
    found = fleet.mcf(table_of(failures, ends), ages)
    assert found.mcf == pytest.approx(mean.cumsum())
    assert found.se == pytest.approx(np.hypot.reduce(residuals, axis=0), abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_power_law_solves_its_equation_and_profiles_the_mtbf(seed):
    failures, ends = simulated(seed)
    times, last = np.concatenate(failures) / ends.max(), ends / ends.max()
    n, logs = len(times), np.log(times).sum()
    found = fleet.power_law(table_of(failures, ends))
    shape = optimize.brentq(
        lambda k: n / k + logs - n * np.average(np.log(last), weights=last**k), 0.01, 99
    )
    assert found.shape == pytest.approx(shape, rel=1e-6)

    def profile(mtbf):
        rate = ends.max() / mtbf

        def loss(k):
            return rate * (last**k).sum() / k - n * np.log(rate) - (k - 1) * logs

        return optimize.minimize_scalar(loss, bounds=(0.01, 99)).fun

    drops = [2 * (profile(bound) - profile(found.mtbf_at_end)) for bound in found.mtbf_bounds]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=1e-3)


@pytest.mark.parametrize("failures", [2, 3, 40, 50_000])
def test_crows_factors_match_simulated_pivots(failures):
    rng = np.random.default_rng(0)
    pivots = failures**2 / (rng.gamma(failures, size=40_000) * rng.gamma(failures - 1, size=40_000))
    factors = mtbf_factors(failures, 0.9, stopped_at_failure=True)
    assert [(pivots < factor).mean() for factor in factors] == pytest.approx(
        [0.05, 0.95], abs=0.004
    )
    lower, upper = mtbf_factors(failures, 0.999, stopped_at_failure=False)
    assert lower < factors[0] < factors[1] < upper


def test_one_system_has_no_bounds_and_nothing_is_said_past_its_end():
    found = fleet.mcf(table_of([[3, 5, 5]], [9]), [1, 5, 9, 10])
    assert found.mcf == pytest.approx([0, 3, 3, np.nan], nan_ok=True)
    assert np.isnan([found.lower, found.upper]).all()


def test_one_failure_has_no_unbiased_shape_and_no_upper_mtbf():
    found = fleet.power_law(table_of([[4]], [10]))
    assert found.shape == pytest.approx(1 / np.log(2.5))
    assert (found.shape_unbiased, found.mtbf_bounds[1]) == (None, np.inf)


@pytest.mark.parametrize("table", [table_of([[4]], [None]), table_of([[], []], [5, 9])])
def test_without_a_power_law_the_mean_is_still_given(table):
    with pytest.raises(lf.FitError, match="needs a failure before"):
        fleet.power_law(table)
    found = fleet.repairable(table)
    assert found.power_law is None
    assert "There is no MTBF" in found.summary()


def test_the_verdict_follows_the_tests():
    def verdict(times):
        return fleet.power_law({"time": list(times)}, until=100).conclusion

    even = (np.arange(30) + np.random.default_rng(0).random(30)) / 30
    assert verdict(100 * even**0.3).startswith("Failures are becoming more frequent")
    assert verdict(100 * even**3).startswith("Failures are becoming less frequent")
    assert verdict(100 * even).startswith("The data do not show")
    bursts = np.repeat([4, 9, 20, 45, 90], 6) + np.tile(np.arange(6) / 100, 5)
    assert "the tests disagree" in verdict(bursts)


def test_times_between_failures_are_suspected_and_can_be_read():
    table = {"hours": [40, 12, 30, 8]}
    assert "option 'gaps'" in fleet.mcf(table).warnings[0]
    assert fleet.mcf(table, gaps=True).at.tolist() == [40, 52, 82, 90]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,5,1\na,4,0\nb,7,1", "row 2: system 'a' fails after the end"),
        ("a,5,1\na,6,0\na,7,0", "row 4: the observation of system 'a' ends for a second time"),
        ("a,5,1\n,6,1\na,7,0", "row 3: the column 'system' is empty"),
        ("a,5,1\na,-6,1\na,7,0", "row 3"),
        ("a,0,1\na,6,1\na,7,0", "row 2: a power law cannot have a failure at age 0"),
    ],
)
def test_a_bad_row_is_named(write, rows, message):
    with pytest.raises(lf.DataError, match=message):
        fleet.power_law(write(f"system,time,event\n{rows}\n"))
