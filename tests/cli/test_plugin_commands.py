"""``lifeframe plugins``, ``check`` and ``new-plugin``."""

import runpy
import subprocess
import sys
import tomllib

import numpy as np
import pytest

import lifeframe as lf
from lifeframe.testing import check, parametrize_with_checks


class Slipped(lf.Family):
    name = "slipped"
    parameters = (lf.Parameter("rate"),)

    def logpdf(self, x, rate):
        return -rate * x + np.zeros_like(rate)

    def logsf(self, x, rate):
        return -rate * x


def subjects(result):
    return {outcome["subject"] for outcome in result.json()["checks"]}


def test_plugins_lists_names_by_kind(cli):
    builtin = cli("plugins", "--json").json()["plugins"][0]
    assert (builtin["package"], builtin["version"]) == ("lifeframe", lf.__version__)
    assert "weibull" in builtin["names"]["family"]
    assert "lifeframe-marshall-olkin" in cli("plugins").out


def test_check_exits_with_1_on_a_failure(cli):
    lf.register(Slipped)
    result = cli("check", "slipped")
    assert result.code == 1
    assert "missing the factor rate" in " ".join(result.out.split())
    assert cli("check", "slipped", "--json").json()["passed"] is False
    assert cli("check", "weibull").code == 0


def test_a_name_of_two_kinds_checks_both(cli):
    assert subjects(cli("check", "ad", "--json")) == {"estimator ad", "test of fit ad"}


def test_a_kind_without_checks_says_how_it_is_checked(cli):
    (outcome,) = cli("check", "censored", "--json").json()["checks"]
    assert outcome["status"] == "skipped"
    assert "through a design" in outcome["message"]


def test_a_plugin_has_all_its_components_checked(cli):
    found = subjects(cli("check", "lifeframe-marshall-olkin", "--json"))
    assert {"family moeikum", "generator marshall_olkin", "data set pivot_sprinklers"} <= found


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["weibul"], "Did you mean 'weibull'"),
        (["k_out_of_n(5, 2)"], "k <= n"),
        (["weibull(shape=-1)"], "must lie in"),
        (["mle", "--on", "nothing"], "no family named"),
        (["os.system('x')"], "Cannot read"),
    ],
)
def test_check_refuses_bad_names(cli, arguments, words):
    result = cli("check", *arguments)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_the_decorator_makes_a_case_that_fails():
    cases = {case.name: case for case in parametrize_with_checks(Slipped).args[1]}
    cases["quantiles_invert"]()
    with pytest.raises(AssertionError, match="family slipped: density_integrates_to_one: With"):
        cases["density_integrates_to_one"]()


@pytest.mark.parametrize(
    ("kind", "hook"),
    [
        ("family", "distributions"),
        ("generator", "distributions"),
        ("estimators", "estimators"),
        ("gof-test", "gof_tests"),
        ("structure", "structures"),
    ],
)
def test_a_new_plugin_conforms(cli, tmp_path, kind, hook):
    assert cli("new-plugin", "My-Part", "--kind", kind, "--directory", tmp_path).code == 0
    folder = tmp_path / "lifeframe-my-part"
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    assert project["entry-points"] == {"lifeframe": {"my_part": "lifeframe_my_part"}}
    module = runpy.run_path(str(folder / "lifeframe_my_part" / "__init__.py"), run_name="__main__")
    (component,) = module[f"lifeframe_{hook}"]()
    assert component.name == "my_part"
    assert {outcome.status for outcome in check(component).outcomes} == {"passed"}


def test_a_new_plugin_passes_its_own_tests(cli, tmp_path):
    cli("new-plugin", "fresh", "--directory", tmp_path)
    command = [sys.executable, "-m", "pytest", "-q"]
    run = subprocess.run(command, cwd=tmp_path / "lifeframe-fresh", capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_new_plugin_overwrites_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("new-plugin", "mine")
    readme = tmp_path / "lifeframe-mine" / "README.md"
    readme.write_text("My work")
    result = cli("new-plugin", "mine", "--kind", "gof")
    assert (result.code, readme.read_text()) == (2, "My work")
    assert "exists already" in result.err


@pytest.mark.parametrize(
    "arguments",
    [
        *([name] for name in ("", "../up", "2fast", "a b", "x_", "größe", "none", "x" * 300)),
        *([name] for name in ("weibull", "exponentiated", "builtin", "local", "beta-bayes")),
        ["mle", "--kind", "estimator"],
        ["fine", "--kind", "plot"],
        ["fine", "--directory", "missing"],
    ],
)
def test_new_plugin_refuses_bad_and_taken_names(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    assert cli("new-plugin", *arguments).code == 2
    assert list(tmp_path.iterdir()) == []
