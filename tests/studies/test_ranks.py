import attrs
import pytest

import lifeframe as lf

PLAN = {
    "models": {"A": "weibull(shape=1.5, scale=100)", "B": "weibull(shape=3, scale=1)"},
    "sizes": [10, 40],
    "estimators": ["mle", "ols", "cvm", "mps"],
    "targets": ["params", "sf"],
    "quantile_levels": [0.2, 0.8],
    "replications": 50,
}


@pytest.fixture(scope="module")
def result():
    return lf.Study(**PLAN, groups={"distance": ["ols", "cvm"]}).run()


def test_estimators_that_differ_by_rounding_tie_and_neither_wins():
    plan = {"models": ["exponential(rate=2)"], "sizes": [5, 9], "replications": 50}
    result = lf.Study(**plan, estimators=["mle", "moments"]).run()
    ranking = result.ranking("rate")
    assert (ranking.wins, ranking.ties) == ({"mle": 0, "moments": 0}, {"mle": 2, "moments": 2})
    assert "mle ties with moments" in result.conclusion


@pytest.mark.parametrize("key", ["size", "model"])
def test_wins_by_size_and_model_are_those_of_the_least_errors(result, key):
    rows = [row for row in result.rows if row["target"] == "sf"]
    for value, ranking in result.ranking("sf").by(key).items():
        own = [row for row in rows if row[key] == value]
        best = [min(own[i : i + 4], key=lambda row: row["mse"])["estimator"] for i in (0, 4)]
        assert ranking.wins == {name: best.count(name) for name in PLAN["estimators"]}


@pytest.mark.parametrize("target", ["params", "sf"])
def test_a_group_ranks_as_a_study_of_its_own_would(result, target):
    alone = lf.Study(**PLAN | {"estimators": ["ols", "cvm"]}).run().ranking(target)
    assert result.ranking(target, "distance") == result.ranking(target, ["ols", "cvm"]) == alone


def test_the_tables_show_means_sizes_and_groups_even_after_saving(result, tmp_path):
    lf.save(result, tmp_path / "study.json")
    tables = {table.title: table for table in lf.load(tmp_path / "study.json").tables()}
    assert tables["shape: model A"].to_dict()["rows"][0]["mean"] == result.rows[0]["mean"]
    assert {"Cells won on sf by size", "Ranks on sf within distance by model"} <= tables.keys()


def test_a_group_of_unknown_estimators_is_refused():
    with pytest.raises(lf.DataError, match=r"group a: .*Did you mean 'mle'"):
        attrs.evolve(lf.Study(**PLAN), groups={"a": ["ml"]})


@pytest.mark.parametrize(
    ("scheme", "removals"),
    [
        ("even", [0, 1, 1, 0, 1, 1, 1]),
        ("first", [5, 0, 0, 0, 0, 0, 0]),
        ("middle", [0, 0, 0, 5, 0, 0, 0]),
        ("last", [0, 0, 0, 0, 0, 0, 5]),
        ("ends", [2, 0, 0, 0, 0, 0, 3]),
    ],
)
def test_a_progressive_scheme_scales_with_the_size(scheme, removals):
    design = lf.design(f"progressive(0.6, removals={scheme!r})")
    assert list(design.at_size(12).removals) == removals
    plan = {"models": ["exponential(rate=2)"], "sizes": [10, 50], "replications": 2000}
    for row in lf.Study(**plan, designs=[design]).run().rows:
        assert abs(row["bias"] - 2 / (0.6 * row["size"] - 1)) < 3.5 * row["bias_se"]
