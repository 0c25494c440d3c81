"""Dependent stress and strength."""

import lifeframe_systems as systems
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifeframe as lf

SIDES = {"strength": "weibull(shape=5, scale=100)", "stress": "lognormal(mu=4.1, sigma=0.3)"}
X, Y = np.arange(1.0, 13), np.array([2.0, 1, 4, 3, 6, 5, 8, 7, 10, 9, 12, 11])


def test_stated_references(stress_strength_case):
    case = stress_strength_case
    found = systems.stress_strength(**{key: case[key] for key in ("strength", "stress", "copula")})
    for name, value in case["values"].items():
        assert_allclose(getattr(found, name), value, case["rtol"])


def test_fitted_references(paired_fit_case):
    case, values, data = paired_fit_case, paired_fit_case["values"], paired_fit_case["data"]
    fit = systems.fit_pairs(
        strength=lf.Sample.from_times(data["strength"], data.get("strength_event")),
        stress=data["stress"],
        family=case["families"],
        copulas=case["copulas"],
    )
    for name, row in values["ranking"].items():
        assert fit.ranking[name]["loglik"] == pytest.approx(row["loglik"], abs=case["loglik_atol"])
        assert fit.ranking[name]["aic"] == pytest.approx(row["aic"], abs=2 * case["loglik_atol"])
        assert fit.ranking[name]["boundary"] == row["boundary"]
    best, rtol = next(iter(fit.ranking)), case["rtol"]
    assert best == values["best"]
    assert fit.ranking[best]["parameter"] == pytest.approx(values["copula_parameter"], rtol)
    for side in ("strength", "stress"):
        assert getattr(fit, side).params == pytest.approx(values[side], rtol)
    for name in ("kendall_tau", "unreliability"):
        assert getattr(fit, name) == pytest.approx(values[name], rtol)
    for method in ("wald", "profile"):
        bounds = fit.interval("unreliability", method=method)
        assert_allclose([bounds.lower, bounds.upper], values[f"unreliability_{method}"], rtol)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_rotations_agree_with_a_simulation(rotation):
    rng, count = np.random.default_rng(0), 200_000
    u, v = (1 + rng.exponential(size=(2, count)) / rng.gamma(1 / 2, size=count)) ** (-1 / 2)
    u, v = (1 - u if rotation in (90, 180) else u), (1 - v if rotation in (180, 270) else v)
    x, y = stats.weibull_min(5, scale=100).ppf(u), stats.lognorm(0.3, scale=np.exp(4.1)).ppf(v)
    found = systems.stress_strength(**SIDES, copula=f"clayton(theta=2, rotation={rotation})")
    assert found.unreliability == pytest.approx((x < y).mean(), abs=0.003)


def test_a_fitted_side_gives_the_bounds_of_the_core_under_independence():
    sides = SIDES | {"strength": lf.fit([71.0, 84, 90, 95, 103, 110, 118], "weibull")}
    options = {"method": "wald", "side": "lower"}
    own = systems.stress_strength(**sides, copula="independent").interval(**options)
    core = lf.stress_strength(**sides).interval(**options)
    assert_allclose([own.estimate, own.lower, own.upper], [core.estimate, core.lower, 1], 1e-5)


def test_a_study_of_pairs_with_shrinkage():
    study = lf.Study(
        models=[systems.paired(**SIDES, copula="clayton(theta=2)")],
        sizes=[60],
        designs=[systems.Pairs()],
        estimators=["mle", "shrinkage(guess='theta=2', weight=0.5)"],
        targets=["theta", "reliability"],
        replications=30,
    )
    rows = study.run(workers=1).rows
    plain, shrunk = (row for row in rows if row["target"] == "theta")
    assert shrunk["mse"] == pytest.approx(plain["mse"] / 4)
    truth = systems.stress_strength(**SIDES, copula="clayton(theta=2)").reliability
    for row in (row for row in rows if row["target"] == "reliability"):
        assert row["truth"] == pytest.approx(truth)
        assert abs(row["bias"]) < 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copula": "gumbel(theta=0.5)"}, r"must lie in \[1, inf\)"),
        ({"copula": "gumbel(theta=2, rotation=45)"}, "0, 90, 180 or 270"),
        ({"copula": "gumbel"}, "needs a value"),
        ({"copula": "gumbel(rho=0.5)"}, "Cannot read 'rho=0.5'"),
        ({"copula": "student(rho=0.5)"}, "no copula"),
        ({"copula": "frank(theta=1)", "stresses": "independent"}, "one common stress"),
    ],
)
def test_bad_copulas(options, message):
    with pytest.raises(lf.DataError, match=message):
        systems.stress_strength(**SIDES, **options)


@pytest.mark.parametrize(
    ("strength", "stress", "message"),
    [
        (X, Y[1:], "not pairs"),
        (X, np.where(X == 3, np.nan, Y), "stress in row 3"),
        (X[:9], Y[:9], "at least 10 pairs"),
        (X, 2 * X, "no maximum"),
        (X, lf.Sample.from_times(Y, Y < 9), "stresses are censored"),
    ],
)
def test_bad_pairs(strength, stress, message):
    with pytest.raises(lf.DataError, match=message):
        systems.fit_pairs(strength=strength, stress=stress, family="weibull")
