import json
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest

from lifeframe.cli import main

HERE = Path(__file__).parent
SHARED = HERE.parents[3] / "shared"
REFERENCE = json.loads((HERE / "reference.json").read_text())


def pytest_generate_tests(metafunc):
    """A test that takes ``plan_case`` or its like runs on each reference case of that kind."""
    for kind in {case["kind"] for case in REFERENCE.values()}:
        if f"{kind}_case" in metafunc.fixturenames:
            names = [name for name, case in REFERENCE.items() if case["kind"] == kind]
            metafunc.parametrize(f"{kind}_case", [_case(name) for name in names], ids=names)


def _case(name):
    """Return a case. Published data are not distributed, so without them it is skipped."""
    case = REFERENCE[name]
    if not case.get("withheld"):
        return case
    if not (SHARED / case["data"]).exists():
        return pytest.param(case, marks=pytest.mark.skip("the published data are not distributed"))
    published = json.loads((SHARED / "reference" / "wear.json").read_text())["cases"]
    case = next(each for each in published if each["name"] == name)
    return case | {key: SHARED / case[key] for key in ("data", "profiles") if key in case}


@pytest.fixture
def reference():
    return REFERENCE


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Return a function that writes columns to a CSV file in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def written(name, columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        Path(name).write_text("\n".join(",".join(map(str, row)) for row in rows))
        return name

    return written


@pytest.fixture
def command(capsys):
    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(shlex.split(line))
        out, err = capsys.readouterr()
        return SimpleNamespace(
            code=stopped.value.code,
            out=" ".join(out.split()),
            err=" ".join(err.split()),
            json=json.loads(out) if "--json" in line and out else None,
        )

    return run
