"""The kit passes honest families, and catches the mistakes that are found in print."""

import math

import numpy as np
import pytest
from scipy import special

import lifeframe as lf
from lifeframe.testing import check

P = lf.Parameter


def family(names, logpdf, **members):
    """A family from plain functions, which take no ``self``."""
    parameters = tuple(P(p) if isinstance(p, str) else p for p in names)
    methods = {k: staticmethod(v) if callable(v) else v for k, v in members.items()}
    namespace = {"name": "trial", "parameters": parameters, "logpdf": staticmethod(logpdf)}
    return type("Trial", (lf.Family,), {**namespace, **methods, "__module__": "__main__"})()


def logpdf(x, k, s):
    return np.log(k / s) + (k - 1) * np.log(x / s) - (x / s) ** k


def logsf(x, k, s):
    return -((x / s) ** k)


def cdf(x, k, s):
    return 1 - np.exp(-((x / s) ** k))


def weibull(**changes):
    return family("ks", **{"logpdf": logpdf, "logsf": logsf, **changes})


def exponential(**changes):
    return family("r", lambda x, r: np.log(r) - r * x, logsf=lambda x, r: -r * x, **changes)


def lomax(**changes):
    return family(
        "a",
        lambda x, a: np.log(a) - (a + 1) * np.log1p(x),
        logsf=lambda x, a: -a * np.log1p(x),
        **changes,
    )


def laplace(**changes):
    return family(
        [P("m", lower=-np.inf), "s"],
        lambda x, m, s: -abs(x - m) / s - np.log(2 * s),
        logcdf=lambda x, m, s: np.where(
            x < m, (x - m) / s - np.log(2), np.log1p(-np.exp((m - x) / s) / 2)
        ),
        **changes,
    )


HONEST = {
    "textbook closed forms": weibull(
        cdf=cdf,
        ppf=lambda p, k, s: s * (-np.log(1 - p)) ** (1 / k),
        hazard=lambda x, k, s: k / s * (x / s) ** (k - 1),
        moment=lambda r, k, s: s**r * special.gamma(1 + r / k),
        moment_range=lambda k, s: (-k, np.inf),
        submodels={"exponential": {"k": 1.0}},
        sf=lambda x, k, s: np.exp(logsf(x, k, s)),
        rvs=lambda size, k, s, rng: s * rng.weibull(k, size),
    ),
    "log of the cdf": family("ks", logpdf, logcdf=lambda *a: np.log(cdf(*a))),
    "log of 1 - cdf": weibull(logsf=lambda *a: np.log(1 - cdf(*a))),
    "log of the density": weibull(logpdf=lambda *a: np.log(np.exp(logpdf(*a)))),
    "exponentiated Weibull": family(
        "aks",
        lambda x, a, k, s: np.log(a) + logpdf(x, k, s) + (a - 1) * np.log(cdf(x, k, s)),
        logcdf=lambda x, a, k, s: a * np.log(cdf(x, k, s)),
    ),
    "Kumaraswamy Weibull": family(
        "abks",
        lambda x, a, b, k, s: (
            np.log(a * b * cdf(x, k, s) ** (a - 1) * (1 - cdf(x, k, s) ** a) ** (b - 1))
            + logpdf(x, k, s)
        ),
        logsf=lambda x, a, b, k, s: b * np.log(1 - cdf(x, k, s) ** a),
    ),
    "Lindley": family(
        "t",
        lambda x, t: np.log(t**2 / (1 + t) * (1 + x) * np.exp(-t * x)),
        logsf=lambda x, t: np.log((1 + t + t * x) / (1 + t) * np.exp(-t * x)),
        mode=lambda t: np.maximum(1 / t - 1, 0),
    ),
    "Burr XII": family(
        "ck",
        lambda x, c, k: np.log(c * k * x ** (c - 1) / (1 + x**c) ** (k + 1)),
        logcdf=lambda x, c, k: np.log(1 - (1 + x**c) ** -k),
        moment_range=lambda c, k: (-c, c * k),
        moment=lambda r, c, k: k * special.beta(k - r / c, 1 + r / c),
    ),
    "Dagum, whose denominator overflows": family(
        "ks",
        lambda x, k, s: np.log(k) + (k - 1) * np.log(x) - (1 + k / s) * np.log(1 + x**s),
        logcdf=lambda x, k, s: np.log(x**k / (1 + x**s) ** (k / s)),
    ),
    "Kumaraswamy": family(
        "ab",
        lambda x, a, b: np.log(a * b) + (a - 1) * np.log(x) + (b - 1) * np.log(1 - x**a),
        logsf=lambda x, a, b: b * np.log(1 - x**a),
        support=(0, 1),
    ),
    "gamma": family(
        "ks",
        lambda x, k, s: (k - 1) * np.log(x / s) - x / s - special.gammaln(k) - np.log(s),
        logcdf=lambda x, k, s: np.log(special.gammainc(k, x / s)),
        mgf=lambda t, k, s: np.where(t * s < 1, (1 - t * s) ** -k, np.inf),
        var=lambda k, s: k * s * s,
    ),
    "a kink on the whole line": laplace(support=(-np.inf, np.inf)),
    "a jump in the hazard": family(
        "ab",
        lambda x, a, b: np.where(x < 0.4, np.log(a) - a * x, np.log(b) - 0.4 * (a - b) - b * x),
        logsf=lambda x, a, b: -a * np.minimum(x, 0.4) - b * np.maximum(x - 0.4, 0),
    ),
    "a moving end": family(
        "b",
        lambda x, b: np.zeros_like(x) - np.log(b),
        logcdf=lambda x, b: np.log(x / b),
        support=(0, "b"),
    ),
    "declared redundancy": family(
        "ab",
        lambda x, a, b: np.log(a * b) - a * b * x,
        logsf=lambda x, a, b: -a * b * x,
        redundant={"b": 1.0},
    ),
}


