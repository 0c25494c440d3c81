"""The commands, the steps, and saving."""

import json
from pathlib import Path

import pytest

import lifeframe as lf

PLANT = """
times = [10]
system = { structure = "parallel(2)", components = ["pump"] }
components.pump = { distribution = "exponential(rate=0.01)", repair = { data = "repairs.csv", distribution = "exponential" } }
"""  # noqa: E501
TREE = """
gates.top = { and = ["<b>$a$", "b"] }
events = { "<b>$a$" = 0.1, b = "exponential(rate=1)" }
"""
ROWS = [(50 + 3 * i + 5 * (i % 3), 40 + 2 * i - 3 * (i % 4), int(i < 11)) for i in range(13)]
SIDES = {"strength": "exponential(rate=0.01)", "stress": "exponential(rate=0.05)"}
FIT = ("-d", "normal", "--copula", "gaussian", "--method", "wald")


@pytest.fixture(autouse=True)
def _files(write):
    write("plant.toml", PLANT)
    write("repairs.csv", "hours\n5\n15\n20\n25\n35\n50\n")
    write("tree.toml", TREE)
    write("pairs.csv", "\n".join(["strength,stress,broke", *(f"{x},{y},{e}" for x, y, e in ROWS)]))


def saved_json(run, *arguments):
    """Run a command, check that its saved result gives the same numbers, and return them."""
    done = run(*arguments, "--json", "--save", "kept.json", "--export", "table.csv")
    assert done.code == 0, done.err
    found = json.loads(done.out)
    assert lf.load("kept.json").to_dict()["conclusion"] == found["conclusion"]
    assert len(Path("table.csv").read_text().splitlines()) > 2
    return found


def test_availability(run):
    found = saved_json(run, "availability", "plant.toml", "--side", "lower", "--method", "wald")
    assert found["steady"]["availability"] == pytest.approx(0.96)
    bounds = found["intervals"]["availability"]
    assert bounds["lower"] < 0.96 < bounds["upper"] == 1
    assert run("system", "plant.toml").code == 0


def test_a_fault_tree_asks_for_its_time_and_keeps_names_as_text(run):
    assert "--at" in run("fault-tree", "tree.toml").err
    found = saved_json(run, "fault-tree", "tree.toml", "--at", 1, "--report", "tree.html")
    assert found["probability"] == pytest.approx(0.0632120559)
    assert "<b>$a$" not in Path("tree.html").read_text(encoding="utf-8")


def test_pairs_with_censored_strengths(run):
    assert "'broke' may say which" in run("fit-pairs", "pairs.csv", *FIT).err
    censored = saved_json(run, "fit-pairs", "pairs.csv", *FIT, "--event", "broke")
    complete = saved_json(run, "fit-pairs", "pairs.csv", *FIT, "--ignore", "broke")
    means = [lf.distribution(each["strength"]).mean() for each in (complete, censored)]
    assert means[0] == pytest.approx(sum(row[0] for row in ROWS) / len(ROWS))
    assert means[1] > means[0]


def test_a_stated_copula(run):
    options = "--strength", SIDES["strength"], "--stress", SIDES["stress"]
    found = saved_json(run, "dependent-stress-strength", *options, "--copula", "fgm(theta=0.7)")
    assert found["reliability"] == pytest.approx(19 / 22)


def test_a_recipe_uses_earlier_fits(run, write):
    recipe = """steps = [
        { step = "read", source = "repairs.csv" },
        { step = "fit", distribution = "exponential", name = "repairs" },
        { step = "system", structure = "series", components = ["exponential(rate=0.01)"] },
        { step = "availability", system = "system", repair = "repairs", method = "wald" },
        { step = "dependent_stress_strength", strength = "system", stress = "repairs", copula = "independent", method = "wald" },
        { step = "fit_pairs", source = "pairs.csv", distribution = "normal", copulas = "frank", read = { event = "broke" }, method = "wald" },
    ]"""  # noqa: E501
    done = run("run", write("recipe.toml", recipe))
    text = " ".join(done.out.split())
    assert "the availability is 80.0%" in text, done.err
    assert "The probability of failure is 0.2 " in text
    assert "Fitted to 13 pairs" in text
