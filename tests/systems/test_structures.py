"""The structure contract, and the built-in structures against sums over every state."""

import dataclasses
import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lifeframe as lf


class Bridge(lf.Structure):
    name = "bridge"
    size = 5

    def reliability(self, p):
        a, b, c, d, middle = p
        joined = (1 - (1 - a) * (1 - b)) * (1 - (1 - c) * (1 - d))
        return middle * joined + (1 - middle) * (1 - (1 - a * c) * (1 - b * d))


@dataclasses.dataclass
class NoTwoAdjacent(lf.Structure):
    """Fails once two neighbours have failed; it takes any number of components."""

    name = "no_two_adjacent"

    def reliability(self, p):
        last_works, last_failed = 1.0, 0.0
        for each in p:
            last_works, last_failed = (last_works + last_failed) * each, last_works * (1 - each)
        return last_works + last_failed


RULES = [
    ("series", all),
    ("parallel", any),
    ("k_out_of_n(1, 5)", any),
    ("k_out_of_n(3, 5)", lambda s: sum(s) >= 3),
    ("k_out_of_n(4, 5)", lambda s: sum(s) >= 4),
    (
        "nested(series, [parallel(2), k_out_of_n(2, 3)])",
        lambda s: any(s[:2]) and sum(s[2:]) >= 2,
    ),
    (
        Bridge(),
        lambda s: any(all(s[i] for i in path) for path in ((0, 2), (1, 3), (0, 4, 3), (1, 4, 2))),
    ),
    (NoTwoAdjacent(), lambda s: all(a or b for a, b in itertools.pairwise(s))),
]
each_rule = pytest.mark.parametrize(("name", "rule"), RULES)
logits = st.lists(st.floats(-900, 900), min_size=5, max_size=5).map(np.array)


def tails_of(logit):
    return -np.logaddexp(0, logit), -np.logaddexp(0, -logit)


def log_chance(event, logcdf, logsf):
    states = filter(event, itertools.product((0, 1), repeat=len(logsf)))
    return float(mpmath.log(sum(mpmath.exp(np.where(s, logsf, logcdf).sum()) for s in states)))


@each_rule
@given(logit=logits)
def test_the_smaller_tail_keeps_its_digits(name, rule, logit):
    tails = tails_of(logit)
    expected = log_chance(lambda s: not rule(s), *tails), log_chance(rule, *tails)
    side = np.argmin(expected)
    found = lf.structure(name).tails(*tails)
    assert found[side] == pytest.approx(expected[side], rel=1e-13)
    assert found[1 - side] == pytest.approx(
        np.log1p(-np.exp(expected[side])), rel=1e-11, abs=1e-300
    )


@each_rule
@pytest.mark.parametrize("centre", [-800, -30, 0, 30, 800])
def test_importance_is_the_chance_of_being_critical(name, rule, centre):
    tails = tails_of(centre + np.array([0.3, -1.0, 0.8, 2.0, -0.2]))

    def critical(i):
        return lambda s: rule((*s[:i], 1, *s[i + 1 :])) and not rule((*s[:i], 0, *s[i + 1 :]))

    expected = [log_chance(critical(i), *tails) for i in range(5)]
    assert_allclose(lf.structure(name).log_importance(*tails), expected, rtol=1e-13, atol=1e-12)


@each_rule
def test_a_system_fails_when_its_rule_first_says_so(name, rule):
    times = np.random.default_rng(0).random((5, 40))
    expected = [min(t for t in column if not rule(column > t)) for column in times.T]
    assert lf.structure(name).lifetime(times).tolist() == expected


@each_rule
def test_identical_components_are_a_special_case(name, rule):
    structure, one = lf.structure(name), tails_of(np.array([-800, -20, -1, 0.5, 20, 800]))
    with np.errstate(all="ignore"):
        found = structure.identical_tails(*one, 5)
    assert_allclose(found, structure.tails(*(np.tile(v, (5, 1)) for v in one)), rtol=1e-12)
    with np.errstate(all="ignore"):
        rate = structure.identical_loghazard(*one, 0.7, 5)
    expected = structure.loghazard(*(np.tile(v, (5, 1)) for v in one), np.full((5, 6), 0.7))
    assert_allclose(rate, expected, rtol=1e-12)


def test_a_structure_may_set_its_size():
    class Line(NoTwoAdjacent):
        def __init__(self, size):
            self.size = size

    law = "exponential(rate=1)"
    found = lf.stress_strength(strength=law, stress=law, structure=Line(2))
    assert found.reliability == pytest.approx(2 / 3)


@pytest.mark.parametrize(("k", "n"), [(1, 1), (150, 200), (500, 1000), (600, 1200)])
def test_k_out_of_n_is_a_binomial_tail(k, n):
    p = np.array([0.3, 0.5, 0.76])
    structure = lf.structure(f"k_out_of_n({k}, {n})")
    expected = stats.binom.cdf(k - 1, n, p), stats.binom.sf(k - 1, n, p)
    assert_allclose(np.exp(structure.identical_tails(np.log1p(-p), np.log(p), n)), expected, 1e-10)
    assert_allclose(structure.reliability(np.tile(p, (n, 1))), expected[1], rtol=1e-10)


def test_a_large_structure_is_derived_without_enumeration():
    unit, time = lf.distribution("weibull", shape=2, scale=10), np.array([2.0, 4.0])
    line = lf.system(NoTwoAdjacent(), [unit] * 40)
    assert_allclose(line.sf(time), NoTwoAdjacent().reliability([unit.sf(time)] * 40), rtol=1e-13)
    assert_allclose(line.pdf(time), (line.sf(time - 1e-5) - line.sf(time + 1e-5)) / 2e-5, rtol=1e-7)
    assert line.mean() == pytest.approx(line.rvs(20_000, rng=0).mean(), rel=0.01)


@pytest.mark.parametrize(
    ("function", "fault"),
    [
        (lambda p: p.mean(axis=0), "be 0 or 1"),
        (lambda p: p[0] * p[0] * p[1] * p[2], "be linear"),
        (lambda p: p[0] * (1 - p[1]) + p[1] * p[2], "never rise"),
        (lambda p: 1 - p.prod(axis=0), "be 1 if all"),
        (lambda p: p.prod(), "combine the first axis"),
    ],
)
def test_a_function_that_is_no_reliability_is_refused(function, fault):
    class Wrong(lf.Structure):
        name = "wrong"
        reliability = staticmethod(function)

    with pytest.raises(lf.PluginError, match=fault):
        lf.system(Wrong(), ["exponential(rate=1)"] * 3).sf(1.0)


@pytest.mark.parametrize("name", [name for name, _ in RULES[:6]] + ["series(3)"])
def test_expressions_round_trip(name):
    assert lf.structure(name).expression == name


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("k_out_of_n(5, 4)", "k <= n"),
        ("k_out_of_n(0, 4)", "at least 1"),
        ("k_out_of_n(1.5, 4)", "whole number"),
        ("series(0)", "at least 1"),
        ("nested(series, [parallel])", "needs a size"),
        ("nested(series, [])", "empty"),
        ("nested(k_out_of_n(2, 3), [series(2)])", "takes 3 components"),
    ],
)
def test_impossible_structures_are_refused(name, message):
    with pytest.raises(lf.DataError, match=message):
        lf.structure(name)
