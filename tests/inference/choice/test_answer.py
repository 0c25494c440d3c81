import numpy as np
import pytest
from scipy import optimize, stats

import lifeframe as lf

WEIBULL = lf.distribution("weibull", shape=2, scale=100)
EARLY = [
    lf.Sample.from_times([210, 340, 800, 1000], [1, 1, 1, 0], [1, 1, 1, 200]),
    lf.Sample.from_times(
        [900, 1300, 500, 1000, 1400, 1500, 1600],
        [1, 1, 0, 0, 0, 0, 0],
        [2, 1, 10, 40, 300, 500, 400],
    ),
]


def test_averaged_bounds_solve_their_equation():
    ranking = lf.compare(WEIBULL.rvs(15, 2), ["weibull", "lognormal"])
    fits = [ranking.leading[name] for name in ("weibull", "lognormal")]
    found = ranking.interval("b10", level=0.9, method="profile")

    def area(fit, life):
        def deviance(log_spread):
            s = np.exp(log_spread)
            values = (1 / s, life * (-np.log(0.9)) ** -s)
            if fit is fits[1]:
                values = (np.log(life) - s * stats.norm.ppf(0.1), s)
            return 2 * (fit.loglik - fit.sample.loglik(lf.Distribution(fit.family, values)))

        root = optimize.minimize_scalar(deviance, bounds=(-3, 2)).fun ** 0.5
        return stats.norm.cdf(np.sign(life - fit.distribution.ppf(0.1)) * root)

    first, second = ranking.weights["weibull"], ranking.weights["lognormal"]
    ends = found.lower, found.upper
    areas = [first * area(fits[0], life) + second * area(fits[1], life) for life in ends]
    assert areas == pytest.approx([0.05, 0.95], abs=0.003)
    assert found.estimate == ranking.recommended.distribution.ppf(0.1)


@pytest.mark.parametrize("sample", EARLY)
def test_a_support_that_ends_at_a_failure_is_not_recommended(sample):
    ranking = lf.compare(sample)
    assert (ranking.names[0], ranking.recommended.family.name) == ("pareto", "weibull")
    b10 = ranking.interval("ppf", 0.1)
    assert b10.extrapolated
    assert 1000 < b10.lower < b10.estimate < 1e5


def test_the_bearing_cages_keep_the_weibulls_width(load_sample):
    ranking = lf.compare(load_sample("public/bearing_cage.csv"))
    b10 = ranking.interval("ppf", 0.1)
    assert (ranking.names[0], ranking.recommended.family.name) == ("rayleigh", "weibull")
    assert b10.lower < 2094 < 22144 < b10.upper


@pytest.mark.parametrize("seed", range(2))
def test_the_answer_does_not_depend_on_the_time_unit(seed):
    times = lf.distribution("lognormal", mu=0, sigma=0.7).rvs(25, seed)
    days, hours = (lf.compare(times * factor) for factor in (1, 24))
    assert days.recommended.family == hours.recommended.family
    one, other = (each.interval("ppf", 0.1) for each in (days, hours))
    assert (other.lower, other.upper) == pytest.approx((24 * one.lower, 24 * one.upper), 1e-3)


class Stranger(lf.Family):
    name = "stranger"
    parameters = (lf.Parameter("lam"), lf.Parameter("beta"))

    def logsf(self, x, lam, beta):
        return -lam * np.expm1(x**beta)

    def logpdf(self, x, lam, beta):
        return np.log(lam * beta) + (beta - 1) * np.log(x) + x**beta + self.logsf(x, lam, beta)


def test_a_stranger_that_clearly_wins_is_recommended_and_its_lack_of_a_scale_is_said():
    truth = lf.distribution(lf.register(Stranger)(), lam=0.2, beta=0.35)
    ranking = lf.compare(truth.rvs(500, 0), ["weibull", "gamma", "gompertz", "stranger"])
    assert ranking.recommended.family.name == "stranger"
    assert "depends on the time unit" in " ".join(ranking.to_dict()["answer"]["warnings"])
    b10 = ranking.interval("ppf", 0.1)
    assert b10.lower < truth.ppf(0.1) < b10.upper


def test_a_fit_on_its_boundary_is_recommended_once_the_regular_ones_are_rejected():
    times = lf.distribution("pareto", shape=3, scale=10).rvs(120, 0)
    ranking = lf.compare(times, ["weibull", "lognormal", "pareto"])
    assert ranking.recommended.family.name == "pareto"


def test_the_curve_leads_where_everything_is_rejected():
    times = np.r_[WEIBULL.rvs(40, 0), 1000 + WEIBULL.rvs(50, 1)]
    ranking = lf.compare(times, ["weibull", "lognormal"])
    answer = ranking.to_dict()["answer"]
    assert str(ranking).startswith("Every family tested is rejected")
    assert (answer["all_rejected"], answer["method"]) == (True, "Kaplan-Meier")
    assert answer["life"]["b10"]["estimate"] == np.sort(times)[8]
    assert answer["life"]["mttf"]["estimate"] == pytest.approx(times.mean())
    assert "rejected" in ranking.interval("median").notes[0]


