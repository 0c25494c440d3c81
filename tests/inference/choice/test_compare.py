import pickle

import numpy as np
import pytest

import lifeframe as lf

TIMES = lf.distribution("weibull", shape=2, scale=100).rvs(60, rng=1)
FEW = ["exponential", "weibull", "lognormal"]


class Faulty(lf.Family):
    name = "faulty"
    parameters = (lf.Parameter("rate"),)

    def logsf(self, x, rate):
        return -rate * x

    def logpdf(self, x, rate):
        raise KeyError("typo")


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic", "hqic"])
def test_fits_are_ranked_and_weighted_by_the_criterion(criterion):
    ranking = lf.compare(TIMES, FEW, criterion=criterion)
    values = np.sort([getattr(lf.fit(TIMES, name), criterion) for name in FEW])
    support = np.exp(-(values - values[0]) / 2)
    assert ranking.best.family.name == "weibull"
    assert [getattr(fit, criterion) for fit in ranking.fits] == pytest.approx(values)
    assert list(ranking.weights.values()) == pytest.approx(support / support.sum())


def test_every_installed_family_is_fitted_or_has_its_reason():
    lf.register(Faulty)
    ranking = lf.compare(TIMES / 100)
    with_arguments = {"scipy", "mixture", "competing", "limited"}
    plain = (name for name in lf.names("family") if name not in with_arguments)
    expected = {name for name in plain if lf.family(name).standing != "optional"}
    assert {*ranking.names, *ranking.skipped} == expected
    assert ranking.skipped["faulty"] == "Its code raised KeyError: 'typo'"
    assert "outside the support" in ranking.skipped["alpha_power_pareto"]


def test_an_unbounded_likelihood_never_wins():
    times = 10 + lf.distribution("weibull", shape=0.6, scale=5).rvs(40, rng=0)
    ranking = lf.compare(times, ["weibull3", "weibull"])
    assert ranking.names == ("weibull",)
    assert "unbounded" in ranking.skipped["weibull3"]


def test_one_distribution_under_two_names_is_weighted_once():
    ranking = lf.compare(
        TIMES, ["exponentiated(inverted_kumaraswamy)", "inverted_kumaraswamy", *FEW], tests=None
    )
    alone = lf.compare(TIMES, ["inverted_kumaraswamy", *FEW])
    ((repeat, original),) = ranking.same_as.items()
    assert "inverted_kumaraswamy" in (repeat, original)
    assert ranking.weights[repeat] == 0
    assert ranking.weights[original] == pytest.approx(alone.weights["inverted_kumaraswamy"])
    assert "so it has no weight of its own" in ranking.tables()[-1].to_csv()


def test_generators_are_swept_over_the_families():
    ranking = lf.compare(TIMES, "exponential", generators=True)
    # A generator that needs an option cannot be swept.
    generators = set(lf.names("generator")) - {"rescaled"}
    usual = (name for name in generators if not hasattr(lf.generator(name), "standing"))
    expected = {f"{name}(exponential)" for name in usual} | {"exponential"}
    assert {*ranking.names, *ranking.skipped} == expected
    named = lf.compare(TIMES, "weibull(shape=2)", generators="marshall_olkin")
    assert [fit.params["shape"] for fit in named.fits] == [2, 2]


def test_tests_run_on_first_use_and_only_once():
    calls = []

    class Counting(lf.GofTest):
        name = "counting"

        def from_cdf(self, u):
            calls.append(len(u))
            return u[:, 0]

    ranking = lf.compare(TIMES, FEW, tests=Counting(), top=2, resamples=19)
    assert calls == []
    ranking.summary(), ranking.to_dict()
    assert sum(calls) == 2 * 20


def test_data_that_fit_nothing_are_called_so():
    two_modes = np.r_[TIMES, 1000 + TIMES]
    assert "none describes these data well" in lf.compare(two_modes, FEW, resamples=39).conclusion
    assert "Anderson-Darling test does not reject" in lf.compare(TIMES, FEW).conclusion


def test_a_reason_that_rules_out_most_candidates_is_in_the_conclusion():
    ranking = lf.compare(np.r_[0, TIMES], ["weibull", "lognormal", "normal"], tests=None)
    assert "A failure at time 0" in ranking.conclusion


def test_a_comparison_reports_progress_repeats_and_pickles():
    steps = []
    ranking = lf.compare(TIMES, FEW, resamples=39, rng=4, progress=lambda *step: steps.append(step))
    assert steps == sorted(steps)
    assert steps[-1][0] == steps[-1][1]
    assert ranking.tests["weibull"] == (lf.gof(ranking.best, resamples=39, rng=4),)
    assert pickle.loads(pickle.dumps(ranking)).summary() == ranking.summary()


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        ([1, -2, 3], {}, lf.DataError, "Negative time in row 2"),
        (lf.Sample.from_times([1, 2], 0), {}, lf.DataError, "no failures"),
        ([0, 2, 3], {"families": ["weibull", "lognormal"]}, lf.DataError, "row 1"),
        ([7, 7, 7], {"families": ["weibull", "lognormal"]}, lf.FitError, "all values are equal"),
        (TIMES, {"families": ["weibul"]}, lf.PluginError, "Did you mean 'weibull'"),
        (TIMES, {"families": []}, lf.DataError, "no families"),
        (TIMES, {"criterion": "dic"}, lf.DataError, "no criterion"),
        (TIMES, {"at": [np.nan]}, lf.DataError, "must be finite"),
    ],
)
def test_bad_input_raises_once(data, options, error, message):
    with pytest.raises(error, match=message):
        lf.compare(data, **options)


@pytest.mark.parametrize("method", ["profile", "wald", "bootstrap"])
def test_a_summary_holds_the_fits_own_intervals(method):
    fit, options = lf.fit(TIMES, "weibull"), {"method": method, "resamples": 99, "rng": 3}
    summary = lf.summarize(fit, at=[50, 150], **options)
    pairs = [
        (summary.parameters["shape"], fit.interval("shape", **options)),
        (summary.life["mttf"], fit.interval("mean", **options)),
        (summary.life["b10"], fit.interval("ppf", 0.1, **options)),
        (summary.life["hazard"], fit.interval("hazard", [50, 150], **options)),
    ]
    for found, expected in pairs:
        assert found.to_dict() == expected.to_dict()


def test_the_caution_gives_the_b10_life_of_a_close_rival():
    lives = lf.distribution("weibull", shape=2, scale=100).rvs(12, rng=3)
    close = lf.compare(lives, ["weibull", "gamma"], tests=None)
    assert f"at {close.fits[1].distribution.ppf(0.1):.6g}." in close.caution
    assert "right family" in str(close)
    assert lf.compare(lives + 500, ["weibull", "exponential"], tests=None).caution == ""
