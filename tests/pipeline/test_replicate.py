import pytest

import lifeframe as lf

FILES = {
    "data.csv": "time\n1\n2\n6\n",
    "application.toml": """steps = [
    { step = "read", source = "data.csv" },
    { step = "fit", distribution = "exponential" },
]""",
    "study.toml": """models = [{ name = "A", distribution = "exponential(rate=1)" }]
sizes = [10, 20]""",
    "published.toml": """
replications = 1000
reduced = { replications = 500, sizes = [10] }
application = [
    { what = "rate", published = "0.33", ours = "fit.params.rate" },
    { what = "rate again", published = "3.0", ours = "fit.params.rate", reason = "mean" },
]
[[simulation]]
what = "size 10"
published = "0.167"
ours = { model = "A", size = 10, estimator = "mle", target = "rate", score = "mse" }
[[simulation]]
what = "size 20"
published = "0.5"
ours = { model = "A", size = 20, estimator = "mle", target = "rate", score = "mse" }
[reasons]
mean = "That is the mean."
""",
}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "recipes").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    lf.register(lf.Replication("example", folder, credit="Author, Title, 2020"))
    return folder


def test_figures_are_judged_by_their_digits_and_by_monte_carlo_error(folder, cli):
    figures = cli("replicate", "example", "--json").json()["figures"]
    assert [figure["agrees"] for figure in figures] == [True, False, True, None]
    assert (figures[1]["ours"], figures[1]["reason"]) == (pytest.approx(1 / 3), "That is the mean.")
    assert lf.replicate("example", full=True).figures["simulation"][1].agrees is False
    assert "Author, Title, 2020" in cli("replicate").out


def test_copied_recipes_run_and_overwrite_nothing(folder, cli, tmp_path):
    assert cli("replicate", "example", "--copy", tmp_path / "mine").code == 0
    assert cli("run", tmp_path / "mine" / "application.toml").code == 0
    (tmp_path / "mine" / "data.csv").write_text("edited")
    assert cli("replicate", "example", "--copy", tmp_path / "mine").code == 2
    assert (tmp_path / "mine" / "data.csv").read_text() == "edited"


@pytest.mark.parametrize("name", lf.names("replication"))
def test_every_difference_from_a_thesis_has_its_reason(name):
    figures = [figure for part in lf.replicate(name).figures.values() for figure in part]
    assert sum(figure.agrees is True for figure in figures) >= 10
    assert [figure.what for figure in figures if "No reason" in figure.reason] == []
