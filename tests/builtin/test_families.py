"""The built-in families against their definitions, worked out in high precision."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

SHARES = np.array([1e-300, 1e-40, 1e-6, 0.05, 0.5])


def gamma_tails(shape, x):
    if x < shape:
        series = mp.hyp1f1(1, shape + 1, x, maxterms=10**6)
        cdf = mp.exp(shape * mp.log(x) - x - mp.loggamma(shape + 1)) * series
        return cdf, 1 - cdf
    rest = 0
    for k in range(400, 0, -1):
        rest = k * (shape - k) / (x + 2 * k + 1 - shape + rest)
    sf = mp.exp(shape * mp.log(x) - x - mp.loggamma(shape)) / (x + 1 - shape + rest)
    sf = sf if shape > 100 else mp.gammainc(shape, x, regularized=True)
    return 1 - sf, sf


def from_hazard(cumulative):
    return -mp.expm1(-cumulative), mp.exp(-cumulative)


def normal(z):
    return mp.ncdf(z), mp.ncdf(-z)


def generalized_gamma(x, mu, sigma, q):
    w = (mp.log(x) - mu) / sigma
    return gamma_tails(q**-2, mp.exp(q * w) / q**2)[:: 1 if q > 0 else -1] if q else normal(w)


def inverse_gaussian(x, mu, lam):
    cdf, sf = normal(mp.sqrt(lam / x) * (x / mu - 1))
    mirror = mp.exp(2 * lam / mu) * mp.ncdf(-mp.sqrt(lam / x) * (x / mu + 1))
    return cdf + mirror, sf - mirror


def exponentiated_weibull(x, k, s, theta):
    cdf, sf = from_hazard((x / s) ** k)
    return from_hazard(-theta * (mp.log(cdf) if cdf < sf else mp.log1p(-sf)))[::-1]


# Each family's cdf and survival, and values to try.
DEFINITIONS = {
    "rayleigh": (lambda x, s: from_hazard(x**2 / (2 * s**2)), [(3,)]),
    "weibull3": (lambda x, k, s, t: from_hazard(((x - t) / s) ** k), [(80, 3, -2)]),
    "normal": (lambda x, m, s: normal((x - m) / s), [(-3, 2)]),
    "lognormal": (lambda x, m, s: normal((mp.log(x) - m) / s), [(2, 0.4), (-20, 5)]),
    "logistic": (lambda x, m, s: [1 / (1 + mp.exp(d * (m - x) / s)) for d in (1, -1)], [(3, 2)]),
    "loglogistic": (lambda x, k, s: [1 / (1 + (s / x) ** (d * k)) for d in (1, -1)], [(2.5, 9)]),
    "gumbel_min": (lambda x, m, s: from_hazard(mp.exp((x - m) / s)), [(3, 2)]),
    "gumbel_max": (lambda x, m, s: from_hazard(mp.exp((m - x) / s))[::-1], [(3, 2)]),
    "inverse_weibull": (lambda x, k, s: from_hazard((s / x) ** k)[::-1], [(2.5, 9)]),
    "gamma": (
        lambda x, k, s: gamma_tails(k, x / s),
        [(0.01, 2), (2.5, 1e9), (990, 1), (1010, 1), (1e4, 3), (1e6, 1e-9)],
    ),
    "generalized_gamma": (
        generalized_gamma,
        [(1, 0.5, q) for q in (-6, -0.7, -0.01, 0, 0.002, 0.05, 1.5)],
    ),
    "inverse_gaussian": (inverse_gaussian, [(2, 3), (1, 1e-6), (5, 1e5)]),
    "birnbaum_saunders": (
        lambda x, a, s: normal((mp.sqrt(x / s) - mp.sqrt(s / x)) / a),
        [(0.05, 9), (3, 2)],
    ),
    "gompertz": (lambda x, k, s: from_hazard(k * mp.expm1(x / s)), [(1e-20, 2), (30, 9)]),
    "pareto": (lambda x, k, s: from_hazard(k * mp.log(x / s)), [(2.5, 9)]),
    "lomax": (lambda x, k, s: from_hazard(k * mp.log1p(x / s)), [(2.5, 9), (1e6, 1e7)]),
    "exponentiated(weibull)": (exponentiated_weibull, [(1.5, 2, 3), (4, 2, 0.3)]),
}
CASES = [(name, values) for name, (_, tried) in DEFINITIONS.items() for values in tried]


def distribution_of(name, values):
    return lf.distribution(name, **dict(zip(lf.family(name).names, values, strict=True)))


def exact_logs(name, values, x):
    """The logs of the cdf, the survival, the density and the hazard."""
    with mp.workdps(70):
        x, values = mp.mpf(x), [mp.mpf(v) for v in values]
        step = abs(x) * mp.mpf("1e-35")
        here, ahead = (DEFINITIONS[name][0](at, *values) for at in (x, x + step))
        side = int(here[1] < here[0])
        pdf = abs(ahead[side] - here[side]) / step
        logs = [mp.log(here[side]), mp.log1p(-here[side])][:: -1 if side else 1]
        return [float(v) for v in (*logs, mp.log(pdf), mp.log(pdf) - logs[1])]


@pytest.mark.parametrize(("name", "values"), CASES)
def test_every_function_holds_from_one_far_tail_to_the_other(name, values):
    model = distribution_of(name, values)
    x, logs = np.r_[model.ppf(SHARES), model.isf(SHARES[:-1])], np.log(np.r_[SHARES, SHARES[:-1]])
    lower = model.support[0]
    # Doubles cannot hold a quantile that lies too close to an end, or beyond their range.
    held = (abs(x) < 1e305) & (lower == -np.inf or x - lower > 1e-6 * abs(lower) + 1e-305)
    logcdf, logsf, logpdf, loghazard = np.array([exact_logs(name, values, t) for t in x[held]]).T
    assert held.sum() >= 5
    assert np.minimum(logcdf, logsf) == pytest.approx(logs[held], rel=1e-11)
    x = x[held]
    assert model.logcdf(x) == pytest.approx(logcdf, rel=1e-10, abs=0)
    assert model.logsf(x) == pytest.approx(logsf, rel=1e-10, abs=0)
    assert model.logpdf(x) == pytest.approx(logpdf, rel=1e-11, abs=1e-11)
    assert model.hazard(x) == pytest.approx(np.exp(loghazard), rel=1e-10, abs=1e-305)


@pytest.mark.parametrize(
    ("name", "values", "x"),
    [
        ("gamma", (2.5, 1), 1e15),
        ("gamma", (50, 1), 1e-30),
        ("gamma", (1e8, 1), 1.001e8),
        ("gamma", (1e8, 1), 1.01e8),
        ("gamma", (1e8, 1), 0.999e8),
        ("gamma", (1e8, 1), 3e8),
        ("generalized_gamma", (0, 0.01, 0), 1e9),
        ("generalized_gamma", (0, 0.01, -2), 1e9),
        ("inverse_gaussian", (2, 3), 1e12),
        ("lognormal", (0, 0.001), 1e9),
        ("normal", (0, 1), 1e9),
    ],
)
def test_logs_hold_where_probabilities_underflow(name, values, x):
    model = distribution_of(name, values)
    with np.errstate(all="ignore"):
        found = (
            *model.tails(x),
            model.logpdf(x),
            model.family.loghazard(np.array(x), *model.values),
        )
    exact = exact_logs(name, values, x)
    assert found[:2] == pytest.approx(exact[:2], rel=1e-9, abs=1e-300)
    assert found[2:] == pytest.approx(exact[2:], rel=1e-9, abs=1e-14)
    assert model.quantile(*model.tails(x)) == pytest.approx(x, rel=1e-10)


def test_the_generalized_gamma_is_smooth_through_the_lognormal():
    q = np.array([[-1e-7], [-1e-12], [1e-200], [1e-12], [1e-7]])
    z = np.linspace(-5, 5, 11)
    model = lf.distribution("generalized_gamma", mu=0, sigma=1, q=q)
    first_order = stats.norm.cdf(z) + q * stats.norm.pdf(z) * (z**2 + 2) / 6
    assert model.cdf(np.exp(z)) == pytest.approx(first_order, rel=1e-11)
    assert model.logpdf(np.exp(z)) == pytest.approx(stats.norm.logpdf(z) - z - q * z**3 / 6, 1e-13)


@pytest.mark.parametrize(("name", "values"), dict(CASES).items())
def test_the_ends_of_the_support_and_what_lies_beyond(name, values):
    model = distribution_of(name, values)
    lower = model.support[0]
    x = [lower - 1, lower, np.inf, np.nan]
    np.testing.assert_array_equal(model.cdf(x), [0, 0, 1, np.nan])
    np.testing.assert_array_equal(model.sf(x), [1, 1, 0, np.nan])
    np.testing.assert_array_equal(model.pdf([lower - 1, np.inf, np.nan]), [0, 0, np.nan])
    np.testing.assert_array_equal(model.ppf([0, 1, np.nan]), [lower, np.inf, np.nan])
    assert model.hazard(lower - 1) == 0
    assert model.cdf([]).shape == model.ppf([]).shape == (0,)
    assert pickle.loads(pickle.dumps(model)) == lf.distribution(model.expression) == model


def test_bad_arguments_are_named():
    with pytest.raises(lf.DataError, match="shape of gamma must lie in"):
        lf.distribution("gamma", shape=-1, scale=1)
    with pytest.raises(lf.DataError, match="needs a value for q"):
        lf.distribution("generalized_gamma", mu=0, sigma=1)
    with pytest.raises(lf.DataError, match="probability"):
        lf.distribution("normal", mu=0, sigma=1).ppf(1.5)


def test_generators_stack_in_either_order():
    values = {"shape": 1.5, "scale": 2, "theta": 3, "threshold": -1}
    expected, x = stats.exponweib(3, 1.5, -1, 2), np.array([-2, -0.5, 1, 9])
    for name in ("exponentiated(shifted(weibull))", "shifted(exponentiated(weibull))"):
        model = lf.distribution(name, **values)
        assert model.logpdf(x) == pytest.approx(expected.logpdf(x), rel=1e-12)
        assert model.ppf(0.1) == pytest.approx(expected.ppf(0.1), rel=1e-12)
        assert (model.mean(), model.var()) == pytest.approx(expected.stats(), rel=1e-7)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("fisk", {"c": 3, "scale": 40}),
        ("burr12", {"c": 2, "d": 3, "scale": 1e6}),
        ("nakagami", {"nu": 2, "scale": 5}),
        ("halfnorm", {"scale": 5}),
        ("genpareto", {"c": -0.2, "scale": 5}),
        ("genextreme", {"c": 0.1, "loc": 50, "scale": 5}),
        ("skewnorm", {"a": 3, "loc": 50, "scale": 5}),
        ("pareto", {"b": 3, "scale": 5}),
    ],
)
def test_scipy_distributions_are_families(name, params):
    model, frozen = lf.distribution(f"scipy({name})", **params), getattr(stats, name)(**params)
    assert model.ppf([0.01, 0.7]) == pytest.approx(frozen.ppf([0.01, 0.7]), rel=1e-9)
    assert model.mean() == pytest.approx(frozen.mean(), rel=1e-8)
    x = frozen.rvs(100, random_state=0)
    fit = lf.fit(x, model.family)
    start = [params[shape] for shape in model.family.names[: frozen.dist.numargs]]
    located = {"loc": params["loc"]} if "loc" in params else {"floc": 0}
    theirs = frozen.dist.fit(x, *start, scale=params["scale"], **located)
    assert fit.loglik >= frozen.dist.logpdf(x, *theirs).sum() - 1e-6


def test_the_scipy_adapter_takes_names_and_objects_and_explains_refusals():
    family = lf.family("scipy(fisk)")
    assert family == lf.family("scipy('fisk')") == type(family)(stats.fisk)
    assert lf.family("scipy(fisk, with_loc=True)").names == ("c", "loc", "scale")
    with pytest.raises(lf.PluginError, match="Did you mean fisk"):
        lf.family("scipy(fiks)")
    with pytest.raises(lf.PluginError, match="not a continuous"):
        lf.family("scipy(poisson)")
    with pytest.raises(lf.PluginError, match="itself"):
        type(family)(stats.fisk(2))


def test_a_generated_density_that_is_all_rounding_error_is_not_given():
    steep = lf.distribution("exponentiated(weibull)", shape=1e50, scale=100, theta=1e-50)
    assert np.isnan(steep.logpdf(40.0))
    # Short of that, it is near its limit, the uniform density.
    milder = lf.distribution("exponentiated(weibull)", shape=1e6, scale=100, theta=1e-6)
    assert milder.pdf(40.0) == pytest.approx(0.01)
