"""Every registered family with every registered estimator, and plugins with each other."""

import re
from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf

MANUAL = (Path(__file__).parents[1] / "docs/methods/fitting.md").read_text(encoding="utf-8")
REFUSALS = MANUAL.partition("### Pairs that are refused")[2].partition("###")[0]
WITH_ARGUMENTS = {"scipy", "mixture", "competing", "limited"}
PLAIN = [name for name in lf.names("family") if name not in WITH_ARGUMENTS]
# One formula stands for the optional families, which share its code.
FAMILIES = [name for name in PLAIN if not hasattr(lf.family(name), "definition")]
FAMILIES += ["scipy(nakagami)", "formula(sf='exp(lam*(1 - exp(x^beta)))')"]
# Values with light tails, so that the estimators that need moments have them.
VALUES = {"shape": 5.0, "c": 9.0, "gamma": 8.0, "sigma": 0.4}


def is_listed_refusal(family, estimator):
    """The refusals that the manual lists, for the values used here."""
    has_line = family.paper or family.name == "weibull3"
    return estimator == "rss_mle" or (estimator.startswith("rank_regression") and not has_line)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_estimator_recovers_every_family_or_says_why_not(name):
    family = lf.family(name)
    params = {p.name: VALUES.get(p.name, p.near_typical(0.4)) for p in family.parameters}
    params |= {"shape": 0.5} if name == "birnbaum_saunders" else {}
    truth, levels = lf.distribution(family, **params), np.linspace(0.05, 0.95, 19)
    for estimator in lf.names("estimator"):
        # The jackknife costs a fit for each unit, so it gets fewer of them.
        size = 400 if estimator == "jackknife" else 2000
        sample = truth.ppf((np.arange(size) + np.random.default_rng(0).random(size)) / size)
        if is_listed_refusal(family, estimator):
            assert re.search(rf"`({estimator}|{estimator.split('_')[0]}_\*)`", REFUSALS)
            with pytest.raises(lf.FitError, match=r"[Uu]se \w+"):
                lf.fit(sample, family, estimator)
        else:
            fitted = lf.fit(sample, family, estimator).distribution
            assert abs(fitted.cdf(truth.ppf(levels)) - levels).max() < 0.02, estimator


@pytest.fixture
def _all_plugins():
    for name in ("alpha_power", "fuzzy_burr", "marshall_olkin", "topp_leone"):
        pytest.importorskip(f"lifeframe_{name}")


@pytest.mark.usefixtures("_all_plugins")
class TestAcrossPlugins:
    def test_stacked_generators_fit_censored_data(self):
        name = "alpha_power(marshall_olkin(weibull))"
        truth = lf.distribution(name, alpha_power_alpha=5, alpha=0.3, shape=2, scale=10)
        sample = lf.design("random(0.3)").draw(truth, 1500, 1, np.random.default_rng(0))[0]
        fit = lf.fit(sample, name)
        assert fit.loglik >= sample.loglik(truth)
        assert fit.distribution.cdf(truth.ppf([0.1, 0.5, 0.9])) == pytest.approx(
            [0.1, 0.5, 0.9], abs=0.03
        )

    def test_nmb3_fits_a_ranked_set_sample(self):
        truth = lf.distribution("nmb3", c=1, k=2, lam=0.5)
        sample = lf.design("ranked_set(4)").draw(truth, 4000, 1, np.random.default_rng(0))[0]
        assert lf.fit(sample, "nmb3").params == pytest.approx(truth.params, rel=0.1)

    def test_a_jackknifed_distance_estimator_fits_tlg_rr(self):
        plain, corrected = (
            lf.fit(lf.dataset("printers"), "tlg_rr", e) for e in ("cvm", "jackknife(cvm)")
        )
        assert corrected.params == pytest.approx(plain.params, rel=0.05)
        assert (corrected.n_free, corrected.params["alpha"]) == (2, 1)

    def test_compare_sweeps_every_generator(self, cli):
        found = cli(
            "compare", "dataset:printers", "--generators", "--test", "none", "--json"
        ).json()
        names = {fit["name"] for fit in found["fits"]} | set(found["skipped"])
        generators = set(lf.names("generator")) - {"rescaled"}
        generators = {name for name in generators if not hasattr(lf.generator(name), "definition")}
        assert {f"{generator}(weibull)" for generator in generators} <= names
