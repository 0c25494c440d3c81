import json
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import lifeframe as lf
from lifeframe.builtin.distributions.populations.fitting.derivatives import Derivatives

CASES = json.loads((Path(__file__).parents[1] / "data" / "populations.json").read_text())
FORMS = {
    "mixture": "mixture({0}, {0})",
    "competing": "competing({0}, {0})",
    "limited_failure": "limited({0})",
    "truncated": "{0}",
}
MIXTURE, COMPETING = "mixture(weibull, weibull)", "competing(weibull, weibull)"
PARTS = {"shape_1": 2, "scale_1": 10, "shape_2": 4, "scale_2": 100}
TWO = lf.distribution(MIXTURE, weight=0.3, **PARTS)
LIMITED = lf.distribution("limited(weibull)", fraction=0.3, shape=2, scale=10)
EARLY, LATE = stats.weibull_min(2, scale=10), stats.weibull_min(4, scale=100)
TIMES = TWO.rvs(150, 0)


@pytest.mark.parametrize("case", [c for c in CASES if c["kind"] in FORMS], ids=lambda c: c["id"])
def test_reference_fits(case, data_file):
    fit = lf.fit(lf.read(data_file(case["data"])), FORMS[case["kind"]].format(case["family"]))
    assert fit.status == case["status"]
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-5)
    assert {name: fit.params[name] for name in case["params"]} == pytest.approx(
        case["params"], 1e-4
    )
    assert {name: fit.standard_errors[name] for name in case["se"]} == pytest.approx(
        case["se"], 1e-3
    )
    for wanted in case["predictions"]:
        for method in wanted.keys() & {"wald", "profile"}:
            target = wanted.get("name", wanted["quantity"])
            found = fit.interval(target, wanted.get("at"), method=method)
            assert [found.lower, found.upper] == pytest.approx([*map(float, wanted[method])], 1e-3)
    if spurious := case.get("spurious_maxima"):
        assert f"higher maximum (log-likelihood {spurious[0]['loglik']:.2f})" in " ".join(fit.notes)
    if test := case.get("boundary_test"):
        found = lf.likelihood_ratio(lf.fit(fit.sample, case["family"]), fit)
        assert found.p_value == pytest.approx(test["p_value"], 1e-4)


def test_the_functions_are_those_of_the_definitions():
    t = np.array([1e-6, 3, 20, 90, 200])
    assert TWO.pdf(t) == pytest.approx(0.3 * EARLY.pdf(t) + 0.7 * LATE.pdf(t), 1e-12)
    assert TWO.cdf(t) == pytest.approx(0.3 * EARLY.cdf(t) + 0.7 * LATE.cdf(t), 1e-12, 0)
    assert TWO.mean() == pytest.approx(0.3 * EARLY.mean() + 0.7 * LATE.mean())
    causes = lf.distribution(COMPETING, **PARTS)
    assert causes.sf(t) == pytest.approx(EARLY.sf(t) * LATE.sf(t), 1e-12, 0)
    assert causes.mean() == pytest.approx(integrate.quad(causes.sf, 0, 100)[0])
    assert LIMITED.logsf(t) == pytest.approx(np.log1p(-0.3 * EARLY.cdf(t)), 1e-12, 0)


def test_units_that_never_fail_have_infinite_lives():
    assert LIMITED.ppf([0.15, 0.3, 0.9]) == pytest.approx([EARLY.median(), np.inf, np.inf])
    assert LIMITED.mean() == lf.parallel(LIMITED, LIMITED).mean() == np.inf
    assert np.isinf(LIMITED.rvs(4000, 1)).mean() == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize(
    "name",
    [
        "mixture(weibull, lognormal, weibull)",
        "competing(lognormal, weibull)",
        "limited(weibull)",
    ],
)
def test_exact_derivatives_agree_with_differences_on_every_kind_of_row(name):
    family = lf.family(name)
    sample = lf.Sample.from_intervals(
        lower=[0.6, 1.1, 0, 0.5, 1.4, 2],
        upper=[0.6, 1.1, 0.4, 0.9, np.inf, np.inf],
        count=[1, 2, 3, 1, 2, 1],
        entry=[0, 0.3, 0, 0.2, 0.5, 0],
        cutoff=[2, 3, np.inf, np.inf, np.inf, np.inf],
    )
    u = np.random.default_rng(0).normal(0, 0.4, (1, len(family.names)))
    exact, owner, steps = Derivatives.of(family, sample[None]), np.zeros(1, int), np.eye(u.size)

    def objective(point):
        values = tuple(p.unlink(x) for p, x in zip(family.parameters, point[0], strict=True))
        return -sample.loglik(lf.Distribution(family, values))

    def differences(function):
        return np.array([(function(u + h) - function(u - h)) / 2e-6 for h in 1e-6 * steps])

    gradient, hessian = exact(u, owner)
    assert gradient[0] == pytest.approx(differences(objective), abs=1e-6)
    assert hessian[0] == pytest.approx(differences(lambda x: exact(x, owner)[0][0]), abs=1e-6)


def observed_in_every_way():
    rng, cell = np.random.default_rng(1), np.floor(TIMES / 8) * 8
    entry, cutoff = rng.uniform(0, 8, TIMES.size), rng.uniform(90, 200, TIMES.size)
    seen, many = (entry < TIMES) & (cutoff > TIMES), TWO.rvs(5000, 2)
    yield lf.Sample.from_times(TIMES.clip(max=100), TIMES < 100)
    yield lf.Sample.from_intervals(cell, cell + 8)
    yield lf.Sample.from_times(TIMES[seen], entry=entry[seen], cutoff=cutoff[seen])
    yield lf.Sample.from_times(many.clip(max=100), many < 100)


