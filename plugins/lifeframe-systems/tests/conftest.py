import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from lifeframe.cli import main

HERE = Path(__file__).parent
REFERENCE = json.loads((HERE / "reference.json").read_text())


def pytest_generate_tests(metafunc):
    """A test that takes ``standby_case`` or its like runs on each reference case of that kind."""
    for kind in {case["kind"] for case in REFERENCE}:
        if f"{kind}_case" in metafunc.fixturenames:
            cases = [case for case in REFERENCE if case["kind"] == kind]
            metafunc.parametrize(f"{kind}_case", cases, ids=[case["name"] for case in cases])


@pytest.fixture
def public_tree():
    """Return the path of a published fault tree. They are not distributed, so a test may skip."""

    def path(name):
        found = HERE.parents[3] / "shared" / "data" / "public" / "fault_trees" / name
        if not found.exists():
            pytest.skip("the published fault trees are not distributed")
        return found

    return path


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in an empty working folder, and return its name."""
    monkeypatch.chdir(tmp_path)

    def written(name, text):
        Path(name).write_text(text, encoding="utf-8")
        return name

    return written


@pytest.fixture
def run(capsys):
    """Run a command in this process, and return its ``code``, ``out`` and ``err``."""

    def ran(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stopped.value.code, out=out, err=err)

    return ran
