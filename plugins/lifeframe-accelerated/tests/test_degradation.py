import lifeframe_accelerated as accelerated
import numpy as np
import pytest
from scipy import integrate, special

import lifeframe as lf

TIMES = np.arange(5) * 100.0


def readings(paths, **more):
    """Return a table of units A, B, ... that were read at ``TIMES``."""
    paths = np.array(paths, dtype=float)
    units = np.repeat([chr(65 + j) for j in range(len(paths))], len(TIMES))
    table = {"unit": units, "hours": np.tile(TIMES, len(paths)), "wear": paths.ravel()}
    return table | {name: np.repeat(values, len(TIMES)) for name, values in more.items()}


LIVES = np.array([500.0, 640, 710, 830, 990, 1200])
LINES = readings(10 * TIMES / LIVES[:, None])
NOISY = [[0, 1, 2.5, 3, 4.4], [0, 0.7, 1.9, 3.2, 3.9], [0, 1.2, 2, 2.7, 4.1]]


def codes(model):
    return [note.code for note in model.notes]


def test_pseudo_lifetimes_match_the_reference(pseudo_life_case):
    case, values = pseudo_life_case, pseudo_life_case["values"]
    wear = accelerated.degradation(case["data"], case["threshold"], case["path"], case["family"])
    bounds = wear.interval("b10", method="profile", level=case["level"])
    assert wear.units == values["units"]
    for name in ("lives", "remaining"):
        wanted = np.array(values[name], dtype=float)
        assert getattr(wear, name) == pytest.approx(wanted, rel=case["rtol"], nan_ok=True)
    assert wear.params == pytest.approx(values["params"], rel=case["rtol"])
    assert wear.loglik == pytest.approx(values["loglik"], abs=1e-4)
    wanted = [values["b10"], *values["b10_profile"]]
    assert [wear.b_life(10), bounds.lower, bounds.upper] == pytest.approx(wanted, rel=case["rtol"])
    assert ("never_crosses" in codes(wear)) == (None in values["lives"])
    assert "rejected" not in codes(wear)


def test_processes_match_the_reference(process_case):
    case, values = process_case, process_case["values"]
    wear = accelerated.degradation(case["data"], case["threshold"], process=case["process"])
    bounds = wear.interval("b10", method="profile", level=case["level"])
    found = {"b10": wear.b_life(10), "b10_profile": [bounds.lower, bounds.upper]}
    found |= {"median": wear.median(), "mean": wear.mean()}
    for name in ("params", "start", "remaining_b10", "remaining_median"):
        found[name] = getattr(wear, name)
    for name, value in found.items():
        assert value == pytest.approx(values[name], rel=case["rtol"]), name
    assert wear.units == values["units"]
    assert wear.loglik == pytest.approx(values["loglik"], abs=1e-4)
    assert wear.equal_rates._asdict() == pytest.approx(values["equal_rates"], rel=case["rtol"])
    assert ("rejected" in codes(wear)) == (values["equal_rates"]["p_value"] < 0.05)


def test_the_default_bounds_allow_for_the_choice_of_family():
    wear, lives = accelerated.degradation(LINES, 10), lf.compare(LIVES, ["weibull", "lognormal"])
    found, wanted = wear.interval("b10"), lives.interval("b10")
    assert found.method == "model average"
    assert [found.lower, found.upper] == pytest.approx([wanted.lower, wanted.upper], rel=1e-5)
    assert (wear.extent.last, wear.extent.unit) == (400, "hours")
    assert wear.interval("median").extrapolated


def test_a_stress_leads_to_a_regression(tmp_path):
    celsius = [120, 120, 100, 100, 80, 80]
    wear = accelerated.degradation(LINES | {"celsius": np.repeat(celsius, 5)}, 10, family="weibull")
    direct = lf.regress({"time": LIVES, "celsius": celsius}, "weibull", "arrhenius(celsius)")
    use = wear.at(celsius=40)
    assert use.interval("b10").lower == pytest.approx(direct.at(celsius=40).interval("b10").lower)
    assert "untested_condition" in codes(use)
    assert wear.summarize().conclusion.startswith("At celsius = 80, one unit in ten")
    with pytest.raises(lf.DataError, match="needs a condition"):
        lf.series(wear, wear).sf(100)
    lf.save(use, tmp_path / "use.json")
    assert lf.load(tmp_path / "use.json").b_life(10) == pytest.approx(use.b_life(10))


def test_a_curved_path_is_said_first():
    table = readings(10 * (TIMES / LIVES[:, None]) ** 1.6)
    wear = accelerated.degradation(table, 10, family="weibull")
    assert wear.summarize().conclusion.startswith("The linear path does not fit")
    power = accelerated.degradation(table, 10, "power", "weibull")
    assert power.lives == pytest.approx(LIVES)
    assert "rejected" not in codes(power)


