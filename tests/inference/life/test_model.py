"""Every kind of fitted model is a life model, and serves wherever one is needed."""

import pickle
from functools import cache

import lifeframe_fleet as fleet
import numpy as np
import pytest
from lifeframe_beta_bayes import posterior_of

import lifeframe as lf

RNG = np.random.default_rng(0)
LIVES = 100 * RNG.weibull(2.5, 24)
TABLE = {"time": LIVES.clip(max=130), "event": 1 * (LIVES < 130)}
SAMPLE = lf.Sample.from_times(*TABLE.values())
VOLTS = np.repeat([1.0, 1.1, 1.2], 8)
TWO = ["weibull", "lognormal"]


class Derated(lf.LifeModel):
    """A plugin's model: a Weibull life under a load that halves it."""

    def __init__(self, fit):
        self.fit = fit

    @property
    def members(self):
        return [lf.Member(self.fit.solution, self.life)]

    def life(self, values):
        shape, scale = values
        return lf.Distribution(self.fit.family, (shape, scale / 2))


KINDS = {
    "fit": lambda: lf.fit(SAMPLE, "weibull"),
    "comparison": lambda: lf.compare(SAMPLE, TWO),
    "condition": lambda: lf.regress(TABLE | {"volts": VOLTS}, TWO, "log(volts)").at(volts=1.05),
    "group": lambda: lf.compare_groups(TABLE | {"volts": VOLTS}, "volts", TWO).fits[1],
    "modes": lambda: lf.fit_modes(
        TABLE | {"mode": np.where(TABLE["event"], np.resize(["a", "b"], 24), "")}
    ),
    "system": lambda: lf.parallel(lf.compare(SAMPLE, TWO), "exponential(rate=0.1)"),
    "posterior": lambda: posterior_of(SAMPLE, "weibull"),
    "plugin": lambda: Derated(lf.fit(SAMPLE, "weibull")),
}


@cache
def built(kind):
    return KINDS[kind]()


@pytest.fixture(params=KINDS)
def model(request):
    return built(request.param)


def test_the_estimates_are_those_of_its_distribution(model):
    life = model.distribution
    assert isinstance(model, lf.LifeModel)
    for name in ("sf", "cdf", "pdf", "hazard"):
        assert getattr(model, name)(40) == getattr(life, name)(40)
    assert (model.mean(), model.median()) == (life.mean(), life.median())
    assert model.b_life([10, 50]) == pytest.approx(life.ppf([0.1, 0.5]))
    found = model.interval("reliability", at=40, level=0.9, side="lower")
    assert found.lower < found.estimate == pytest.approx(model.sf(40), abs=0.005)
    assert all(isinstance(note, lf.Note) for note in (*model.notes, *found.notes))


def test_the_draws_spread_about_as_far_as_the_bounds(model):
    draws, found = model.draws(400, rng=1), model.interval("median", level=0.8)
    medians = draws.median()
    assert (len(draws), medians.shape, draws.sf([10, 20, 30]).shape) == (400, (400, 1), (400, 3))
    assert [each.median() for each in draws[:3]] == pytest.approx(medians[:3, 0])
    assert np.quantile(medians, [0.1, 0.9]) == pytest.approx([found.lower, found.upper], rel=0.12)
    assert (model.draws(400, rng=1).median() == medians).all()


def test_each_family_gets_its_share_of_the_draws():
    ranking = built("comparison")
    names = [each.family.name for each in ranking.draws(1000)]
    assert names.count("weibull") == round(1000 * ranking.weights["weibull"])


def test_the_summary_prints_and_reports_each_note_once(model, tmp_path):
    summary = model.summarize(at=[40, 500], b_life=[1, 5])
    found = summary.to_dict()
    assert list(found["life"]) == ["b1", "b5", "b10", "median", "mttf", "reliability", "hazard"]
    assert [row["extrapolated"] for row in found["life"]["reliability"]] == [False, True]
    assert " ".join(str(summary).split()).count("No unit was observed beyond") == 1
    assert summary.life["b5"].lower == pytest.approx(model.interval("b5").lower, rel=1e-5)
    assert pickle.loads(pickle.dumps(summary)).to_dict()["life"] == found["life"]


