import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from lifeframe.cli import main

HERE = Path(__file__).parent
SHARED = HERE.parents[3] / "shared"
REFERENCE = json.loads((HERE / "reference.json").read_text())


def pytest_generate_tests(metafunc):
    """A test that takes ``mcf_case`` or its like runs on each reference case of that kind."""
    for kind in {case["kind"] for case in REFERENCE.values()}:
        if f"{kind}_case" in metafunc.fixturenames:
            names = [name for name, case in REFERENCE.items() if case["kind"] == kind]
            metafunc.parametrize(f"{kind}_case", [_case(name) for name in names], ids=names)


def _case(name):
    """The case with its data. Published data are not distributed, so without them it skips."""
    case = dict(REFERENCE[name])
    public = isinstance(case.get("data"), str)
    if (public or case.get("withheld")) and not SHARED.exists():
        return pytest.param(case, marks=pytest.mark.skip("the published data are not distributed"))
    if public:
        case["data"] = SHARED / case["data"]
    elif case.get("withheld"):
        published = json.loads((SHARED / "reference" / "decisions.json").read_text())["cases"]
        case = next(each for each in published if each["name"] == name) | case
    return case


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in an empty working folder, and gives its name."""
    monkeypatch.chdir(tmp_path)

    def written(text, name="data.csv"):
        Path(name).write_text(text, encoding="utf-8")
        return name

    return written


@pytest.fixture
def command(capsys):
    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        out, err = capsys.readouterr()
        parsed = json.loads(out) if "--json" in line and out else None
        return SimpleNamespace(
            code=stopped.value.code, out=" ".join(out.split()), err=err, json=parsed
        )

    return run
