import numpy as np
import pytest

import lifeframe as lf

INF = np.inf
TRUTH = lf.distribution("weibull", shape=1.5, scale=10)
times, intervals = lf.Sample.from_times, lf.Sample.from_intervals
SAMPLES = {
    "right": times([2, 4, 5, 7, 9, 12, 15], [1, 0, 1, 1, 0, 1, 0]),
    "counted": times([2, 4, 5, 9, 12], [1, 0, 1, 0, 1], count=[2, 6, 1, 5, 0]),
    "late": times([3, 6, 8, 11, 14], [1, 0, 1, 0, 1], entry=[0, 1, 4, 6, 9], count=[1, 3, 1, 2, 1]),
    "left": intervals([0, 0, 5, 8, 13, 0], [4, 4, 5, 8, 13, 6]),
    "one look": intervals([0, 4, 0, 9, 0], [3, INF, 8, INF, 15], count=[2, 5, 4, 3, 1]),
    "schedule": intervals([0, 4, 8, 8, 12], [4, 8, INF, 12, INF], count=[3, 5, 2, 4, 3]),
    "own visits": intervals([0, 2, 3.5, 6, 9, 11], [3, 5, 7, 12, INF, 16]),
    "mixed": intervals(
        [0, 0, 7, 9, 11, 13, 15], [6, 8, 7, 9, 11, 17, INF], entry=[2, 4, 2, 0, 5, 5, 0]
    ),
}


def resample(sample, batch=3000, distribution=TRUTH):
    return sample.draw_like(distribution, batch, np.random.default_rng(0))


@pytest.mark.parametrize("name", SAMPLES)
def test_resamples_are_valid_and_their_censoring_is_uninformative(name):
    batch = resample(SAMPLES[name])
    assert (batch.n == SAMPLES[name].n).all()
    columns = {key: column.ravel() for key, column in batch.columns.items()}
    pooled = lf.fit(intervals(**columns), "weibull")
    for parameter, error in pooled.standard_errors.items():
        assert pooled.params[parameter] == pytest.approx(TRUTH.params[parameter], abs=3.5 * error)


def test_a_common_end_of_test_is_kept():
    batch = resample(times([2, 5, 8, 8], [1, 1, 0, 0]))
    assert set(batch.lower[batch.running]) == {8}
    assert batch.running.mean() == pytest.approx(TRUTH.sf(8), abs=0.015)


def test_a_failed_unit_draws_a_later_censoring_time_by_kaplan_meier():
    immortal = lf.distribution("exponential", rate=1e-12)
    batch = resample(times([1, 2, 3, 4, 5], [1, 0, 1, 0, 0]), distribution=immortal)
    assert set(batch.lower[:, 1]) == {2}
    assert set(batch.lower[:, 2]) == {4, 5}
    assert (batch.lower[:, 0] == 2).mean() == pytest.approx(1 / 4, abs=0.025)


@pytest.mark.parametrize(("ends", "first_end"), [([11, 14], 7), ([14, 14], 14)])
def test_late_entrants_leave_after_a_common_time_on_test_or_at_a_common_age(ends, first_end):
    sample = times([4, *ends], [1, 0, 0], entry=[2, 6, 9])
    batch = resample(sample)
    assert set(batch.lower[batch.running[:, 0], 0]) == {first_end}
    assert (batch.lower >= sample.entry).all()


def test_a_detection_limit_is_kept():
    batch = resample(intervals([0, 0, 5, 8], [4, 4, 5, 8]))
    assert set(batch.upper[~batch.exact]) == {4}
    assert batch.lower[batch.exact].min() > 4


@pytest.mark.parametrize(
    "sample",
    [
        times([1e-5, 2e-5, 1e-4], [1, 1, 0], count=[1, 2, 10**9]),
        intervals([0, 5, 10], [5, 10, INF], count=[10**9] * 3),
        intervals([0, 5, 0, 9], [5, INF, 9, INF], count=[10**9] * 4),
    ],
)
def test_large_counts_stay_grouped(sample):
    batch = resample(sample, 50)
    assert batch.shape[1] < 100
    assert (batch.n == sample.n).all()


def test_too_many_counted_exact_failures_are_refused():
    with pytest.raises(lf.DataError, match="limit is 1,000,000"):
        resample(times([1, 2], count=[10**9, 5]), 1)
