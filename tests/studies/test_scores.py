import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf
from lifeframe.studies.ranks import average_ranks

EXPONENTIAL = lf.distribution("exponential", rate=2)
WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)


def run(**plan):
    return lf.Study(
        **{"models": [WEIBULL], "sizes": [20], "replications": 60, "seed": 1, **plan}
    ).run()


def within_error(row, score, exact):
    return abs(row[score] - exact) < 3.5 * row[f"{score}_se"]


@pytest.fixture(scope="module")
def result():
    return run(
        models={
            "<b>A": WEIBULL,
            "B_2": {"distribution": "weibull(shape=3, scale=1)", "times": [0.5, 1]},
        },
        sizes=[10, 40],
        estimators=["mle", {"name": "=twin", "estimator": "mle"}, "ols"],
        targets=["params", "sf"],
        times=[50, 100, 150],
    )


def test_the_exponential_rate_has_its_exact_bias_and_error():
    (row,) = run(models=[EXPONENTIAL], sizes=[10], replications=20_000, interval="profile").rows
    assert within_error(row, "bias", 2 / 9)
    assert within_error(row, "mse", 4 * 12 / 72)
    assert within_error(row, "median_error", 20 / stats.gamma.median(10) - 2)
    assert row["bias_se"] == pytest.approx(np.sqrt(400 / (81 * 8) / 20_000), rel=0.05)
    assert (row["rmse"], row["used"], row["failed"]) == (row["mse"] ** 0.5, 20_000, 0)


def test_wald_intervals_have_their_exact_coverage_and_length():
    (row,) = run(models=[EXPONENTIAL], sizes=[5], replications=10_000, interval="wald").rows
    factor = np.exp(stats.norm.ppf(0.975) / np.sqrt(5))
    assert within_error(row, "coverage", np.diff(stats.gamma.cdf([5 / factor, 5 * factor], 5))[0])
    assert within_error(row, "length", 2.5 * (factor - 1 / factor))


def test_standard_errors_match_the_spread_between_studies():
    rows = [
        run(targets=["sf"], quantile_levels=[0.2, 0.5, 0.8], replications=200, seed=s).rows[0]
        for s in range(60)
    ]
    for score in ("imse", "bias", "median_error"):
        claimed = np.mean([row[f"{score}_se"] for row in rows])
        assert np.std([row[score] for row in rows]) == pytest.approx(claimed, rel=0.3)


def test_imse_is_the_mean_of_the_errors_on_each_models_grid(result):
    for row in (row for row in result.rows if row["target"] == "sf"):
        own = [
            p for p in result.points if all(p[k] == row[k] for k in ("model", "size", "estimator"))
        ]
        assert [p["at"] for p in own] == ([0.5, 1] if row["model"] == "B_2" else [50, 100, 150])
        assert row["imse"] == row["mse"] == pytest.approx(np.mean([p["mse"] for p in own]))


def test_estimators_see_the_same_samples_and_ties_share_a_rank(result):
    first, twin = ([r for r in result.rows if r["estimator"] == name] for name in ("mle", "=twin"))
    assert [(r["mse"], r["rank"]) for r in first] == [(r["mse"], r["rank"]) for r in twin]
    assert all("mle" in row["within_noise"] for row in twin)
    ranking = result.ranking("sf")
    assert sum(ranking.sums.values()) == 4 * 6
    assert ranking.overall["mle"] == ranking.overall["=twin"]
    assert average_ranks([3, 1, 3, 7]) == [2.5, 1, 2.5, 4]


def test_adding_to_a_plan_leaves_the_other_scores_alone():
    alone = run().rows[0]["mse"]
    wider = run(models=[EXPONENTIAL, WEIBULL], sizes=[9, 20], estimators=["ols", "mle"]).rows
    assert [
        r["mse"] for r in wider if (r["size"], r["estimator"], r["target"]) == (20, "mle", "shape")
    ] == [alone]


