import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

from lifeframe import numerics
from lifeframe.numerics import log_betainc, log_gamma_tail_ratio, log_sum
from lifeframe.numerics.differences import principal_curvatures
from lifeframe.numerics.simplex import simplex_search


@pytest.fixture(autouse=True)
def _as_inside_lifeframe():
    with np.errstate(all="ignore"), mpmath.workdps(400):
        yield


def rosenbrock(points, rows):
    x, y = points[..., 0], points[..., 1]
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


@given(st.floats(-300, 2.8))
def test_log1mexp_is_accurate_at_every_magnitude(exponent):
    a = -(10.0**exponent)
    assert numerics.log1mexp(a) == pytest.approx(float(mpmath.log(1 - mpmath.exp(a))), rel=1e-14)


@pytest.mark.parametrize("power", [1e-9, 0.3, 1e200])
@pytest.mark.parametrize("logq", [-1e-20, -0.7, -50.0, -800.0])
def test_power_tails_survive_underflow(logq, power):
    logp = mpmath.log(1 - mpmath.exp(logq))
    expected = power * logp, mpmath.log(-mpmath.expm1(power * logp))
    found = numerics.power_tails(np.array(float(logp)), np.array(logq), power)
    assert_allclose(found, [float(value) for value in expected], rtol=1e-12)


def test_logdiffexp_handles_empty_ends():
    found = numerics.logdiffexp(np.array([-1000, -np.inf, -2]), np.array([-1001, -np.inf, -np.inf]))
    assert_allclose(found, [-1000 + np.log1p(-np.exp(-1)), -np.inf, -2])


def test_find_root_solves_each_bracket():
    targets = np.array([1e-9, 0.5, 8.0, 1e6])
    roots = numerics.find_root(lambda x, rows: x**3 - targets[rows], np.zeros(4), 200.0)
    assert_allclose(roots, np.cbrt(targets), rtol=1e-11)


def test_log_integral_reaches_values_that_underflow():
    shapes = np.array([0.5, 3.0, 500.0])
    edges = np.log(shapes)[:, None] + [-80, -3, -0.3, 0.3, 3, 8]
    value, error = numerics.log_integral(lambda y, r: shapes[r, None] * y - np.exp(y) - 5000, edges)
    assert_allclose(value + 5000, special.gammaln(shapes), atol=1e-10)
    assert (error < 1e-10).all()


def test_minimize_follows_a_curved_valley_and_skips_an_unusable_start():
    found = numerics.minimize(rosenbrock, np.array([[-1.2, 1], [np.nan, 0], [30, -30]]))
    assert found.converged.tolist() == [True, False, True]
    assert_allclose(found.x[[0, 2]], 1, atol=1e-5)


def test_minimize_leaves_a_saddle():
    found = numerics.minimize(
        lambda p, _: (p[..., 0] ** 2 - 1) ** 2 + p[..., 1] ** 2, np.zeros((1, 2))
    )
    assert_allclose(abs(found.x), [[1, 0]], atol=1e-6)


def test_curvatures_are_found_across_ten_orders_of_magnitude():
    def objective(points, rows):
        x, y = points[..., 0], points[..., 1]
        return 2e9 * np.sinh((x + y) / 2) ** 2 + 0.1 * np.cosh(x - y)

    curvature, _ = principal_curvatures(lambda p, r: objective(p, r) - 0.1, np.zeros((1, 2)))
    assert_allclose(curvature, [[0.2, 2e9]], rtol=1e-2)


def test_simplex_search_finds_a_kink():
    x, _, closed = simplex_search(lambda p, _: abs(p - [1, 2]).sum(axis=-1), np.array([[0.7, 2.4]]))
    assert closed.all()
    assert_allclose(x, [[1, 2]], atol=1e-7)


@pytest.mark.parametrize("form", [list, np.array])
def test_a_log_sum_takes_tiny_and_infinite_terms(form):
    logs = np.array([[-1000.0, -np.inf, np.inf, 2.0], [-1001.0, -np.inf, np.inf, -np.inf]])
    with np.errstate(all="ignore"):
        found = log_sum(form(logs))
    assert found == pytest.approx(np.logaddexp(*logs), rel=1e-15)


def test_incomplete_functions_reach_beyond_underflow():
    # I(x; 3, 1) is x**3, and a gamma distribution of shape 2 has the upper tail (1 + x) exp(-x).
    with np.errstate(all="ignore"):
        assert log_betainc(3.0, 1.0, -500.0, 0.0) == pytest.approx(-1500, rel=1e-15)
    assert log_gamma_tail_ratio(2.0, np.log(500)) == pytest.approx(np.log(1e6 / 1001), rel=1e-14)
