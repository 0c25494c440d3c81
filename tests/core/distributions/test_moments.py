"""What a family with nothing but a density and one tail is given, against closed forms."""

import math

import numpy as np
import pytest
from scipy import special, stats

import lifeframe as lf


def bare(name, tail="logsf", **params):
    """A built-in distribution stripped of every closed form, and the original."""
    full = lf.distribution(name, **params)
    family = full.family
    kept = {method: staticmethod(getattr(family, method)) for method in ("logpdf", tail, "bounds")}
    stripped = type("Bare", (lf.Family,), {"name": "bare", "parameters": family.parameters, **kept})
    return lf.Distribution(stripped(), full.values), full


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


class Chen(lf.Family):
    name = "chen"
    parameters = (lf.Parameter("lam"), lf.Parameter("beta"))

    def logsf(self, x, lam, beta):
        return -lam * np.expm1(x**beta)

    def logpdf(self, x, lam, beta):
        return np.log(lam * beta) + (beta - 1) * np.log(x) + x**beta + self.logsf(x, lam, beta)


class PlainBurr(lf.Family):
    """Written without care: its powers overflow, and its survival ends at 1e-16."""

    name = "plain_burr"
    parameters = (lf.Parameter("c"), lf.Parameter("k"))

    def logpdf(self, x, c, k):
        return np.log(c * k * x ** (c - 1) / (1 + x**c) ** (k + 1))

    def logcdf(self, x, c, k):
        return np.log(1 - (1 + x**c) ** -k)


class TwoPeaks(lf.Family):
    name = "two_peaks"
    parameters = (lf.Parameter("width"),)
    support = (-math.inf, math.inf)

    def logpdf(self, x, width):
        wide, narrow = stats.norm.logpdf(x), stats.norm.logpdf(x, 50, width)
        return np.logaddexp(np.log(0.8) + wide, np.log(0.2) + narrow)

    def logcdf(self, x, width):
        return np.log(0.8 * special.ndtr(x) + 0.2 * special.ndtr((x - 50) / width))


LAWS = [
    ("weibull", {"shape": [0.2, 1, 3.5, 200], "scale": [[1e-9], [1e9]]}),
    ("gamma", {"shape": [0.02, 2.5, 1e6], "scale": 3}),
    ("lognormal", {"mu": [[-20], [2]], "sigma": [1e-4, 1, 8]}),
    ("loglogistic", {"shape": [0.7, 1, 1.001, 2, 2.01, 3.0001, 60], "scale": [[1e-9], [1e9]]}),
    ("inverse_weibull", {"shape": [0.5, 2.05, 9], "scale": 7}),
    ("lomax", {"shape": [1, 1.02, 3, 40], "scale": 1e-3}),
    ("pareto", {"shape": [1, 2.5, 30], "scale": 1e9}),
    ("inverse_gaussian", {"mu": 2, "lam": [0.01, 3, 1e4]}),
    ("birnbaum_saunders", {"shape": [0.05, 4], "scale": 30}),
    ("generalized_gamma", {"mu": 1, "sigma": 0.6, "q": [-2, -0.4, 0, 1e-3, 3]}),
]


@pytest.mark.parametrize(("name", "params"), LAWS)
@pytest.mark.parametrize("tail", ["logsf", "logcdf"])
def test_moments_of_any_order_match_closed_forms(name, params, tail):
    derived, full = bare(name, tail, **params)
    for order in (-2, -1, -0.15, 0, 0.5, 1, 2, 3):
        assert derived.moment(order) == close(full.moment(order)), order
    assert derived.var() == close(full.var())


@pytest.mark.parametrize(("name", "params"), LAWS)
def test_modes_match_closed_forms(name, params):
    derived, full = bare(name, **params)
    assert derived.mode() == close(full.mode())


def test_a_lognormal_tail_has_every_moment_even_beyond_the_doubles():
    derived, full = bare("lognormal", mu=0, sigma=[15, 30])
    assert derived.mean() == close(full.mean(), 1e-7)


