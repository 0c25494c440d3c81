import numpy as np
import pytest
from lifeframe_beta_bayes import Bayes, posterior_of
from scipy import stats

import lifeframe as lf

TIMES = np.array([17.9, 33.0, 42.1, 48.5, 54.1, 67.8, 68.9, 93.1, 105.8, 128.0])
STRESSES = np.array([12.0, 21.5, 26.0, 33.3, 41.0, 47.2, 60.4])
PRIORS = "dict(shape=gamma(shape=2, rate=1), scale=lognormal(mu=4, sigma=1))"
RUNNING = lf.Sample.from_times([1000], [0], [10])


def test_an_estimator_agrees_with_the_posterior_and_names_itself(tmp_path):
    fit = lf.fit(TIMES, "weibull", f"bayes_entropy(priors={PRIORS}, q=0.5, plug_in=False)")
    whole = posterior_of(TIMES, "weibull", PRIORS)
    assert fit.params["shape"] == whole.estimate("shape", loss="entropy(0.5)")
    assert fit.predict("sf", 50) == whole.estimate("sf", 50, loss="entropy(0.5)")
    assert fit.interval("scale", method="hpd").upper == whole.interval("scale", method="hpd").upper
    spread = np.cov([*whole.draws.values()], aweights=whole.weights, ddof=0)
    assert fit.covariance == pytest.approx(spread, rel=1e-3)
    assert "posterior standard deviation" in fit.summary()
    assert "shape ~ gamma(shape=2, rate=1)" in str(fit.notes)
    lf.save(fit, tmp_path / "fit.json")
    assert lf.load(tmp_path / "fit.json").estimator == fit.estimator
    assert Bayes(priors={"shape": "flat"}) == lf.estimator("bayes(priors=dict(shape=flat))")


def test_a_missing_estimate_spoils_no_other():
    fit = lf.fit(TIMES, "weibull", "bayes_squared(prior=reciprocal, plug_in=False)")
    assert "mean of scale does not exist" in str(fit.notes)
    assert list(fit.standard_errors) == ["shape"]
    assert np.isfinite([fit.predict("shape"), fit.predict("sf", 50)]).all()
    for target in ("scale", "mean"):
        with pytest.warns(lf.DataWarning, match="does not exist.*median"):
            found, predicted = fit.interval(target), fit.predict(target)
        assert found.lower < found.estimate == predicted < found.upper
        assert 0 < found.lower < found.upper < 200
        assert "posterior median is" in found.notes[0]


def test_the_median_stands_in_for_a_posterior_mean_that_does_not_exist():
    # With one failure at 8, the rate is exponential, and its reciprocal has no mean.
    fit = lf.fit([8.0], "exponential", "bayes_squared(prior=reciprocal, plug_in=False)")
    with pytest.warns(lf.DataWarning, match="does not exist for the mean life"):
        assert fit.predict("mean") == pytest.approx(8 / np.log(2), rel=1e-4)


def test_a_plug_in_mean_life_says_what_it_is():
    fit = lf.fit(TIMES, "weibull", "bayes_squared")
    found = fit.interval("mean")
    assert found.estimate == fit.distribution.mean()
    assert "does not exist" in found.notes[0]


def test_estimates_that_the_data_contradict_are_not_plugged_in():
    sample = lf.Sample.from_times(
        [230, 420, 990, 1010, 1510, 2000], np.arange(6) < 5, [1] * 5 + [900]
    )
    fit = lf.fit(sample, "weibull", "bayes_squared")
    assert "contradict" in str(fit.notes)
    assert fit.predict("cdf", 2000) == pytest.approx(5 / 905, rel=0.1)


@pytest.mark.parametrize("family", ["weibull(shape=2)", "weibull"])
def test_a_default_prior_never_answers_alone(family):
    with pytest.raises(lf.FitError, match="default prior alone"):
        lf.fit(RUNNING, family, "bayes_squared")


def test_a_stated_prior_without_failures_has_the_posteriors_spread():
    fit = lf.fit(RUNNING, "exponential", "bayes_squared(prior_shape=4, prior_rate=1e4)")
    assert fit.standard_errors["rate"] == pytest.approx(2 / 2e4, rel=1e-3)
    assert "prior decides" in fit.notes[0]


def test_the_vague_prior_is_replaced_where_it_would_shift_the_median():
    hours, milliseconds = (
        lf.fit(TIMES * unit, "weibull(shape=2)", "bayes_squared").params["scale"] / unit
        for unit in (1, 3.6e6)
    )
    assert milliseconds == pytest.approx(hours, rel=1e-4)


def test_a_bad_row_of_a_batch_fails_alone():
    one = lf.Sample.from_times([310, 1000], [1, 0], [1, 9])
    samples = [lf.Sample.from_times(TIMES), one, lf.Sample.from_times(STRESSES)]
    many = lf.fit_many(samples, "weibull", "bayes(prior=reciprocal, loss=absolute)")
    alone = lf.fit(STRESSES, "weibull", many.solution.estimator).interval("ppf", 0.1)
    upper = many.interval("ppf", 0.1).upper
    assert np.isnan(upper[1])
    assert upper[2] == pytest.approx(alone.upper, rel=0.01)


@pytest.mark.parametrize(
    ("model", "priors"),
    [
        ("weibull(shape=1.5, scale=100)", "prior=reciprocal"),
        ("lognormal(mu=3, sigma=2)", "priors=dict(mu=flat, sigma=reciprocal)"),
    ],
)
def test_reciprocal_priors_give_exact_confidence_intervals(model, priors):
    study = lf.Study(
        models=[model],
        sizes=[5],
        estimators=[f"bayes(loss=absolute, {priors})"],
        targets=["shape" if "weibull" in model else "sigma", "ppf"],
        probabilities=[0.1],
        interval="credible",
        replications=400,
    )
    for row in study.run(1).rows:
        assert row["failed"] == 0
        assert row["coverage"] == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 400))


@pytest.mark.parametrize("shared", [(), "shape"])
def test_the_posterior_of_stress_strength_reliability(shared):
    """With a common shape k, R / (1 - R) is a multiple of an F variate."""
    options = {"strength": TIMES, "stress": STRESSES, "shared": shared}
    options["family"] = "weibull" if shared else "weibull(shape=2)"
    priors = "prior=reciprocal, priors=dict(shape=uniform(1.999, 2.001)), " if shared else ""
    fit = lf.fit_stress_strength(**options, estimator=f"bayes_squared({priors}plug_in=False)")
    odds = stats.f(14, 20, scale=np.mean(TIMES**2) / np.mean(STRESSES**2))
    assert fit.reliability == pytest.approx(odds.expect(lambda x: x / (1 + x)), abs=5e-4)
    bounds = fit.interval()
    ends = np.array([bounds.lower, bounds.upper])
    assert bounds.method == "credible"
    assert odds.cdf(ends / (1 - ends)) == pytest.approx([0.025, 0.975], abs=3e-3)


def test_stress_and_strength_take_priors_by_side_or_together():
    priors = "dict(strength_scale=lognormal(mu=4, sigma=1), scale=flat, shape=uniform(1, 4))"
    options = {"strength": TIMES, "stress": STRESSES, "family": "weibull", "shared": "shape"}
    fit = lf.fit_stress_strength(**options, estimator=f"bayes_squared(priors={priors})")
    assert "strength_scale ~ lognormal(mu=4, sigma=1); stress_scale ~ flat" in str(fit.notes)
    assert (
        fit.reliability == lf.stress_strength(strength=fit.strength, stress=fit.stress).reliability
    )
