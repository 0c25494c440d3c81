import pickle

import numpy as np
import pytest

import lifeframe as lf
from lifeframe import steps

LIVES = {
    "<script>x</script>": lf.distribution("weibull", shape=2, scale=100).rvs(25, 0),
    "مضخة": lf.distribution("weibull", shape=3, scale=60).rvs(25, 1),
    "=1+1": np.array([7.0, 7.0, 7.0]),
}
FIRST, SECOND, BROKEN = LIVES


@pytest.fixture
def data(tmp_path):
    path = tmp_path / "pumps.csv"
    rows = (f"{site},{hours!r}" for site, lives in LIVES.items() for hours in lives.tolist())
    path.write_text("\n".join(["site,hours", *rows]), encoding="utf-8")
    return path


def by_site(source=None):
    return lf.Pipeline(
        [
            steps.Read(source, options={"time": "hours"}),
            steps.Select("hours", ">", 1),
            steps.Split("site"),
            steps.Describe(),
            steps.Fit("exponential", name="plain"),
            steps.Compare(["weibull", "lognormal"], tests=[]),
            steps.Fit("weibull"),
            steps.Gof("ks", resamples=39),
            steps.Interval("ppf", at=0.1, method="bootstrap", resamples=39),
            steps.Predict(["sf", "hazard"], at=[10, 50]),
            steps.LikelihoodRatio("plain", "fit"),
            steps.System("parallel", ["fit", "fit", "exponential(rate=0.1)"], at=50),
            steps.StressStrength("fit", "normal(mu=20, sigma=3)"),
        ],
        seed=4,
    )


def test_each_group_gets_what_the_functions_give_and_a_failure_loses_no_other(data):
    result = by_site().run(data)
    for site in (FIRST, SECOND):
        fit = lf.fit(LIVES[site], "weibull")
        assert result["fit"][site].params == fit.params
        assert result["test"][site] == lf.gof(fit, "ks", resamples=39, rng=4)
        assert result.groups[site]["predict"].values["sf"] == pytest.approx(
            fit.distribution.sf([10, 50])
        )
    assert list(result.failures) == [BROKEN]
    assert "all values are equal" in result.failures[BROKEN]
    assert list(result.groups[BROKEN]) == ["describe", "plain"]


def test_a_recipe_gives_the_same_result_through_the_command(data, cli):
    pipeline = by_site(data.name)
    pipeline.to_toml(recipe := data.with_name("recipe.toml"))
    assert lf.Pipeline.from_toml(recipe) == pipeline
    ran = cli("run", recipe, "--json")
    assert ran.code == 1
    expected = by_site().run(data)
    assert ran.json()["failures"] == expected.failures
    for step in ("fit", "test", "interval", "predict"):
        assert ran.json()["groups"][SECOND][step] == expected[step][SECOND].to_dict()
    assert f"[{FIRST}: fit] weibull" in cli("run", recipe).out


def test_a_pipeline_is_immutable_and_reusable():
    start = lf.Pipeline([steps.Read(), steps.Fit("exponential")])

    def rate(state):
        return state.fit.params["rate"]

    longer = start.then(rate)
    assert (len(start.steps), longer.run([1, 3])["rate"], longer.run([4, 4])["rate"]) == (
        2,
        0.5,
        0.25,
    )
    assert pickle.loads(pickle.dumps(start)) == start
    with pytest.raises(lf.DataError, match="never hold code"):
        longer.to_toml()


def test_a_function_may_replace_the_sample():
    in_days = steps.Apply(lambda state: lf.Sample.from_times(state.sample.time / 24))
    assert (
        lf.Pipeline([steps.Read(), in_days, steps.Fit("exponential")])
        .run([24, 72])["fit"]
        .params["rate"]
        == 0.5
    )


def test_two_selections_are_fitted_as_strength_and_stress(data):
    sides = [
        step
        for name, site in (("strong", FIRST), ("weak", SECOND))
        for step in (steps.Read(data), steps.Select("site", value=site, name=name))
    ]
    result = lf.Pipeline(
        [*sides, steps.StressStrength("strong", "weak", distribution="weibull")]
    ).run()
    direct = lf.fit_stress_strength(strength=LIVES[FIRST], stress=LIVES[SECOND], family="weibull")
    assert result["stress_strength"].reliability == direct.reliability


@pytest.mark.parametrize(
    ("later", "message"),
    [
        ([steps.Gof()], "step 2 .*needs a fit"),
        ([steps.Fit("weibul")], "Did you mean 'weibull'"),
        ([steps.Fit("weibull", fixed={"rate": 1})], "no parameter 'rate'"),
        ([steps.Fit("weibull"), steps.Interval("sf")], "needs at="),
        ([steps.Fit("weibull"), steps.Predict("mean", of="other")], "No earlier step"),
        ([steps.Fit("weibull", name="a")] * 2, "earlier step has this name"),
        ([steps.Split("a"), steps.Split("b")], "after a split"),
        ([steps.Report("a.html"), steps.Describe()], "must be the last"),
        ([steps.Report("data.csv")], r"ends in \.html"),
        ([steps.System("k_out_of_n(2, 3)", ["exponential(rate=1)"])], "3"),
        (["weibull"], "Expected a step"),
    ],
)
def test_a_mistake_is_found_before_anything_runs(later, message):
    with pytest.raises(lf.LifeframeError, match=message):
        lf.Pipeline([steps.Read("no such file.csv"), *later])


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ('steps = [{ step = "apply", function = "os.system" }]', "no step 'apply'"),
        (
            'steps = [{ step = "read" }, { step = "fit", distribution = "__import__(\'os\')" }]',
            "Cannot read the name",
        ),
        (
            'steps = [{ step = "read" }, { step = "fit", distribution = "weibull.__class__" }]',
            "Cannot read the name",
        ),
        ('steps = [{ step = "read" }, { step = "fit", distribution = 3 }]', "cannot be 3"),
        ('steps = [{ step = "read" }, { step = "fit" }]', "'distribution' is missing"),
        ('steps = [{ step = "read", sorce = "a" }]', "Did you mean 'source'"),
        ('steps = [{ step = "read", options = { tim = "a" } }]', "Did you mean 'time'"),
        ("steps = [3]", "no step"),
        ('format = 2\nsteps = [{ step = "read" }]', "format 1, not 2"),
        ('requires = ["lifeframe-chen"]\nsteps = []', "needs the package lifeframe-chen"),
        pytest.param("steps = " + "[" * 10_000 + "]" * 10_000, "nested", id="deep list"),
        pytest.param("a." * 100_000 + "a = 1", "nested", id="deep key"),
    ],
)
def test_a_bad_or_hostile_recipe_is_refused(cli, tmp_path, recipe, message):
    (tmp_path / "recipe.toml").write_text(recipe)
    result = cli("run", tmp_path / "recipe.toml")
    assert result.code == 2
    assert message in result.err


def test_a_recipe_lists_the_packages_it_needs():
    pytest.importorskip("lifeframe_topp_leone")
    recipe = lf.Pipeline([steps.Read(), steps.Fit("exponentiated(tlg_rr)")]).to_toml()
    assert "lifeframe-topp-leone" in recipe
