import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

UNIT = lf.distribution("exponential", rate=1.0)
DESIGNS = [
    "type_1(0.9)",
    "type_2(4)",
    "type_2(0.7)",
    "progressive_type_2([2, 0, 3, 1])",
    "progressive(0.6)",
    "hybrid(0.9, 5)",
    "hybrid(0.9, 5, kind='max')",
    "random(0.3)",
    "random(exponential(rate=0.5))",
]


def draw(name, size=10, batch=4000, distribution=UNIT):
    return lf.design(name).draw(distribution, size, batch, np.random.default_rng(1))


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_accepts_its_own_samples_and_keeps_the_law(name):
    design, batch = lf.design(name), draw(name)
    assert lf.design(design.expression) == design == batch.design
    assert (batch.n == 10).all()
    for row in range(25):
        design.check_sample(batch[row])
    # Under uninformative censoring, failures over the time on test estimate the rate.
    assert batch.failures.sum() / (batch.time * batch.weights).sum() == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("name", DESIGNS)
def test_each_row_may_have_its_own_parameters(name):
    batch = draw(name, batch=2, distribution=lf.distribution("exponential", rate=[[1e9], [1.0]]))
    assert batch.time[0].min() < 1e-8 < batch.time[1].min()


def test_the_numbers_of_failures_follow_each_rule():
    by_time = stats.binom(10, UNIT.cdf(0.9))
    assert draw("type_1(0.9)").failures.mean() == pytest.approx(by_time.mean(), abs=0.08)
    assert set(draw("type_2(0.7)").failures) == {7}
    for kind, choose in (("min", np.minimum), ("max", np.maximum)):
        expected = by_time.expect(lambda k, choose=choose: choose(k, 5))
        found = draw(f"hybrid(0.9, 5, kind='{kind}')").failures.mean()
        assert found == pytest.approx(expected, abs=0.06)
    assert draw("random(0.3)").failures.mean() == pytest.approx(7, abs=0.08)
    assert draw("random(exponential(rate=0.5))").failures.mean() == pytest.approx(20 / 3, abs=0.08)


def test_progressive_failure_times_have_their_known_means():
    batch = draw("progressive_type_2([2, 0, 3, 1])")
    means = batch.time[batch.exact].reshape(-1, 4).mean(axis=0)
    assert means == pytest.approx(np.cumsum([1 / 10, 1 / 7, 1 / 6, 1 / 2]), rel=0.04)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("type_1(2.5)", "A failure after 2.5.*row 3"),
        ("type_1(4)", "Censoring not at 4.*rows 4 and 5"),
        ("type_2(4)", "more failures than the sample's 3"),
        ("type_2(6)", "at least 6 units"),
        ("hybrid(9, 3, kind='max')", "Censoring not at 9"),
        ("progressive_type_2([1, 0, 1])", "withdraws a unit at 1"),
        ("progressive_type_2([1, 1])", "needs 4 units"),
        ("type_2(1.5)", "whole number"),
        ("random(1)", "share"),
        ("progressive_type_2(3)", "must list"),
    ],
)
def test_a_design_that_cannot_have_given_the_sample_is_refused(name, message):
    sample = lf.Sample.from_times([1, 2, 3, 3, 3], [1, 1, 1, 0, 0])
    with pytest.raises(lf.DataError, match=message):
        lf.fit(sample, "weibull", design=name)


def test_the_bootstrap_follows_a_stated_design():
    sample = lf.Sample.from_times([1, 2, 3, 3], [1, 1, 1, 0], count=[1, 1, 1, 7])
    fit = lf.fit(sample, "weibull", design="type_2(3)")
    (refits,) = fit.solution.resample(0, 50, np.random.default_rng(0))
    assert set(refits.problem.sample.failures) == {3}
