"""The same data give the same answer, whatever their layout and whichever way they are asked."""

import numpy as np
import pytest

import lifeframe as lf

FAMILIES = ["weibull", "lognormal", "gamma"]
each_seed = pytest.mark.parametrize("seed", range(3))


def rounded_table(seed):
    """Eight to fifteen failures with ties, and running units at two times."""
    rng = np.random.default_rng(seed)
    lives = np.ceil(rng.weibull(1.8, 18) * 10)
    limits = rng.choice([8.0, 14.0], 18)
    volts = rng.permutation(np.repeat([1.0, 2.0, 3.0], 6))
    return {"time": np.minimum(lives, limits), "event": 1 * (lives <= limits), "volts": volts}


def layouts(table):
    """The table as it is, with its rows reversed, and with counts in place of repeated rows."""
    rows, counts = np.unique(np.array([*table.values()]).T, axis=0, return_counts=True)
    counted = dict(zip(table, rows[::-1].T, strict=True)) | {"count": counts[::-1]}
    return table, {name: column[::-1] for name, column in table.items()}, counted


def sample_of(table):
    return lf.Sample.from_times(table["time"], table["event"], table.get("count"))


def numbers(found):
    return np.ravel([found.estimate, found.lower, found.upper])


def assert_alike(results, tolerance=1e-5):
    first, *others = results
    for other in others:
        np.testing.assert_allclose(other, first, rtol=tolerance)


@each_seed
@pytest.mark.parametrize("method", [None, "calibrated", "bootstrap"])
def test_a_fits_bounds_do_not_depend_on_the_layout(seed, method):
    table = rounded_table(seed)
    del table["volts"]
    fits = (lf.fit(sample_of(each), "weibull") for each in layouts(table))
    assert_alike([numbers(fit.interval("b10", method=method, resamples=99)) for fit in fits])


@each_seed
def test_tests_draws_and_comparisons_do_not_depend_on_the_layout(seed):
    def answers(table):
        found = lf.compare(sample_of(table), FAMILIES)
        test = found.tests_of("weibull")[0]
        drawn = found.draws(20).median().ravel()
        return [*numbers(found.interval("b10")), test.p_value, test.resamples, *drawn]

    assert_alike(list(map(answers, layouts(rounded_table(seed)))))


@each_seed
def test_regressions_and_groups_do_not_depend_on_the_layout(seed):
    def answers(table):
        model = lf.regress(table, "weibull", "log(volts)")
        use = model.at(volts=1.5)
        groups = lf.compare_groups(table, "volts", resamples=199)
        return [
            *numbers(use.interval("b10")),
            *numbers(use.interval("b10", method="bootstrap", resamples=49)),
            *model.check(resamples=49).p_values.values(),
            groups.common_distribution.p_value,
        ]

    assert_alike(list(map(answers, layouts(rounded_table(seed)))), 1e-4)


@each_seed
@pytest.mark.parametrize("families", [FAMILIES[:1], FAMILIES])
def test_a_bound_does_not_depend_on_the_other_points_asked(seed, families):
    model = lf.compare(sample_of(rounded_table(seed)), families, tests=None)
    alone, among = model.interval("sf", 4), model.interval("sf", [4, 1, 2, 6, 9, 12, 30])
    assert_alike([numbers(alone), numbers(among)[::7]], 1e-6)
    assert_alike([numbers(model.interval("b10")), numbers(model.summarize(b_life=1).life["b10"])])


@each_seed
@pytest.mark.parametrize("families", [FAMILIES[:1], FAMILIES])
def test_equivalent_targets_agree(seed, families):
    model = lf.compare(sample_of(rounded_table(seed)), families, tests=None)
    for same in [
        [("ppf", 0.1), ("isf", 0.9), ("b10",)],
        [("median",), ("ppf", 0.5), ("b50",)],
        [("mean",), ("mttf",)],
    ]:
        assert_alike([numbers(model.interval(*target)) for target in same], 1e-6)
    sf, cdf, hazard = (
        model.interval(name, 5) for name in ("reliability", "cdf", "cumulative_hazard")
    )
    assert_alike([sf.lower, 1 - cdf.upper, np.exp(-hazard.upper)], 1e-6)
    assert model.interval("sf", model.interval("b10").lower).lower == pytest.approx(0.9, abs=0.002)


@each_seed
@pytest.mark.parametrize("families", [FAMILIES[:1], FAMILIES[:2]])
def test_every_route_gives_the_same_bounds(seed, families, cli, tmp_path):
    table = rounded_table(seed)
    del table["volts"]
    sample = sample_of(table)
    chosen = lf.compare(sample, families)
    labelled = table | {"lot": ["a"] * 18}
    groups = lf.compare_groups(labelled, "lot", families)
    by_mode = table | {"mode": np.where(table["event"], "wear", "")}
    models = [chosen, lf.series(chosen), groups.fits["a"], lf.fit_modes(by_mode, families)]
    if len(families) == 1:
        models += [lf.fit(sample, "weibull"), lf.parallel(lf.fit(sample, "weibull"))]
    for target in [("b10",), ("mean",), ("sf", 5)]:
        assert_alike([numbers(model.interval(*target)) for model in models], 1e-4)

    rows = (f"{time},{event}" for time, event in zip(*table.values(), strict=True))
    (path := tmp_path / "lives.csv").write_text("\n".join(["time,event", *rows]))
    printed = [
        cli("compare", path, "-d", ",".join(families), "--json").json()["answer"]["life"]["b10"],
        groups.to_dict()["groups"][0]["life"]["B10"],
    ]
    if len(families) == 1:
        printed.append(cli("fit", path, "--json").json()["life"]["b10"])
        assert_alike(
            [numbers(m.interval("b10")) for m in (chosen, lf.fit_many([sample], "weibull"))]
        )
    ends = [[each[end] for end in ("estimate", "lower", "upper")] for each in printed]
    assert_alike([numbers(chosen.interval("b10")), *ends], 1e-4)


def test_every_analysis_prefers_the_weibull_on_a_near_tie():
    load = np.repeat([1.0, 2.0], 8)
    table = {
        "time": np.tile(lf.distribution("gamma", shape=4, scale=9).ppf(np.arange(0.5, 8) / 8), 2)
    }
    chosen = lf.compare(table["time"], ["weibull", "gamma"])
    groups = lf.compare_groups(table | {"load": load}, "load", ["weibull", "gamma"])
    regression = lf.regress(table | {"load": load}, ["weibull", "gamma"], "load")
    for weights in (chosen.to_dict()["answer"]["weights"], groups.weights, regression.weights):
        assert list(weights) == ["weibull", "gamma"]
        assert weights["gamma"] > weights["weibull"]
