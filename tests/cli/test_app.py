import subprocess
import sys

import pytest

import lifeframe as lf
from lifeframe.cli.app import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert command in cli("--help").out
    assert f"lifeframe {command}" in cli(command, "--help").out


def test_version(cli):
    assert cli("--version").out == f"lifeframe {lf.__version__}\n"


@pytest.mark.parametrize(
    ("values", "options", "code", "message"),
    [
        ("3 5 9", ["-d", "weibul"], 2, "Did you mean 'weibull'"),
        ("3 5 9", ["-d", "weibull", "--nonsense"], 2, "No such option"),
        ("3 5 9", ["-d", "weibull", "--export", "tables.doc"], 2, ".csv, .md, .tex"),
        ("3 5 9", ["-d", "weibull", "--report", "nowhere/page.html"], 2, "no folder"),
        ("3 -5 9", ["-d", "weibull"], 2, "Negative time in row 3"),
        ("7 7 7", ["-d", "weibull"], 1, "all values are equal"),
    ],
)
def test_mistakes_get_a_message_and_an_exit_code(cli, tmp_path, values, options, code, message):
    data = tmp_path / "data.csv"
    data.write_text("\n".join(["time", *values.split()]))
    result = cli("fit", data, *options)
    assert (result.code, result.out) == (code, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("suffix", "mark"), [("csv", "shape,"), ("md", "| shape"), ("tex", "shape &")]
)
def test_tables_are_exported(cli, tmp_path, suffix, mark):
    data, tables = tmp_path / "data.csv", tmp_path / f"tables.{suffix}"
    data.write_text("time\n3\n5\n9\n12\n")
    assert cli("fit", data, "-d", "weibull", "--export", tables).code == 0
    assert mark in tables.read_text()


def test_a_first_fit_loads_no_heavy_module():
    code = "import sys, lifeframe; lifeframe.fit([3, 5, 9], 'weibull'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "matplotlib", "distributed", "joblib", "pandas", "rich"}
    assert heavy.isdisjoint(loaded.stdout.split())


def test_an_export_never_replaces_the_data(cli, tmp_path):
    data = tmp_path / "pumps.csv"
    data.write_text("time\n3\n5\n9\n")
    result = cli("fit", str(data), "--export", str(tmp_path / "." / "pumps.csv"))
    assert result.code == 2
    assert "would replace these data" in result.err
    assert data.read_text() == "time\n3\n5\n9\n"
    assert cli("fit", str(data), "--test", "none").code == 0
