import json
from pathlib import Path

import numpy as np
import pytest
from lifeframe_beta_bayes import JointPosterior, posterior_of
from scipy import integrate, special, stats

import lifeframe as lf
from lifeframe.cli import main

TIMES = np.array([17.9, 33.0, 42.1, 48.5, 54.1, 67.8, 68.9, 93.1, 105.8, 128.0])
RECIPROCAL = {"shape": "reciprocal", "scale": "reciprocal"}
RUNNING = lf.Sample.from_times([1000], [0], [10])


def test_the_conjugate_exponential_in_closed_form():
    found = posterior_of(TIMES, "exponential", {"rate": "gamma(shape=2, scale=0.01)"})
    shape, rate = 12, 100 + TIMES.sum()
    marginal = special.gammaln(shape) + 2 * np.log(100) - shape * np.log(rate)
    assert found.log_marginal == pytest.approx(marginal, abs=1e-4)
    assert found.weights @ found.draws["rate"] == pytest.approx(shape / rate, rel=1e-4)
    assert found.predictive([10, 50]) == pytest.approx(
        (rate / (rate + np.r_[10, 50])) ** shape, 1e-4
    )
    assert found.estimate("mean") == pytest.approx(rate / (shape - 1), rel=1e-3)
    shortest, law = found.interval("rate", method="hpd", level=0.9), stats.gamma(shape, 0, 1 / rate)
    assert law.pdf(shortest.lower) == pytest.approx(law.pdf(shortest.upper), rel=0.03)
    assert found.interval("rate", side="lower").lower == pytest.approx(law.ppf(0.05), rel=1e-3)


@pytest.mark.parametrize("c", [5e3, 1e6, -700.0])
def test_a_linex_estimate_that_hangs_on_the_far_tail(c):
    found = posterior_of(TIMES, "exponential", {"rate": "gamma(shape=2, rate=100)"})
    exact = 12 * np.log1p(c / (100 + TIMES.sum())) / c
    assert found.estimate("rate", loss=f"linex({c})") == pytest.approx(exact, rel=1e-3)


def test_the_entropy_estimate_of_reliability_ends_at_the_total_time():
    found = posterior_of(TIMES, "exponential", {"rate": "reciprocal"})
    exact = (1 - 500 / TIMES.sum()) ** 10
    assert found.estimate("sf", 500, loss="entropy(1)") == pytest.approx(exact, rel=1e-2)
    with pytest.raises(lf.FitError, match=r"R\(700\) does not exist"):
        found.estimate("sf", [100, 700], loss="entropy(1)")


def test_a_prior_is_cut_to_its_parameters_range():
    found = posterior_of(TIMES, "exponential", {"rate": "normal(mu=0, sigma=0.02)"})
    total = integrate.quad(
        lambda r: 1e20 * r**10 * np.exp(-r * TIMES.sum()) * stats.halfnorm.pdf(r, 0, 0.02), 0, 0.2
    )[0]
    assert found.log_marginal == pytest.approx(np.log(total / 1e20), abs=1e-3)


def test_an_end_of_the_support():
    found = posterior_of(TIMES, "pareto(shape=2)", {"scale": "reciprocal"})
    assert found.estimate("scale") == pytest.approx(TIMES.min() * 20 / 21, rel=1e-4)


def test_moments_of_the_scale_end_at_the_failures_times_the_least_shape():
    sample = lf.Sample.from_times([310, 820, 1000], [1, 1, 0], [1, 1, 8])
    found = posterior_of(sample, "weibull", {"shape": "uniform(1.5, 3)", "scale": "reciprocal"})
    assert found.estimate("scale", loss="entropy(-2.5)") > found.estimate("scale")
    with pytest.raises(lf.FitError, match="does not exist"):
        found.estimate("scale", loss="entropy(-3.5)")


@pytest.mark.parametrize("family", ["weibull", "loglogistic", "lognormal"])
def test_the_mean_life_has_no_mean_however_many_fail(family):
    times = lf.distribution("weibull(shape=4, scale=10)").ppf(np.linspace(0.02, 0.98, 25))
    found = posterior_of(lf.Sample.from_times(times, count=np.full(25, 400)), family)
    with pytest.raises(lf.FitError, match="median is 9"):
        found.estimate("mean")
    assert found.predictive(10) == pytest.approx(np.exp(-1), abs=0.06)


@pytest.mark.parametrize(
    ("sample", "family"),
    [
        (lf.Sample.from_times([310, 341], [1, 0], [1, 3000]), "weibull"),
        (lf.Sample.from_times([50, 80], [0, 1], [5, 3]), "weibull"),
        (TIMES, "lomax"),
    ],
)
def test_other_improper_posteriors(sample, family):
    with pytest.raises(lf.FitError, match="improper"):
        posterior_of(sample, family, RECIPROCAL)


