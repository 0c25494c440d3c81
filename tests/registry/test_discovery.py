"""Real distributions on a temporary path, loaded by a fresh interpreter."""

import json
import os
import subprocess
import sys

import pytest

FAMILY = """
import numpy as np
import lifeframe as lf

class Law(lf.Family):
    name = {name!r}
    parameters = (lf.Parameter("rate"),)

    def logsf(self, x, rate):
        return -{speed} * rate * x

    def logpdf(self, x, rate):
        return np.log({speed} * rate) + self.logsf(x, rate)

@lf.hookimpl
def lifeframe_distributions():
    return [Law()]
"""
# It looks names up while it is imported, one of them from a plugin that loads later.
DEPENDENT = """
import lifeframe as lf

BASELINE, OTHER = lf.family("sound"), lf.family("weibull")

class Named(lf.Generated):
    name = "dependent"

@lf.hookimpl
def lifeframe_distributions():
    return [Named(lf.generator("exponentiated"), BASELINE)]
"""


def source(name, speed=1):
    return FAMILY.format(name=name, speed=speed)


BROKEN = {
    "no_import": ("import a_missing_module", "ModuleNotFoundError"),
    "bad_syntax": ("def (", "SyntaxError"),
    "exits": ("raise SystemExit(3)", "SystemExit"),
    "hook_raises": (source("a").replace("[Law()]", "[1 / 0]"), "ZeroDivisionError"),
    "wrong_item": (source("b").replace("[Law()]", "[Law(), 42]"), "but got int"),
    "not_a_list": (source("c").replace("[Law()]", "Law()"), "must return a list, not Law"),
    "no_return": (source("d").replace("return [Law()]", "[Law()]"), "must return a list"),
    "wrong_hook": (source("e").replace("_distributions", "_estimators"), "Estimator, but got Law"),
    "misspelt": (source("f").replace("_distributions", "_distribution"), "Did you mean"),
    "unmarked": (source("g").replace("@lf.hookimpl", ""), "implements no hook"),
    "future": (source("h") + "LIFEFRAME_INTERFACE = 99", "interface 99"),
    "twice": (source("i").replace("[Law()]", "[Law(), Law()]"), "twice"),
    "no_comma": (source("j").replace('"),)', '"))'), "needs a comma"),
    "no_density": (source("k").replace("def logpdf", "def density"), "must define logpdf"),
}
SOUND = {
    "sound": source("sound"),
    "one": source("rival"),
    "two": source("rival", speed=2),
    "dependent": DEPENDENT,
}


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs an interpreter that sees every plugin above."""
    site = tmp_path_factory.mktemp("site")
    for name, text in ({name: text for name, (text, _) in BROKEN.items()} | SOUND).items():
        (site / f"lifeframe_{name}.py").write_text(text)
        info = site / f"lifeframe_{name}-1.2.dist-info"
        info.mkdir()
        package = f"lifeframe-{name.replace('_', '-')}"
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        (info / "entry_points.txt").write_text(f"[lifeframe]\n{name} = lifeframe_{name}\n")

    def run(*arguments, **variables):
        environment = {**os.environ, "PYTHONPATH": str(site), **variables}
        command = [sys.executable, *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, cwd=site)

    return run


def listing(python, **variables):
    run = python("-m", "lifeframe", "plugins", "--json", **variables)
    assert (run.returncode, run.stderr) == (0, "")
    found = json.loads(run.stdout)
    return {plugin["name"]: plugin for plugin in found["plugins"]}, found["clashes"]


@pytest.fixture(scope="module")
def installed(python):
    return listing(python)


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_plugin_is_skipped_whole_with_its_reason(installed, name):
    plugin = installed[0][name]
    assert BROKEN[name][1] in plugin["skipped"]
    assert (plugin["names"], plugin["version"]) == ({}, "1.2")


def test_each_broken_plugin_warns_once_and_the_rest_work(python):
    code = "import lifeframe as lf; [print(lf.fit([1, 3], 'sound').params['rate']) for _ in 'ab']"
    run = python("-W", "always", "-c", code)
    assert [float(line) for line in run.stdout.split()] == pytest.approx([0.5, 0.5])
    assert {run.stderr.count(f"Skipped the plugin {name!r}") for name in BROKEN} == {1}


def test_the_text_shows_reasons_and_clashes(python):
    text = " ".join(python("-m", "lifeframe", "plugins", COLUMNS="200").stdout.split())
    assert "future lifeframe-future 1.2 it targets interface 99" in text
    assert "rival one:rival or two:rival" in text


def test_checking_a_skipped_plugin_fails(python):
    run = python("-m", "lifeframe", "check", "no_import")
    assert run.returncode == 1
    assert "a_missing_module" in run.stdout


def test_a_clash_is_refused_and_a_qualified_name_picks_one(python, installed):
    assert [clash["choices"] for clash in installed[1]] == [["one:rival", "two:rival"]]
    code = """
import pickle, lifeframe as lf
d = lf.distribution("exponentiated(two:rival)", theta=1, rate=1)
assert d == lf.distribution(d.expression) == pickle.loads(pickle.dumps(d))
print(d.family.expression, d.logsf(1).round(9), [n for n in lf.names("family") if "rival" in n])
lf.family("rival")
"""
    run = python("-W", "ignore", "-c", code)
    assert run.stdout == "exponentiated(two:rival) -2.0 ['one:rival', 'two:rival']\n"
    assert "write 'one:rival' or 'two:rival'" in run.stderr


def test_a_plugin_may_look_names_up_while_it_loads(python, installed):
    assert installed[0]["dependent"]["names"] == {"family": ["dependent"]}
    code = "import lifeframe_dependent, lifeframe as lf; print(lf.family('dependent').names)"
    assert python("-W", "ignore", "-c", code).stdout == "('rate', 'theta')\n"


def test_autoloading_can_be_switched_off(python):
    plugins, _ = listing(python, LIFEFRAME_AUTOLOAD="0")
    assert [name for name, plugin in plugins.items() if plugin["names"]] == ["builtin"]
    assert plugins["no_import"]["skipped"] == "LIFEFRAME_AUTOLOAD is off"


def test_a_plugin_is_blocked_by_its_name_or_its_package(python):
    plugins, clashes = listing(python, LIFEFRAME_BLOCK="two, lifeframe-no-import")
    assert plugins["two"]["skipped"] == plugins["no_import"]["skipped"]
    assert plugins["two"]["skipped"] == "blocked by LIFEFRAME_BLOCK"
    assert (plugins["one"]["names"], clashes) == ({"family": ["rival"]}, [])