def test_careless_formulas_still_give_moments_near_divergence():
    burr = lf.distribution(PlainBurr(), c=4, k=0.5)
    for order in (-3.9, 1, 1.99):
        assert burr.moment(order) == close(0.5 * special.beta(0.5 - order / 4, 1 + order / 4))
    assert burr.moment(2) == burr.moment(-4) == burr.var() == burr.mgf(1e-6) == np.inf
    assert burr.mean_residual_life(1e12) == close(1e12)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(-3, 2),
        stats.norm(1e6, 1),
        stats.gumbel_l(-1e-9, 1e-9),
        stats.t(4.2, 1, 2),
        stats.beta(0.3, 0.2, 0, 5),
        stats.beta(2, 3, -7, 5),
        stats.gamma(0.3, 100),
        stats.weibull_max(2.5),
        stats.triang(0.3, -1, 4),
        stats.pearson3(-2, 5, 1),
    ],
    ids=lambda frozen: f"{frozen.dist.name}{frozen.args}",
)
def test_supports_of_every_kind(frozen):
    family = lf.family(f"scipy({frozen.dist.name}, with_loc=True)")
    values = (*frozen.args, *(0.0, 1.0)[len(frozen.args) - frozen.dist.numargs :])
    law = lf.Distribution(family, values)
    mean, var, skewness, kurtosis = map(float, frozen.stats("mvsk"))
    assert (law.mean(), law.var(), law.moment(3)) == close((mean, var, frozen.moment(3)))
    assert (law.skewness(), law.kurtosis()) == pytest.approx((skewness, kurtosis), abs=1e-7)


def test_moments_that_do_not_exist_on_the_real_line():
    assert lf.distribution("scipy(cauchy)", loc=0, scale=1).mean() == np.inf
    assert lf.distribution("scipy(t)", df=4, loc=0, scale=1).kurtosis() == np.inf
    normal = lf.distribution("normal", mu=1, sigma=1)
    assert normal.moment(-1) == np.inf
    assert np.isnan(normal.moment(0.5))


def test_a_narrow_second_peak_is_not_missed():
    law = lf.distribution(TwoPeaks(), width=np.array([0.01, 1.0]))
    assert law.mean() == close([10, 10])
    assert law.var() == close([400.8 + 0.2e-4, 401])
    assert law.mode() == pytest.approx([50, 0], abs=1e-8)


def test_modes_at_kinks_ends_and_poles():
    assert lf.distribution("scipy(triang)", c=0.3, scale=4).mode() == close(1.2)
    beta = lf.distribution("scipy(beta)", a=[0.5, 0.2, 3, 1, 3], b=[0.2, 0.5, 1, 2, 2], scale=3)
    assert beta.mode() == close([3, 0, 3, 0, 2])


@pytest.mark.parametrize(
    ("name", "params", "t"),
    [
        ("gamma", {"shape": 2.5, "scale": 2}, [-1e4, -1, 0, 1e-9, 0.3, 0.499, 0.5, 0.5001, 9]),
        ("normal", {"mu": -3, "sigma": 2}, [-9, -0.1, 0, 4, 1e3]),
        ("logistic", {"mu": 1e-9, "sigma": 1e-9}, [-2e9, -0.9e9, 0.5e9, 1.01e9]),
        ("gumbel_max", {"mu": 1, "sigma": 2}, [-20, 0.4, 0.6]),
        ("inverse_gaussian", {"mu": 2, "lam": 8}, [-3, 0.9, 1.1]),
        ("birnbaum_saunders", {"shape": 0.5, "scale": 2}, [-3, 0.9, 1.1]),
    ],
)
def test_generating_functions_match_closed_forms(name, params, t):
    derived, full = bare(name, **params)
    assert derived.mgf(t) == close(full.mgf(t))


@pytest.mark.parametrize(
    "law",
    ["weibull(shape=0.99, scale=1)", "lognormal(mu=0, sigma=0.01)", "lomax(shape=50, scale=1)"],
)
def test_heavy_tails_have_no_generating_function(law):
    assert lf.distribution(law).mgf(1e-6) == np.inf
    assert 0 < lf.distribution(law).mgf(-1) < 1


