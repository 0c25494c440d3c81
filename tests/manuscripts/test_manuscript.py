import re
from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf

QUICK = [
    "--replications",
    "4",
    "--sizes",
    "20",
    "--resamples",
    "19",
    "-e",
    "mle",
    "--rivals",
    "gamma",
]
FAMILY = ["--sf", "exp(-lambda*x^beta)", "--name", "mine"]
SAVED = Path(__file__).parents[1] / "data" / "saved"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    times = lf.distribution("weibull", shape=2, scale=3).rvs(30, 0)
    lines = ["hours;other", *(f"{t:.3f};{7 * t:.3f}" for t in times)]
    (tmp_path / "data.csv").write_text("\n".join(lines))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_command_writes_a_paper_that_compiles_and_fits(cli, folder, pdflatex):
    files = ["--export", "paper.tex", "--save", "paper.json", "--values", "lambda=1,beta=2"]
    done = cli("manuscript", "data.csv", "--time", "hours", *FAMILY, *QUICK, *files)
    assert done.code == 0, done.err
    assert done.out.startswith("The mine distribution\nThe mine family earns its extra parameters")
    assert lf.load("paper.json").summary().split() == done.out.split()
    assert not list(folder.glob("*.checkpoint"))
    text = (folder / "paper.tex").read_text()
    for wanted in (r"h(x) = \beta\,\lambda", "HQIC & KS (p) & W{*} (p)", "coverage", r"$\beta$~="):
        assert wanted in text
    assert "left out" not in text
    overruns = re.findall(r"Overfull \\.box \(([\d.]+)pt", pdflatex(folder / "paper.tex"))
    assert [size for size in overruns if float(size) > 5] == []


def test_the_copied_recipe_gives_the_same_results(cli, folder):
    command = ["manuscript", "data.csv", "--time", "hours", "--sf", "exp(-x/s)", *QUICK]
    assert cli(*command, "--copy", "kept").out == ""
    copied = cli("run", "kept/manuscript.toml", "--json").json()
    assert copied["results"] == cli(*command, "--json").json()["results"]
    assert "exists already" in cli(*command, "--copy", "kept/manuscript.toml").err


def test_without_data_there_is_no_application_and_stated_values_are_simulated():
    options = {"estimators": "mle", "sizes": [15], "replications": 5}
    paper = lf.manuscript("weibull(shape=2)", values=[{"scale": 7}], **options)
    assert list(paper.results) == ["properties", "simulation"]
    assert {row["target"]: row["truth"] for row in paper["simulation"].rows}["scale"] == 7


def test_a_family_that_fails_the_kit_says_so_first(cli, folder):
    @lf.register
    class Slipped(lf.Family):
        name, parameters = "slipped", (lf.Parameter("rate"),)

        def logsf(self, x, rate):
            return -rate * x

        def logpdf(self, x, rate):
            return np.log(rate) - rate * x

        def moment(self, order, rate):
            return rate**-order

    done = cli("manuscript", "data.csv", "--time", "hours", "-d", "slipped", *QUICK)
    assert done.code == 1
    assert done.out.splitlines()[1].startswith("The slipped family FAILS")


def test_a_formula_that_is_no_distribution_gets_no_paper(cli, folder):
    done = cli("manuscript", "data.csv", "--time", "hours", "--pdf", "2*r*exp(-r*x)", *QUICK)
    assert (done.code, done.out) == (2, "")
    assert "missing the factor 1/2" in done.err


def test_a_stopped_manuscript_resumes(cli, folder, monkeypatch):
    command = ["manuscript", "data.csv", "--time", "hours", "-d", "rayleigh", *QUICK, "--json"]

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(lf.steps.Application, "run", stop)
        assert "the same command resumes" in cli(*command).err
    resumed = cli(*command)
    assert "Resuming" in resumed.err
    assert resumed.json() == cli(*command).json()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "or by name with -d"),
        (["-d", "weibull", "--sf", "exp(-x/s)"], "not both"),
        (["-d", "weibull", "--rivals", "gamma"], "none were given"),
        (["-d", "weibull", "--time", "hours"], "no data were given"),
        (["-d", "weibull", "--values", "shape"], "NAME=NUMBER"),
        (["-d", "weibull", "--values", "shape=2"], "needs a value for scale"),
        (["-d", "weibull", "--export", "a.pdf"], ".docx"),
        (["-d", "exponential(rate=1)"], "no parameter left"),
        (["data.csv", "--time", "hours", "-d", "weibull", "--rivals", "gama"], "gamma"),
    ],
)
def test_a_mistake_is_named_before_any_work(cli, folder, arguments, message):
    refused = cli("manuscript", *arguments)
    assert refused.code == 2
    assert message in refused.err


def test_a_saved_manuscript_opens():
    paper = lf.load(SAVED / "manuscript-1.json")
    assert paper["application"].fit.params["rate"] == pytest.approx(8 / 36)
    assert paper["properties"].sets[0]["figures"]["CV"] == pytest.approx(1)
    assert "Simulation" in paper.summary()