@pytest.mark.parametrize("sample", list(observed_in_every_way()))
def test_a_mixture_is_recovered_from_every_kind_of_sample(sample):
    fit = lf.fit(sample, MIXTURE)
    assert fit.loglik == pytest.approx(sample.loglik(fit.distribution))
    for name, value in TWO.params.items():
        assert abs(fit.params[name] - value) < 3.5 * fit.standard_errors[name]


def test_families_that_differ_may_come_in_either_order():
    one, other = (lf.fit(TIMES, f"mixture({n})") for n in ("gamma, weibull", "weibull, gamma"))
    assert one.loglik == pytest.approx(other.loglik)
    assert one.params["weight"] == pytest.approx(1 - other.params["weight"], 1e-5)


def test_three_populations_are_found_and_ordered_by_median():
    times = np.r_[TIMES, lf.distribution("weibull", shape=8, scale=400).rvs(50, 3)]
    fit = lf.fit(times, "mixture(weibull, weibull, weibull)")
    assert [fit.params[f"scale_{j}"] for j in (1, 2, 3)] == pytest.approx([10, 100, 400], 0.2)
    assert fit.derived["weight_3"] == pytest.approx(0.25, abs=0.01)


def test_fixed_values_are_kept():
    fit = lf.fit(TIMES, "mixture(weibull, weibull, weight=0.3, shape_2=4)")
    assert fit.fixed == {"weight": 0.3, "shape_2": 4}
    assert lf.Sample.from_times(TIMES).loglik(TWO) < fit.loglik < lf.fit(TIMES, MIXTURE).loglik


@pytest.mark.parametrize("name", [MIXTURE, COMPETING, "limited(weibull)"])
def test_one_population_gives_the_simpler_fit_and_its_bounds(name):
    times = EARLY.ppf((np.arange(9) + 0.5) / 9)
    fit, plain = lf.fit(times, name), lf.fit(times, "weibull")
    assert (fit.status, fit.loglik) == ("boundary", pytest.approx(plain.loglik))
    assert "amounts to weibull" in " ".join(fit.notes)
    if name != "limited(weibull)":
        own, usual = (each.interval("sf", 8, method="profile") for each in (fit, plain))
        assert [own.lower, own.upper] == pytest.approx([usual.lower, usual.upper], 1e-3)


def test_the_limit_on_failures_is_an_option():
    assert lf.fit(TIMES, "mixture(weibull, weibull, min_failures=70)").params["weight"] == 1
    with pytest.raises(lf.PluginError, match="min_failures must be 0 or more"):
        lf.family("mixture(weibull, weibull, min_failures=-1)")


def test_two_exponential_causes_are_one():
    fit = lf.fit(TIMES, "competing(exponential, exponential)")
    assert (fit.n_free, fit.params["rate_1"]) == (1, pytest.approx(1 / TIMES.mean()))


def test_a_mixture_whose_second_scale_runs_off_is_limited_failure():
    lives = np.r_[EARLY.ppf((np.arange(8) + 0.5) / 8), np.full(90, np.inf)]
    fit = lf.fit(lf.Sample.from_times(lives.clip(max=90), lives < 90), MIXTURE)
    assert "amounts to limited(weibull)" in " ".join(fit.notes)
    assert fit.interval("median").upper == np.inf


def test_a_life_has_no_upper_bound_once_too_few_may_fail():
    lives = LIMITED.rvs(60, 4)
    fit = lf.fit(lf.Sample.from_times(lives.clip(max=40), lives < 40), "limited(weibull)")
    share = fit.interval("fraction")
    shares = [share.lower - 0.01, share.lower + 0.01, share.upper - 0.03, share.upper + 0.01]
    found = fit.interval("ppf", shares)
    assert np.isinf(found.upper).tolist() == [False, True, True, True]
    assert np.isinf(found.lower).tolist() == [False, False, False, True]
    assert fit.interval("cdf", found.lower[:3]).upper == pytest.approx(shares[:3], 1e-3)


def test_limited_failure_is_refused_where_the_fraction_cancels():
    with pytest.raises(lf.FitError, match="every failure has a cutoff"):
        lf.fit(lf.Sample.from_times([1, 2, 4], cutoff=9), "limited(weibull)")


def test_resamples_of_limited_failure_keep_the_survivors_running():
    sample = lf.Sample.from_times([5, 8, 9, 20], [1, 0, 0, 1])
    assert sample.simulate(LIMITED, 200, np.random.default_rng(0)).lower.max() < 100


def test_refits_keep_their_labels_and_one_against_two_is_tested_by_bootstrap():
    fit = lf.fit(TIMES[:50], MIXTURE)
    _, _, early, _, late = fit.refits(99).values
    assert (early < late).all()
    found = lf.likelihood_ratio(lf.fit(TIMES[:50], "weibull"), fit, resamples=19)
    assert (found.method, found.p_value, found.failed_resamples) == ("bootstrap", 0.05, 0)
    assert lf.gof(fit, resamples=39).p_value > 0.05


def test_they_work_in_studies_systems_and_saved_files(tmp_path):
    fit = lf.fit(TIMES, "mixture(weibull, lognormal, min_failures=4)")
    lf.save(lf.series(fit, LIMITED), tmp_path / "system.json")
    expected = fit.distribution.sf(8) * LIMITED.sf(8)
    assert lf.load(tmp_path / "system.json").sf(8) == pytest.approx(expected)
    for truth, design in ((TWO, "complete"), (LIMITED, "type_1(40)")):
        study = lf.Study(
            models=[truth], sizes=[200], estimators=["mle"], designs=[design], replications=8
        )
        assert study.run().rows[0]["mse"] < 0.01
