from pathlib import Path

import pytest

import lifeframe as lf


@pytest.fixture
def files(write, reference):
    stepped = reference["up_and_down_lognormal"]
    write("pads.csv", reference["falling_gamma_uneven"]["data"])
    write("seals.csv", stepped["data"])
    write("seals_profiles.csv", stepped["profiles"])
    write("ovens.csv", {"celsius": [80, 100, 120], "units": [32, 16, 8]})


@pytest.mark.parametrize(
    ("line", "opening", "plots"),
    [
        ("degradation pads.csv --threshold 3 -d lognormal", "One unit in ten fails", 2),
        (
            "degradation pads.csv --threshold 3 --process gamma",
            "One unit in ten fails by time 61",
            2,
        ),
        (
            "step-stress seals.csv -d lognormal --at-condition celsius=50",
            "At celsius = 50, one unit in ten fails by time 16,000",
            3,
        ),
        (
            "plan-test 'weibull(shape=1.8, scale=60000)' --stop-time 2000 --conditions ovens.csv "
            "--coefficient 'arrhenius(celsius)=0.65' --use celsius=45 --simulations 50",
            "The chance that the test gives no usable fit is below 0.1%. Expect 23.6 of the 56",
            1,
        ),
    ],
)
def test_each_command_answers_reports_and_saves(files, command, line, opening, plots):
    result = command(f"{line} --save kept.json --report report.html --export table.csv")
    assert result.code == 0, result.err
    assert result.out.startswith(opening)
    assert Path("report.html").read_text(encoding="utf-8").count("<figure") == plots
    assert "B10 life" in Path("table.csv").read_text(encoding="utf-8")
    assert result.out.startswith(lf.load("kept.json").to_dict()["conclusion"])


def test_saved_models_go_into_other_commands(files, command):
    first = command("degradation pads.csv --threshold 3 --process gamma --save pads.json --json")
    assert command("predict pads.json --json").json["life"] == first.json["life"]
    fleet = pytest.importorskip("lifeframe_fleet")
    pads = lf.load("pads.json")
    forecast = fleet.forecast(pads, [70], ages=[0], units=[100], resamples=50)
    assert forecast.expected[0] == pytest.approx(100 * pads.cdf(70))
    lf.save(forecast, "forecast.json")
    assert lf.load("forecast.json").expected == pytest.approx(forecast.expected)


@pytest.mark.parametrize("name", ["pads.csv", "seals.csv", "seals_profiles.csv"])
def test_inspect_gives_a_command_that_works(files, command, name):
    line = command(f"inspect {name} --json").json["commands"][0]["command"]
    assert line.split()[1] == ("degradation" if name == "pads.csv" else "step-stress")
    line = line.removeprefix("lifeframe ").replace("VALUE", "3")
    assert command(f"{line} -d lognormal --method wald").code == 0


def test_a_regression_on_the_stress_at_failure_is_warned_of(write, command):
    time = [130, 190, 215, 228, 240, 262, 281, 304, 309, 321]
    volts = [10, 10, 14, 14, 14, 14, 14, 18, 18, 18]
    write("rising.csv", {"time": time, "volts": volts})
    write("falling.csv", {"time": time, "volts": volts[::-1]})
    line = "regress {}.csv -t 'log(volts)' -d weibull --test none --method wald"
    assert "lifeframe step-stress" in command(line.format("rising")).err
    assert "step-stress" not in command(line.format("falling")).err
    assert "--profiles FILE" in command("step-stress rising.csv").err


def test_an_option_for_lives_is_not_ignored(files, command):
    result = command("degradation pads.csv --threshold 3 --unit unit")
    assert result.code == 2
    assert "--unit-column" in result.err


def test_a_recipe_runs_every_step(files, reference):
    Path("recipe.toml").write_text("""steps = [
        { step = "read", source = "pads.csv" },
        { step = "degradation", threshold = 3, process = "gamma", b_life = [1] },
        { step = "read", source = "seals.csv", name = "lives" },
        { step = "step_stress", profiles = "seals_profiles.csv", family = "lognormal", condition = { celsius = 50 } },
        { step = "plan_test", units = 20, stop_failures = 10, simulations = 0 },
    ]""")  # noqa: E501
    results = lf.Pipeline.from_toml("recipe.toml").run()
    assert "b1" in results["degradation"].to_dict()["life"]
    wanted = reference["up_and_down_lognormal"]["values"]["b10"]
    assert results["plan_test"].b10 == pytest.approx(wanted, rel=1e-4)