@pytest.mark.parametrize("name", HONEST)
def test_an_honest_family_passes(name):
    assert check(HONEST[name]).failures == ()


def scalar_only(x, k, s):
    return -math.pow(x / s, k)


def in_place(x, k, s):
    x /= s
    return -(x**k)


def ppf(p, k, s):
    return s * (-np.log1p(-p)) ** (1 / k)


def expansion(x, r):
    return np.log(r) - r * x, [1 - r * x], [[r * x]]


# Each mistake, with the check that must catch it and words of the message.
WRONG = {
    "a factor that is 1 at k=1 is missing": (
        weibull(logpdf=lambda x, k, s: logpdf(x, k, s) - np.log(k)),
        "density_integrates_to_one",
        "missing the factor k",
    ),
    "a factor 2 is missing": (
        weibull(logpdf=lambda *a: logpdf(*a) - np.log(2)),
        "density_is_derivative_of_cdf",
        "missing the factor 2",
    ),
    "a constant is rounded": (
        weibull(logpdf=lambda *a: logpdf(*a) + 1e-4),
        "density_is_derivative_of_cdf",
        "1.0001 times",
    ),
    "a scale is a rate in the density": (
        weibull(logpdf=lambda x, k, s: logpdf(x, k, 1 / s)),
        "density_is_derivative_of_cdf",
        "depends on x",
    ),
    "wrong only below 1": (
        weibull(logpdf=lambda x, k, s: logpdf(x, 1 + abs(k - 1), s)),
        "density_is_derivative_of_cdf",
        "k=0.6",
    ),
    "the tails are swapped": (family("ks", logpdf, logcdf=logsf), "cdf_rises_from_0_to_1", "swap"),
    "the log is forgotten": (family("ks", logpdf, logcdf=cdf), "cdf_rises_from_0_to_1", "a log"),
    "the tails disagree": (
        weibull(logcdf=lambda x, k, s: np.log(cdf(x, k, 1.01 * s))),
        "cdf_rises_from_0_to_1",
        "cdf",
    ),
    "the support is not declared": (laplace(), "cdf_rises_from_0_to_1", "support"),
    "the quantile has the wrong sign": (
        exponential(ppf=lambda p, r: np.log1p(-p) / r),
        "quantiles_invert",
        "ppf has the wrong sign",
    ),
    "a wrong sign under a root": (
        weibull(ppf=lambda p, k, s: s * np.log1p(-p) ** (1 / k)),
        "quantiles_invert",
        "wrong sign",
    ),
    "isf is ppf": (weibull(isf=ppf), "quantiles_invert", "p and 1 - p are swapped"),
    "draws follow a wrong quantile": (
        weibull(quantile=lambda logp, logq, k, s: s * (-logq) ** k),
        "samples_follow_cdf",
        "quantile function",
    ),
    "rvs takes a scale for a rate": (
        exponential(rvs=lambda size, r, rng: rng.exponential(r, size)),
        "own_draws_follow_cdf",
        "rvs draws from another",
    ),
    "sf and logsf differ": (weibull(sf=cdf), "plain_forms_agree", "sf("),
    "every method has the parameters in another order": (
        family("sk", logpdf, logsf=logsf, LIFEFRAME_CHECKED=True),
        "passes_the_check_on_first_use",
        "logpdf takes k, s",
    ),
    "a method without a time has them in another order": (
        weibull(var=lambda s, k: k**2 * (special.gamma(1 + 2 / s) - special.gamma(1 + 1 / s) ** 2)),
        "passes_the_check_on_first_use",
        "var takes s, k",
    ),
    "a role is misspelt": (
        family(["k", P("s", role="scael")], logpdf, logsf=logsf),
        "keywords_are_known",
        "scale",
    ),
    "the standing is misspelt": (weibull(standing="optinal"), "keywords_are_known", "optional"),
    "the hazard is divided by the cdf": (
        weibull(hazard=lambda *a: np.exp(logpdf(*a)) / cdf(*a)),
        "hazard_agrees",
        "divided by the cdf",
    ),
    "the log hazard is the cumulative": (
        weibull(loghazard=lambda *a: np.log(-logsf(*a))),
        "hazard_agrees",
        "cumulative hazard",
    ),
    "the cdf is the sf": (weibull(cdf=lambda *a: 1 - cdf(*a)), "cdf_agrees", "it is the sf"),
    "logs is out of order": (
        weibull(logs=lambda *a: (logpdf(*a), logsf(*a), np.log(cdf(*a)))),
        "joint_forms_agree",
        "in that order",
    ),
    "only the mean is right": (
        weibull(moment=lambda r, k, s: s * special.gamma(1 + r / k)),
        "moments_agree",
        "moment(2)",
    ),
    "every moment is said to exist": (
        lomax(moment_range=lambda a: (-1, np.inf)),
        "moment_range_agrees",
        "about 1.733",
    ),
    "a light tail is said to be heavy": (
        weibull(moment_range=lambda k, s: (-k, k)),
        "moment_range_agrees",
        "highest",
    ),
    "the variance is not centred": (exponential(var=lambda r: 2 / r**2), "variance_agrees", "var"),
    "the mode is the median": (weibull(mode=lambda *v: ppf(0.5, *v)), "mode_agrees", "higher"),
    "the mgf is the Laplace transform": (
        exponential(mgf=lambda t, r: r / (r + t)),
        "mgf_agrees",
        "mgf(",
    ),
    "the shortcut ignores censoring": (
        exponential(maximum_likelihood=lambda s, fixed: (s.n / (s.weights * s.time).sum(axis=-1),)),
        "maximum_likelihood_agrees",
        "right censoring",
    ),
    "the information is a variance": (
        exponential(information=lambda s, r: (r**2 / s.failures[:, None])[..., None]),
        "information_agrees",
        "information[r, r]",
    ),
    "a second derivative has the wrong sign": (
        exponential(logpdf_derivatives=expansion),
        "derivatives_agree",
        "wrong sign",
    ),
    "the paper is another's": (
        weibull(paper=lf.Paper(deviate=special.ndtri, values=lambda m, s: (1 / s, np.exp(m)))),
        "paper_is_straight",
        "deviate",
    ),
    "a submodel is not nested": (
        weibull(submodels={"exponential": {"k": 2.0}}),
        "submodels_are_nested",
        "exponential",
    ),
    "survival is clipped": (
        weibull(logsf=lambda *a: np.maximum(logsf(*a), np.log(1e-3))),
        "tails_stay_finite_and_monotone",
        "stops falling",
    ),
    "the far tail is NaN": (
        weibull(logsf=lambda *a: np.where(logsf(*a) < -20, np.nan, logsf(*a))),
        "tails_stay_finite_and_monotone",
        "is nan",
    ),
    "the cdf turns back": (
        weibull(logsf=lambda *a: np.where(logsf(*a) < -60, -5.0, logsf(*a))),
        "tails_stay_finite_and_monotone",
        "the cdf decreases",
    ),
    "an open end is said to be closed": (
        weibull(closed=(True, False)),
        "closed_bounds_are_usable",
        "declared closed",
    ),
    "math is used": (weibull(logsf=scalar_only), "cdf_rises_from_0_to_1", "np.where"),
    "x is changed in place": (weibull(logsf=in_place), "cdf_rises_from_0_to_1", ""),
    "a batch shares one value": (
        weibull(logsf=lambda x, k, s: logsf(x, np.max(k), s)),
        "functions_broadcast",
        "across the rows",
    ),
    "a constant density lacks x": (
        family("b", lambda x, b: -np.log(b), logcdf=lambda x, b: np.log(x / b), support=(0, "b")),
        "functions_broadcast",
        "zeros_like",
    ),
    "redundancy is not declared": (
        family("ab", lambda x, a, b: np.log(a * b) - a * b * x, logsf=lambda x, a, b: -a * b * x),
        "redundancy_is_declared",
        "redundant = {'b': 1.0}",
    ),
    "the fit is led astray": (
        exponential(maximum_likelihood=lambda s, fixed: (s.time.mean(axis=-1),)),
        "parameters_are_recovered",
        "its own quantiles",
    ),
}


