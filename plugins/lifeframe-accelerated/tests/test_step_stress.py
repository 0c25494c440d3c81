import lifeframe_accelerated as accelerated
import numpy as np
import pytest

import lifeframe as lf

LIVES = {"time": [130, 190, 215, 228, 240, 262, 281, 304, 309, 321]}
STEPS = {"start": [0, 200, 300], "volts": [10, 14, 18]}


def test_fits_match_the_reference(step_stress_case):
    case, values = step_stress_case, step_stress_case["values"]
    test = accelerated.step_stress(
        case["data"], case["family"], case["terms"], profiles=case["profiles"]
    )
    use = test.at(case["use"])
    found = {"coefficients": test.coefficients, "params_at_use": use.params, "b10": use.b_life(10)}
    found["standard_errors"] = {name: test.standard_errors[name] for name in test.coefficients}
    for method in ("wald", "profile"):
        bounds = use.interval("b10", method=method, level=case["level"])
        found[f"b10_{method}"] = [bounds.lower, bounds.upper]
    for name, value in found.items():
        assert value == pytest.approx(values[name], rel=case["rtol"]), name
    assert test.loglik == pytest.approx(values["loglik"], abs=1e-4)
    if published := case.get("published"):
        assert use.b_life(10) == pytest.approx(published["b10"], abs=0.001)


@pytest.mark.parametrize("family", [["weibull", "lognormal"], "weibull(shape=2)"])
def test_profiles_of_one_step_give_the_ordinary_regression(family):
    time = np.array([900, 1400, 2100, 2500, 410, 620, 800, 1150, 160, 210, 310, 420])
    lives = {"time": time, "event": time < 2500, "entry": [300, 0, 0, 0] + [100, 0, 0, 0] * 2}
    steps = {"profile": [*"abc"], "start": [0, 0, 0], "celsius": [80, 100, 120]}
    stepped = lives | {"profile": np.repeat([*"abc"], 4)}
    test = accelerated.step_stress(stepped, family, "eyring(celsius)", profiles=steps)
    plain = lf.regress(lives | {"celsius": np.repeat([80, 100, 120], 4)}, family, "eyring(celsius)")
    assert test.params == pytest.approx(plain.params, rel=1e-4)
    assert test.weights == pytest.approx(plain.weights, rel=1e-4)
    assert test.standard_errors == pytest.approx(plain.standard_errors, rel=1e-3)
    for models, target in (
        ((test.at(celsius=40), plain.at(celsius=40)), "b10"),
        ((test, plain.fits[next(iter(test.weights))]), "eyring(celsius)"),
    ):
        found, wanted = (model.interval(target, method="profile") for model in models)
        assert [found.lower, found.upper] == pytest.approx([wanted.lower, wanted.upper], rel=1e-3)


@pytest.mark.parametrize("options", [{}, {"resolution": 0.1}])
def test_resamples_follow_the_profiles(reference, options):
    case = reference["up_and_down_lognormal"]
    test = accelerated.step_stress(case["data"], "lognormal", profiles=case["profiles"], **options)
    draws = test.at(celsius=50).draws(300, rng=1)
    wald = np.log(case["values"]["b10_wald"])
    assert np.log(draws.ppf(0.1)).mean() == pytest.approx(wald.mean(), abs=0.25)
    assert np.log(draws.ppf(0.1)).std() == pytest.approx(np.ptp(wald) / 3.92, rel=0.2)


def test_a_family_without_a_scale_does_not_depend_on_the_time_unit():
    lives = [
        accelerated.step_stress(
            {"time": np.multiply(LIVES["time"], factor)},
            "lindley(theta=0.5)",
            profiles=STEPS | {"start": np.multiply(STEPS["start"], factor)},
        )
        .at(volts=8)
        .b_life(10)
        for factor in (1, 60)
    ]
    assert lives[1] == pytest.approx(60 * lives[0], rel=1e-4)


@pytest.mark.parametrize("times", [[301, 304, 309, 315, 330], [20, 45, 80, 110, 150]])
def test_failures_in_one_step_give_no_estimate(times):
    lives = {"time": [*times, 340], "event": [1] * 5 + [0], "count": [1] * 5 + [3]}
    test = accelerated.step_stress(lives, "weibull", profiles=STEPS)
    assert test.status == "boundary"
    assert test.summarize().conclusion.startswith("The effect of the stress has no finite estimate")


def test_the_notes_say_what_one_profile_cannot_show():
    use = accelerated.step_stress(LIVES, "weibull", profiles=STEPS).at(volts=5)
    assert [note.code for note in use.notes] == ["untested_condition", "life_stress_law"]
    assert use.interval("b10").extrapolated
    assert lf.series(use, use).sf(300) == pytest.approx(use.sf(300) ** 2)


def test_a_life_that_lengthens_with_stress_is_said_first():
    test = accelerated.step_stress(LIVES, "exponential", profiles=STEPS | {"volts": [18, 14, 10]})
    assert test.summarize().conclusion.startswith("The fitted life lengthens as volts rises")


@pytest.mark.parametrize(
    ("lives", "steps", "options", "message"),
    [
        ({}, {"start": [5, 200, 300]}, {}, "row 1 of the profiles.*must start at 0"),
        ({}, {"start": [0, 200, 200]}, {}, "rows 2 and 3 .*two steps start at 200"),
        ({}, {"start": [0, 2000, 3000]}, {}, "same in every step"),
        ({}, {"volts": [0, 14, 18]}, {"terms": "log(volts)"}, "row 1.*above 0"),
        ({}, {"start": [0, 0, 300], "profile": [*"abb"]}, {}, "need a column named 'profile'"),
        ({"profile": [*"aaaaaaaaaz"]}, {"profile": [*"aaa"]}, {}, "row 10.*no profile 'z'"),
        ({}, {"volts": ["10", "about 14", "18"]}, {}, "'about 14' is not a number"),
        ({"event": [0] * 10}, {}, {}, "no failures"),
        ({}, {"load": [20, 28, 36]}, {}, "cannot be told apart"),
        ({}, {}, {"family": "weibull3"}, "cannot follow"),
        ({}, {}, {"model": "ph"}, "must be 'aft'"),
        ({}, {}, {"vary": {"shape": "log(volts)"}}, "no other parameter can vary"),
        ({}, {}, {"family": "weibull(scale=9)"}, "cannot be fixed"),
    ],
)
def test_bad_input_is_refused(lives, steps, options, message):
    with pytest.raises(lf.DataError, match=message):
        accelerated.step_stress(LIVES | lives, profiles=STEPS | steps, **options)
