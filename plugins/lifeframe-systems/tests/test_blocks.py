"""Standby, load sharing and dependent lives, against references and direct simulations."""

import lifeframe_systems as systems
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifeframe as lf

UNIT = lf.distribution("weibull", shape=2, scale=100)
TIMES = np.array([40.0, 90.0, 160.0])
COUNT = 40_000
COPULAS = ["gaussian(rho=0.6)", "clayton(theta=2)", "gumbel(theta=2)", "frank(theta=12)"]


def assert_matches(block, case):
    for name in ("sf", "cdf"):
        assert_allclose(getattr(block, name)(case["times"]), case["values"][name], case["rtol"])
    assert_allclose(block.mean(), case["values"]["mean"], case["rtol"])


def assert_simulated(block, lives):
    """The block's cdf and its own draws agree with simulated lives, within four standard errors."""
    expected = block.cdf(TIMES)
    for drawn in (lives, block.rvs(COUNT, rng=1)):
        gaps = (drawn[:, None] <= TIMES).mean(axis=0) - expected
        assert (abs(gaps) < 4 * np.sqrt(expected * (1 - expected) / COUNT)).all()


def test_standby_references(standby_case):
    case = standby_case
    assert_matches(systems.standby(case["units"], case["switch"], case.get("dormant")), case)


def test_load_sharing_references(load_sharing_case):
    case = load_sharing_case
    units = [case["component"]] * case["n"]
    assert_matches(systems.load_sharing(case["k"], units, case["hazard_factors"]), case)


def test_dependent_life_references(dependent_lives_case):
    case = dependent_lives_case
    parts = case["components"]
    parts = [parts] * lf.structure(case["structure"]).size if isinstance(parts, str) else parts
    assert_matches(
        systems.dependent(case["structure"], parts, case.get("copula"), case.get("beta")), case
    )


def test_dependent_strength_references(dependent_strengths_case):
    case = dependent_strengths_case
    structure = f"dependent({case['structure']}, copula={case['copula']})"
    found = lf.stress_strength(
        strength=case["strength"], stress=case["stress"], structure=structure
    )
    for name, value in case["values"].items():
        assert_allclose(getattr(found, name), value, case["rtol"])


def test_warm_standby_agrees_with_a_simulation():
    rng = np.random.default_rng(0)
    end, going = 100 * rng.weibull(2, COUNT), np.ones(COUNT, dtype=bool)
    for _ in range(2):
        # A waiting spare ages at half the rate of a running one.
        left = 100 * rng.weibull(2, COUNT) - end / 2
        going &= (left <= 0) | (rng.random(COUNT) < 0.9)
        end = end + np.where(going, np.maximum(left, 0), 0)
    assert_simulated(systems.standby([UNIT] * 3, 0.9, "weibull(shape=2, scale=200)"), end)


def test_load_sharing_agrees_with_a_simulation():
    rng, age = np.random.default_rng(0), np.zeros(COUNT)
    for working, factor in ((3, 1.0), (2, 1.5), (1, 3.0)):
        further = rng.exponential(size=(working, COUNT)) / factor
        age = (100 * np.sqrt((age / 100) ** 2 + further)).min(axis=0)
    assert_simulated(systems.load_sharing(1, [UNIT] * 3, [1.5, 3]), age)


def test_common_causes_agree_with_simulations():
    rng = np.random.default_rng(0)
    scores = rng.multivariate_normal(np.zeros(3), 0.6 + 0.4 * np.eye(3), COUNT)
    joined = systems.dependent("k_out_of_n(2, 3)", [UNIT] * 3, "gaussian(rho=0.6)")
    assert_simulated(joined, UNIT.ppf(stats.norm.cdf(np.median(scores, axis=1))))
    alone = 100 / np.sqrt(0.7) * rng.weibull(2, (2, COUNT)).max(axis=0)
    shock = 100 / np.sqrt(0.3) * rng.weibull(2, COUNT)
    assert_simulated(systems.dependent("parallel", [UNIT] * 2, beta=0.3), np.minimum(alone, shock))


@pytest.mark.parametrize(
    ("copula", "diagonal"),
    [
        ("clayton(theta=8)", lambda u: u * (2 - u**8) ** (-1 / 8)),
        ("clayton(theta=0.01)", lambda u: u * (2 - u**0.01) ** -100),
        ("gumbel(theta=1.01)", lambda u: u ** (2 ** (1 / 1.01))),
        ("gumbel(theta=6)", lambda u: u ** (2 ** (1 / 6))),
        ("gumbel(theta=1)", lambda u: u**2),
        ("frank(theta=12)", lambda u: -np.log1p(np.expm1(-12 * u) ** 2 / np.expm1(-12)) / 12),
    ],
)
def test_a_parallel_pair_has_the_diagonal_of_its_copula(copula, diagonal):
    times = np.array([1e-4, 10, 80, 200])
    pair = systems.dependent("parallel", [UNIT] * 2, copula)
    assert_allclose(pair.cdf(times), diagonal(UNIT.cdf(times)), 1e-8)