@pytest.mark.parametrize("mistake", WRONG)
def test_a_slip_is_caught_and_explained(mistake):
    wrong, name, words = WRONG[mistake]
    failures = {outcome.check: outcome.message for outcome in check(wrong).failures}
    assert words in failures[name]
    assert "Likely cause" in failures[name]


def test_a_failure_gives_the_values_and_the_point():
    first_use, failure = check(WRONG["the hazard is divided by the cdf"][0]).failures
    assert first_use.check == "passes_the_check_on_first_use"
    assert failure.message.startswith("With trial(k=1.73325, s=2.4596), hazard(1.3569) is ")


def test_rounding_in_a_far_tail_warns_and_fails_only_if_strict():
    naive = HONEST["log of 1 - cdf"]
    (warning,) = [o for o in check(naive).outcomes if o.status != "passed"]
    assert (warning.status, warning.check) == ("warning", "tails_stay_finite_and_monotone")
    assert [o.message for o in check(naive, strict=True).failures] == [warning.message]


def test_stated_values_are_the_ones_checked():
    wrong = weibull(logpdf=lambda x, k, s: logpdf(x, k, s) + (k > 10))
    assert check(wrong).passed
    assert "k=12" in check(lf.distribution(wrong, k=12, s=3)).failures[0].message


