"""Stress-strength reliability from samples."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifeframe as lf
from lifeframe.core.estimation.model import Model
from lifeframe.inference.life.joint import Separately
from lifeframe.inference.solution import Solution
from lifeframe.systems.interference import reliability_target

X = 12 * np.random.default_rng(0).weibull(2, 30)
Y = 7 * np.random.default_rng(1).weibull(2, 40)


def fitted(**options):
    return lf.fit_stress_strength(**{"strength": X, "stress": Y, "family": "weibull", **options})


def test_carbon_fibres(load_sample):
    short, long = (load_sample(f"public/carbon_fibre_{mm}mm.csv") for mm in (10, 20))
    assert fitted(strength=short, stress=long).reliability == pytest.approx(0.75755294, abs=1e-8)


def test_exponential_samples_have_closed_forms():
    fit, odds = fitted(family="exponential"), X.mean() / Y.mean()
    assert (fit.reliability, fit.unreliability) == pytest.approx(
        (odds / (1 + odds), 1 / (1 + odds))
    )
    wald = odds * np.exp(stats.norm.ppf([0.025, 0.975]) * np.hypot(30**-0.5, 40**-0.5))
    exact = odds / stats.f.ppf([0.975, 0.025], 60, 80)
    for method, bounds, tolerance in [
        ("delta", wald, 1e-6),
        ("profile", exact, 2e-3),
        (None, exact, 1e-3),
        ("bootstrap", exact, 0.015),
    ]:
        found = fit.interval(method=method, resamples=1999, rng=0)
        assert_allclose([found.lower, found.upper], bounds / (1 + bounds), atol=tolerance)
    found = fit.interval("unreliability", method="wald")
    assert_allclose([found.upper, found.lower], 1 / (1 + wald), atol=1e-6)


def test_a_shared_parameter_is_fitted_jointly():
    def minus_loglik(v):
        pairs = ((X, v[1]), (Y, v[2]))
        return -sum(stats.weibull_min.logpdf(t, v[0], scale=scale).sum() for t, scale in pairs)

    best = optimize.minimize(minus_loglik, [2, 12, 7], method="Nelder-Mead", tol=1e-9)
    fit = fitted(shared=["shape"])
    assert list(fit.params) == ["shape", "strength_scale", "stress_scale"]
    assert_allclose(list(fit.params.values()), best.x, rtol=1e-6)
    assert (fit.loglik, fit.n_free) == pytest.approx((-best.fun, 3))
    assert fit.reliability == pytest.approx(1 / (1 + (best.x[2] / best.x[1]) ** best.x[0]))


@pytest.mark.parametrize("estimator", ["mle", "mps", "jackknife(mle)"])
def test_without_sharing_each_side_is_its_own_fit(estimator):
    fit = fitted(family=["weibull", "exponential"], estimator=estimator, structure="parallel(2)")
    strength, stress = lf.fit(X, "weibull", estimator), lf.fit(Y, "exponential", estimator)
    assert (fit.strength, fit.stress) == (strength.distribution, stress.distribution)
    assert fit.loglik == pytest.approx(strength.loglik + stress.loglik)
    expected = lf.stress_strength(strength=strength, stress=stress, structure="parallel(2)")
    assert fit.reliability == pytest.approx(expected.reliability, rel=1e-12)


def test_an_estimator_of_one_sample_at_a_time():
    class FromMedian(lf.Estimator):
        name = "from_median"

        def estimate_one(self, family, sample, fixed):
            return {"rate": np.log(2) / np.median(sample.time)}

    fit = fitted(family="exponential", estimator=FromMedian())
    assert fit.reliability == pytest.approx(np.median(X) / (np.median(X) + np.median(Y)))
    bounds = fit.interval(method="bootstrap", resamples=99)
    assert bounds.lower < fit.reliability < bounds.upper
    with pytest.raises(lf.FitError, match="one sample at a time"):
        fitted(family="exponential", estimator=FromMedian(), shared="rate")


def test_ways_to_fix_a_parameter():
    fits = [
        fitted(family="weibull(shape=2)"),
        fitted(family="weibull(shape=2)", shared="shape"),
        fitted(fixed={"shape": 2}),
        fitted(fixed={"strength_shape": 2, "shape": 3}, family="weibull"),
    ]
    expected = 1 / (1 + (Y**2).mean() / (X**2).mean())
    assert [fit.reliability for fit in fits[:3]] == pytest.approx([expected] * 3)
    assert fits[3].fixed == {"strength_shape": 2, "stress_shape": 3}


def test_a_stated_side_has_no_uncertainty():
    fit = fitted(stress=lf.distribution("exponential", rate=0.5), family="exponential")
    odds = 0.5 * X.mean() * np.exp(stats.norm.ppf([0.025, 0.975]) / 30**0.5)
    found = fit.interval(method="wald")
    assert_allclose([found.lower, found.upper], odds / (1 + odds), rtol=1e-6)
    assert np.isnan(fit.distribution_free)
    assert "as stated" in fit.summary()


@pytest.mark.parametrize(("structure", "shared"), [(None, []), ("k_out_of_n(2, 4)", ["shape"])])
def test_intervals_cover_at_thirty_and_thirty(structure, shared):
    model = Model.joint(dict.fromkeys(["strength", "stress"], lf.family("weibull")), shared)
    truth = (2.0, 1.6, 1.0) if shared else (2.0, 1.6, 1.5, 1.0)
    rng, mle = np.random.default_rng(0), lf.estimator("mle")
    samples = [lf.design("complete").draw(d, 30, 2000, rng) for d in model.distributions(truth)]
    estimator = mle if shared else Separately([mle, mle])
    target = reliability_target(model, structure)
    bounds = Solution.of(lf.Problem.create(model, samples), estimator).bounds(target, "wald")
    assert 0.93 <= ((bounds.lower < target(truth)) & (target(truth) < bounds.upper)).mean() <= 0.97


def test_the_distribution_free_estimate_is_mann_and_whitneys():
    x, y = np.ceil(X), np.ceil(Y)
    share = stats.mannwhitneyu(x, y).statistic / (30 * 40)
    values, counts = np.unique(x, return_counts=True)
    grouped = lf.Sample.from_times(values, count=counts)
    assert fitted(strength=grouped, stress=y).distribution_free == pytest.approx(share)
    independent = fitted(strength=x, stress=y, structure="series(2)", stresses="independent")
    assert independent.distribution_free == pytest.approx(share**2)


def test_the_distribution_free_estimate_of_a_structure():
    expected = (np.minimum.outer(X, X)[..., None] > Y).mean()
    assert fitted(structure="series(2)").distribution_free == pytest.approx(expected)


def test_censoring_leaves_a_range():
    # Half of the strength lies beyond 3, where half of the stress lies too.
    fit = fitted(strength=lf.Sample.from_times([1, 3], [1, 0]), stress=[2, 4], family="exponential")
    assert fit.distribution_free == pytest.approx(0.375)
    assert "from 0.250 to 0.500" in fit.summary()


def test_censored_samples_recover_the_truth():
    rng = np.random.default_rng(0)
    x, y, limit = (rng.exponential(mean, 4000) for mean in (3, 1, 6))
    fit = fitted(strength=lf.Sample.from_times(np.minimum(x, limit), x < limit), stress=y)
    assert (fit.reliability, fit.distribution_free) == pytest.approx((0.75, 0.75), abs=0.015)


def test_inspection_data_have_a_distribution_free_range():
    strength = lf.Sample.from_intervals([0, 2, 4], [2, 4, 6], count=[1, 2, 1])
    fit = fitted(strength=strength, stress=[1, 3], family="exponential")
    assert fit.distribution_free == pytest.approx((0.5 + 0.875) / 2, abs=1e-6)
    assert "from 0.500 to 0.875" in fit.summary()


def test_a_tiny_unreliability_keeps_its_bounds():
    fit = fitted(strength=X * 1e12, shared="shape")
    _, (_, estimate, lower, upper), _ = fit.tables()[0].rows
    assert 0 < lower < estimate < upper < 1e-15


def test_the_families_can_be_left_to_the_data(tmp_path):
    fit = fitted(family=None)
    expected = lf.stress_strength(strength=lf.compare(X), stress=lf.compare(Y))
    assert fit.reliability == pytest.approx(expected.reliability)
    assert fit.interval().lower == pytest.approx(expected.interval().lower)
    lf.save(fit, tmp_path / "fit.json")
    assert lf.load(tmp_path / "fit.json").interval().lower == pytest.approx(fit.interval().lower)


def test_a_missing_bound_has_another_method_or_a_reason():
    stress = lf.distribution("beta", alpha=2, beta=2)
    found = fitted(strength=X + 50, stress=stress, family="pareto").interval()
    assert np.isnan(found.lower)
    assert [note.code for note in found.notes] == ["no_bound"]
    assert "end of the quantity's range" in found.notes[0]


def test_a_fit_pickles():
    fit = fitted(structure="k_out_of_n(2, 4)")
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": ["weibull", "exponential"], "shared": ["shape"]}, "stress family, exponential"),
        ({"family": ["weibull"] * 3}, "one family"),
        ({"family": ["weibull(shape=1)", "weibull(shape=2)"], "shared": "shape"}, "different"),
        ({"fixed": {"shap": 2}}, "no parameter 'shap'"),
        ({"stress": lf.fit(Y, "weibull")}, "is a fit already"),
        ({"stress": "exponential(rate=1)", "shared": "shape"}, "no parameter to share"),
        ({"stress": []}, "stress sample"),
        ({"stress": [0.0, 1.0, 2.0]}, "stress sample"),
        ({"structure": "k_out_of_n(0, 3)"}, "at least 1"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(lf.DataError, match=message):
        fitted(**options)