@pytest.mark.parametrize(
    "structure",
    [
        "standby(n=3, switch=0.9, dormant=[None, exponential(rate=0.005)])",
        "load_sharing",
        "dependent(parallel(2), beta=0.2)",
        "dependent(series(2), copula=gumbel(theta=3, rotation=180))",
        *(f"dependent(k_out_of_n(2, 3), copula={copula})" for copula in COPULAS),
    ],
)
def test_conformance(structure):
    report = lf.testing.check(structure, strict=True)
    assert report.passed, report


def test_limiting_cases_are_ordinary_systems():
    times = [0, 1e-3, 50, 500]
    for block, plain in [
        (systems.standby([UNIT] * 3, dormant=UNIT), lf.parallel([UNIT] * 3)),
        (systems.standby([UNIT] * 2, switch=0), UNIT),
        (systems.load_sharing(2, [UNIT] * 4, [1, 1]), lf.k_out_of_n(2, [UNIT] * 4)),
        (systems.dependent("parallel", [UNIT] * 2, beta=0), lf.parallel([UNIT] * 2)),
        (systems.dependent("parallel", [UNIT] * 2, beta=1), UNIT),
    ]:
        for name in ("cdf", "sf", "pdf"):
            assert_allclose(getattr(block, name)(times), getattr(plain, name)(times), 1e-6, 1e-100)


def test_standby_with_bounded_narrow_and_heavy_tailed_lives():
    flat = systems.standby([stats.uniform()] * 3)
    assert_allclose(flat.cdf([0.5, 1.5, 2.5, 4]), [1 / 48, 0.5, 47 / 48, 1], 1e-6)
    narrow, heavy = stats.weibull_min(15, scale=100), stats.lomax(1.5, scale=50)
    block = systems.standby(["weibull(shape=15, scale=100)", "lomax(shape=1.5, scale=50)"])
    far = integrate.quad(lambda u: narrow.pdf(u) * heavy.sf(1e6 - u), 0, 200, epsabs=0)[0]
    assert_allclose([block.sf(1e6), block.mean()], [far, narrow.mean() + 100], 1e-6)
    assert block.var() == np.inf


def test_a_fitted_block_nests_has_bounds_and_is_saved(write):
    fit = lf.fit([12.0, 35, 47, 80, 111, 160], "exponential")
    lf.save(lf.series(systems.standby([fit] * 2)), write("block.json", ""))
    bounds = lf.load("block.json").interval("mean")
    own = fit.interval("mean", method="wald")
    assert_allclose([bounds.lower, bounds.upper], [2 * own.lower, 2 * own.upper], 1e-4)


def test_a_study_scores_dependent_strengths():
    model = {"strength": "exponential(rate=1)", "stress": "exponential(rate=3)"}
    study = lf.Study(
        models=[model],
        sizes=[[200, 200]],
        targets=["reliability"],
        structures=["dependent(parallel(2), beta=0.5)"],
        replications=20,
    )
    row = study.run(workers=1).rows[0]
    assert row["truth"] == pytest.approx(2 * 3 / 4 - 3 / 4.5)
    assert abs(row["bias"]) < 0.02


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: systems.standby([UNIT, "normal(mu=9, sigma=1)"]), "unit 2.*can be negative"),
        (lambda: systems.standby([UNIT] * 2, switch=1.2), "from 0 to 1"),
        (lambda: systems.standby([UNIT] * 3, dormant=[UNIT]), "one entry for each spare"),
        (lambda: systems.load_sharing(1, [UNIT, "exponential(rate=1)"], [2]), "same distribution"),
        (lambda: systems.load_sharing(1, [UNIT] * 2, [0]), "positive numbers"),
        (lambda: systems.load_sharing(1, [UNIT] * 3, [2]), "one number for each failure"),
        (lambda: systems.dependent("series", [UNIT] * 2), "either copula or beta"),
        (lambda: systems.dependent("series", [UNIT] * 2, beta=2), "from 0 to 1"),
        (lambda: systems.dependent("series", [UNIT, "exponential(rate=1)"], beta=0.1), "same"),
        (lambda: systems.dependent("series", [UNIT] * 2, "fgm(theta=0.5)"), "cannot join"),
        (lambda: systems.dependent("series", [UNIT] * 2, "gaussian(rho=-0.5)"), "cannot join"),
        (
            lambda: systems.dependent("series", [UNIT], "gumbel(theta=2, rotation=90)"),
            "cannot join",
        ),
        (lambda: systems.standby([UNIT] * 2).importance(5), "depend on each other"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(lf.DataError, match=message):
        build()
