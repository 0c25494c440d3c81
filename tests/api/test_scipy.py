"""SciPy's families and distributions serve as ours, and ours as SciPy's."""

import pickle

import lifeframe_fleet as fleet
import matplotlib.figure
import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

OURS = lf.distribution("weibull", shape=2, scale=9)
TIMES = OURS.rvs(30, 0)
THEIRS = {"frozen": stats.weibull_min(2, scale=9), "by position": stats.weibull_min(2, 0, 9)}
if hasattr(stats, "make_distribution"):
    THEIRS["variable"] = stats.make_distribution(stats.weibull_min)(c=2) * 9


def drawn(life):
    ax = lf.plot.survival(life, matplotlib.figure.Figure().add_subplot())
    return ax.lines[0].get_ydata()


USES = {
    "sf": lambda life: lf.distribution(life).sf([1, 50]),
    "hazard": lambda life: lf.distribution(life).hazard([1, 50]),
    "ppf": lambda life: lf.distribution(life).ppf([0.01, 0.9]),
    "mean": lambda life: lf.distribution(life).mean(),
    "system": lambda life: lf.parallel(life, life).median(),
    "with a fit": lambda life: lf.series(life, lf.fit(TIMES, "gamma")).interval("b10").lower,
    "strength": lambda life: lf.stress_strength(strength=life, stress=life).reliability,
    "stated stress": lambda life: (
        lf.fit_stress_strength(strength=TIMES, stress=life, family="gamma").reliability
    ),
    "gof": lambda life: lf.gof(life, data=TIMES, resamples=19).statistic,
    "plot": drawn,
    "forecast": lambda life: fleet.forecast(life, [3], ages=[1], units=[50]).expected,
    "replacement": lambda life: fleet.replacement(life, planned_cost=1, failure_cost=9).age,
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("kind", THEIRS)
def test_their_distribution_gives_what_ours_does(kind, use):
    assert USES[use](THEIRS[kind]) == pytest.approx(USES[use](OURS), rel=1e-5)


@pytest.mark.parametrize("frozen", [stats.norm(3, 2), stats.lognorm(0.5, 4, 2), stats.expon()])
def test_a_frozen_distribution_keeps_its_location_and_can_be_saved(frozen, tmp_path):
    lf.save(lf.distribution(frozen), tmp_path / "life.json")
    assert lf.load(tmp_path / "life.json").ppf(0.3) == pytest.approx(frozen.ppf(0.3))


@pytest.mark.skipif("variable" not in THEIRS, reason="this SciPy has no random variables")
def test_random_variables(tmp_path):
    mixed = stats.Mixture([stats.Normal(mu=3), stats.Normal(mu=9)], weights=[0.25, 0.75])
    assert lf.distribution(mixed).mean() == pytest.approx(7.5)
    assert lf.fit(TIMES, stats.Normal).params["loc"] == pytest.approx(TIMES.mean())
    with pytest.raises(lf.LifeframeError):
        lf.save(lf.distribution(mixed), tmp_path / "life.json")


def test_their_family_is_fitted_as_ours_is():
    loglik = lf.fit(TIMES, "weibull").loglik
    assert lf.fit(TIMES, stats.weibull_min).loglik == pytest.approx(loglik)
    assert lf.fit_many([TIMES], stats.weibull_min).loglik == pytest.approx([loglik])
    ranking = lf.compare(TIMES, [stats.weibull_min, stats.nakagami], tests=None)
    assert ranking.fits["scipy(weibull_min)"].loglik == pytest.approx(loglik)
    table = {"time": TIMES, "load": [1, 2] * 15, "mode": ["a", "b", "b"] * 10}
    for analyse in (
        lambda family: lf.regress(table, family, "load", ignore="mode").loglik,
        lambda family: lf.fit_modes(table, family=family, ignore="load").loglik,
        lambda family: lf.compare_groups(table, "load", family, ignore="mode").fits["1"].loglik,
    ):
        assert analyse(stats.weibull_min) == pytest.approx(analyse("weibull"))


def test_a_discrete_distribution_is_refused():
    with pytest.raises(lf.PluginError, match="not a continuous"):
        lf.distribution(stats.poisson(3))


def test_to_scipy_behaves_as_the_same_frozen_distribution():
    ours, theirs = pickle.loads(pickle.dumps(OURS.to_scipy())), THEIRS["frozen"]
    assert isinstance(ours.dist, stats.rv_continuous)
    for name in ("pdf", "logpdf", "cdf", "sf", "logsf", "ppf", "isf"):
        assert getattr(ours, name)([0.1, 0.7]) == pytest.approx(getattr(theirs, name)([0.1, 0.7]))
    assert np.array(ours.stats("mvsk")) == pytest.approx(theirs.stats("mvsk"))
    assert ours.entropy() == pytest.approx(theirs.entropy())
    assert stats.kstest(ours.rvs(200, random_state=0), theirs.cdf).pvalue > 0.05
    assert lf.distribution(ours) == OURS
