import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

FORMULA = "formula(cdf='(1 - exp(-(x/s)^k))^a')"


def perfect(law, size):
    return lf.distribution(law).ppf((np.arange(size) + 0.5) / size)


def application(family, data, rivals, **options):
    step = lf.steps.Application(family, rivals, resamples=19, **options)
    return lf.Pipeline([lf.steps.Read(), step]).run(data)["application"]


def test_a_family_that_adds_nothing_is_told_so_and_its_sub_model_is_recognised():
    times = perfect("weibull(shape=2.5, scale=30)", 60)
    found = application(FORMULA, times, ["weibull", "exponential", "beta"], estimators=["mps"])
    assert found.earns_its_parameters is False
    assert "does not earn its extra parameters: weibull has fewer" in found.conclusion
    shown = found.to_dict()
    rows = {row["name"]: row for row in shown["families"]}
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    law = stats.weibull_min(shape, scale=scale)
    assert rows["weibull"]["aic"] == pytest.approx(4 - 2 * law.logpdf(times).sum())
    distance = stats.kstest(times, law.cdf).statistic
    assert rows["weibull"]["tests"]["KS"]["statistic"] == pytest.approx(distance, rel=1e-3)
    assert list(rows["proposed"]["tests"]) == ["KS", "W*", "A*"]
    tests = {each["name"]: each for each in shown["submodels"]}
    assert (tests["weibull"]["held"], tests["exponential"]["held"]) == ({"a": 1}, {"k": 1, "a": 1})
    ratio = 2 * (rows["proposed"]["loglik"] - rows["exponential"]["loglik"])
    assert tests["exponential"]["p_value"] == pytest.approx(stats.chi2.sf(ratio, 2), 1e-4, 0)
    assert [row["estimator"] for row in shown["estimators"]] == ["mle", "mps"]
    assert "beta is left out" in found.notes[-1]


def test_a_family_that_the_data_need_earns_its_parameters():
    times = perfect("exponentiated(weibull, shape=5, scale=1, theta=0.15)", 400)
    found = application("exponentiated(weibull)", times, ["gamma", "lognormal"])
    assert found.earns_its_parameters is True
    assert [each.name for each in found.submodels] == ["weibull"]


def test_a_family_without_extra_parameters_gets_no_such_verdict():
    found = application("exponential", perfect("weibull(shape=4, scale=1)", 50), ["weibull"])
    assert found.earns_its_parameters is None
    assert "weibull ranks first. Its fit is rejected by KS" in found.conclusion


def test_censored_data_get_the_tests_that_allow_for_it():
    times = perfect("weibull(shape=2, scale=1)", 40)
    found = application("weibull", lf.Sample.from_times(times.clip(max=1), times < 1), ["gamma"])
    assert list(found.families[0].tests) == ["KS", "W2", "A2"]
    assert "used in place of W* and A*" in found.report_contents().methods[0]