def test_a_wide_table_gives_the_same_lives():
    table = {"hours": TIMES} | {f"pad {j}": 10 * TIMES / life for j, life in enumerate(LIVES)}
    assert accelerated.degradation(table, 10, wide=True).lives == pytest.approx(LIVES)
    with pytest.raises(lf.DataError, match="--wide"):
        accelerated.degradation(table, 10)


def test_nothing_is_dropped_without_a_note():
    table = readings([*NOISY, [0, 1, np.nan, 3, 4], [0.1] * 5], supplier=[*"xxyyy"])
    wear = accelerated.degradation(table, 10, family="weibull")
    assert {"rows_left_out", "unused_covariate", "never_crosses"} <= set(codes(wear))
    assert wear.to_dict()["lives"][3:] == [pytest.approx(1000), None]


@pytest.mark.parametrize("threshold", [0.05, 2, 30])
def test_the_gamma_life_is_one_distribution(threshold):
    wear = accelerated.degradation(readings(NOISY), threshold, process="gamma")
    rate, scale = wear.params.values()
    end, median = wear.ppf(1 - 1e-12), wear.median()
    mean = integrate.quad(lambda t: special.gammainc(rate * t, threshold / scale), 0, end)[0]
    assert wear.mean() == pytest.approx(mean, rel=1e-7)
    assert integrate.quad(wear.pdf, 0, median)[0] == pytest.approx(0.5, rel=1e-6)


@pytest.mark.parametrize("process", ["wiener", "gamma"])
def test_a_process_carries_its_uncertainty_into_a_system(process):
    wear = accelerated.degradation(readings(NOISY), 10, process=process)
    own, pair = wear.interval("ppf", 0.1), lf.parallel(wear, wear).interval("ppf", 0.01)
    assert [pair.lower, pair.upper] == pytest.approx([own.lower, own.upper], rel=1e-3)


@pytest.mark.parametrize("process", ["wiener", "gamma"])
def test_drawn_rates_have_the_variance_of_a_mean(process):
    wear = accelerated.degradation(readings(NOISY), 10, process=process)
    first, second = wear.params.values()
    drawn = np.array([each.values[:2] for each in wear.draws(1000, rng=1)])
    rates = drawn[:, 0] if process == "wiener" else drawn.prod(axis=1)
    variance = second**2 if process == "wiener" else first * second**2
    assert rates.mean() == pytest.approx(12.4 / 1200, rel=0.01)
    assert rates.std() == pytest.approx(np.sqrt(variance / 1200), rel=0.07)


@pytest.mark.parametrize("family", ["wiener_process", "gamma_process"])
def test_the_families_conform(family):
    report = lf.testing.check(lf.family(family))
    assert report.passed, report


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (LINES | {"hours": LINES["hours"] - 1}, {}, r"row 1 \(unit 'A'\).*negative"),
        (readings(NOISY[:1]), {}, "has 1 unit"),
        (readings([*NOISY, [1] + [np.nan] * 4]), {}, "fewer for unit 'D'"),
        (readings([*NOISY, [11, 12, 13, 14, 15]]), {}, "unit 'D' begins past"),
        (LINES, {"threshold": -1}, "Is the threshold right"),
        (readings(NOISY[:2], volts=[1, 2]), {}, "needs 3 or more"),
        (LINES, {"threshold": 0}, "start at the threshold"),
        (LINES, {"threshold": np.nan}, "one finite number"),
        (LINES, {"path": "exponential"}, "must be above 0"),
        (LINES, {"path": "cubic"}, "no path 'cubic'"),
        (LINES | {"depth": LINES["wear"]}, {}, "'wear' and 'depth' could hold"),
        (LINES | {"volts": np.arange(1, 31)}, {"value": "wear", "terms": "volts"}, "one stress"),
        (LINES, {"process": "wiener", "family": "weibull"}, "takes no path, family"),
        (LINES, {"process": "wiener", "threshold": -1}, "do not move towards"),
        (LINES, {"process": "wiener", "start": 11}, "past the threshold"),
        (LINES | {"hours": LINES["hours"] + 1}, {"process": "wiener"}, "no reading at time 0"),
        (LINES | {"hours": LINES["hours"].clip(0, 300)}, {"process": "gamma"}, "two readings"),
        (readings([TIMES / 70] * 2), {"process": "wiener"}, "no scatter"),
        (readings([*NOISY, [0, 2, 1, 3, 4]]), {"process": "gamma"}, "row 18 .*wiener"),
        (readings(NOISY, volts=[1, 2, 3]), {"process": "gamma"}, "differ in 'volts'"),
    ],
)
def test_bad_input_is_refused(table, options, message):
    with pytest.raises(lf.DataError, match=message):
        accelerated.degradation(table, **{"threshold": 10, **options})
