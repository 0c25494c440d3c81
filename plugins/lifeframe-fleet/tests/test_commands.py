"""The commands, steps, reports and saved results."""

import subprocess
import sys
from pathlib import Path

import attrs
import lifeframe_fleet as fleet
import numpy as np
import pytest

import lifeframe as lf

SAVED = Path(__file__).parents[3] / "tests" / "data" / "saved"
CHART = "month,shipped,Jan,Feb,Mar\nJan,200,2,5,7\nFeb,260,,3,6\nMar,310,,,1\n"
UNITS = "hours,status,count\n90,F,1\n140,F,1\n170,F,2\n220,F,1\n260,F,1\n100,S,9\n300,S,14\n"
REPAIRS = "system,days,event\n<b>,4,1\n<b>,8,1\n<b>,9,1\n<b>,10,0\nB,7,1\nB,12,0\n"
LINES = {
    "forecast chart.csv --horizon 3 --resamples 49": "Expect",
    "replacement units.csv --planned-cost 1 --failure-cost 9 --resamples 49": "The data do not",
    "demonstration --mtbf 500 --units 4 --true-mtbf 900": "Test for a total time of 1,152",
    "weibayes units.csv --shape 2 --at 50": "With 95% confidence the B10 life",
    "repairable repairs.csv": "The data do not show",
}


@pytest.fixture(autouse=True)
def _files(write):
    for name, text in {"chart": CHART, "units": UNITS, "repairs": REPAIRS}.items():
        write(text, f"{name}.csv")


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
def test_each_command_answers_first_and_writes_everything(command, line):
    done = command(f"{line} --report a.html --export a.md --save a.json")
    assert done.code == 0, done.err
    assert done.out.startswith(LINES[line])
    page = Path("a.html").read_text()
    assert "<img" in page
    assert "left out" not in page
    assert "assume" in Path("a.md").read_text()
    loaded = lf.load("a.json")
    assert " ".join(loaded.summary().split()[:30]) in done.out
    assert command(f"{line} --json --export a.csv").json["conclusion"] == loaded.conclusion
    assert Path("a.csv").read_text() == loaded.to_csv()


def test_a_chart_is_forecast_for_a_year_by_month(command):
    found = command("forecast chart.csv --age-limit 6 --shipments 100 --method plug-in --json").json
    assert found["horizons"] == list(range(1, 13))
    assert (found["unit"], found["running"], found["shipped"]) == ("months", 746, 1200)


def test_a_saved_fit_gives_the_forecast_of_its_data(command):
    lf.save(lf.fit(fleet.read_nevada("chart.csv"), "weibull"), "fit.json")
    direct, saved = (
        command(f"forecast {source} --resamples 49 --horizon 2 --json").json
        for source in ("chart.csv -d weibull", "fit.json")
    )
    assert saved == direct
    assert "fitted already" in command("forecast fit.json -d gamma").err


def test_a_saved_mixture_is_forecast(command):
    rng = np.random.default_rng(0)
    lives = np.r_[10 * rng.weibull(3, 40), 100 * rng.weibull(6, 160)]
    fit = lf.fit(lf.Sample.from_times(lives.clip(max=90), lives < 90), "mixture(weibull, weibull)")
    lf.save(fit, "fit.json")
    found = command("forecast fit.json --horizon 10 --resamples 39 --json").json
    expected = (lives >= 90).sum() * (1 - fit.distribution.conditional_reliability(10, 90))
    assert found["expected"] == pytest.approx([expected])
    assert found["lower"][0] < expected < found["upper"][0]


def test_a_fit_made_on_the_way_is_tested(command, write):
    times = [*np.linspace(1, 2, 15), *np.linspace(90, 100, 15)]
    write("time,event\n" + "".join(f"{time},1\n" for time in times) + "101,0\n")
    assert command("forecast data.csv -d weibull --resamples 19").out.startswith("The fit is poor")
    assert "lives follow mixture(" in command("forecast data.csv --resamples 19").out
    assert (
        "lives follow mixture("
        in command("replacement data.csv --planned-cost 1 --failure-cost 9 --resamples 19").out
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit chart.csv", "Nevada"),
        ("forecast", "Give a data file"),
        ("forecast units.csv --horizon soon", "--horizon takes numbers"),
        ("forecast -d weibull --ages 1", "needs a value"),
        ("weibayes units.csv --shape 2 --ages 5", "either data"),
    ],
)
def test_bad_input_is_refused(command, line, message):
    done = command(line)
    assert done.code == 2
    assert message in done.err


def test_every_step_runs_in_a_recipe(command, write):
    steps = [
        'step = "read", source = "repairs.csv", name = "repairs"',
        'step = "repairable", at = [5, 9]',
        'step = "mcf", at = 8',
        'step = "power_law", level = 0.8',
        'step = "read", source = "chart.csv"',
        'step = "nevada"',
        'step = "weibayes", shape = 2',
        'step = "fit", distribution = "weibull"',
        'step = "forecast", horizons = 2, resamples = 19',
        'step = "replacement", planned_cost = 1, failure_cost = 30, resamples = 19',
        'step = "demonstration", reliability = 0.9',
    ]
    done = command("run " + write(f"steps = [{', '.join(f'{{{s}}}' for s in steps)}]", "all.toml"))
    assert done.code == 0, done.err
    for words in ("The MTBF now", "B10 life is at least", "Expect", "best age", "Test 22 units"):
        assert words in done.out
    assert "By an age of 8 days" in done.out
    assert "with 80% profile bounds" in done.out


def test_a_recipe_is_checked_before_it_runs(command, write):
    recipe = 'steps = [{step = "read", source = "none.csv"}, {step = "weibayes", shape = -2}]'
    assert "shape must be a positive" in command("run " + write(recipe, "bad.toml")).err


def test_doubts_about_the_data_reach_every_result():
    sample = lf.read("units.csv")
    doubted = attrs.evolve(sample, provenance=attrs.evolve(sample.provenance, warnings=["Doubt."]))
    fit = lf.fit(doubted, "weibull")
    assert "Doubt." in fleet.forecast(fit, resamples=19).warnings
    assert "Doubt." in fleet.replacement(fit, 1, 5, resamples=19).warnings
    assert "Doubt." in fleet.weibayes(doubted, 2).warnings


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("forecast", "Expect 105 failures in the next 3 periods among 746"),
        ("replacement", "Replace at an age of 4.13 periods"),
        ("demonstration", "Test 22 units"),
        ("weibayes", "at least 593"),
        ("repairable", "is 2.59 days"),
        ("mcf", "2 failures on average"),
        ("power_law", "between 0.673 and 13.4"),
    ],
)
def test_files_of_the_first_version_still_open(kind, words):
    loaded = lf.load(SAVED / f"fleet_{kind}-1.json")
    assert words in loaded.conclusion


def test_other_commands_do_not_load_the_plugin():
    script = (
        "import sys, lifeframe; lifeframe.fit([1, 2, 4], 'weibull');"
        "print(*sorted(m for m in sys.modules if m.startswith('lifeframe_fleet.')))"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert [name.partition(".")[2] for name in loaded.stdout.split()] == [
        "charts",
        "charts.sample",
        "hooks",
    ]
