"""Each main command from end to end. CI also runs these at the lowest declared versions."""

import shlex
from pathlib import Path

import pytest

from lifeframe.cli.app import COMMANDS

FILES = {
    "life.csv": "hours,status\n310,F\n540,F\n720,F\n980,F\n1150,F\n1500,S\n",
    "load.csv": "hours\n100\n250\n330\n420\n610\n",
    "study.toml": """models = ["weibull(shape=2, scale=1)"]
        sizes = [10, 20]
        estimators = ["mle", "ols"]
        replications = 20""",
    "system.toml": """system = { structure = "k_out_of_n(2, 3)", components = ["fan"] }
        components = { fan = "weibull(shape=2, scale=1)" }""",
    "recipe.toml": """steps = [
        { step = "read", source = "life.csv" }, { step = "fit", distribution = "gamma" }]""",
}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("fit life.csv -d weibull --resamples 19 --report out.html", "shape"),
        ("fit life.csv --cdf '1 - exp(-(x/s)^k)' --resamples 19", "B10"),
        ("compare life.csv -d weibull -d lognormal --resamples 19 --export out.csv", "lognormal"),
        ("stress-strength --strength life.csv --stress load.csv -d exponential", "exponential"),
        ("system system.toml --export out.tex", "B10"),
        ("study study.toml --export out.docx", "Overall ranks"),
        ("run recipe.toml --json", '"gamma"'),
        ("replicate", "Replications"),
        ("plugins", "lifeframe"),
    ],
)
def test_a_command_gives_its_result(cli, tmp_path, monkeypatch, line, expected):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    done = cli(*(words := shlex.split(line)))
    assert done.code == 0, done.err
    assert expected in done.out
    assert all(Path(word).stat().st_size for word in words if word.startswith("out."))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_its_help(cli, name):
    assert f"lifeframe {name}" in cli(name, "--help").out


def test_a_missing_argument_is_named(cli):
    done = cli("study")
    assert (done.code, "Missing argument" in done.err) == (2, True)
