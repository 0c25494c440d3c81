"""Failures keep their codes, and remarks hold one note on each line."""

import pickle

import numpy as np
import pytest

import lifeframe as lf
from lifeframe.core.estimation.failures import Failure, FailureCode, without_estimator_advice
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.soundness import add_advised_remark


def solved(times, family, estimator="mle"):
    times = np.array([times], dtype=float)
    problem = lf.Problem.create(Model.single(lf.family(family)), [lf.CensoredSample(times, times)])
    return problem.solve(lf.estimator(estimator))


@pytest.mark.parametrize(
    ("times", "family", "estimator", "code"),
    [
        ([3, 3, 3, 3], "weibull", "mle", "no_spread"),
        ([3, 3, 3, 3], "weibull", "moments", "no_spread"),
        ([3, 3, 3, 5], "weibull", "jackknife(mle)", "no_spread"),
        ([-1, 2, 3, 4], "weibull", "mle", "invalid_time"),
        ([1, 2, 3, np.inf], "weibull", "mle", "never_fails"),
        ([1, 1.1, 2, 9, 80], "weibull3", "mle", "unbounded"),
    ],
)
def test_a_failure_has_its_code(times, family, estimator, code):
    assert solved(times, family, estimator).failure[0].code == code


def test_the_reason_can_be_had_without_the_advice_of_the_estimator():
    reason = solved([1, 1.1, 2, 9, 80], "weibull3").failure[0]
    assert reason == f"{without_estimator_advice(reason)}. {lf.estimator('mle').if_unbounded}"
    other = Failure("it is noise", FailureCode.ROUNDING, "Use a formula")
    assert without_estimator_advice(other) == "it is noise. Use a formula"
    assert without_estimator_advice("plain") == "plain"


def test_codes_survive_the_operations_on_a_batch():
    reason = Failure("no limit", FailureCode.UNBOUNDED, "Try mps")
    batch = lf.Estimates(np.ones((4, 1)))
    batch.put([0], lf.Estimates.none(1, 1, reason))
    batch = batch.failing(np.arange(4) == 1, reason).failing(np.arange(4) == 2, "plain")
    batch = pickle.loads(pickle.dumps(batch))
    assert batch.failed_with("unbounded").tolist() == [True, True, False, False]
    assert batch.failure.tolist() == ["no limit. Try mps", "no limit. Try mps", "plain", ""]
    assert batch.failure[0].cause == "no limit"


def test_a_note_appears_once_in_a_remark():
    batch = lf.Estimates(np.ones((2, 1)))
    batch.add_remark(0, "First.", "Advice.")
    batch.add_remark(0, "Second.", "", "Advice.")
    assert batch.remark.tolist() == ["First.\nAdvice.\nSecond.", ""]


def test_advice_follows_only_the_first_note_that_has_it():
    batch = lf.Estimates(np.ones((1, 1)))
    for note, advice in [("A.", ""), ("B.", "Do this"), ("C.", ""), ("D.", "Do this")]:
        add_advised_remark(batch, 0, note, advice)
    assert batch.remark[0] == "A.\nB. Do this.\nC.\nD."


def test_a_study_counts_failures_of_one_kind_together():
    design = "type_1(0.01)"
    models = ["weibull(shape=2, scale=1)"]
    study = lf.Study(models=models, sizes=[5], designs=[design], replications=20)
    assert [failure["reason"] for failure in study.run().failures] == [
        "there are no failures: every unit is censored"
    ]
