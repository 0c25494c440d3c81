"""Lines of neighbours, and very many identical components."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifeframe as lf

UNIT = lf.distribution("exponential", rate=1)


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 4), (2, 6), (3, 7), (5, 5)])
def test_a_consecutive_system_agrees_with_a_sum_over_its_states(k, n, kind):
    p = np.random.default_rng(n).uniform(size=n)
    total = 0.0
    for state in itertools.product((0, 1), repeat=n):
        text = "".join(map(str, state))
        works = "0" * k not in text if kind == "F" else "1" * k in text
        total += works * np.where(state, p, 1 - p).prod()
    structure = lf.structure(f"consecutive_k_out_of_n({k}, {n}, kind={kind!r})")
    assert structure.reliability(p) == pytest.approx(total, rel=1e-12)
    times = np.random.default_rng(k).uniform(size=(n, 20))
    assert (structure.lifetime(times) == lf.Structure.lifetime(structure, times)).all()


def test_a_long_line_keeps_its_far_tail():
    line = lf.system("consecutive_k_out_of_n(3, 500)", [UNIT] * 500)
    assert line.cdf(1e-20) == pytest.approx(498e-60, rel=1e-10, abs=0)


@pytest.mark.parametrize("k", [1, 7, 10_000, 20_000])
def test_twenty_thousand_identical_components_have_their_closed_forms(k):
    n = 20_000
    system = lf.k_out_of_n(k, [UNIT] * n)
    assert system.mean() == pytest.approx(sum(1 / j for j in range(k, n + 1)), rel=1e-8)
    at = system.ppf([0.01, 0.5, 0.99])
    assert stats.kstest(system.rvs(500, 1), system.cdf).pvalue > 0.01
    failed = stats.beta(n - k + 1, k)
    assert_allclose(failed.cdf(UNIT.cdf(at)), [0.01, 0.5, 0.99], rtol=1e-8)
    assert_allclose(system.pdf(at), failed.pdf(UNIT.cdf(at)) * UNIT.pdf(at), rtol=1e-8)
    assert_allclose(system.importance(at)[5], stats.binom.pmf(k - 1, n - 1, UNIT.sf(at)), rtol=1e-8)


@pytest.mark.parametrize("time", [2.0, 30.0])
def test_their_tail_holds_where_a_probability_underflows(time):
    p = mpmath.exp(-time)
    terms = (mpmath.binomial(3000, j) * p**j * (1 - p) ** (3000 - j) for j in range(1500, 1600))
    expected = float(mpmath.log(mpmath.fsum(terms)))
    assert lf.k_out_of_n(1500, [UNIT] * 3000).logsf(time) == pytest.approx(expected, rel=1e-12)


def test_as_many_unlike_components_are_refused():
    with pytest.raises(lf.DataError, match="limit is 5,000,000"):
        lf.k_out_of_n(10_000, [UNIT] * 19_999 + ["exponential(rate=2)"]).sf(1)