@pytest.mark.parametrize(
    "name",
    ["weibull(shape=50, scale=1e9)", "weibull(shape=0.1, scale=1e-9)", "weibull3(threshold=1000)"],
)
def test_extreme_values_raise_no_false_alarm(name):
    assert check(name).failures == ()


class Transmuted(lf.Generator):
    name = "transmuted"
    parameters = (P("lam", lower=-1, upper=1, closed="both"),)
    identity = {"lam": 0.0}

    def tails(self, logcdf, logsf, lam):
        g = np.exp(logcdf)
        return np.log((1 + lam) * g - lam * g**2), np.log(1 - (1 + lam) * g + lam * g**2)

    def log_slope(self, logcdf, logsf, lam):
        return np.log(1 + lam - 2 * lam * np.exp(logcdf))


def test_an_honest_generator_passes_over_every_baseline():
    report = check(Transmuted)
    assert report.failures == ()
    assert len({outcome.subject for outcome in report.outcomes if " over " in outcome.subject}) == 3


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        (
            {"log_slope": lambda self, logcdf, logsf, lam: 0 * logcdf},
            "density_is_derivative_of_cdf",
        ),
        ({"invert": lambda self, logp, logq, lam: (logp, logq)}, "quantiles_invert"),
        ({"identity": {"lam": 1.0}}, "identity_gives_the_baseline"),
        ({"tail_powers": lambda self, lam: (2.0, 1.0)}, "moment_range_agrees"),
    ],
)
def test_a_slip_in_a_generator_is_caught(changes, name):
    wrong = type("Wrong", (Transmuted,), changes)
    assert name in {outcome.check for outcome in check(wrong, on="weibull").failures}


def test_a_generator_with_its_parameters_in_another_order_is_caught():
    class Swapped(Transmuted):
        parameters = (P("a"), P("b"))
        identity = None

        def tails(self, logcdf, logsf, b, a):
            rest = b * np.log1p(-np.exp(a * logcdf))
            return np.log(-np.expm1(rest)), rest

        def log_slope(self, logcdf, logsf, b, a):
            return np.log(a * b) + (a - 1) * logcdf + (b - 1) * np.log1p(-np.exp(a * logcdf))

    assert "takes b, a" in check(Swapped, on="weibull").failures[0].message
    with pytest.raises(lf.PluginError, match="takes b, a"):
        lf.fit([3.0, 5, 8, 13, 21, 34], Swapped().apply(lf.family("weibull")))
