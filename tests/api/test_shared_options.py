"""Functions, steps and commands have the same shared options, with the same defaults."""

import inspect

import attrs
import numpy as np
import pandas as pd
import pytest
import typer

import lifeframe as lf
from lifeframe.cli import progress
from lifeframe.cli.app import build_app

USUAL = attrs.asdict(lf.Options())
BOUNDS = {"level", "side", "method", "resamples"}
FIGURES = {"at", "b_life", *BOUNDS}
COMMANDS = typer.main.get_command(build_app()).commands
# Commands that give bounds on lives or reliabilities, with the shared options that they need.
NEEDED = {
    **dict.fromkeys(("fit", "compare", "regress", "predict", "system"), FIGURES | {"seed"}),
    "stress-strength": BOUNDS | {"seed"},
    "posterior": {"at", "b_life", "level", "side", "seed"},
}
WITHOUT_RESULT = {"plugins", "check", "new-plugin"}
NOTHING_TO_SAVE = {"inspect", "predict", "run", "replicate", "plugins", "check", "new-plugin"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_the_shared_options(name):
    options = {each.name: each for each in COMMANDS[name].params}
    assert NEEDED.get(name, set()) <= set(options)
    assert name in WITHOUT_RESULT or {"as_json", "report", "export"} <= set(options)
    assert name in NOTHING_TO_SAVE or "save" in options
    for shared in BOUNDS & NEEDED.get(name, set()):
        assert options[shared].default == USUAL[shared]


@pytest.mark.parametrize(
    "function",
    [lf.summarize, lf.compare, lf.compare_groups, lf.fit_modes, lf.Regression.summarize],
)
def test_every_function_has_them(function):
    parameters = inspect.signature(function).parameters
    assert {name: parameters[name].default for name in FIGURES} == {n: USUAL[n] for n in FIGURES}


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        *(
            (name, FIGURES)
            for name in ("Compare", "CompareGroups", "Regress", "FitModes", "System")
        ),
        *((name, BOUNDS) for name in ("Interval", "StressStrength")),
    ],
)
def test_every_step_has_them(name, needed):
    fields = attrs.fields_dict(getattr(lf.steps, name))
    assert {each: fields[each].default for each in needed} == {n: USUAL[n] for n in needed}


@pytest.mark.parametrize("at", [(900, 2000), np.array([900, 2000]), pd.Series([900, 2000])])
def test_steps_take_tuples_and_arrays(at):
    steps = [
        lf.steps.Read("dataset:example"),
        lf.steps.Fit("weibull"),
        lf.steps.Interval("reliability", at, side="lower", level=np.float32(0.75)),
        lf.steps.Predict("reliability", at),
        lf.steps.System("series", ["fit", "fit"], at=at, side="lower"),
        lf.steps.StressStrength("fit", "exponential(rate=0.01)", side="lower"),
    ]
    result = lf.Pipeline(steps).run()
    expected = result["fit"].interval("sf", [900, 2000], side="lower", level=0.75)
    assert result["interval"].lower == pytest.approx(expected.lower)
    assert result["predict"].values["reliability"] == pytest.approx(expected.estimate)
    assert result["system"].intervals["reliability"].upper.tolist() == [1, 1]
    assert result["stress_strength"].to_dict()["interval"]["side"] == "lower"


def test_a_posterior_has_one_sided_bounds(cli):
    one, two = (
        cli("posterior", "dataset:example", "--json", "--b-life", "5", *more).json()["quantities"]
        for more in (["--side", "lower"], ["--level", "0.9"])
    )
    assert one["B5 life"]["lower"] == pytest.approx(two["B5 life"]["lower"])
    assert one["B5 life"]["upper"] == "inf"


def test_stress_strength_and_studies_are_saved(cli, tmp_path):
    sides = ["--strength", "dataset:example", "--stress", "exponential(rate=0.01)", "-d", "weibull"]
    shown = cli("stress-strength", *sides, "--json", "--save", tmp_path / "a.json").json()
    assert lf.load(tmp_path / "a.json").reliability == pytest.approx(shown["reliability"])
    plan = 'sizes = [5]\nreplications = 9\n[[models]]\ndistribution = "exponential(rate=1)"\n'
    (tmp_path / "plan.toml").write_text(plan)
    assert cli("study", tmp_path / "plan.toml", "--save", tmp_path / "b.json").code == 0
    assert isinstance(lf.load(tmp_path / "b.json"), lf.StudyResult)


def test_help_is_grouped_by_subject(cli):
    text = cli("fit", "--help").out
    assert text.index("Estimates and bounds:") < text.index("--b-life") < text.index("Output:")


def test_long_work_says_that_it_goes_on(monkeypatch):
    said = progress.threading.Event()
    monkeypatch.setattr(progress, "_FIRST_REPORT_SECONDS", -1)
    monkeypatch.setattr(progress, "say", lambda text: text.startswith("Still") and said.set())
    with progress.still_working_messages():
        assert said.wait(60)
