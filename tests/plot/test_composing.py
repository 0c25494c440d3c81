"""Several models share one plot; groups, stresses and systems show what matters."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import lifeframe as lf

LIVES = lf.distribution("weibull", shape=2, scale=100).rvs(24, 0)
SHORT, LONG = lf.fit(LIVES, "weibull"), lf.fit(30 * LIVES, "lognormal")


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("kind", ["probability", "survival", "hazard", "density"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_second_model_leaves_the_first_in_view(ax, kind, order):
    first, second = [SHORT, LONG][::order]
    top = first.plot(kind, ax, label="one").get_ylim()[1]
    second.plot(kind, ax, label="two")
    low, high = ax.get_xlim()
    assert low < LIVES.min() < 30 * LIVES.max() < high
    assert ax.get_ylim()[1] >= top - 1e-3
    lines, labels = ax.get_legend_handles_labels()
    assert labels == ["one", "two"]
    assert lines[0].get_color() != lines[1].get_color()


def test_the_second_model_is_drawn_on_the_paper_of_the_first(ax):
    SHORT.plot(ax=ax)
    LONG.plot(ax=ax, label="long")
    time, height = next(line for line in ax.lines if line.get_label() == "long").get_data()
    seen = (LONG.cdf(time) > 1e-6) & (LONG.sf(time) > 1e-6)
    assert height[seen] == pytest.approx(np.log(-np.log(LONG.sf(time[seen]))))
    assert pickle.loads(pickle.dumps(lf.plot.survival(SHORT, Figure().add_subplot()).figure))


def test_a_kaplan_meier_curve_plots(ax):
    curve = lf.kaplan_meier(LIVES)
    curve.plot(ax=ax, label="$old$", color="red")
    assert set(curve.survival) <= set(ax.lines[0].get_ydata())
    assert ax.get_legend_handles_labels()[1] == ["$old$"]


def test_groups_and_stresses_have_bands(ax):
    table = {"time": LIVES, "load": [1, 2, 3] * 8}
    assert len(lf.compare_groups(table, "load").plot(ax).collections) == 3
    model = lf.regress(table, "weibull", "log(load)")
    band = model.plot("life_stress", Figure().add_subplot()).collections[0].get_paths()[0].vertices
    bounds, at_one = model.at(load=1).interval("b10"), band[band[:, 0] == 1, 1]
    assert (at_one.min(), at_one.max()) == pytest.approx((bounds.lower, bounds.upper), rel=1e-4)


@pytest.mark.parametrize(("bend", "is_flagged"), [(0.0, False), (1.5, True)])
def test_censoring_alone_puts_no_trend_in_the_residuals(ax, bend, is_flagged):
    rng = np.random.default_rng(1)
    load = rng.uniform(-1, 1, 1500)
    lives = rng.weibull(2, load.size) * np.exp(-1.5 * load + bend * load**2)
    table = {"time": lives.clip(max=0.8), "event": (lives < 0.8).astype(int), "load": load}
    lf.regress(table, "weibull", "load").plot("residuals_by_life", ax)
    assert (abs(ax.lines[-1].get_ydata()).max() > 2.5) == is_flagged


def test_a_system_ranks_its_parts_by_criticality(ax):
    rates = {"seal": 1e-4, "motor": 4e-4, "valve": 2e-4}
    system = lf.series({name: f"exponential(rate={rate})" for name, rate in rates.items()})
    summary = system.summary(100)
    (table,) = (each for each in summary.tables() if each.title.startswith("Criticality"))
    odds = {name: np.expm1(100 * rate) / np.expm1(100 * 7e-4) for name, rate in rates.items()}
    assert [row[0] for row in table.rows] == ["motor", "valve", "seal"]
    assert dict(table.rows) == pytest.approx(odds)
    labels = lf.plot.criticality(summary, ax).get_yticklabels()
    assert [label.get_text() for label in labels] == ["motor", "valve", "seal"]
