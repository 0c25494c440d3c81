"""The public objective, and the stand-in that makes long samples quick."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifeframe as lf
from lifeframe.numerics import minimize
from lifeframe.numerics.gauss import gauss_rule

TIMES = np.array([12.0, 19, 26, 31, 48, 55, 61, 90])
ONE = np.arange(1)


def objective_of(times, family, **options):
    solution = lf.fit(times, family).solution
    return lf.Objective(solution.problem, solution.estimator, **options)


def test_a_held_coordinate_stays_and_the_others_are_minimised():
    def bowl(points, _):
        x, y, z = np.moveaxis(points, -1, 0)
        return (x - y) ** 2 + (y - z) ** 2 + z**2

    found = minimize(bowl, np.full((2, 3), 3.0), held=np.eye(3, dtype=bool)[[0, 2]])
    assert found.x == pytest.approx(np.array([[3, 2, 1], [3, 3, 3]]), abs=1e-6)


@pytest.mark.parametrize("linked", [False, True])
def test_a_constrained_refit_gives_the_closed_form(linked):
    objective = objective_of(TIMES, "weibull", linked=linked)
    start = objective.coordinates(np.array([[3.0, 20.0]]), ONE)
    found = objective.search(start, ONE, held=np.array([[True, False]]))
    scale = np.mean(TIMES**3) ** (1 / 3)
    assert objective.table(found.x, ONE)[0] == pytest.approx([3, scale], rel=1e-7)
    assert -found.value[0] == pytest.approx(stats.weibull_min.logpdf(TIMES, 3, 0, scale).sum())


def test_a_penalty_acts_as_a_prior():
    objective = objective_of(TIMES, "exponential")
    found = objective.search(np.zeros((1, 1)), ONE, penalty=lambda u, _: 50 * np.exp(u[..., 0]))
    assert np.exp(found.x[0, 0]) == pytest.approx(TIMES.size / (TIMES.sum() + 50), rel=1e-7)


def test_the_best_of_several_starts_passes_over_an_unbounded_peak():
    rng = np.random.default_rng(0)
    times = np.r_[10 * rng.weibull(4, 20), 100 * rng.weibull(4, 20)]
    objective = objective_of(times, "mixture(weibull, weibull)")
    starts = np.array([[[0.03, 1e9, times[0], 1, 50]], [[0.5, 3, 12, 3, 90]]])
    u = objective.coordinates(starts, ONE)
    assert objective.is_admissible(u[:, 0], np.zeros(2, dtype=int)).tolist() == [False, True]
    assert objective.table(objective.search_best(u, ONE).x, ONE)[0, 0] == pytest.approx(
        0.5, abs=0.03
    )


def test_the_gauss_rule_sums_smooth_functions():
    rng = np.random.default_rng(0)
    x, weights = np.sort(rng.normal(size=20_000)), rng.integers(1, 9, 20_000)
    nodes, masses = gauss_rule(x, weights)
    assert nodes.size < 300
    for function in (np.exp, np.cos, stats.norm.logsf, lambda y: np.log(y - x[0] + 1e-6)):
        assert function(nodes) @ masses == pytest.approx(function(x) @ weights, rel=1e-8)


def test_a_long_sample_has_the_estimates_and_the_bounds_of_its_own_likelihood():
    rng = np.random.default_rng(1)
    life, end = rng.gamma(2, 4000, 3000), rng.uniform(100, 4000, 3000)
    failures, running = life[life <= end], end[life > end]

    def cost(shape, log_scale):
        gamma = stats.gamma(shape, scale=np.exp(log_scale))
        return -gamma.logpdf(failures).sum() - gamma.logsf(running).sum()

    def profile(shape):
        return optimize.minimize_scalar(lambda s: cost(shape, s), (8, 8.5), tol=1e-10).fun

    fit = lf.fit(lf.Sample.from_times(np.minimum(life, end), life <= end), "gamma")
    best = optimize.minimize_scalar(profile, bounds=(1.5, 2.5), options={"xatol": 1e-8})
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-7)
    bounds = fit.interval("shape", method="profile")
    deviances = [2 * (profile(end) - best.fun) for end in (bounds.lower, bounds.upper)]
    assert deviances == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=1e-4)


def test_a_long_sample_with_a_kink_among_its_times_is_fitted_exactly():
    rng = np.random.default_rng(2)
    life, end = 500 + 1000 * rng.weibull(1.3, 2000), rng.uniform(10, 1500, 2000)
    fit = lf.fit(lf.Sample.from_times(np.minimum(life, end), life <= end), "weibull3")

    def cost(values):
        weibull = stats.weibull_min(values[0], values[2], values[1])
        return -weibull.logpdf(life[life <= end]).sum() - weibull.logsf(end[life > end]).sum()

    best = optimize.minimize(cost, [1.3, 1000, 499], method="Nelder-Mead", tol=1e-8)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)


def test_long_samples_of_a_batch_are_fitted_as_they_are_alone():
    rng = np.random.default_rng(3)
    samples = [rng.lognormal(3, 1, size) for size in (5000, 4500, 30)]
    together = lf.fit_many(samples, "loglogistic").loglik
    for times, loglik in zip(samples, together, strict=True):
        location, scale = stats.logistic.fit(np.log(times))
        expected = stats.fisk.logpdf(times, 1 / scale, 0, np.exp(location)).sum()
        assert loglik == pytest.approx(expected, abs=1e-6)