def test_a_parameter_has_the_recommended_fits_bounds_and_a_lone_fit_its_own():
    ranking = lf.compare(times := WEIBULL.rvs(60, 1), ["weibull", "gamma"])
    assert ranking.interval("shape").lower == ranking.recommended.interval("shape").lower
    assert (
        lf.compare(times, "gamma").interval("mean").lower
        == lf.fit(times, "gamma").interval("mean").lower
    )


@pytest.mark.parametrize("options", [{"estimator": "rank_regression_x"}, {"method": "wald"}])
def test_other_kinds_of_bound_are_averaged_too(options):
    ranking = lf.compare(WEIBULL.rvs(20, 1), ["weibull", "lognormal"], tests=None, **options)
    found = ranking.interval("ppf", 0.1, method=options.get("method"))
    own = [fit.interval("ppf", 0.1, method=options.get("method")) for fit in ranking.fits]
    assert min(each.lower for each in own) <= found.lower <= max(each.lower for each in own)


def test_a_recipes_interval_after_a_comparison_allows_for_the_choice():
    steps = [lf.steps.Read(), lf.steps.Compare(["rayleigh", "weibull", "gamma"])]
    result = lf.Pipeline([*steps, lf.steps.Interval("ppf", 0.1)]).run(WEIBULL.rvs(15, 0))
    assert result["interval"].lower == result["compare"].interval("ppf", 0.1).lower


def test_a_weak_batch_is_noticed_counts_in_the_answer_and_is_saved_with_it(tmp_path):
    times = np.r_[lf.distribution("weibull", shape=3, scale=5).rvs(25, 0), WEIBULL.rvs(125, 1)]
    ranking = lf.compare(times)
    assert "belong to a weak batch" in ranking.conclusion
    assert ranking.recommended.params["weight"] == pytest.approx(1 / 6, abs=0.04)
    b10 = ranking.interval("ppf", 0.1)
    assert b10.lower < 4.8 < b10.upper < 15
    lf.save(ranking, tmp_path / "ranking.json")
    assert lf.load(tmp_path / "ranking.json").recommended.params == ranking.recommended.params


def test_the_integrated_circuits_show_limited_failure(load_sample):
    assert "limited failure" in lf.compare(load_sample("public/ic_limited_failure.csv")).conclusion


def test_several_causes_are_not_suggested_if_that_model_is_rejected_too(load_sample):
    ranking = lf.compare(load_sample("public/aarset_devices.csv"))
    assert ranking.all_rejected
    assert "competing(weibull, weibull)" in ranking.tested
    assert ranking.to_dict()["answer"]["populations"] == ""


def test_the_printed_estimates_follow_from_the_recommended_parameters(load_sample):
    ranking = lf.compare(load_sample("public/generator_fans.csv"))
    answer = ranking.to_dict()["answer"]
    life = stats.weibull_min(answer["params"]["shape"], scale=answer["params"]["scale"])
    for key, value in {"b10": life.ppf(0.1), "median": life.median(), "mttf": life.mean()}.items():
        found = answer["life"][key]
        assert found["lower"] < found["estimate"] == pytest.approx(value)
        assert found["upper"] > found["estimate"]


@pytest.mark.parametrize(
    ("shape", "meaning"), [(0.5, "early failures"), (1, "may be random"), (3, "wear-out")]
)
def test_a_weibull_shape_is_given_with_its_bounds_and_meaning(shape, meaning):
    times = stats.weibull_min(shape).ppf((np.arange(40) + 0.5) / 40)
    ranking = lf.compare(times, ["weibull", "lognormal"], tests=None)
    (said,) = (note for note in ranking.tables()[1].notes if note.startswith("The shape is"))
    assert meaning in said
    assert ranking.to_dict()["answer"]["intervals"]["shape"]["lower"] < shape


def test_the_ranking_marks_the_recommended_row_and_each_familys_origin():
    ranking = lf.compare(WEIBULL.rvs(30, 0), ["weibull", "rayleigh", "moeikum"], tests=None)
    origins = {row[0].removesuffix(" *"): row[-1] for row in ranking.brief_tables()[-1].rows}
    assert origins == {
        "weibull (recommended)": "established",
        "rayleigh": "built in",
        "moeikum": "plugin marshall-olkin",
    }


def test_a_ridge_whose_curvature_is_rounding_is_not_recommended():
    ranking = lf.compare(lf.dataset("cpap"))
    assert ranking.fits[ranking.names.index("generalized_gamma")].status == "boundary"
    assert ranking.recommended.status == "converged"


def test_a_mean_that_the_data_cannot_bound_is_not_called_infinite():
    sample = lf.Sample.from_times([300, 900, 1500, 1600], [1, 1, 1, 0], count=[1, 1, 1, 200])
    (mttf,) = (line for line in str(lf.compare(sample)).splitlines() if line.startswith("MTTF"))
    assert mttf.split()[3] == "none"
    assert "infinite" not in mttf
