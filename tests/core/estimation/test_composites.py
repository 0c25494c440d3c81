"""Families made of other families keep the traits and the submodels of their parts."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifeframe as lf

# Each wrapper, with the expression of a model that it contains.
WRAPPERS = {
    "limited({0})": "{0}",
    "exponentiated({0})": "{0}",
    "mixture({0}, {0})": "{0}",
    "competing({0}, {0})": "{0}",
    "shifted(limited({0}))": "limited({0})",
    "exponentiated(limited({0}))": "limited({0})",
    "exponentiated(mixture({0}, {0}))": "mixture({0}, {0})",
}
KINDS = ("complete", "stopped", "inspected", "late_entry")
CURED = {"fraction": 0.4, "shape": 2, "scale": 10}


def sample_of(kind, seed):
    rng = np.random.default_rng(seed)
    life = 5 + 100 * rng.weibull(2, 40)
    if kind == "complete":
        return lf.Sample.from_times(life)
    life[:10] = np.inf
    time, failed = np.minimum(life, 200), life < 200
    if kind == "inspected":
        lower = np.floor(time / 25) * 25
        return lf.Sample.from_intervals(lower, np.where(failed, lower + 25, np.inf))
    entry = time * rng.uniform(0, 0.6, 40) if kind == "late_entry" else None
    return lf.Sample.from_times(time, failed, entry=entry)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_wrappers_over_families_over_kinds_of_sample(wrapper, baseline, kind):
    sample = sample_of(kind, seed=KINDS.index(kind))
    fits = lf.fit_many([sample], wrapper.format(baseline))
    if fits.status[0] == "failed":
        # Six parameters may have no maximum that 30 failures can locate.
        assert len(lf.family(wrapper.format(baseline)).names) == 6
        assert fits.solution.estimates.failed_with("not_converged", "spurious")[0]
        return
    fit = fits[0]
    assert fit.loglik > lf.fit(sample, WRAPPERS[wrapper].format(baseline)).loglik - 1e-5
    assert fit.family.has_spikes == ("mixture" in wrapper or "competing" in wrapper)

    life = fit.distribution
    assert fit.family.share_failing(*life.values) == pytest.approx(life.cdf(1e300), abs=1e-9)
    assert not np.isnan([*life.values, life.sf(100), life.hazard(100), life.median()]).any()
    assert fit.status is lf.Status.CONVERGED or "boundary" in [note.code for note in fit.notes]
    found = fit.interval("sf", at=100)
    if np.isnan([found.estimate, found.lower, found.upper]).any():
        assert {"no_bound", "no_estimate"} & {note.code for note in found.notes}
    else:
        assert found.lower <= found.estimate <= found.upper


def test_the_share_that_never_fails_survives_every_wrapper():
    shifted = lf.distribution("shifted(limited(weibull))", **CURED, threshold=3)
    squared = lf.distribution("exponentiated(limited(weibull))", **CURED, theta=2)
    for life, share in (
        (shifted, 0.4),
        (squared, 0.4**2),
        (lf.series(shifted, squared).distribution, 1 - 0.6 * 0.84),
        (lf.parallel(shifted, squared).distribution, 0.4 * 0.16),
    ):
        assert life.family.share_failing(*life.values) == pytest.approx(share, rel=1e-12)
        draws = life.rvs(4000, rng=1)
        assert draws[np.isfinite(draws)].max() < 100
        assert stats.binomtest(np.isfinite(draws).sum(), 4000, share).pvalue > 1e-3
        assert life.mean() == np.inf


@pytest.mark.parametrize("model", ["aft", "ph"])
@pytest.mark.parametrize("seed", range(4))
def test_a_mixture_in_a_regression_rests_on_enough_failures(seed, model):
    rng = np.random.default_rng(seed)
    volts = rng.uniform(0, 2, 60)
    table = {"time": 100 * np.exp(-volts) * rng.weibull(2, 60), "v": volts}
    mixed = lf.regress(table, "mixture(weibull, weibull)", ["v"], model=model)
    gain = mixed.loglik - lf.regress(table, "weibull", ["v"], model=model).loglik
    # An unbounded peak gains tens of units, and chance only a few.
    assert -1e-6 < gain < 10
    if mixed.status is lf.Status.CONVERGED:
        assert max(mixed.params["shape_1"], mixed.params["shape_2"]) < 1000


@pytest.mark.parametrize("weak", [0, 25])
def test_a_regression_recommends_a_mixture_only_for_two_populations(weak):
    rng = np.random.default_rng(3)
    volts = rng.uniform(0, 2, 60)
    life = 100 * np.exp(-volts) * rng.weibull(2, 60)
    life[:weak] /= 50
    found = lf.regress({"time": life, "v": volts}, ["weibull", "mixture(weibull, weibull)"], ["v"])
    assert found.family.name == ("mixture" if weak else "weibull")


def test_a_regression_is_no_worse_than_the_one_that_it_contains(data_file):
    path = data_file("public/motorettes.csv")
    plain, limited = (
        lf.regress(path, family, "arrhenius(celsius)", model="ph")
        for family in ("weibull", "limited(weibull)")
    )
    assert limited.loglik > plain.loglik - 1e-6


def test_a_fraction_that_only_the_running_units_inform_has_no_estimate():
    life = 10 * np.random.default_rng(0).weibull(2, 60)
    cutoff = np.where(life < 12, 12, np.inf)
    sample = lf.Sample.from_times(np.minimum(life, 12), life < 12, cutoff=cutoff)
    with pytest.raises(lf.FitError, match="every failure has a cutoff"):
        lf.fit(sample, "limited(weibull)")
    fit = lf.fit(sample, "shifted(limited(weibull))")
    assert fit.status is lf.Status.BOUNDARY
    assert "fraction towards 0" in fit.notes[0]
    assert "well determined" not in fit.notes[0]


def test_a_ridge_before_the_entry_ages_determines_only_later_survival():
    rng = np.random.default_rng(6)
    entry = rng.uniform(100, 200, 25)
    life = 100 * ((entry / 100) ** 1.5 + rng.exponential(size=25)) ** (1 / 1.5)
    end = entry + rng.uniform(50, 150, 25)
    time, failed = np.minimum(life, end), life < end
    fit = lf.fit(lf.Sample.from_times(time, failed, entry=entry), "generalized_gamma")
    assert "before the earliest entry" in fit.notes[0]
    median = fit.interval("median")
    assert np.isnan(median.estimate)
    assert "no_estimate" in [note.code for note in median.notes]
    assert median.lower == 0 < median.upper < np.inf

    # Beyond the entry ages the hazard agrees with that of a Weibull, fitted here by SciPy.
    def cost(logs):
        weibull = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        terms = np.where(failed, weibull.logpdf(time), weibull.logsf(time))
        return (weibull.logsf(entry) - terms).sum()

    shape, scale = np.exp(optimize.minimize(cost, [0.0, 4.0], method="Nelder-Mead").x)
    hazard = shape / scale * (180 / scale) ** (shape - 1)
    assert fit.interval("hazard", at=180).estimate == pytest.approx(hazard, rel=0.05)
