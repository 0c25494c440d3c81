"""``lifeframe stress-strength`` and ``lifeframe system``."""

import numpy as np
import pytest

import lifeframe as lf

LIVES = [12.0, 35.0, 47.0, 80.0, 111.0, 160.0]
LOADS = [3.0, 9.0, 14.0, 30.0, 52.0]
PLANT = """
format = 1
times = [10, 20]

[system]
structure = "series"
components = ["pump", "cooling"]

[components]
pump = "exponential(rate=0.01)"
cooling = { structure = "k_out_of_n(2, 3)", components = ["fan"] }
fan = { data = "lives.csv", distribution = "exponential" }
"""


@pytest.fixture
def folder(tmp_path):
    for name, values in {"lives": LIVES, "loads": LOADS}.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(["time", *map(str, values)]))
    (tmp_path / "plant.toml").write_text(PLANT)
    return tmp_path


def test_two_stated_distributions(cli):
    laws = ("--strength", "exponential(rate=1)", "--stress", "exponential(rate=3)")
    command = ("stress-strength", *laws, "--structure", "series(2)")
    assert cli(*command, "--json").json()["reliability"] == pytest.approx(0.6)
    assert "0.5625" in cli(*command, "--independent").out
    assert cli(*command, "-d", "weibull").code == 2


def test_two_files(cli, folder):
    files = ("--strength", folder / "lives.csv", "--stress", folder / "loads.csv")
    options = ("-d", "weibull", "--shared", "shape", "--method", "profile", "--level", "0.9")
    found = cli("stress-strength", *files, *options, "--json").json()
    fit = lf.fit_stress_strength(strength=LIVES, stress=LOADS, family="weibull", shared="shape")
    assert (found["reliability"], found["loglik"]) == pytest.approx((fit.reliability, fit.loglik))
    assert found["interval"]["lower"] == fit.interval(method="profile", level=0.9).lower
    assert "90% (profile)" in cli("stress-strength", *files, *options).out
    chosen = cli("stress-strength", *files, "--side", "lower", "--json").json()["interval"]
    assert (chosen["method"], chosen["side"], chosen["upper"]) == ("model average", "lower", 1)
    assert 0 < chosen["lower"] < chosen["estimate"]


def test_a_file_against_a_distribution(cli, folder):
    sides = ("--strength", "exponential(rate=0.01)", "--stress", folder / "loads.csv")
    found = cli("stress-strength", *sides, "-d", "exponential", "--json").json()
    assert found["reliability"] == pytest.approx(100 / (100 + np.mean(LOADS)))
    assert found["distribution_free"] is None


def test_a_system_file(cli, folder):
    found, rate = cli("system", folder / "plant.toml", "--json").json(), 1 / np.mean(LIVES)
    fan = np.exp(-rate * np.array([10, 20]))
    assert found["reliability"] == pytest.approx(np.exp([-0.1, -0.2]) * (3 * fan**2 - 2 * fan**3))
    assert found["mttf"] == pytest.approx(3 / (0.01 + 2 * rate) - 2 / (0.01 + 3 * rate))
    assert found["intervals"]["b10"]["lower"] < found["b10"]
    assert [part["name"] for part in found["components"]][1:3] == ["cooling", "cooling/fan #1"]
    assert "at 33" in cli("system", folder / "plant.toml", "--at", "33").out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "reads format 1"),
        ("format = 1", "format = ", "not a TOML file"),
        ("[10, 20]", '["ten"]', "list of numbers"),
        ("times", "time", "Did you mean 'times'"),
        ('"pump", ', '"pumps", ', "Did you mean 'pump'"),
        ('"pump", ', "", "'pump' is defined, but no block"),
        ('["pump", "cooling"]', "[]", "empty"),
        ('["fan"]', '["cooling"]', "contains itself"),
        ('["fan"]', '["fan", "fan"]', "[components.cooling]: k_out_of_n(2, 3) takes 3"),
        ("(2, 3)", "(4, 3)", "k <= n"),
        ("(2, 3)", "(2, 1000000000)", "takes 1000000000"),
        ("rate=0.01", "rate=-1", "[components.pump]: rate"),
        ('"exponential(rate=0.01)"', "0.99", "in quotes"),
        ("lives.csv", "absent.csv", "absent.csv"),
        ('"exponential" }', '"exponential", read = { tme = "t" } }', "Did you mean 'time'"),
    ],
)
def test_mistakes_in_a_system_file(cli, folder, old, new, message):
    (folder / "plant.toml").write_text(PLANT.replace(old, new))
    result = cli("system", folder / "plant.toml")
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_a_system_file_can_leave_the_family_to_be_chosen(cli, folder):
    (path := folder / "chosen.toml").write_text(
        '[system]\nstructure = "series"\ncomponents = ["a"]\n[components.a]\ndata = "lives.csv"\n'
    )
    found = cli("system", path, "--json").json()["intervals"]["b10"]
    assert found["lower"] == pytest.approx(lf.compare(LIVES).interval("b10").lower, rel=1e-4)
