"""Stress-strength reliability of stated distributions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifeframe as lf

SIZES = [(1, 1), (1, 3), (2, 4), (5, 10), (10, 10), (150, 200)]


class Uniform(lf.Family):
    name = "uniform"
    parameters = (lf.Parameter("low", lower=-np.inf), lf.Parameter("high", lower=-np.inf))
    support = ("low", "high")

    def logpdf(self, x, low, high):
        return -np.log(high - low) + 0 * x

    def tails(self, x, low, high):
        return np.log((x - low) / (high - low)), np.log((high - x) / (high - low))


def uniform(low, high):
    return lf.distribution(Uniform(), low=low, high=high)


def exponential(rate):
    return lf.distribution("exponential", rate=rate)


def both(**arguments):
    result = lf.stress_strength(**arguments)
    return result.reliability, result.unreliability


@pytest.mark.parametrize(("k", "n"), SIZES)
@pytest.mark.parametrize("law", ["weibull(shape=0.3, scale=5)", "normal(mu=-3, sigma=2)"])
def test_identical_laws(law, k, n):
    found = both(strength=law, stress=law, structure=f"k_out_of_n({k}, {n})")
    assert_allclose(found, [(n - k + 1) / (n + 1), k / (n + 1)], rtol=1e-12)


@pytest.mark.parametrize(("k", "n"), SIZES)
def test_exponentials_in_a_batch(k, n):
    ratio = np.array([[1e-12, 1e-4, 0.03, 0.4], [1, 3, 200, 1e12]])
    log_failure = -np.log1p(1 / (ratio[..., None] * np.arange(k, n + 1))).sum(axis=-1)
    result = lf.stress_strength(
        strength=exponential(2 * ratio), stress=exponential(2), structure=f"k_out_of_n({k}, {n})"
    )
    assert_allclose(result.reliability, -np.expm1(log_failure), rtol=1e-12)
    assert_allclose(result.unreliability, np.exp(log_failure), rtol=1e-12, atol=1e-300)
    assert (result.error[np.exp(log_failure) > 0] < 1e-9).all()


def test_a_heavy_tailed_stress():
    found = both(strength="weibull(shape=2.5, scale=180)", stress="lognormal(mu=4.2, sigma=1.5)")
    assert found[0] == pytest.approx(0.68671359, abs=5e-9)


@pytest.mark.parametrize("name", ["normal", "lognormal"])
@given(z=st.floats(-36, 36), log_ratio=st.floats(-16, 16))
def test_narrow_and_far_apart_laws(name, z, log_ratio):
    first, second = np.exp(np.minimum([log_ratio, -log_ratio], 0))
    found = both(
        strength=lf.distribution(name, mu=z * np.hypot(first, second), sigma=first),
        stress=lf.distribution(name, mu=0, sigma=second),
    )
    assert_allclose(found, stats.norm.cdf([z, -z]), rtol=1e-9)


@pytest.mark.parametrize(
    ("strength", "stress", "expected"),
    [
        (uniform(2, 3), uniform(0, 1), (1, 0)),
        (uniform(0, 1), uniform(1, 3), (0, 1)),
        (uniform(1, 3), uniform(0, 2), (7 / 8, 1 / 8)),
        (uniform(0.3, 0.3 + 1e-9), uniform(0, 1), (0.3 + 5e-10, 0.7 - 5e-10)),
        (uniform(1 - 2**-14, 2 - 2**-14), uniform(0, 1), (1 - 2**-29, 2**-29)),
        (exponential(1), uniform(100, 101), (np.exp(-100) - np.exp(-101), 1)),
        (uniform(100, 101), exponential(1), (1, np.exp(-100) - np.exp(-101))),
        (exponential(1), uniform(-1, 1), (1 - np.exp(-1) / 2, np.exp(-1) / 2)),
    ],
)
def test_bounded_and_disjoint_supports(strength, stress, expected):
    assert_allclose(both(strength=strength, stress=stress), expected, rtol=1e-10)


def test_what_doubles_cannot_resolve_shows_in_the_error():
    law = "weibull(shape=0.005, scale=1)"
    result = lf.stress_strength(strength=law, stress=law)
    assert result.error >= abs(result.reliability / 0.5 - 1) > 1e-6
    assert "rough" in result.summary()


def test_nested_unequal_components_agree_with_simulation():
    parts = ["weibull(shape=3, scale=9)", "exponential(rate=0.1)", "normal(mu=6, sigma=0.01)"]
    system, stress = lf.series(parts[0], lf.parallel(parts[1:])), "lognormal(mu=1.5, sigma=0.6)"
    rng, n = np.random.default_rng(0), 400_000
    a, b, c = 9 * rng.weibull(3, n), rng.exponential(10, n), rng.normal(6, 0.01, n)
    y = rng.lognormal(1.5, 0.6, (3, n))
    simulated = {
        "common": np.minimum(a, np.maximum(b, c)) > y[0],
        "independent": (a > y[0]) & ((b > y[1]) | (c > y[2])),
    }
    for stresses, works in simulated.items():
        found = both(strength=system, stress=stress, stresses=stresses)
        assert found[0] == pytest.approx(works.mean(), abs=3e-3)
        structure = "nested(series, [series(1), parallel(2)])"
        listed = both(strength=parts, stress=stress, stresses=stresses, structure=structure)
        assert_allclose(listed, found, rtol=1e-11)


def test_many_different_strengths():
    rates = np.linspace(0.1, 2, 30)
    found = both(strength=map(exponential, rates), stress=exponential(3), structure="series")
    assert found[0] == pytest.approx(3 / (3 + rates.sum()), rel=1e-12)


def test_a_kink_inside_the_stress():
    strength = lf.distribution("weibull3", shape=0.5, scale=2, threshold=1)
    expected = integrate.quad(lambda y: strength.cdf(y) * np.exp(-y), 1, np.inf, epsrel=1e-12)[0]
    assert both(strength=strength, stress=exponential(1))[1] == pytest.approx(expected, rel=1e-9)


def test_independent_stresses_give_a_binomial_tail():
    laws = {"strength": exponential(1e-9), "stress": exponential(1)}
    found = both(**laws, structure="k_out_of_n(2, 4)", stresses="independent")
    assert found[1] == pytest.approx(stats.binom.sf(2, 4, 1e-9 / (1 + 1e-9)), rel=1e-12, abs=0)


def test_a_system_can_be_the_stress():
    stress = lf.series(exponential(1), exponential(2))
    assert both(strength=exponential(1), stress=stress)[0] == pytest.approx(0.75, rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"structure": "series"}, "how many components"),
        ({"structure": "k_out_of_n(5, 4)"}, "k <= n"),
        ({"strength": [exponential(1)] * 2}, "need a structure"),
        ({"strength": [], "structure": "series"}, "empty"),
        ({"strength": [1.0, 2.0]}, "fit_stress_strength"),
        ({"stress": [1.0, 2.0]}, "Expected a distribution"),
        ({"stresses": "indepedent"}, "Did you mean 'independent'"),
        ({"strength": exponential([1, 2]), "stress": exponential([1, 2, 3])}, "broadcast"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(lf.DataError, match=message):
        lf.stress_strength(**{"strength": exponential(1), "stress": exponential(2), **arguments})


def test_a_structure_beyond_the_size_limit_is_refused():
    life = "exponential(rate=1)"
    with pytest.raises(lf.DataError, match="limit of 1,000,000"):
        lf.stress_strength(strength=life, stress=life, structure="k_out_of_n(5, 1000000000)")
