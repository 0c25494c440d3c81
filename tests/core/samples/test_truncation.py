import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

LAW = lf.distribution("weibull", shape=1.7, scale=10)
PEER = stats.weibull_min(1.7, scale=10)


def mixed_sample():
    """Exact, interval and running rows, with every pairing of entry and cutoff."""
    return lf.Sample.from_intervals(
        lower=[3, 4, 2, 0, 6, 7, 5],
        upper=[3, 4, 5, 2, np.inf, 7, 9],
        count=[1, 2, 1, 3, 2, 1, 1],
        entry=[0, 1, 1, 0, 2, -4, 0],
        cutoff=[3, 9, 8, 6, np.inf, np.inf, 8],
    )


def test_each_row_is_conditional_on_its_window():
    f, cdf = PEER.pdf, PEER.cdf
    seen = [f(3), f(4), cdf(5) - cdf(2), cdf(2), 1 - cdf(6), f(7), cdf(8) - cdf(5)]
    windows = [cdf(3), cdf(9) - cdf(1), cdf(8) - cdf(1), cdf(6), 1 - cdf(2), 1, cdf(8)]
    expected, sample = np.log(seen) - np.log(windows), mixed_sample()
    assert sample.log_terms(LAW) == pytest.approx(expected)
    assert sample.loglik(LAW) == pytest.approx(expected @ sample.count)


def test_a_batch_may_mix_samples_with_and_without_cutoffs():
    samples = [mixed_sample(), lf.Sample.from_times([2.0, 5, 11])]
    expected = [float(sample.loglik(LAW)) for sample in samples]
    assert lf.Sample.stack(samples).loglik(LAW) == pytest.approx(expected)


def test_infinite_cutoffs_are_none():
    assert lf.Sample.from_times([1, 2], cutoff=np.inf) == lf.Sample.from_times([1, 2])


def test_a_truncated_sample_is_neither_complete_nor_right_censored():
    sample = lf.Sample.from_times([1, 2], cutoff=5)
    assert not sample.is_complete
    assert not sample.is_right_censored
    assert sample.describe() == "2 units: 2 failed, 2 right-truncated"


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"cutoff": [5, 1.5]}, "after its cutoff in row 2"),
        ({"cutoff": 5, "event": [1, 0]}, "still running has a cutoff in row 2"),
        ({"cutoff": [5, np.nan]}, "Missing cutoff .* row 2"),
        ({"cutoff": [5, 2], "entry": [0, 2]}, "not before the cutoff in row 2"),
        ({"count": [1, 1e19]}, "too large in row 2"),
        ({"count": [6e14, 6e14]}, "total count grows too large in row 2"),
    ],
)
def test_bad_columns_are_refused_with_their_row(columns, message):
    with pytest.raises(lf.DataError, match=message):
        lf.Sample.from_times([1, 2], **columns)


def test_resamples_follow_the_law_inside_each_window():
    sample = lf.Sample.from_times([2, 30], entry=[0, 25], cutoff=[4, 40], count=[2, 1])
    drawn = sample.simulate(LAW, 2000, np.random.default_rng(1))
    assert (drawn.cutoff == [4, 4, 40]).all()
    u = (PEER.sf(drawn.entry) - PEER.sf(drawn.lower)) / (
        PEER.sf(drawn.entry) - PEER.sf(drawn.cutoff)
    )
    assert stats.kstest(u, "uniform").pvalue.min() > 0.01


@pytest.mark.parametrize(
    "sample",
    [
        mixed_sample(),
        lf.Sample.from_intervals([0, 1, 3], [1, 3, 8], count=[2, 5, 9], cutoff=[3, 8, 8]),
        lf.Sample.from_intervals([0, 0, 0], [1, 3, 8], cutoff=9),
    ],
)
def test_the_score_of_resampled_intervals_has_mean_zero(sample):
    drawn = sample.simulate(LAW, 4000, np.random.default_rng(2))
    assert (drawn.n == sample.n).all()
    assert (drawn.upper <= drawn.cutoff).all()
    score = drawn.loglik(lf.distribution(LAW, shape=1.701)) - drawn.loglik(LAW)
    assert abs(score.mean()) < 4 * score.std() / np.sqrt(len(score))


def test_the_fit_recovers_the_law_that_truncation_hides():
    rng = np.random.default_rng(3)
    time, cutoff = LAW.rvs(6000, rng), rng.uniform(2, 20, 6000)
    fit = lf.fit(
        lf.Sample.from_times(time[time <= cutoff], cutoff=cutoff[time <= cutoff]), "weibull"
    )
    for name, value in LAW.params.items():
        assert abs(fit.params[name] - value) < 3 * fit.standard_errors[name]


def test_only_a_sample_with_cutoffs_is_saved_as_version_two(tmp_path):
    for sample, version in ((mixed_sample(), 2), (lf.Sample.from_times([1, 2]), None)):
        lf.save(sample, tmp_path / "sample.json")
        assert lf.load(tmp_path / "sample.json") == sample
        assert (
            json.loads((tmp_path / "sample.json").read_text())["content"].get("version") == version
        )


def test_a_saved_sample_with_cutoffs_opens():
    sample = lf.load(Path(__file__).parents[2] / "data" / "saved" / "sample-2.json")
    assert sample.cutoff.tolist() == [8, np.inf, 20, 30]


TRUNCATED = lf.Sample.from_times([1, 2, 2.5, 4, 6, 7], cutoff=[3, 9, 20, 9, 30, 30])


@pytest.mark.parametrize(
    "ignoring",
    [
        lf.kaplan_meier,
        lf.turnbull,
        lf.Ranked.of,
        lambda sample: lf.fit(sample, "weibull", "mps"),
        lambda sample: lf.fit(sample, "weibull", "jackknife(moments)"),
        lambda sample: lf.fit(sample, "weibull", design="complete"),
        lambda sample: lf.gof(lf.fit(sample, "weibull"), "chi_square"),
        lambda sample: lf.plot.probability(lf.fit(sample, "weibull")),
    ],
)
def test_what_would_ignore_the_cutoffs_refuses(ignoring):
    with pytest.raises(lf.LifeframeError, match="cannot allow for right truncation"):
        ignoring(TRUNCATED)


def test_a_plugin_that_knows_nothing_of_cutoffs_is_not_asked():
    class Careless(type(lf.family("exponential"))):
        def maximum_likelihood(self, sample, fixed):
            return (1 / sample.lower.mean(axis=1),)

        def information(self, sample, rate):
            return np.ones((len(sample), 1, 1))

    class Mean(lf.Estimator):
        name = "mean"

        def estimate_one(self, family, sample, fixed):
            return {"rate": 1 / sample.lower.mean()}

    fit, usual = lf.fit(TRUNCATED, Careless()), lf.fit(TRUNCATED, "weibull(shape=1)")
    assert fit.loglik == pytest.approx(usual.loglik)
    assert fit.standard_errors["rate"] < 0.5
    with pytest.raises(lf.FitError, match="mean cannot allow"):
        lf.fit(TRUNCATED, "exponential", Mean())


def test_a_ridge_past_the_cutoffs_gives_a_bound_and_no_estimate():
    crowding = np.r_[np.linspace(1, 9, 10), np.linspace(9, 10, 20)]
    fit = lf.fit(lf.Sample.from_times(crowding, cutoff=10), "weibull")
    life, scale = fit.interval("median"), fit.interval("scale")
    assert (fit.status, life.upper) == ("boundary", np.inf)
    assert np.isnan(life.estimate)
    assert fit.loglik - fit.profile("scale", scale.lower) == pytest.approx(1.9207, abs=0.02)
