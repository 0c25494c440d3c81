"""Rounded and discrete data."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import lifeframe as lf

TRUTH = lf.distribution("weibull", shape=1.5, scale=4)
LIVES = stats.weibull_min(1.5, scale=4).rvs(300, random_state=1)


def test_a_rounded_fit_is_scipys_fit_to_the_intervals():
    x = np.round(LIVES * 2) / 2
    bounds = np.c_[np.maximum(x - 0.25, 0), x + 0.25]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(interval=bounds), floc=0)
    fit = lf.fit(lf.Sample.from_times(x, resolution=0.5), "weibull")
    assert (x == 0).any()
    assert fit.params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


def test_a_discrete_exponential_is_the_geometric_distribution():
    k, failed = np.minimum(np.floor(LIVES), 5), LIVES < 6
    chance = failed.sum() / (k + 1).sum()
    fit = lf.fit(lf.Sample.from_times(k, failed, discrete=True), "exponential")
    assert fit.params["rate"] == pytest.approx(-np.log1p(-chance), rel=1e-6)


def test_a_discrete_weibull_is_that_of_nakagawa_and_osaki():
    k = np.floor(LIVES)
    best = optimize.minimize(
        lambda p: -np.log(p[0] ** k ** p[1] - p[0] ** (k + 1) ** p[1]).sum(),
        [0.85, 1.4],
        method="Nelder-Mead",
    )
    fit = lf.fit(lf.Sample.from_times(k, discrete=True), "weibull")
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-4)


@pytest.mark.parametrize("size", [12, 300])
@pytest.mark.parametrize(
    ("options", "below"), [({"resolution": 1}, 0.5), ({"discrete": True}, 0.0)]
)
def test_resamples_fill_the_cells_of_the_grid_with_their_probabilities(size, options, below):
    sample = lf.Sample.from_times(np.floor(LIVES[:size] + below), **options)
    batch = sample.simulate(TRUTH, 60_000 // size, np.random.default_rng(0))
    assert (batch.n == size).all()
    edges = np.arange(1, 15) - below
    found = [batch.weights[batch.upper == edge].sum() / 60_000 for edge in edges]
    expected = np.diff(stats.weibull_min(1.5, scale=4).cdf(edges), prepend=0)
    assert found == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("size", [8, 300])
def test_resamples_keep_the_end_of_the_test(size):
    lives = np.r_[LIVES[:size], 4.8, 9]
    sample = lf.Sample.from_times(np.minimum(lives, 5).round(), lives <= 5, resolution=1)
    batch = sample.simulate(TRUTH, 30_000 // size, np.random.default_rng(0))
    running = batch.running & (batch.weights > 0)
    assert set(batch.lower[running]) == {5}
    assert batch.weights[running].sum() / batch.n.sum() == pytest.approx(TRUTH.sf(5), abs=0.01)


def test_cells_end_at_a_units_entry_and_cutoff():
    sample = lf.Sample.from_times([2, 3, 5], entry=[1.8, 0, 0], cutoff=[9, 3.2, 9], resolution=1)
    assert sample.lower.tolist() == [1.8, 2.5, 4.5]
    assert sample.upper.tolist() == [2.5, 3.2, 5.5]
    batch = sample.simulate(TRUTH, 200, np.random.default_rng(0))
    assert (batch.lower < batch.upper).all()
    assert (batch.upper <= batch.cutoff).all()


def test_a_stated_design_is_followed_and_rounded():
    sample = lf.Sample.from_times([1, 2, 3, 3, 3], [1, 1, 1, 0, 0], resolution=1)
    batch = sample.with_design(lf.design("type_2(3)")).simulate(TRUTH, 50, np.random.default_rng(0))
    assert (batch.failures == 3).all()
    assert (batch.upper[~batch.running] % 1 == 0.5).all()


def test_counts_of_any_size_are_resampled():
    sample = lf.Sample.from_times([1, 2, 3], count=10**9, resolution=1)
    assert (sample.simulate(TRUTH, 3, np.random.default_rng(0)).n == 3 * 10**9).all()


def test_midpoints_of_classes_are_a_grid():
    sample = lf.Sample.from_times([5, 15, 25], resolution=10)
    assert sample == lf.Sample.from_intervals([0, 10, 20], [10, 20, 30])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 1}, "not a multiple of the resolution 1 in row 2"),
        ({"discrete": True}, "not a whole number in row 2"),
        ({"resolution": 0}, "a positive number"),
        ({"resolution": "0.1"}, "a positive number"),
        ({"resolution": 0.1, "discrete": True}, "not both"),
    ],
)
def test_bad_rounding_is_refused(options, message):
    with pytest.raises(lf.DataError, match=message):
        lf.Sample.from_times([1, 2.3, 4], **options)


def test_rounding_survives_saving(tmp_path):
    sample = lf.Sample.from_times([0, 1.5, 2, 3], [1, 1, 1, 0], resolution=0.5)
    lf.save(lf.fit(sample, "weibull"), tmp_path / "fit.json")
    saved = lf.load(Path(__file__).parents[2] / "data" / "saved" / "sample-3.json")
    for loaded in (lf.load(tmp_path / "fit.json").sample, saved):
        assert loaded == sample
        assert loaded.rounding == sample.rounding
    assert saved.describe() == "4 units: 3 failed, 1 censored; times rounded to the nearest 0.5"


@pytest.mark.parametrize("kind", [list, np.array])
def test_times_and_events_given_to_the_constructor_name_from_times(kind):
    with pytest.raises(lf.DataError, match=r"Sample\.from_times"):
        lf.CensoredSample(kind([3.0, 5.0, 8.0]), kind([1, 0, 1]))
