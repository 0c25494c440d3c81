import numpy as np
import pytest
from scipy import stats

import lifeframe as lf
from lifeframe.regression.groups import log_rank
from lifeframe.regression.groups.separation import separating_columns


def lots(count, size, seed=0, scales=1.0):
    lot = np.arange(count).repeat(size)
    life = 100 * np.random.default_rng(seed).weibull(2, len(lot)) * np.resize(scales, count)[lot]
    return {"time": np.minimum(life, 150), "event": 1 * (life < 150), "lot": lot}


def test_each_group_is_fitted_as_it_would_be_alone_and_a_bad_one_stops_no_other():
    table = lots(4, [30, 8, 12, 5], scales=[1, 0.3, 1, 1e5])
    groups = lf.compare_groups(table, "lot", "lognormal", resamples=199)
    assert (list(groups.fits), list(groups.reasons)) == (["0", "1", "2"], ["3"])
    alone = lf.fit(lf.Sample.from_times(table["time"][30:38], table["event"][30:38]), "lognormal")
    assert groups.fits["1"].params == pytest.approx(alone.params, rel=1e-6)
    b10 = groups.to_dict()["groups"][1]["life"]["B10"]
    assert b10["lower"] == pytest.approx(alone.interval("ppf", at=0.1).lower, rel=1e-4)
    assert groups.conclusion.startswith("The 4 groups by lot differ")
    assert groups.common_shape.left_out == ("3",)
    assert len(groups.plot().get_legend().get_texts()) == 3


def test_a_common_shape_is_bartletts_statistic_with_its_small_sample_law():
    logs = np.random.default_rng(3).normal(0, [[1], [1], [2.2], [1]], (4, 5))
    table = {"time": np.exp(logs.ravel()), "lot": np.arange(4).repeat(5)}
    found = lf.compare_groups(table, "lot", "lognormal").common_shape
    spreads = logs.var(axis=1)
    assert found.statistic == pytest.approx(5 * np.log(spreads.mean() / spreads).sum(), abs=1e-6)
    assert found.p_value == pytest.approx(stats.bartlett(*logs).pvalue, abs=0.03)
    assert found.asymptotic_p_value < 0.8 * found.p_value


def test_many_small_like_groups_are_not_called_different():
    groups = lf.compare_groups(lots(600, 6), "lot", resamples=19)
    for test in (groups.log_rank, groups.common_shape, groups.common_distribution):
        assert test.asymptotic_p_value < 1e-4 < 0.01 < test.p_value


def test_the_log_rank_test_agrees_with_scipy_and_with_itself_for_many_groups(monkeypatch):
    table = lots(2, 25, scales=[1, 1.4])
    time, failed = table["time"].round(-1), table["event"] == 1
    parts = (
        stats.CensoredData.right_censored(time[s], ~failed[s]) for s in (np.s_[:25], np.s_[25:])
    )
    found = lf.compare_groups(table | {"time": time + 1}, "lot", resamples=19).log_rank
    assert found.p_value == pytest.approx(stats.logrank(*parts).pvalue)
    # Two sets of groups that are never at risk together lose a degree of freedom each.
    table = lots(12, 6)
    entry = 1000.0 * (table["lot"] > 5)
    data = table["time"] + entry, table["event"] == 1, np.ones(72), entry, table["lot"]
    dense = log_rank.log_rank(*data)
    monkeypatch.setattr(log_rank, "_MOST_DENSE", 0)
    applied = log_rank.log_rank(*data)
    assert (applied.statistic, applied.freedom, dense.freedom) == (
        pytest.approx(dense.statistic),
        10,
        10,
    )


def test_a_family_is_chosen_across_the_groups():
    time = np.random.default_rng(4).lognormal([3] * 150 + [5] * 150, 1.0)
    table = {"time": time, "site": ["a"] * 150 + ["b"] * 150}
    groups = lf.compare_groups(table, "site", ["weibull", "lognormal"])
    assert groups.weights == {"lognormal": 1.0}
    assert groups.common_shape.method == "chi-square"


def test_intervals_have_no_log_rank_test_and_a_blank_group_is_refused():
    table = lots(2, 15)
    lower = table["time"] // 20 * 20
    groups = lf.compare_groups({"lower": lower, "upper": lower + 20, "lot": table["lot"]}, "lot")
    assert groups.log_rank is None
    assert "needs exact failure times" in " ".join(groups.notes)
    with pytest.raises(lf.DataError, match=r"row 2.*empty"):
        lf.compare_groups({"time": [1, 2, 3], "site": ["a", "", "b"]}, "site")


def test_a_column_that_separates_the_lives_is_named_and_mere_echoes_are_not():
    table = lots(2, 60, scales=[1, 2.2])
    rng, time, failed = np.random.default_rng(5), table["time"], table["event"] == 1
    echoes = {
        "ticket": np.arange(120) + 5000,
        "tag": [f"u{j}" for j in range(120)],
        "wear": time * 3.7,
        "band": np.where(time < 80, "early", "late"),
        "cost": np.where(failed, rng.uniform(50, 90, 120).round(2), 0),
        "action": np.where(failed, rng.choice(["fixed", "swapped"], 120), "nil"),
        "colour": rng.choice(["red", "green", "blue"], 120),
        "noise": rng.normal(size=120),
    }
    (warning,) = separating_columns(lf.read_table(table | echoes, time="time", event="event"))
    assert "--by lot" in warning
    assert separating_columns(lf.read_table(table, ignore="lot")) == []
    apart = {
        "time": np.r_[rng.normal(100, 10, 20), rng.normal(900, 90, 20)],
        "k": ["a"] * 20 + ["b"] * 20,
    }
    assert len(separating_columns(lf.read_table({"event": [1] * 40} | apart))) == 1


def test_unrelated_columns_seldom_raise_an_alarm():
    rng, alarms = np.random.default_rng(6), 0
    for seed in range(100):
        table = lots(5, 6, seed) | {"load": rng.normal(size=30), "site": rng.choice(["a", "b"], 30)}
        alarms += bool(separating_columns(lf.read_table(table)))
    assert alarms <= 3


def test_levels_that_are_spelt_almost_alike_are_pointed_out():
    table = {"time": [5, 8, 9, 12, 7, 15, 20, 26], "site": ["North", *["north"] * 3, *["N2"] * 4]}
    with pytest.warns(lf.DataWarning, match="'North' and 'north' count as different"):
        groups = lf.compare_groups(table, "site", resamples=19)
    with pytest.warns(lf.DataWarning, match="'North' and 'north'"):
        model = lf.regress(table, "weibull", "site")
    for result in (groups, model.summarize(tests=[])):
        assert "spell them alike" in " ".join(str(result).split())