def test_mean_residual_life_from_before_the_support_to_far_in_the_tail():
    age = np.array([0, 1e-9, 0.5, 3, 30, 900, 2e3, 1e6, 1e50])
    weibull = lf.distribution("weibull", shape=2, scale=1)
    assert weibull.mean_residual_life(age) == close(math.sqrt(math.pi) / 2 * special.erfcx(age))
    assert weibull.mean_residual_life(-2) == close(2 + math.sqrt(math.pi) / 2)
    lomax = lf.distribution("lomax", shape=[[1.01], [4]], scale=2)
    assert lomax.mean_residual_life(age) == close((2 + age) / np.array([[0.01], [3]]))
    assert lf.distribution("lomax", shape=1, scale=2).mean_residual_life(3) == np.inf
    uniform = lf.distribution("scipy(uniform)", scale=4)
    assert uniform.mean_residual_life([1, 3.999, 4, 9]) == close([1.5, 0.0005, 0, 0])
    assert np.isnan(weibull.mean_residual_life(np.nan))


def test_two_functions_are_enough():
    import mpmath as mp

    chen = lf.distribution(Chen(), lam=0.2, beta=0.7)
    p = np.array([1e-200, 1e-9, 0.3, 0.99])
    assert chen.ppf(p) == close(np.log1p(-np.log1p(-p) / 0.2) ** (1 / 0.7), 1e-12)
    assert chen.isf(p) == close(np.log1p(-np.log(p) / 0.2) ** (1 / 0.7), 1e-12)
    mean = mp.quad(lambda x: mp.exp(-0.2 * mp.expm1(x**0.7)), [0, 1, 5, 30])
    assert chen.mean() == close(float(mean), 1e-10)
    assert chen.mode() == 0
    fit = lf.fit(chen.rvs(2000, rng=0), Chen())
    assert fit.params == close(chen.params, 0.1)


def test_quantiles_survive_formulas_that_break_down_below_one():
    class Odds(lf.Family):
        name = "odds"
        parameters = (lf.Parameter("scale"),)

        def logpdf(self, x, scale):
            return self.logsf(x, scale) - np.log(scale)

        def logsf(self, x, scale):
            return np.log(np.exp(x / scale) / np.exp(2 * x / scale))

    law = lf.distribution(Odds(), scale=np.array([1e-9, 1, 1e9]))
    assert law.isf(0.1) == close(law.params["scale"] * math.log(10), 1e-12)


def test_quantiles_survive_a_denominator_that_overflows_first():
    class Kappa(lf.Family):
        name = "kappa"
        parameters = (lf.Parameter("a"),)

        def logpdf(self, x, a):
            return np.log(a) - (1 + 1 / a) * np.log(a + x**a)

        def logcdf(self, x, a):
            return np.log(x / (a + x**a) ** (1 / a))

    law, p = lf.distribution(Kappa(), a=1.7), np.array([1e-9, 0.5, 0.999])
    assert law.ppf(p) == close(stats.kappa3.ppf(p, 1.7), 1e-11)
    assert law.mean() == close(1.7 ** (1 / 1.7 - 1) * special.beta(2 / 1.7, 1 - 1 / 1.7))


def test_quantiles_survive_an_overflow_that_leaves_a_finite_value():
    law = lf.distribution("scipy(jf_skew_t)", a=8, b=4, loc=0, scale=1)
    assert law.ppf([0.01, 0.3, 0.99]) == close(stats.jf_skew_t.ppf([0.01, 0.3, 0.99], 8, 4))


def test_a_row_without_values_spoils_no_other():
    law = lf.Distribution(Chen(), (np.array([0.2, np.nan]), 2.0))
    alone = lf.Distribution(Chen(), (0.2, 2.0))
    for figure in ("median", "mean", "var", "mode"):
        good, bad = getattr(law, figure)()
        assert good == close(getattr(alone, figure)())
        assert np.isnan(bad)
