"""An unknown name that a shipped plugin provides names that package.

Run this file to bring the list of those names up to date.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w
import typer

import lifeframe as lf
from lifeframe.cli.app import COMMANDS, build_app
from lifeframe.registry.manager import TITLES, registry

ROOT = Path(__file__).parents[2]
LIST = ROOT / "lifeframe" / "registry" / "shipped.toml"
PACKAGES = sorted(path.parent.name for path in ROOT.glob("plugins/*/pyproject.toml"))


def provided():
    names = {package: {} for package in PACKAGES}
    packages = {plugin.name: plugin.package for plugin in registry().plugins}
    for entry in registry().of_kind(*TITLES):
        if packages.get(entry.plugin) in names:
            names[packages[entry.plugin]].setdefault(entry.kind, []).append(entry.name)
    names["lifeframe"] = {"command": COMMANDS}
    commands = typer.main.get_command(build_app()).commands
    for own in (own for own in names.values() if "command" in own):
        own["command"] = {name: commands[name].help.split("\n\n")[0] for name in own["command"]}
    return names


def test_the_list_is_up_to_date():
    assert tomllib.loads(LIST.read_text()) == provided()


@pytest.mark.parametrize("package", PACKAGES)
def test_each_plugin_requires_this_version_of_the_core(package):
    project = tomllib.loads((ROOT / "plugins" / package / "pyproject.toml").read_text())["project"]
    assert f"lifeframe>={lf.__version__.rpartition('.')[0]}" in project["dependencies"]


@pytest.mark.parametrize(
    ("arguments", "code", "expected"),
    [
        ("compare dataset:example --test none", 0, "Recommended for"),
        ("forecast dataset:example", 2, "pip install lifeframe-fleet"),
        ("fit dataset:example -d lindley", 2, "pip install lifeframe-literature"),
        ("fit dataset:printers -d weibull", 2, "pip install lifeframe-topp-leone"),
    ],
)
def test_the_core_alone(arguments, code, expected):
    script = (
        "import importlib.metadata as m; m.entry_points = lambda **_: []; "
        "from lifeframe.cli import main; main()"
    )
    command = [sys.executable, "-c", script, *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == code
    assert expected in " ".join((done.stdout + done.stderr).split())


def test_the_list_of_commands_loads_no_plugin():
    command = [sys.executable, "-X", "importtime", "-m", "lifeframe", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "forecast" in done.stdout
    assert "numpy" not in done.stderr


if __name__ == "__main__":
    heading = "# What lifeframe's own packages provide. tests/registry/test_shipped.py writes it.\n"
    LIST.write_text(heading + tomli_w.dumps(provided()))