def test_it_is_a_component_with_its_uncertainty(model):
    own, pair = model.interval("sf", 60), lf.series(model, model).interval("sf", 60)
    assert (pair.lower, pair.upper) == pytest.approx((own.lower**2, own.upper**2), rel=5e-3)


def test_it_is_a_strength_or_a_stress(model):
    # A stress that hardly varies turns the reliability into R(60).
    steady, own = lf.distribution("normal", mu=60, sigma=1e-3), model.interval("sf", 60)
    found = lf.stress_strength(strength=model, stress=steady).interval()
    assert (found.lower, found.upper) == pytest.approx((own.lower, own.upper), rel=5e-3)
    found = lf.stress_strength(strength=steady, stress=model).interval(
        "unreliability", side="lower"
    )
    assert found.lower == pytest.approx(model.interval("sf", 60, side="lower").lower, rel=5e-3)


def test_it_is_the_life_in_a_forecast_and_a_replacement(model):
    found, exact = (
        fleet.forecast(life, [30], ages=[20], units=[5000], resamples=49)
        for life in (model, lf.Distribution(model.distribution.family, model.distribution.values))
    )
    assert found.expected == exact.expected
    assert found.lower < exact.lower < exact.upper < found.upper
    policy = fleet.replacement(model, 1, 9, resamples=19)
    assert policy.age_lower < policy.age < policy.age_upper


def test_it_plots(model):
    assert model.plot("survival").get_ylabel() == "R(t)"


def test_a_plugins_model_has_the_bounds_that_its_map_implies():
    own, halved = built("fit").interval("b10"), built("plugin").interval("b10")
    assert (2 * halved.lower, 2 * halved.upper) == pytest.approx((own.lower, own.upper), rel=1e-5)


def test_a_posterior_keeps_its_draws_by_name():
    posterior = built("posterior")
    assert list(posterior.draws) == ["shape", "scale"]
    assert len(posterior.draws["shape"]) == len(posterior.weights)


def test_one_system_takes_several_kinds_and_is_saved(tmp_path):
    system = lf.series(built("comparison"), built("modes"), built("posterior"))
    found = system.interval("sf", 30)
    assert found.lower < found.estimate < found.upper
    assert found.method == "model average"
    lf.save(system, tmp_path / "system.json")
    assert lf.load(tmp_path / "system.json").sf(30) == pytest.approx(system.sf(30))


def test_an_untested_condition_is_marked_wherever_it_is_used():
    use = lf.regress(TABLE | {"volts": VOLTS}, "weibull", "log(volts)").at(volts=0.5)
    system = lf.series({"motor": use})
    assert system.interval("sf", 50).extrapolated
    # The lives do not depend on the volts, and by chance they are longer at the higher ones.
    assert [note.code for note in system.notes] == ["untested_condition", "longer_under_stress"]
    assert system.notes[0].startswith("motor: ")
    assert "untested_condition" in [
        n.code for n in lf.stress_strength(strength=use, stress=use).notes
    ]
    assert use.extent.last == 130
    assert lf.summarize(use).to_dict()["notes"].count(use.extrapolation) == 1


def test_two_conditions_of_one_regression_share_its_uncertainty():
    model = lf.regress(TABLE | {"volts": VOLTS}, "weibull", "log(volts)")
    use, again = model.at(volts=1.1), model.at(volts=1.1)
    found = lf.series(use, again).interval("sf", 60)
    assert found.lower == pytest.approx(use.interval("sf", 60).lower ** 2, rel=1e-3)


def test_a_status_is_an_enum_that_equals_its_text():
    assert built("fit").status is lf.Status.CONVERGED == "converged"


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.interval("b100"), "between 0 and 100"),
        (lambda m: m.interval("b10", at=5), "takes no at"),
        (lambda m: m.b_life(0), "between 0 and 100"),
        (lambda m: m.draws(0), "at least 1"),
        (lambda m: m.plot("pie"), "no plot 'pie'"),
    ],
)
def test_mistakes_are_named(ask, message):
    with pytest.raises(lf.DataError, match=message):
        ask(built("fit"))
