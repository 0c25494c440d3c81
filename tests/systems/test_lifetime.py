"""Systems as distributions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifeframe as lf


def exponential(rate):
    return lf.distribution("exponential", rate=rate)


def weibull(shape, scale):
    return lf.distribution("weibull", shape=shape, scale=scale)


@pytest.fixture
def plant():
    fans = [weibull(2, 80), weibull(0.7, 150), exponential(0.01)]
    return lf.series(
        weibull(1.5, 200), lf.k_out_of_n(2, fans), lf.parallel(weibull(4, 60), exponential(0.02))
    )


def test_a_series_of_exponentials_is_exponential():
    system, same = lf.series(exponential(1), "exponential(rate=2)"), exponential(3)
    time = np.array([-1, 0, 1e-200, 0.5, 1e4, 1e200, np.inf])
    for name in ("logsf", "logcdf", "logpdf"):
        assert_allclose(getattr(system, name)(time), getattr(same, name)(time), rtol=1e-13)
    assert_allclose(system.hazard(time), [0, *[3] * 6], rtol=1e-13)
    assert_allclose(system.ppf([1e-30, 0.1]), same.ppf([1e-30, 0.1]), rtol=1e-12)
    assert_allclose([system.mean(), system.var()], [1 / 3, 1 / 9], rtol=1e-9)


@pytest.mark.parametrize(("k", "n"), [(1, 3), (2, 4), (60, 100), (2000, 2000)])
def test_the_mean_of_exponential_order_statistics(k, n):
    expected = sum(1 / (0.5 * i) for i in range(k, n + 1))
    assert lf.k_out_of_n(k, [exponential(0.5)] * n).mean() == pytest.approx(expected, rel=1e-11)


def test_many_different_components():
    rates = np.linspace(0.5, 2, 60)
    system = lf.k_out_of_n(25, map(exponential, rates))
    counts = np.ones(1)
    for p in np.exp(-rates * 0.7):
        counts = np.convolve(counts, [1 - p, p])
    assert system.sf(0.7) == pytest.approx(counts[25:].sum(), rel=1e-13)
    assert lf.series(map(exponential, rates)).mean() == pytest.approx(1 / rates.sum(), rel=1e-11)


def test_nested_unequal_components_agree_with_simulation(plant):
    rng, n = np.random.default_rng(0), 100_000
    fans = [80 * rng.weibull(2, n), 150 * rng.weibull(0.7, n), rng.exponential(100, n)]
    backup = np.maximum(60 * rng.weibull(4, n), rng.exponential(50, n))
    lives = np.min([200 * rng.weibull(1.5, n), np.median(fans, axis=0), backup], axis=0)
    assert stats.kstest(lives, plant.cdf).pvalue > 0.01
    assert stats.kstest(plant.rvs(n, rng=1), plant.cdf).pvalue > 0.01
    assert plant.mean() == pytest.approx(lives.mean(), abs=4 * lives.std() / n**0.5)


def test_density_quantiles_and_mean_are_consistent(plant):
    assert integrate.fixed_quad(plant.pdf, 20, 70, n=60)[0] == pytest.approx(
        plant.sf(20) - plant.sf(70), rel=1e-11
    )
    shares = np.array([1e-100, 1e-9, 0.1, 0.9])
    assert_allclose(plant.cdf(plant.ppf(shares)), shares, rtol=1e-10)
    assert_allclose(plant.sf(plant.isf(shares)), shares, rtol=1e-10)


@pytest.mark.parametrize("time", [1e3, 1e8, 1e30])
def test_the_hazard_stays_accurate_far_out(time):
    wearing = weibull(3, 1)
    assert lf.parallel(wearing, wearing).hazard(time) == pytest.approx(3 * time**2, rel=1e-12)
    voting = lf.k_out_of_n(2, [exponential(1), exponential(5), exponential(2)])
    assert voting.hazard(time) == pytest.approx(3, rel=1e-12)
    assert lf.parallel(voting, wearing).hazard(time) == pytest.approx(3, rel=1e-12)


def test_the_density_stays_accurate_near_zero():
    pair = lf.parallel(weibull(3, 1), exponential(2))
    assert pair.logpdf(1e-200) == pytest.approx(np.log(8) + 3 * np.log(1e-200), rel=1e-13)
    assert pair.pdf(0.0) == 0
    assert lf.parallel(weibull(0.5, 1), weibull(0.5, 1)).hazard(0.0) == pytest.approx(1)


def test_the_mean_exists_only_if_the_tail_allows():
    heavy = lf.distribution("loglogistic", shape=0.5, scale=1)
    assert lf.parallel(heavy, exponential(1)).mean() == np.inf
    assert lf.series(heavy, heavy).mean() == np.inf
    assert lf.series(heavy, heavy, heavy).mean() == pytest.approx(1, rel=1e-10)
    barely = lf.distribution("loglogistic", shape=1.01, scale=1)
    assert lf.series(barely).mean() == pytest.approx(barely.mean(), rel=1e-9)


def test_supports_combine():
    early, late = (lf.distribution("weibull3", shape=1, scale=1, threshold=t) for t in (2, 5))
    assert lf.series(early, late).support == (2, np.inf)
    assert lf.parallel(early, late).support == (5, np.inf)
    assert lf.series(early, late).hazard([1, 3, 6]).tolist() == pytest.approx([0, 1, 2])
    assert lf.series(early, late).mean() == pytest.approx(3 - np.exp(-3) / 2, rel=1e-11)
    normal = lf.distribution("normal", mu=0, sigma=1)
    assert lf.parallel(normal, normal).mean() == pytest.approx(np.pi**-0.5, rel=1e-9)


def test_parameter_arrays_broadcast():
    rates = np.array([[1.0], [2.0], [4.0]])
    system = lf.series(exponential(rates), exponential(1))
    assert_allclose(system.sf([0.1, 0.2]), np.exp(-(rates + 1) * [0.1, 0.2]))
    assert_allclose(system.mean(), 1 / (rates + 1))
    assert system.rvs(rng=0).shape == (3, 1)


def test_importance_reaches_nested_components():
    a, b, c = np.exp(-np.array([1, 2, 3]) * 0.3)
    pair = lf.parallel({"b": exponential(2), "c": exponential(3)})
    system = lf.series({"a": exponential(1), "pair": pair})
    assert_allclose(system.importance(0.3), [b + c - b * c, a])
    found = {part.name: part.importance[0] for part in system.summary(0.3).components}
    expected = {"a": b + c - b * c, "pair": a, "pair/b": a * (1 - c), "pair/c": a * (1 - b)}
    assert found == pytest.approx(expected)


def test_deep_nesting(tmp_path):
    system = exponential(1)
    for _ in range(1199):
        system = lf.series(system, exponential(1))
    assert (system.logsf(2.0), system.hazard(2.0)) == pytest.approx((-2400, 1200))
    assert system.rvs(400, rng=0).mean() == pytest.approx(1 / 1200, rel=0.15)
    assert repr(system).count("exponential") == len(system.params) == 1200
    with pytest.raises(lf.DataError, match="nests too deeply"):
        lf.save(system, tmp_path / "system.json")


@pytest.fixture
def pump():
    return lf.fit(exponential(0.01).rvs(25, rng=0), "exponential")


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_one_fit_in_several_places_is_one_source_of_uncertainty(pump, method):
    again = lf.fit(pump.sample, "exponential")
    system = lf.series(pump, lf.series(pump, again))
    found, own = (
        system.interval("sf", [0, 10], method=method),
        pump.interval("sf", 30, method=method),
    )
    assert_allclose([found.lower, found.upper], [[1, own.lower], [1, own.upper]], rtol=1e-5)
    found, own = system.interval("mean", method=method), pump.interval("mean", method=method)
    assert_allclose([3 * found.lower, 3 * found.upper], [own.lower, own.upper], rtol=1e-5)


def test_independent_fits_add_their_variances(pump):
    valve = lf.fit(exponential(0.03).rvs(40, rng=1), "exponential")
    a, b = pump.params["rate"], valve.params["rate"]
    factor = np.exp(stats.norm.ppf(0.95) * np.hypot(a / 25**0.5, b / 40**0.5) / (a + b + 0.02))
    found = lf.series(exponential(0.02), pump, valve).interval("ppf", 0.1, method="wald", level=0.9)
    b10 = -np.log(0.9) / (a + b + 0.02)
    assert_allclose([found.lower, found.upper], [b10 / factor, b10 * factor], rtol=1e-5)


def test_fits_by_different_estimators_are_bootstrapped(pump):
    fan = lf.fit(weibull(2, 90).rvs(60, rng=2), "weibull", "mps")
    system = lf.series(pump, lf.parallel(fan, fan))
    wald, drawn = system.interval("sf", 50, method="wald"), system.interval("sf", 50, rng=0)
    assert drawn.method == "bootstrap"
    assert_allclose([drawn.lower, drawn.upper], [wald.lower, wald.upper], atol=0.03)
    with pytest.raises(lf.FitError, match="profile"):
        system.interval("sf", 50, method="profile")


def test_default_bounds_respect_the_ceiling_that_a_known_component_sets():
    fan = lf.fit(lf.Sample.from_times([14, 23, 29, 39, 44, 50, 50], [1] * 5 + [0] * 2), "weibull")
    known, cooling = weibull(1.5, 90), lf.k_out_of_n(2, [fan] * 3)
    found, own = (
        lf.series(known, cooling).interval("sf", 5),
        fan.interval("sf", 5),
    )
    # The system's reliability rises with the fan's alone, so the profile bounds carry over.
    p = np.array([own.lower, own.upper])
    assert found.method == "corrected_profile"
    assert_allclose([found.lower, found.upper], known.sf(5) * p * p * (3 - 2 * p), rtol=1e-5)


def test_a_summary_pickles_with_its_system(pump):
    summary = lf.series(pump, lf.parallel(pump, weibull(2, 90))).summary([10, 50])
    restored = pickle.loads(pickle.dumps(summary))
    assert restored.system == summary.system
    assert restored.summary() == summary.summary()
    assert summary.intervals["mttf"].lower < summary.lives["mttf"] < summary.intervals["mttf"].upper


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lf.series, "empty"),
        (lambda: lf.parallel([]), "empty"),
        (lambda: lf.k_out_of_n(1, []), "empty"),
        (lambda: lf.k_out_of_n(3, [exponential(1)] * 2), "k <= n"),
        (lambda: lf.k_out_of_n(0, [exponential(1)] * 2), "at least 1"),
        (lambda: lf.k_out_of_n(2, exponential(1)), "as a list"),
        (lambda: lf.system("series(3)", [exponential(1)]), "takes 3 components; got 1"),
        (lambda: lf.series(0.9, 0.8), "Expected a distribution"),
        (lambda: lf.series(exponential([1, 2]), exponential([1, 2, 3])), "do not broadcast"),
        (lambda: lf.series(exponential(1)).interval("sf", 1), "nothing is uncertain"),
        (lambda: lf.series(exponential(1)).rvs(-1), "size must"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(lf.DataError, match=message):
        build()


@pytest.mark.parametrize("method", [None, "profile"])
def test_a_bound_stays_below_the_reliability_of_the_stated_parts(method):
    fan = lf.fit([1450, 2300, 2950, 3900, 4400, 5100, 6800, 8200], "weibull")
    stated = lf.distribution("weibull", shape=1.5, scale=4300)
    plant = lf.series(stated, lf.k_out_of_n(2, [fan] * 3))
    times = np.arange(200, 2001, 200)
    band = plant.interval("sf", times, method=method)
    assert (band.estimate <= band.upper).all()
    assert (band.upper <= stated.sf(times) + 1e-6).all()
    assert plant.interval("b10", method=method).upper <= stated.ppf(0.1) * (1 + 1e-6)
