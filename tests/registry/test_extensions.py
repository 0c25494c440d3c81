"""A plugin's commands, steps and results, and names that give way to a user's."""

import json
import runpy
import sys
import types
from pathlib import Path

import attrs
import numpy as np
import pytest

import lifeframe as lf
from lifeframe.cli import Output
from lifeframe.registry import manager
from lifeframe.registry.kinds import KINDS

ROOT = Path(__file__).parents[2]
TIMES = [310, 540, 720, 980, 1150]


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Adds a plugin made of these attributes, for one test, which runs beside a file of data."""
    monkeypatch.setattr(manager, "_REGISTRY", manager.Registry())
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_text("\n".join(map(str, ["hours", *TIMES])))

    def add(name, **attributes):
        module = types.ModuleType(name)
        vars(module).update(attributes)
        manager.registry().load(manager.Plugin(name, f"lifeframe-{name}", "1"), lambda: module)
        return module

    return add


@pytest.fixture
def example():
    return runpy.run_path(str(ROOT / "docs" / "examples" / "warranty.py"))


def offering(*things):
    return lf.hookimpl(lambda: list(things))


def test_a_plugins_command_reads_prints_reports_and_saves(install, example, cli):
    install("warranty", **example)
    files = "--report", "w.html", "--export", "w.csv", "--save", "w.json"
    run = cli("warranty", "data.csv", "--time", "hours", "--length", 400, "--json", *files)
    share = lf.fit(TIMES, "weibull").distribution.cdf(400)
    assert run.json()["returned"]["estimate"] == pytest.approx(share)
    page = Path("w.html").read_text()
    assert f"{share:.1%} of units come back" in page
    assert page.count("<figure") == 2
    assert lf.load("w.json").to_dict() == run.json()
    assert json.loads(Path("w.json").read_text())["requires"] == ["lifeframe-warranty"]
    assert "The share of units" in cli("--help").out
    refused = cli("warranty", "data.csv", "--length", -1)
    assert (refused.code, refused.err) == (2, "Error: --length must be positive; got -1.\n")
    assert cli("warranty", "data.csv", "--length", 1, "--save", "data.csv").code == 2


def test_a_plugins_step_goes_through_a_recipe(install, example):
    install("warranty", **example)
    steps = [lf.steps.Read("data.csv"), lf.steps.Fit("weibull"), example["WarrantyStep"](400)]
    assert "lifeframe-warranty" in lf.Pipeline(steps).to_toml("recipe.toml")
    assert lf.Pipeline.from_toml("recipe.toml").run()["warranty"].length == 400


def bad_signature(report: str, output: Output) -> None:
    pass


@pytest.mark.parametrize("hook", [lambda: 1 / 0, sys.exit, lambda: [3], lambda: [bad_signature]])
def test_broken_commands_stop_nothing_else(install, example, cli, hook):
    install("broken", lifeframe_commands=lf.hookimpl(lambda: hook()))
    install("warranty", **example)
    assert "broken" not in cli("fit", "data.csv", "--test", "none").err
    helped = cli("--help")
    assert (helped.code, "warranty" in helped.out, "broken" in helped.err) == (0, True, True)
    assert cli("warranty", "data.csv", "--length", 400).code == 0


def test_a_contested_command_is_run_by_its_full_name(install, example, cli):
    def fit() -> None:
        print("mine")

    install("one", lifeframe_commands=offering(example["warranty"], fit))
    install("two", lifeframe_commands=offering(example["warranty"]))
    assert "'one:warranty' or 'two:warranty'" in cli("warranty").err
    assert cli("two:warranty", "data.csv", "--length", 400).code == 0
    assert (cli("one:fit").out, cli("fit").code) == ("mine\n", 2)


@attrs.frozen(repr=False)
class Box(lf.Result):
    record_kind = "box"

    content: object

    def to_record(self):
        return {"content": self.content}

    @classmethod
    def from_record(cls, record, version):
        return cls(**record)


def test_a_record_keeps_dicts_that_look_like_its_own_marks(install):
    content = [{"kind": "fit"}, {"$float": "inf"}, {1: np.inf, (2, 3): "x"}]
    with pytest.raises(lf.PluginError, match="lifeframe_results"):
        lf.save(Box(content), "box.json")
    lf.save(lf.register(Box)(content), "box.json")
    assert lf.load("box.json").content == content


def test_a_newer_or_unknown_record_is_refused(install, monkeypatch):
    monkeypatch.setattr(lf.register(Box), "record_version", 2)
    lf.save(Box(1), "box.json")
    monkeypatch.setattr(Box, "record_version", 1)
    with pytest.raises(lf.DataError, match="box of version 2"):
        lf.load("box.json")
    lf.unregister("box")
    with pytest.raises(lf.PluginError, match="no saved result named 'box'"):
        lf.load("box.json")


def named_like(baseline):
    return type("Novel", (type(lf.family(baseline)),), {"name": "novel"})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("installed", [True, False])
def test_a_new_name_does_not_take_a_users(install, installed):
    ours, theirs = named_like("gamma"), named_like("weibull")
    install("shipped", lifeframe_distributions=offering(ours), LIFEFRAME_YIELDS=True)
    lf.save(lf.fit(TIMES, "exponentiated(novel)"), "ours.json")
    install("mine", lifeframe_distributions=offering(theirs)) if installed else lf.register(theirs)
    assert type(lf.family("novel")) is theirs
    assert lf.family("novel").expression == "novel"
    assert type(lf.family("shipped:novel")) is ours
    assert lf.load("ours.json").family.expression == "exponentiated(shipped:novel)"
    lf.save(lf.fit(TIMES, "novel"), "theirs.json")
    assert type(lf.load("theirs.json").family) is theirs
    if not installed:
        lf.unregister("novel")
        with pytest.raises(lf.PluginError, match="no family named 'novel'"):
            lf.load("theirs.json")


def test_two_outside_plugins_still_clash(install):
    for name, yields in (("shipped", True), ("one", ()), ("two", ())):
        hook = offering(named_like("weibull"))
        install(name, lifeframe_distributions=hook, LIFEFRAME_YIELDS=yields)
    with pytest.raises(lf.PluginError, match=r"write 'one:novel' or 'two:novel'\."):
        lf.family("novel")


def test_every_name_since_the_first_release_gives_way():
    first = (ROOT / "tests" / "data" / "first_names.txt").read_text().splitlines()
    entries = manager.registry().of_kind(*KINDS)
    assert {f"{e.kind} {e.name}" for e in entries if not e.yields} == set(first)
