"""The checks that an unfamiliar family passes on first use."""

import math

import numpy as np
import pytest

import lifeframe as lf

TIMES = lf.distribution("weibull", shape=1.8, scale=2).rvs(40, rng=1)


def logsf(self, x, c, s):
    return -((x / s) ** c)


def logpdf(self, x, c, s):
    return np.log(c / s) + (c - 1) * np.log(x / s) - (x / s) ** c


def weibull(**changes):
    members = {"name": "mine", "parameters": (lf.Parameter("c"), lf.Parameter("s"))}
    members |= {"logsf": logsf, "logpdf": logpdf} | changes
    return type("Mine", (lf.Family,), {k: v for k, v in members.items() if v is not None})()


def cdf(self, x, c, s):
    return 1 - np.exp(-((x / s) ** c))


WRONG = {
    "missing the factor c": {"logpdf": lambda _, x, c, s: logpdf(_, x, c, s) - np.log(c)},
    "missing the factor 1/s": {
        "logsf": lambda *at: np.log(1 - cdf(*at)),
        "logpdf": lambda _, x, c, s: np.log(c * (x / s) ** (c - 1) * np.exp(-((x / s) ** c))),
    },
    "depends on x": {"logpdf": lambda _, x, c, s: np.log(c / s) - (x / s) ** c},
    "the cdf was given as logsf": {"logsf": lambda *at: np.log(cdf(*at))},
    "survival function was given as logcdf": {"logsf": None, "logcdf": logsf},
    "swapped arguments": {"logsf": lambda _, x, s, c: -((x / s) ** c)},
    "c and s are swapped": {"logpdf": lambda _, x, c, s: logpdf(_, x, s, c)},
    "logsf returns a probability": {"logsf": lambda *at: np.exp(logsf(*at))},
    "logcdf returns a probability": {"logsf": None, "logcdf": cdf},
    "logpdf returns the density itself": {"logpdf": lambda *at: np.exp(logpdf(*at))},
    "logsf has the wrong sign": {"logsf": lambda *at: -logsf(*at)},
    "the hazard was given": {"logpdf": lambda *at: logpdf(*at) - logsf(*at)},
    "p and 1 - p swapped": {"ppf": lambda _, p, c, s: s * (-np.log(p)) ** (1 / c)},
    "ppf is missing the factor s": {"ppf": lambda _, p, c, s: (-np.log1p(-p)) ** (1 / c)},
    "logsf is .* times the right value": {"logcdf": lambda _, x, c, s: np.log(cdf(_, x, c, 2 * s))},
    "np.exp for math.exp": {"logsf": lambda _, x, c, s: -math.exp(c * math.log(x / s))},
    "np.where in place of if": {"logpdf": lambda _, x, c, s: logpdf(_, x, c, s) if x > 0 else 0},
    "np.where in place of if.": {
        "logsf": lambda _, x, c, s: logsf(_, x, c, s) if c != 1 else -x / s
    },
    r"in Python is \*\*": {"logsf": lambda _, x, c, s: -((x / s) ^ c)},
}


@pytest.mark.parametrize("cause", WRONG)
def test_a_slip_is_refused_with_its_likely_cause(cause):
    with pytest.raises(lf.PluginError, match=f"mine cannot be fitted: .*Likely cause: .*{cause}"):
        lf.fit(TIMES, weibull(**WRONG[cause]))


def test_a_wrong_baseline_is_found_inside_a_generator():
    with pytest.raises(lf.PluginError, match="missing the factor c"):
        lf.fit(TIMES, lf.generator("exponentiated").apply(weibull(**WRONG["missing the factor c"])))


def test_compare_skips_a_wrong_family():
    ranking = lf.compare(TIMES, ["weibull", weibull(**WRONG["missing the factor c"])], tests=[])
    assert "missing the factor c" in ranking.skipped["mine"]


@pytest.mark.parametrize("tail", [{"cdf": cdf}, {"sf": lambda *at: 1 - cdf(*at)}])
def test_plain_functions_will_do(tail):
    family = weibull(logsf=None, logpdf=None, pdf=lambda *at: np.exp(logpdf(*at)), **tail)
    assert lf.fit(TIMES, family).loglik == pytest.approx(lf.fit(TIMES, "weibull").loglik)


def test_the_check_runs_once():
    shapes = []
    family = weibull(logsf=lambda _, x, c, s: shapes.append(np.shape(x)) or logsf(_, x, c, s))
    lf.fit(TIMES, family)
    first = len(shapes)
    for _ in range(2):
        lf.fit(TIMES, type(family)())
    assert (len(shapes) - first) / 2 < first


def test_a_density_with_a_jump_is_sound():
    family = weibull(
        logsf=lambda _, x, c, s: -c * np.minimum(x, 1) - s * np.maximum(x - 1, 0),
        logpdf=lambda _, x, c, s: np.log(np.where(x < 1, c, s)) + _.logsf(x, c, s),
    )
    early = (TIMES < 1).sum() / np.minimum(TIMES, 1).sum()
    assert lf.fit(TIMES, family).params["c"] == pytest.approx(early)


def test_a_law_that_never_reaches_one_gets_a_note():
    family = weibull(
        logsf=lambda _, x, c, s: c * np.expm1(-x / s),
        logpdf=lambda _, x, c, s: np.log(c / s) - x / s + _.logsf(x, c, s),
    )
    fit = lf.fit(lf.Sample.from_times([*TIMES, *[50] * 40], [1] * 40 + [0] * 40), family)
    assert f"may never fail: {100 * np.exp(-fit.params['c']):.3g}%" in fit.notes[0]


def test_a_ridge_that_ends_in_underflow_is_not_called_unbounded():
    pytest.importorskip("lifeframe_topp_leone")
    fit = lf.fit(lf.dataset("printers"), "topp_leone_g(scipy(invgamma))")
    assert fit.loglik == pytest.approx(-97.5, abs=0.1)
    assert not any("unbounded" in note for note in fit.notes)
