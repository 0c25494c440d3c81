import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import lifeframe as lf
from lifeframe.core.estimation.model import Model
from lifeframe.inference.hypotheses.calibration import calibrate, p_values
from lifeframe.inference.solution import Solution

TRUTH = lf.distribution("weibull", shape=1.5, scale=100)
TIMES = TRUTH.rvs(30, rng=3)
CENSORED = lf.Sample.from_times(np.minimum(TIMES, 130), (TIMES < 130) & (np.arange(30) % 5 > 0))
ALL = ["ks", "ad", "cvm", "chi_square"]


def statistics(data, tests=ALL, distribution=TRUTH):
    return [r.statistic for r in lf.gof(distribution, tests, data=data, resamples=19)]


class Kuiper(lf.GofTest):
    name = "kuiper"

    def from_cdf(self, u):
        gap = u - np.arange(u.shape[-1]) / u.shape[-1]
        return gap.max(axis=-1) - gap.min(axis=-1) + 1 / u.shape[-1]


def test_statistics_and_known_p_values_agree_with_scipy():
    ks, cvm, ad = lf.gof(TRUTH, ["ks", "cvm", "ad"], data=TIMES)
    assert (ks.statistic, ks.p_value) == pytest.approx(stats.kstest(TIMES, TRUTH.cdf)[:2])
    assert cvm.statistic == pytest.approx(stats.cramervonmises(TIMES, TRUTH.cdf).statistic)
    known = {"c": 1.5, "loc": 0, "scale": 100}
    simulated = stats.goodness_of_fit(stats.weibull_min, TIMES, known_params=known, rng=0)
    assert ad.statistic == pytest.approx(simulated.statistic)
    assert ad.p_value == pytest.approx(simulated.pvalue, abs=0.015)


def test_the_published_known_parameter_p_values_reproduce():
    fit = lf.fit(lf.dataset("pivot_sprinklers"), "moeikum")
    results = lf.gof(fit, ["ks", "ad", "cvm"], method="known")
    assert [r.p_value for r in results] == pytest.approx([0.9212, 0.9572, 0.9519], abs=5e-5)
    assert "too large" in results[0].notes[0]
    stated = lf.distribution("tlg_rr", alpha=1.68, beta=1.54, theta=1.336)
    # The published values take the tied times as exact, which the default method does not.
    results = lf.gof(
        stated, ["chi_square", "ad", "cvm"], data=lf.dataset("printers"), method="known"
    )
    assert [r.statistic for r in results] == pytest.approx([8.68, 0.274973, 0.029282], abs=1e-6)
    assert [r.p_value for r in results] == pytest.approx([0.729992, 0.9556, 0.9785], abs=5e-5)


def test_stephens_modifications():
    d, w, d_star, w_star = statistics(TIMES, ["ks", "cvm", "ks(True)", "cvm(modified=True)"])
    assert d_star == pytest.approx(d * (30**0.5 + 0.12 + 0.11 / 30**0.5))
    assert w_star == pytest.approx((w - 0.4 / 30 + 0.6 / 900) * (1 + 1 / 30))


@pytest.mark.parametrize("event", [None, TIMES < 130])
def test_counts_mean_the_same_as_repeated_rows(event):
    count = np.arange(30) % 4
    counted = lf.Sample.from_times(TIMES, event, count)
    repeated = lf.Sample.from_times(
        TIMES.repeat(count), None if event is None else event.repeat(count)
    )
    tests = [*ALL, Kuiper()] if event is None else ALL
    assert statistics(counted, tests) == pytest.approx(statistics(repeated, tests))


def test_censored_statistics_are_integrals_of_the_kaplan_meier_gap():
    curve, knots = lf.kaplan_meier(CENSORED), np.r_[0, TRUTH.cdf(np.unique(CENSORED.time))]

    def integral(weight):
        def term(u):
            return (curve.cdf(TRUTH.ppf(u)) - u) ** 2 * weight(u)

        return 30 * sum(integrate.quad(term, *piece)[0] for piece in pairwise(knots))

    expected = [integral(lambda u: 1), integral(lambda u: 1 / (u * (1 - u)))]
    assert statistics(CENSORED, ["cvm", "ad"]) == pytest.approx(expected)


def test_narrow_intervals_give_the_statistics_of_exact_times():
    narrow = lf.Sample.from_intervals(TIMES * (1 - 1e-9), TIMES)
    assert statistics(narrow) == pytest.approx(statistics(TIMES), rel=1e-5)


def test_late_entry_is_tested_through_the_conditional_law():
    memoryless = lf.distribution("exponential", rate=0.01)
    late = lf.Sample.from_times(TIMES + np.arange(30), entry=np.arange(30))
    assert statistics(late, ALL, memoryless) == pytest.approx(statistics(TIMES, ALL, memoryless))