def test_failures_are_counted_with_their_reason():
    result = run(models=[EXPONENTIAL], sizes=[5], designs=["type_1(0.1)"], replications=2000)
    (row,) = result.rows
    assert row["failed"] + row["used"] == 2000
    assert row["failed"] / 2000 == pytest.approx(np.exp(-1), abs=0.035)
    assert [failure["count"] for failure in result.failures] == [row["failed"]]
    assert "no failures" in result.notes[0]


def test_boundary_fits_of_another_family_are_counted_and_scored():
    (row,) = run(
        estimators=[{"estimator": "mle", "family": "lomax"}], targets=["params", "median"]
    ).rows
    assert row["boundary"] > 50
    assert row["mean"] == pytest.approx(np.log(2) * WEIBULL.mean(), rel=0.1)


def test_tests_of_fit_get_their_size_and_power():
    entries = ["mle", {"name": "wrong", "estimator": "mle", "family": "exponential"}]
    size, power = run(
        sizes=[50], estimators=entries, targets=[], tests=["ad"], resamples=39, replications=300
    ).rows
    assert within_error(size, "rejection", 0.05)
    assert power["rejection"] > 0.7


def test_only_identified_parameters_are_scored():
    model = "exponentiated(inverse_weibull, shape=3, scale=2, theta=2)"
    assert [row["target"] for row in run(models=[model]).rows] == ["shape"]
    with pytest.raises(lf.DataError, match="scale is fixed or not identified"):
        run(models=[model], targets=["scale"])


def test_two_samples_give_the_reliability_of_each_structure():
    model = {"strength": WEIBULL, "stress": lf.distribution(WEIBULL, scale=50), "shared": ["shape"]}
    rows = run(
        models=[model],
        sizes=[(60, 40)],
        targets=["reliability"],
        structures=["series(1)", "series(2)"],
    ).rows
    ratio = 2**1.5
    assert [row["truth"] for row in rows] == pytest.approx(
        [ratio / (1 + ratio), ratio / (2 + ratio)]
    )
    assert all(within_error(row, "bias", 0) and row["size"] == (60, 40) for row in rows)


def test_every_output_holds_the_rows_and_keeps_text_as_text(result):
    assert json.loads(result.to_json())["rows"] == result.rows
    table = list(csv.DictReader(io.StringIO(result.to_csv())))
    assert [float(line["mse"]) for line in table] == result.to_pandas()["mse"].tolist()
    assert "'=twin" in {line["estimator"] for line in table}
    assert "<b>" not in result.to_markdown()
    assert r"B\_2" in result.to_latex()
    assert "IMSE" in result.to_latex()


def test_a_result_records_what_repeats_it(result):
    assert lf.Study.from_dict(json.loads(json.dumps(result.plan))).run() == result
    assert (result.seed, result.versions["numpy"]) == (1, np.__version__)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"models": ["weibul(shape=1)"]}, "model 1: .*Did you mean 'weibull'"),
        ({"models": [{"distribution": WEIBULL, "time": [1]}]}, "Did you mean 'times'"),
        ({"models": []}, "one or more models"),
        ({"models": [WEIBULL, WEIBULL]}, "twice"),
        ({"sizes": [20, 0]}, "size 2"),
        ({"sizes": [(5, 5)]}, "has one sample"),
        ({"targets": ["sf"]}, "needs times"),
        ({"targets": ["hazzard"]}, "Did you mean 'hazard'"),
        ({"models": ["lomax(shape=0.5, scale=1)"], "targets": ["mean"]}, "not finite"),
        ({"estimators": ["moments"], "designs": ["type_2(10)"]}, "moments needs exact"),
        ({"estimators": ["ols"], "interval": "profile"}, "needs a fit by maximum likelihood"),
        ({"sizes": [50, 5], "designs": ["type_2(10)"]}, "type_2"),
        ({"replications": 1.5}, "replications"),
    ],
)
def test_a_mistake_is_reported_before_any_work(tmp_path, plan, message):
    with pytest.raises(lf.LifeframeError, match=message):
        lf.Study(**{"models": [WEIBULL], "sizes": [20], **plan}).run(checkpoint=tmp_path / "work")
    assert not (tmp_path / "work").exists()
