import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import lifeframe as lf

INF = np.inf
times, intervals = lf.Sample.from_times, lf.Sample.from_intervals


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: times([]), "empty"),
        (lambda: times([1, 2], count=[0, 0]), "empty"),
        (lambda: times([1, np.nan, 3, None]), r"Missing time \(NaN\) in rows 2 and 4"),
        (lambda: times(np.ma.array([1, 2], mask=[0, 1])), "Missing time .* row 2"),
        (lambda: times([1, -2, 3]), "Negative time in row 2"),
        (lambda: times([-1] * 9), "rows 1, 2, 3, 4, 5 and 4 more"),
        (lambda: times([1, INF]), "Infinite time in row 2"),
        (lambda: times([1, "two"]), "not a number in row 2: 'two'"),
        (lambda: times(np.array([1, 2], dtype="timedelta64[D]")), "plain numbers"),
        (lambda: times([[1, 2], [3, 4]]), "fit_many"),
        (lambda: times([1, 2], event=[1, 2]), "other than 0 or 1 in row 2"),
        (lambda: times([1, 2], event=[1]), "event has 1 rows, but the data have 2"),
        (lambda: times([1, 2], count=[1, -1]), "Negative count in row 2"),
        (lambda: times([1, 2], count=[1.5, 1]), "not a whole number in row 1"),
        (lambda: times([5, 6], entry=[0, 7]), "Entry is after exit in row 2"),
        (lambda: intervals([1, 5], [2, 4]), "lower bound exceeds the upper bound in row 2"),
        (lambda: intervals([1, 0], [2, 4], entry=[0, 4]), "Entry is after exit in row 2"),
        (lambda: lf.fit(times([1, 2], event=[0, 0]), "weibull"), "no failures.* rows 1 and 2"),
        (lambda: lf.fit(times([1, 2], [1, 0], count=[0, 3]), "exponential"), "no failures"),
        (lambda: lf.fit("failures.csv", "weibull"), "failures.csv: Cannot open"),
    ],
)
def test_bad_data_name_the_cause_and_the_rows(build, message):
    with pytest.raises(lf.DataError, match=message):
        build()


def test_every_kind_of_observation_has_its_likelihood():
    law = stats.weibull_min(1.5, scale=10)
    sample = intervals([3, 4, 0, 6], [3, INF, 5, 9], count=[2, 3, 1, 4], entry=[1, 0, 0, 2])
    expected = (
        2 * (law.logpdf(3) - law.logsf(1))
        + 3 * law.logsf(4)
        + law.logcdf(5)
        + 4 * (np.log(law.cdf(9) - law.cdf(6)) - law.logsf(2))
    )
    model = lf.distribution("weibull", shape=1.5, scale=10)
    assert sample.loglik(model) == pytest.approx(expected, rel=1e-13)
    assert sample.log_terms(model) @ sample.count == pytest.approx(expected, rel=1e-13)
    assert sample.describe() == (
        "10 units: 2 failed, 1 left-censored, 4 interval-censored, 3 right-censored, 6 entered late"
    )


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(2000, 2001, -2000 + np.log1p(-np.exp(-1))), (1, 1 + 2.0**-45, -1 - 45 * np.log(2))],
)
def test_far_and_narrow_intervals_keep_their_probability(lower, upper, expected):
    loglik = intervals([lower], [upper]).loglik(lf.distribution("exponential", rate=1))
    assert loglik == pytest.approx(expected, rel=1e-13)


def test_counts_are_not_expanded():
    fit = lf.fit(times([1, 2, 3], [1, 1, 0], count=[1e11, 3e11, 5e11]), "exponential")
    assert fit.n == 9e11
    assert fit.params["rate"] == pytest.approx(4 / 22)


@pytest.mark.parametrize("convert", [tuple, iter, np.array, pd.Series, pl.Series])
def test_columns_of_other_libraries_are_taken(convert):
    assert times(convert([3.0, 1.0, 2.0]), convert([True, False, True])) == times(
        [3, 1, 2], [1, 0, 1]
    )


def test_scipy_censored_data_are_taken():
    data = stats.CensoredData([3, 5], left=[2], right=[7], interval=[[4, 6]])
    assert lf.fit(data, "weibull").sample == intervals([3, 5, 0, 7, 4], [3, 5, 2, INF, 6])


def test_a_sample_is_its_own_copy_of_the_data():
    values = np.array([1.0, 2.0])
    sample = times(values)
    values[0] = 99
    assert pickle.loads(pickle.dumps(sample)) == times([1, 2])