def test_chi_square_on_inspection_cells_is_pearsons():
    edges, count = np.array([0, 40, 80, 120, 160, np.inf]), [21, 33, 20, 12, 14]
    fit = lf.fit(lf.Sample.from_intervals(edges[:-1], edges[1:], count), "weibull")
    result = lf.gof(fit, "chi_square([0, 40, 80, 120, 160, inf])", method="asymptotic")
    expected = stats.chisquare(count, 100 * np.diff(fit.distribution.cdf(edges)), ddof=2)
    assert (result.statistic, result.p_value) == pytest.approx(tuple(expected))
    assert result.degrees_of_freedom == 2


@pytest.mark.parametrize("design", ["complete", "random(0.3)"])
def test_a_true_weibull_is_rejected_five_times_in_a_hundred(design):
    drawn = lf.design(design).draw(TRUTH, 30, 600, np.random.default_rng(0))
    unstated = lf.CensoredSample(drawn.lower, drawn.upper)
    problem = lf.Problem.create(Model.single(TRUTH.family), [unstated])
    solution = Solution.of(problem, lf.estimator("mle"))
    found = calibrate(solution, [lf.gof_test(name) for name in ALL[:3]], resamples=39)
    assert (found.p_value <= 0.05).mean(axis=1) == pytest.approx(
        [0.05] * 3, abs=2.5 * (0.05 * 0.95 / 600) ** 0.5
    )
    if design == "complete":
        assert (p_values(solution, "ks", method="known") <= 0.05).mean() < 0.005


@pytest.mark.parametrize("kind", ["complete", "censored", "intervals", "late"])
def test_a_wrong_family_is_rejected(kind):
    life = lf.distribution("weibull", shape=3, scale=100).rvs(120, rng=0)
    sample = {
        "complete": life,
        "censored": lf.Sample.from_times(np.minimum(life, 100), life < 100),
        "intervals": lf.Sample.from_intervals(life // 25 * 25, life // 25 * 25 + 25),
        "late": lf.Sample.from_times(life[life > 20], entry=20),
    }[kind]
    results = lf.gof(lf.fit(sample, "exponential"), ALL, resamples=99)
    assert [result.p_value for result in results] == [0.01] * 4


def test_results_repeat_share_refits_and_pickle():
    fit = lf.fit(CENSORED, "weibull")
    together = lf.gof(fit, ALL, resamples=199, rng=5)
    assert together == [lf.gof(fit, name, resamples=199, rng=5) for name in ALL]
    result = pickle.loads(pickle.dumps(together[0]))
    assert result.monte_carlo_error == pytest.approx(
        (result.p_value * (1 - result.p_value) / 199) ** 0.5
    )


def test_failed_refits_are_counted():
    sample = lf.Sample.from_times([5, 8, 10], [1, 1, 0], count=[1, 1, 500])
    sample = sample.with_design(lf.design("type_1(10)"))
    result = lf.gof(lf.fit(sample, "weibull"), resamples=999)
    assert result.failed_resamples == pytest.approx(999 * np.exp(-2), abs=35)
    assert "could not be fitted" in result.notes[0]


def test_a_failure_outside_a_stated_support_is_rejected():
    assert lf.gof("topp_leone(theta=2, b=50)", data=TIMES).p_value < 1e-4


def test_a_third_party_statistic_gets_p_values_and_a_refusal():
    assert 0.05 < lf.gof(lf.fit(TIMES, "weibull"), Kuiper(), resamples=199).p_value <= 1
    with pytest.raises(lf.FitError, match="kuiper needs exact failure times"):
        lf.gof(lf.fit(CENSORED, "weibull"), Kuiper())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "exact"}, lf.DataError, "no p-value method"),
        ({"method": "asymptotic"}, lf.FitError, "no chi-square limit"),
        ({"test": "chi_square(3)", "method": "asymptotic"}, lf.FitError, "no degrees of freedom"),
        ({"test": "chi_square([5, 2])"}, lf.DataError, "increasing"),
        ({"resamples": 5}, lf.DataError, "at least 19"),
        ({"data": TIMES}, lf.DataError, "its own sample"),
    ],
)
def test_bad_requests_name_their_cause(options, error, message):
    with pytest.raises(error, match=message):
        lf.gof(lf.fit(TIMES, "weibull"), **options)


@pytest.mark.parametrize("event", [None, TIMES < 130])
def test_an_estimated_end_of_the_support_does_not_hide_a_bad_fit(event):
    class LogOfSmallest(lf.GofTest):
        name = "log_of_smallest"

        def from_cdf(self, u):
            return -np.log(u[:, 0])

    result = lf.gof(lf.fit(lf.Sample.from_times(TIMES, event), "pareto"), "ad", resamples=99)
    assert np.isfinite(result.statistic)
    assert result.p_value == 0.01
    void = lf.gof(lf.fit(TIMES, "pareto"), LogOfSmallest(), resamples=19)
    assert np.isnan(void.p_value)
    assert "not finite" in void.notes[0]
