import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

TIMES = np.round(lf.distribution("gamma", shape=3, scale=2).rvs(40, 1), 1)


def statistics(data, family):
    return [r.statistic for r in lf.gof(lf.fit(data, family), ["w_star", "a_star"], resamples=19)]


def test_the_statistics_are_scipys_on_the_normal_scores():
    scores = stats.norm.ppf(lf.fit(TIMES, "weibull").distribution.cdf(TIMES))
    z, n = stats.zscore(scores, ddof=1), len(TIMES)
    w = stats.cramervonmises(z, "norm").statistic
    a = stats.goodness_of_fit(stats.norm, scores, statistic="ad", n_mc_samples=2).statistic
    expected = [w * (1 + 0.5 / n), a * (1 + 0.75 / n + 2.25 / n**2)]
    assert statistics(TIMES, "weibull") == pytest.approx(expected, rel=1e-9)
    times, counts = np.unique(TIMES, return_counts=True)
    counted = lf.Sample.from_times(times, count=counts)
    assert statistics(counted, "weibull") == pytest.approx(expected, rel=1e-6)


def test_the_statistics_meet_the_tabulated_five_per_cent_points():
    # For lognormal fits the scores are exactly normal, and Stephens's points apply.
    batch = lf.fit_many(lf.distribution("lognormal", mu=0, sigma=1).rvs((4000, 30), 0), "lognormal")
    fitted = lf.distribution("lognormal", **{k: v[:, None] for k, v in batch.params.items()})
    for name, point in (("w_star", 0.126), ("a_star", 0.752)):
        values = lf.gof_test(name).statistic(fitted, batch.solution.problem.sample)
        assert (values > point).mean() == pytest.approx(0.05, abs=0.012)


def test_censored_data_are_refused():
    with pytest.raises(lf.FitError, match="without censoring"):
        statistics(lf.Sample.from_times(TIMES, TIMES < 9), "weibull")
