"""The outside components of docs/examples work with everything, and with each other."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf
from lifeframe.testing import check

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
HOOKS = {
    "chen": "lifeframe_distributions",
    "right_tail": "lifeframe_estimators",
    "kuiper": "lifeframe_gof_tests",
    "bridge": "lifeframe_structures",
}


@pytest.fixture(autouse=True)
def _registered():
    for name, hook in HOOKS.items():
        (component,) = runpy.run_path(str(EXAMPLES / f"{name}.py"))[hook]()
        lf.register(component)


@pytest.fixture
def truth():
    return lf.distribution("chen", lam=0.05, beta=0.6)


@pytest.mark.parametrize("name", HOOKS)
def test_it_conforms_without_a_warning(name):
    assert {outcome.status for outcome in check(name).outcomes} == {"passed"}


def test_chen_fits_censored_data_and_takes_a_generator(truth):
    times = truth.rvs(2000, rng=0)
    sample = lf.Sample.from_times(np.minimum(times, 7), times < 7)
    fit = lf.fit(sample, "chen")
    assert fit.params == pytest.approx(truth.params, rel=0.1)
    assert lf.fit(sample, "exponentiated(chen)").loglik >= fit.loglik


def test_chen_enters_a_comparison_unasked(truth):
    ranking = lf.compare(truth.rvs(40, rng=0))
    assert "chen" in [fit.family.name for fit in ranking.fits]


def test_the_estimator_and_the_test_tell_the_true_family(truth):
    times = truth.rvs(300, rng=0)
    ranking = lf.compare(times, ["lognormal", "chen"], estimator="right_tail")
    assert [fit.family.name for fit in ranking.fits] == ["chen", "lognormal"]
    right, wrong = (lf.gof(fit, "kuiper", resamples=99, rng=0) for fit in ranking.fits)
    assert wrong.p_value <= 0.01 < right.p_value
    sides = (
        stats.kstest(times, ranking.best.distribution.cdf, alternative=side).statistic
        for side in ("less", "greater")
    )
    assert right.statistic == pytest.approx(sum(sides))


def test_chen_sits_in_systems(truth):
    p = truth.sf(5.0)
    assert lf.k_out_of_n(2, [truth] * 3).sf(5.0) == pytest.approx(3 * p**2 - 2 * p**3)
    bridge = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert lf.system("bridge", [truth] * 5).sf(5.0) == pytest.approx(bridge)
    same_law = lf.stress_strength(strength=truth, stress=truth, structure="bridge")
    assert same_law.reliability == pytest.approx(2 / 3 + 2 / 4 - 5 / 5 + 2 / 6)


def test_registered_components_reach_two_workers(truth):
    study = lf.Study(
        models=[truth],
        sizes=[20, 80],
        estimators=["mle", "right_tail"],
        targets=["params"],
        replications=40,
        seed=1,
    )
    rows = study.run(workers=2).rows
    figures = [(row["estimator"], row["failed"], row["mse"]) for row in rows]
    assert figures == [(r["estimator"], 0, r["mse"]) for r in study.run(workers=1).rows]
    assert {row["estimator"] for row in rows} == {"mle", "right_tail"}
