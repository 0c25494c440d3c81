import numpy as np
import pytest
from lifeframe_alpha_power import RankedSet, RankedSetSample
from scipy import stats

import lifeframe as lf

WEIBULL = lf.distribution("weibull", shape=1.5, scale=10)
LAW = stats.weibull_min(1.5, scale=10)


def draw(size, batch=1, set_size=3):
    return RankedSet(set_size).draw(WEIBULL, size, batch, np.random.default_rng(0))


def test_the_likelihood_is_that_of_order_statistics():
    time, rank, size = np.array([2, 9, 15, 4]), np.array([1, 2, 4, 1]), np.array([3, 3, 4, 1])
    expected = LAW.logpdf(time) + stats.beta.logpdf(LAW.cdf(time), rank, size - rank + 1)
    assert RankedSetSample.of(time, rank, size).loglik(WEIBULL) == pytest.approx(expected.sum())


def test_each_rank_follows_its_order_statistic():
    sample = draw(3, 3000)
    sets = np.sort(WEIBULL.rvs((3000, 3), 1))
    assert min(stats.ks_2samp(sample.time[:, i], sets[:, i]).pvalue for i in range(3)) > 0.01


def test_ranked_sets_get_smaller_errors_and_every_kind_of_interval():
    sample = draw(60)[0]
    fit = lf.fit(sample, "weibull")
    assert (
        fit.standard_errors["scale"]
        < 0.85 * lf.fit(sample.time, "weibull").standard_errors["scale"]
    )
    wald, *others = (fit.interval("scale", method=m) for m in ("wald", "profile", "bootstrap"))
    for other in others:
        assert (other.lower, other.upper) == pytest.approx((wald.lower, wald.upper), rel=0.03)


def test_a_ranked_set_sample_is_read_from_a_file(tmp_path):
    (tmp_path / "ranked.csv").write_text("Hours;Rank;Set size\n2,5;1;2\n7;2;2\n3;1;2\n9;2;2\n")
    assert lf.read(tmp_path / "ranked.csv") == RankedSetSample.of([2.5, 7, 3, 9], [1, 2, 1, 2], 2)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: RankedSetSample.of([1, 2], [1, 4], 3), "from 1 to the set size. Correct row 2"),
        (lambda: RankedSetSample.of([1, 2], [1, 2, 3], 3), "one for each time"),
        (lambda: draw(10), "multiple of the set size"),
        (lambda: RankedSet(0), "set_size must be a whole number"),
    ],
)
def test_bad_ranked_sets_are_refused(build, message):
    with pytest.raises(lf.DataError, match=message):
        build()


def test_an_ordinary_sample_is_never_taken_for_ranked_sets():
    with pytest.raises(lf.FitError, match="needs a ranked set sample"):
        lf.fit([1, 2, 3], "weibull", "rss_mle")


def test_shrinkage_blends_a_simple_and_a_ranked_sample():
    simple, ranked = WEIBULL.rvs(30, 5), draw(30)[0]
    blend = lf.fit(simple, "weibull", "shrinkage(mle, rss_mle, weight=0.4)", companions=[ranked])
    shapes = [lf.fit(sample, "weibull").params["shape"] for sample in (simple, ranked)]
    assert blend.params["shape"] == pytest.approx(0.4 * shapes[0] + 0.6 * shapes[1])


def test_a_test_of_fit_keeps_its_size_on_ranked_sets():
    plan = {"sizes": [30], "designs": ["ranked_set"], "targets": [], "tests": ["ks"]}
    (row,) = lf.Study(models=[WEIBULL], **plan, resamples=19, replications=300).run().rows
    assert row["rejection"] == pytest.approx(0.05, abs=0.035)
