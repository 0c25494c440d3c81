"""The kit catches wrong estimators, tests of fit, structures and designs."""

import threading

import numpy as np
import pytest

import lifeframe as lf
from lifeframe.testing import check


def make(base, **members):
    return type("Trial", (base,), {"name": "trial", "__module__": "__main__", **members})()


def rate_estimator(rule):
    def estimate(self, problem):
        if problem.family.name != "exponential":
            raise lf.FitError("trial fits the exponential distribution alone.")
        return problem.estimates({"rate": rule(problem.sample)})

    return make(lf.Estimator, estimate=estimate)


def exposure_rule(sample):
    return sample.failures / (sample.weights * sample.time).sum(axis=-1)


def gof(rule, **members):
    return make(lf.GofTest, statistic=lambda self, d, s: rule(d.cdf(s.time)), **members)


def distance(u):
    return abs(u - (np.arange(u.shape[-1]) + 0.5) / u.shape[-1]).max(axis=-1)


def structure(rule, **members):
    return make(lf.Structure, size=3, reliability=lambda self, p: rule(*p), **members)


def two_of_three(a, b, c):
    return a * b + a * c + b * c - 2 * a * b * c


def design(rule, **members):
    def draw(self, distribution, size, batch, rng):
        return lf.CensoredSample(*rule(distribution.rvs((batch, size), rng)), design=self)

    return make(lf.Design, draw=draw, **members)


def stopped_at_2(times):
    return np.minimum(times, 2), np.where(times > 2, np.inf, times)


def refuse(self, *arguments):
    raise lf.DataError("No.")


def fixed_ignored(self, problem):
    free = lf.fit_many(problem.sample, problem.family)
    return lf.Estimates(np.stack(list(free.params.values()), axis=1))


class Forgetful(lf.Structure):
    name = "forgetful"

    def __init__(self, spares=0):
        self.count = spares

    def reliability(self, p):
        return p.prod(axis=0)


def locked():
    component = structure(two_of_three)
    component.lock = threading.Lock()
    return component


HONEST = {
    "an estimator of one family": rate_estimator(exposure_rule),
    "a bias that fades": rate_estimator(lambda s: exposure_rule(s) * (1 + 20 / s.n)),
    "an estimator that simulates": "shrinkage(mle, ols, weight='bootstrap', resamples=20)",
    "a test on the cdf": make(lf.GofTest, from_cdf=lambda self, u: distance(u)),
    "a structure": structure(two_of_three),
    "a large structure": "k_out_of_n(30, 60)",
    "a design": design(stopped_at_2),
}
WRONG = {
    "10% too high": (rate_estimator(lambda s: 1.1 * exposure_rule(s)), "is_consistent"),
    "the mean for the rate": (rate_estimator(lambda s: 1 / exposure_rule(s)), "is_consistent"),
    "never an estimate": (rate_estimator(lambda s: -exposure_rule(s)), "is_consistent"),
    "a median of unsorted times": (
        rate_estimator(lambda s: np.log(2) / s.time[:, s.shape[1] // 3]),
        "ignores_row_order",
    ),
    "a mean over the batch": (rate_estimator(lambda s: 1 / s.time.mean()), "batch_equals_single"),
    "unseeded noise": (
        rate_estimator(lambda s: exposure_rule(s) + np.random.default_rng().random() / 100),
        "results_repeat",
    ),
    "running units fail": (
        rate_estimator(lambda s: s.n / (s.weights * s.time).sum(axis=-1)),
        "censoring_is_used_or_refused",
    ),
    "counts are dropped": (
        rate_estimator(lambda s: s.exact.sum(axis=-1) / s.time.sum(axis=-1)),
        "counts_are_used_or_refused",
    ),
    "fixed values move": (make(lf.Estimator, estimate=fixed_ignored), "keeps_fixed_values"),
    "a statistic of unsorted values": (gof(distance), "ignores_row_order"),
    "one statistic for a batch": (gof(lambda u: distance(np.sort(u)).max()), "batch_equals_single"),
    "a constant statistic": (gof(lambda u: np.ones(len(u))), "holds_its_size"),
    "small for a bad fit": (gof(lambda u: -distance(np.sort(u))), "is_large_for_a_bad_fit"),
    "a test without counts": (gof(lambda u: distance(np.sort(u))), "counts_are_used_or_refused"),
    "a p-value without n": (
        gof(lambda u: distance(np.sort(u)), known_p_value=lambda self, d, s: np.exp(-2 * d * d)),
        "p_values_hold_their_size",
    ),
    "paths are added": (structure(lambda a, b, c: a * b + a * c + b * c), "works_when_all_work"),
    "unreliability": (structure(lambda *p: 1 - two_of_three(*p)), "fails_when_all_fail"),
    "exactly one or all": (
        structure(lambda a, b, c: a * (1 - b) * (1 - c) + a * b * c),
        "is_monotone",
    ),
    "shared components taken as independent": (
        structure(lambda a, b, c: 1 - (1 - a * b) * (1 - a * c) * (1 - b * c)),
        "is_a_probability_of_states",
    ),
    "a product over all axes": (structure(lambda *p: np.prod(p)), "reliability_broadcasts"),
    "the lifetime of a series": (
        structure(two_of_three, lifetime=lambda self, t: t.min(axis=0)),
        "shortcuts_agree",
    ),
    "an option is not kept": (Forgetful(2), "expression_rebuilds_it"),
    "a lock": (locked(), "survives_pickling"),
    "censored units fail": (design(lambda t: [np.minimum(t, 2)] * 2), "likelihood_matches_draws"),
    "a unit is lost": (design(lambda t: [t[:, 1:]] * 2), "draws_the_batch_asked_for"),
    "a design without the seed": (
        design(lambda t: [np.random.default_rng().permuted(t)] * 2),
        "draws_follow_the_seed",
    ),
    "its own sample is refused": (
        design(stopped_at_2, check_sample=refuse),
        "accepts_its_own_samples",
    ),
}


@pytest.mark.parametrize("name", HONEST)
def test_an_honest_component_passes(name):
    assert check(HONEST[name]).failures == ()


@pytest.mark.parametrize("slip", WRONG)
def test_a_slip_is_caught(slip):
    wrong, name = WRONG[slip]
    assert "Likely cause" in {o.check: o.message for o in check(wrong).failures}[name]


def test_an_estimator_is_tried_on_the_family_named():
    assert check(HONEST["an estimator of one family"], on="exponential").passed
    assert "alone" in check(HONEST["an estimator of one family"], on="weibull").failures[0].message


def test_an_incomplete_class_fails_with_what_it_lacks():
    assert "must define logpdf" in check(make(lf.Family)).failures[0].message


@pytest.mark.parametrize("targets", [(), ([],), (3,), (lf.CensoredSample,)])
def test_nothing_to_check_is_an_error(targets):
    with pytest.raises(lf.PluginError, match="check"):
        check(*targets)
