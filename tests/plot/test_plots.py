import io
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lifeframe as lf
from lifeframe import plot

WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)
TIMES = WEIBULL.rvs(40, 0)
FIT = lf.fit(TIMES, "weibull")
SAMPLES = {
    "censored": lf.Sample.from_times(np.minimum(TIMES, 90), TIMES < 90),
    "inspected": lf.Sample.from_intervals(
        [0, 20, 50, 90], [20, 50, 90, np.inf], count=[3, 9, 14, 8]
    ),
    "late entry": lf.Sample.from_times(TIMES + 30, entry=np.linspace(10, 30, 40)),
    "two failures": lf.Sample.from_times([3e9, 5e9, 9e9], [1, 1, 0], count=[1, 1, 900]),
}
OF_FITS = [
    "probability",
    "histogram",
    "pdf",
    "cdf",
    "survival",
    "hazard",
    "pp",
    "qq",
    "total_time_on_test",
]


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def curve(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return np.array(line.get_data(), dtype=float)


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("name", OF_FITS)
def test_every_plot_takes_every_kind_of_data_and_returns_its_axes(ax, name, sample):
    fits = [lf.fit(SAMPLES[sample], family) for family in ("weibull", "exponential")]
    assert getattr(plot, name)(fits, ax) is ax
    assert all(np.isfinite(line.get_ydata()).any() for line in ax.lines)
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal", "loglogistic"])
def test_a_family_is_straight_on_its_own_paper(ax, family):
    x, y = curve(plot.probability(lf.fit(TIMES, family), ax), family)
    x = np.log(x) if ax.get_xscale() == "log" else x
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(1, abs=1e-9)


def test_curves_and_bands_are_the_fits_own(ax):
    time, height = curve(plot.hazard(FIT, ax, times=[20, 80], level=0.9), "weibull")
    assert_allclose(height, FIT.distribution.hazard(time))
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    bounds = FIT.interval("hazard", [20, 80], level=0.9, method="profile")
    assert (band.min(), band.max()) == pytest.approx((bounds.lower.min(), bounds.upper.max()))


def test_the_bars_of_a_censored_histogram_hold_the_share_that_failed(ax):
    bars = plot.histogram(lf.fit(SAMPLES["censored"], "weibull"), ax).patches
    assert sum(bar.get_width() * bar.get_height() for bar in bars) == pytest.approx(
        (TIMES < 90).mean()
    )


def test_total_time_on_test_follows_its_definition(ax):
    assert_allclose(curve(plot.total_time_on_test([1, 2, 6], ax), "data")[1], [0, 3 / 9, 5 / 9, 1])


def test_the_profile_crosses_its_cut_at_the_bounds(ax):
    shape, height = np.array(plot.profile(FIT, "shape", ax).lines[0].get_data())
    bounds = FIT.interval("shape", method="profile")
    assert_allclose(np.interp([bounds.lower, bounds.upper], shape, height), -1.9207, atol=0.01)


def test_a_family_is_drawn_for_each_set_of_values(ax):
    plot.family("weibull", [{"shape": 1, "scale": 2}, {"shape": 3, "scale": 2}], "sf", ax)
    time, height = curve(ax, "shape = 3, scale = 2")
    assert_allclose(height, np.exp(-((time / 2) ** 3)))


def test_a_study_shows_its_errors_and_mean_curves(ax):
    result = lf.Study(
        models=[WEIBULL], sizes=[10, 40], targets=["sf"], times=[50, 150], replications=30
    ).run()
    assert_allclose(
        plot.study_errors(result, ax).lines[0].get_ydata(), [r["imse"] for r in result.rows]
    )
    assert_allclose(curve(plot.study_curves(result, ax, size=40), "true")[1], WEIBULL.sf([50, 150]))


def test_names_stay_text(ax):
    names = ["$a_b%", r"$\nonsense{$", "_hidden", "<script>x</script>", "مضخة"]
    plot.system(lf.series({name: lf.distribution("exponential", rate=1) for name in names}), ax)
    ax.figure.savefig(io.BytesIO(), format="png")
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == ["system", *names]


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(lf.MissingExtraError, match=r'pip install "lifeframe\[plot\]"'):
        plot.survival(FIT)


@pytest.mark.parametrize("subject", [WEIBULL, [], 3])
def test_a_plot_of_data_refuses_what_has_none(ax, subject):
    with pytest.raises(lf.DataError):
        plot.qq(subject, ax)


def test_the_probability_plot_carries_the_figures_and_marks_the_running_units(ax):
    sample = lf.Sample.from_times([120, 340, 800, 500, 1000], [1, 1, 1, 0, 0], [1, 1, 1, 7, 90])
    plot.probability(fit := lf.fit(sample, "weibull"), ax)
    texts = " ".join(text.get_text() for text in ax.texts)
    for wanted in ("63.2%", "B10", "3 failed, 97 censored", f"shape {fit.params['shape']:.4g}"):
        assert wanted in texts
    assert list(curve(ax, "censored")[0]) == [500, 1000]


def test_a_bathtub_gets_a_logarithmic_axis(ax, load_sample):
    plot.hazard(lf.fit(load_sample("public/aarset_devices.csv"), "weibull"), ax, level=None)
    assert ax.get_yscale() == "log"


def test_a_block_diagram_names_every_block_and_sums_up_a_long_one(ax):
    plot.block_diagram(lf.series({"$pump$": WEIBULL, "fans": lf.k_out_of_n(2, [WEIBULL] * 9)}), ax)
    assert {"$pump$", "fans: 2 of 9", "and 4 more"} <= {text.get_text() for text in ax.texts}
