"""A formula's functions against the same text in mpmath, and against SciPy."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

WEIBULL = "(1 - exp(-(x/s)^c))"
CASES = [
    ("1 - (1 + t + t*x)/(1 + t)*exp(-t*x)", {"t": 1e-9}),
    ("1 - exp(l*a*(1 - exp((x/a)^b)))", {"l": 1e40, "a": 1e9, "b": 5.6}),
    ("1 - exp(-a*x^t - b*x^g)", {"a": 1.5e-159, "t": 82.3, "b": 0.055, "g": 0.7}),
    (f"1 - (1 - {WEIBULL}^a)^b", {"a": 0.6, "b": 1e12, "c": 192.7, "s": 85.0}),
    (f"1 - (1 - {WEIBULL}^a)^b", {"a": 1e30, "b": 0.7, "c": 2.0, "s": 1.0}),
    (f"betainc(a, b, {WEIBULL})", {"a": 0.4, "b": 0.8, "c": 81.0, "s": 80.0}),
    ("1 - exp(-a*((1 + x/s)^k - 1)^b)", {"a": 0.3, "b": 1.4, "k": 1e15, "s": 1e16}),
    (f"(1 + l)*{WEIBULL} - l*{WEIBULL}^2", {"l": 0.999999, "c": 2.0, "s": 3.0}),
    (f"(a^{WEIBULL} - 1)/(a - 1)", {"a": 1 + 1e-9, "c": 2.0, "s": 3.0}),
    (f"sin(pi/2*{WEIBULL})", {"c": 0.7, "s": 3.0}),
    ("gammainc(k, (x/s)^c)", {"k": 300.0, "c": 0.5, "s": 1e-5}),
    ("erf(x/(sqrt(2)*a)) - sqrt(2/pi)*x/a*exp(-x^2/(2*a^2))", {"a": 2.0}),
    ("1 - Phi(-log(x/m)/s)^a", {"m": 5.0, "s": 0.1, "a": 0.6}),
    ("Phi((sqrt(x/s) - sqrt(s/x))/a)", {"s": 2.0, "a": 1.3}),
    ("2/pi*atan(sinh(a*x))", {"a": 1e-7}),
    ("tanh(asinh(x)^a)", {"a": 3.0}),
]
NAMES = {
    name: getattr(mp, name)
    for name in ["exp", "log", "sqrt", "sin", "sinh", "tanh", "atan", "asinh", "erf", "pi"]
}
NAMES |= {
    "Phi": mp.ncdf,
    "gammainc": lambda a, x: mp.gammainc(a, 0, x, regularized=True),
    "betainc": lambda a, b, x: mp.betainc(a, b, 0, x, regularized=True),
}


def exact_logs(text, x, params):
    names = NAMES | {name: mp.mpf(value) for name, value in params.items()}
    with mp.workdps(300):
        step = mp.mpf(x) * 1e-25
        low, high = (eval(text.replace("^", "**"), names | {"x": x + h}) for h in (-step, step))
        cdf = (low + high) / 2
        return [float(mp.log(v)) for v in ((high - low) / (2 * step), cdf, 1 - cdf)]


@pytest.mark.parametrize(("text", "params"), CASES)
def test_functions_keep_nine_digits_out_to_both_far_tails(text, params):
    law = lf.distribution(lf.from_formula(cdf=text), **params)
    shares = np.array([1e-100, 1e-12, 0.5])
    x = np.r_[law.ppf(shares), law.isf(shares)]
    logpdf, logcdf, logsf = np.transpose([exact_logs(text, each, params) for each in x])
    assert np.array(law.logs(x)) == pytest.approx(np.array([logpdf, logcdf, logsf]), abs=1e-9)
    assert np.log(law.hazard(x)) == pytest.approx(logpdf - logsf, abs=1e-9)
    assert np.r_[logcdf[:3], logsf[3:]] == pytest.approx(np.log(np.tile(shares, 2)), abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        ({"sf": "exp(-(x/s)^c)"}, stats.weibull_min),
        ({"cumulative_hazard": "log(1 + (x/s)^c)"}, stats.fisk),
        ({"hazard": "c/s*(x/s)^(c - 1)"}, stats.weibull_min),
        ({"hazard": "c/s*exp(x/s)"}, stats.gompertz),
        ({"hazard": "c/x/(1 + (s/x)^c)"}, stats.fisk),
        ({"pdf": "c/s*(x/s)^(c - 1)*exp(-(x/s)^c)"}, stats.weibull_min),
        ({"pdf": "x^(c - 1)*exp(-x/s)/(gamma(c)*s^c)"}, stats.gamma),
        ({"pdf": "exp(-log(x/s)^2/(2*c^2))/(x*c*sqrt(2*pi))"}, stats.lognorm),
        ({"quantile": "s*(-log(1 - p))^(1/c)"}, stats.weibull_min),
        ({"quantile": "s*(p/(1 - p))^(1/c)"}, stats.fisk),
    ],
)
def test_any_one_function_gives_the_others(formula, truth):
    law, truth = lf.distribution(lf.from_formula(**formula), c=1.7, s=30), truth(1.7, scale=30)
    shares = np.array([1e-100, 1e-8, 0.4])
    x = np.r_[truth.ppf(shares), truth.isf(shares)]
    assert law.logpdf(x) == pytest.approx(truth.logpdf(x), abs=1e-9)
    assert np.r_[law.cdf(x[:3]), law.sf(x[3:])] / np.tile(shares, 2) == pytest.approx(1, rel=1e-9)
    assert np.r_[law.ppf(shares), law.isf(shares)] / x == pytest.approx(1, rel=1e-9)


def test_a_difference_that_is_exactly_zero_has_a_value():
    family = lf.from_formula(cdf="Phi((sqrt(x/s) - sqrt(s/x))/a)")
    for s in (2.0, np.array([2.0, 2.0])):
        law = lf.distribution(family, s=s, a=1.3)
        assert law.cdf(2.0) == pytest.approx(0.5)
        assert law.pdf(2.0) == pytest.approx(stats.fatiguelife.pdf(2, 1.3, scale=2))


def test_a_batch_of_laws_gives_no_number_in_place_of_rounding_error():
    family = lf.from_formula(sf="(1 + x/s)*exp(-x/s)")
    assert lf.distribution(family, s=1).cdf(1e-20) / 5e-41 == pytest.approx(1)
    assert np.isnan(lf.distribution(family, s=[1, 2]).cdf(1e-20)).all()


def test_a_density_has_its_limit_at_an_end_of_the_support():
    family = lf.from_formula(cdf="1 - exp(-a*x - b*x^2)")
    assert lf.distribution(family, a=3, b=1).pdf(0.0) == pytest.approx(3)
    assert family.closed == (True, False)
    assert lf.from_formula(sf="exp(-x^a)").closed == (False, False)


@pytest.mark.parametrize(
    ("hazard", "area"),
    [
        ("a*x^b*exp(x)", lambda x, a, b: a * x ** (b + 1) / (b + 1) * mp.hyp1f1(b + 1, b + 2, x)),
        ("a*(b + x)*x^(b - 1)*exp(x)", lambda x, a, b: a * x**b * mp.exp(x)),
        ("a*x/(1 + b*x)", lambda x, a, b: a * (b * x - mp.log1p(b * x)) / b**2),
        ("a*x^2/(b + x^2)", lambda x, a, b: a * (x - mp.sqrt(b) * mp.atan(x / mp.sqrt(b)))),
        (
            "a*sqrt(b^2 + x^2)",
            lambda x, a, b: a * (x * mp.hypot(b, x) + b**2 * mp.asinh(x / b)) / 2,
        ),
    ],
)
def test_a_hazard_is_integrated_alike_at_one_time_and_at_many(hazard, area):
    times = np.exp(np.random.default_rng(0).normal(0, 1.5, 150)).round(3)
    times = np.r_[times, times[:5], 1e-12, 400.0]
    a, b = np.array([[0.3], [2.0]]), np.array([[0.2], [7.0]])
    family = lf.from_formula(hazard=hazard)
    with mp.workdps(60):
        exact = np.vectorize(lambda *at: float(area(*map(mp.mpf, at))))(times, a, b)
    together = lf.distribution(family, a=a, b=b).cumulative_hazard(np.r_[times, 0, np.nan])
    assert together[:, :-2] / exact == pytest.approx(1, rel=1e-9)
    assert (together[:, -2] == 0).all()
    assert np.isnan(together[:, -1]).all()
    alone = lf.distribution(family, a=2.0, b=7.0)
    assert [alone.cumulative_hazard(x) for x in times] / exact[1] == pytest.approx(1, rel=1e-9)


def test_a_hazard_with_a_kink_is_integrated_across_it():
    x = np.linspace(0.1, 20, 300)
    law = lf.distribution(lf.from_formula(hazard="a*abs(x - b)"), a=2, b=7)
    assert law.cumulative_hazard(x) == pytest.approx(49 + (x - 7) * abs(x - 7), rel=1e-7)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    ("formula", "power"),
    [
        ({"cdf": "sin(pi/2*(1 - (1 + x)^(-a)))"}, 2),
        ({"pdf": "a*pi/2*(1 + x)^(-a - 1)*cos(pi/2*(1 - (1 + x)^(-a)))"}, 2),
        ({"cdf": "sin(2*atan(1)*(1 - (1 + x)^(-a)))"}, 2),
        ({"sf": "(1 + x)^(-a)*(1 + a*log(1 + x))"}, 1),
        ({"sf": "(1 + x)^(-a)/(1 + log(1 + x))"}, 1),
    ],
)
def test_there_is_no_moment_at_the_power_of_the_tail(formula, power, order):
    family = lf.from_formula(**formula)
    assert lf.distribution(family, a=order / power).moment(order) == np.inf
    assert lf.distribution(family, a=1.1 * order / power).moment(order) < np.inf


def test_a_mean_that_only_just_exists_has_its_value():
    def survival_in_log_time(y):
        return 2 * mp.sin(mp.pi / 4 * mp.exp(-0.505 * y)) ** 2 * mp.exp(y)

    exact = float(mp.quad(survival_in_log_time, [0, 5, 50, 500, 5000]))
    family = lf.from_formula(cdf="sin(pi/2*(1 - (1 + x)^(-a)))")
    assert lf.distribution(family, a=0.505).mean() == pytest.approx(exact, rel=1e-8)
