import numpy as np
import pytest

import lifeframe as lf

WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)
X = WEIBULL.rvs(15, 3)


def values(data, estimator, family="weibull"):
    return np.array(list(lf.fit(data, family, estimator).params.values()))


@pytest.mark.parametrize("base", ["mle", "ols", "mps"])
def test_jackknife_variants_follow_their_formulas(base):
    full = values(X, base)
    without = np.array([values(np.delete(X, i), base) for i in range(15)])
    expected = {
        "bias_corrected": 15 * full - 14 * without.mean(axis=0),
        "log": np.exp(15 * np.log(full) - 14 * np.log(without).mean(axis=0)),
        "loo_mean": without.mean(axis=0),
    }
    for variant, estimate in expected.items():
        assert values(X, f"jackknife({base}, variant='{variant}')") == pytest.approx(
            estimate, rel=1e-5
        )


def test_a_jackknife_outside_the_range_fails_and_names_the_way_out():
    x = -np.log([0.01, 0.9, 0.9, 0.9, 0.9])
    with pytest.raises(lf.FitError, match=r"moves rate outside \(0, inf\); variant='log'"):
        lf.fit(x, "exponential", "jackknife(mle)")
    assert values(x, "jackknife(mle, variant=log)", "exponential") > 0


def test_a_failed_refit_fails_the_jackknife():
    with pytest.raises(lf.FitError, match=r"with one unit left out.*all values are equal"):
        lf.fit([1, 2, 2], "weibull", "jackknife(mle)")


def test_the_jackknife_keeps_fixed_values():
    assert lf.fit(X, "weibull(shape=2)", "jackknife(mle, variant=log)").params["shape"] == 2


def test_shrinkage_is_the_weighted_mean():
    expected = 0.3 * values(X, "mle") + 0.7 * values(X, "jackknife(cvm)")
    assert values(X, "shrinkage(mle, jackknife(cvm), weight=0.3)") == pytest.approx(expected)


@pytest.mark.parametrize("guess", ["'shape=2'", "weibull(shape=2)"])
def test_shrinkage_towards_a_guess_leaves_other_parameters_alone(guess):
    shape, scale = values(X, "mle")
    shrunk = values(X, f"shrinkage(mle, guess={guess}, weight=0.75)")
    assert shrunk == pytest.approx([0.75 * shape + 0.5, scale])


def test_the_bootstrap_weight_minimises_the_exact_error():
    # The estimate n/S of a rate r has mean n r/(n-1) and second moment (n r)^2/((n-1)(n-2)).
    rate, guess = 15 / X.sum(), 0.02
    bias, off = rate / 14, guess - rate
    mse = rate**2 * 17 / (14 * 13)
    weight = off * (off - bias) / (mse - 2 * off * bias + off**2)
    name = f"shrinkage(mle, guess='rate={guess}', weight=bootstrap, resamples=40000)"
    assert values(X, name, "exponential") == pytest.approx(
        weight * rate + (1 - weight) * guess, rel=5e-3
    )


def test_blending_targets_blends_the_curves():
    fit = lf.fit(X, "weibull", "shrinkage(mle, ols, blend=targets)")
    curves = [lf.fit(X, "weibull", name).distribution.sf([50, 200]) for name in ("mle", "ols")]
    assert fit.predict("sf", [50, 200]) == pytest.approx(np.mean(curves, axis=0))


def test_oracle_weights_exist_only_inside_studies():
    oracle = "shrinkage(mle, guess='shape=1.5, scale=100', weight=oracle)"
    with pytest.raises(lf.FitError, match="only inside a study"):
        lf.fit(X, "weibull", oracle)
    study = lf.Study(models=[WEIBULL], sizes=[10], estimators=[oracle], replications=20, seed=0)
    rows = study.run().rows
    assert [row["mse"] for row in rows] == [0, 0]
    assert all("oracle" in row["estimator"] for row in rows)


@pytest.mark.parametrize(
    "name",
    [
        "jackknife(mle, variant='x')",
        "shrinkage(weight=2)",
        "shrinkage(mle, ols, guess='a=1')",
        "jackknife(3)",
    ],
)
def test_bad_options_are_refused(name):
    with pytest.raises(lf.PluginError):
        lf.estimator(name)


@pytest.mark.parametrize(
    "name", ["jackknife(ols, variant='log')", "shrinkage(mle, weight=0.2, guess='shape=2.0')"]
)
def test_an_expression_rebuilds_its_estimator(name):
    assert lf.estimator(name).expression == name


def test_the_resamples_of_a_bootstrap_share_one_set_of_shrinkage_weights():
    class Counted(lf.Estimator):
        name, rows = "counted", 0

        def estimate(self, problem):
            Counted.rows += len(problem)
            return problem.solve(lf.estimator("wls"))

    lf.register(Counted)
    lives = lf.distribution("weibull", shape=2, scale=10).rvs(40, rng=0)
    fit = lf.fit(lives, "weibull", "shrinkage(mle, counted, weight=bootstrap)")
    assert fit.standard_errors == pytest.approx(lf.fit(lives, "weibull").standard_errors, rel=0.2)
    assert Counted.rows == (1 + 500) + (400 + 500)