class Undeclared(lf.Family):
    name = "undeclared"
    parameters = (lf.Parameter("a"), lf.Parameter("b"))

    def logpdf(self, x, a, b):
        return np.log(a * b) + (a - 1) * np.log(b * x) - (b * x) ** a

    def logsf(self, x, a, b):
        return -((b * x) ** a)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gumbel_min", Undeclared()], ids=str)
def test_default_priors_follow_the_time_unit(family):
    event = np.arange(10) < 4
    hours, seconds = (
        posterior_of(lf.Sample.from_times(TIMES * unit, event), family).interval("sf", 40 * unit)
        for unit in (1, 3.6e6)
    )
    assert (seconds.lower, seconds.upper) == pytest.approx((hours.lower, hours.upper), abs=2e-3)


@pytest.mark.parametrize(
    ("priors", "decides"),
    [
        (None, False),
        ({"shape": "lognormal(mu=0.7, sigma=0.05)"}, True),
        ({"scale": "lognormal(mu=8, sigma=0.5)"}, True),
    ],
)
def test_a_note_says_when_the_prior_decides(priors, decides):
    assert ("prior decides" in str(posterior_of(TIMES, "weibull", priors).notes)) == decides


def test_without_failures_the_first_lines_say_so():
    opening = posterior_of(RUNNING, "weibull").summary().partition("\n\n")[0]
    assert "No unit failed" in opening
    assert "prior decides" in opening


def test_poor_draws_are_flagged():
    vague = "gamma(shape=0.001, rate=0.001)"
    found = posterior_of(RUNNING, "exponential", {"rate": vague})
    assert not found.reliable
    assert "unreliable" in found.interval("sf", 500).notes[0]
    with pytest.warns(lf.DataWarning, match="unreliable"):
        found.predictive(500)


@pytest.mark.parametrize(
    ("family", "priors", "message"),
    [
        ("weibull", {"shap": "flat"}, "Did you mean 'shape'"),
        ("weibull(shape=2)", {"shape": "flat"}, "shape is fixed"),
        ("weibull", {"shape": "uniform(lower=3, upper=1)"}, "prior of shape.*lower one first"),
        ("weibull", {"shape": "uniform(lower=-3, upper=-1)"}, "outside the range"),
        ("weibull", {"shape": "uniform(a=1)"}, "Write uniform"),
        ("weibull", {"shape": 2}, "A prior is a distribution"),
        ("weibull", {"shape": "gama(shape=2, scale=1)"}, "prior of shape.*gamma"),
        ("weibull", "reciprocal", "must name each parameter"),
        ("lognormal", {"mu": "reciprocal"}, "may be negative"),
        ("pareto", {"scale": "uniform(lower=50, upper=60)"}, "both the priors and the data"),
    ],
)
def test_bad_priors_are_explained(family, priors, message):
    with pytest.raises(lf.LifeframeError, match=message):
        posterior_of(TIMES, family, priors)


def test_it_saves_and_reports(tmp_path):
    found = posterior_of(
        TIMES, "weibull", {"scale": "reciprocal"}, at=50, loss="linex(0.01)", rng=3
    )
    lf.save(found, tmp_path / "posterior.json")
    assert lf.load(tmp_path / "posterior.json").to_dict() == found.to_dict()
    lf.write_report(found, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "What the data add to the prior of scale" in page
    assert page.count("<figure") == 3


def test_a_file_of_the_first_version_opens():
    found = lf.load(Path(__file__).parents[3] / "tests/data/saved/posterior-1.json")
    assert isinstance(found, JointPosterior)
    assert found.estimate("rate") == pytest.approx(12 / (100 + TIMES.sum()), rel=1e-4)


def test_the_command_and_the_step_agree(capsys, tmp_path):
    with pytest.raises(SystemExit):
        main(["posterior", "dataset:cpap", "-d", "beta", "--prior", "beta=flat", "--json"])
    printed = json.loads(capsys.readouterr().out)
    (tmp_path / "recipe.toml").write_text(
        """steps = [
            { step = "read", source = "dataset:cpap" },
            { step = "posterior", distribution = "beta", priors = { beta = "flat" } },
        ]"""
    )
    found = lf.Pipeline.from_toml(tmp_path / "recipe.toml").run()["posterior"]
    assert printed["quantities"]["alpha"]["estimate"] == pytest.approx(
        found.estimate("alpha"), 1e-3
    )
