import pytest

import lifeframe as lf

FILES = {
    "data.csv": "time\n1\n2\n6\n",
    "application.toml": """steps = [
    { step = "read", source = "data.csv" },
    { step = "fit", distribution = "exponential" },
    { step = "fit", name = "as_printed", distribution = "exponential(rate=1.88)" },
]""",
    "study.toml": """models = [{ name = "A", distribution = "exponential(rate=1)" }]
sizes = [10, 20]
estimators = ["mle", "ols"]""",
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
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "recipes").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    lf.register(lf.Replication("example", folder, credit="Author, Title, 2020"))
    return folder


def test_figures_are_judged_by_their_digits_and_by_monte_carlo_error(folder, cli):
    figures = cli("replicate", "example", "--json").json()["figures"]
    assert [figure["agrees"] for figure in figures] == [True, False, True, None]
    assert figures[0]["tolerance"] == 0.01
    assert (figures[1]["ours"], figures[1]["reason"]) == (pytest.approx(1 / 3), "That is the mean.")
    assert lf.replicate("example", full=True).figures["simulation"][1].agrees is False
    assert "Author, Title, 2020" in cli("replicate").out


CONCLUSIONS = """
[full_study]
rate = { mle = 4, ols = 2 }
[[conclusions]]
claim = "The rate is above 1."
source = "page 7"
rising = [1, "fit.params.rate"]
evidence = "It is {2}."
reason = "mean"
[[conclusions]]
claim = "OLS is best."
ranking = "rate"
least = ["ols", "mle"]
evidence = "Its rank sum is {1}."
[[conclusions]]
claim = "The error falls."
rising = [
    { model = "A", size = 20, estimator = "mle", target = "rate", score = "mse" },
    { model = "A", size = 10, estimator = "mle", target = "rate", score = "mse" },
]
evidence = "It ends at {1}."
"""


def test_conclusions_are_tested_and_ranks_come_from_the_full_study(folder):
    (folder / "published.toml").write_text(FILES["published.toml"] + CONCLUSIONS)
    reduced, full = (lf.replicate("example", full=full) for full in (False, True))
    assert [each.holds for each in reduced.conclusions] == [False, True, None]
    assert reduced.conclusions[0].why == "It is 0.333. That is the mean."
    sums = full.study.ranking("rate").sums
    assert [each.holds for each in full.conclusions] == [False, sums["ols"] < sums["mle"], True]
    assert [each.conclusions[1].recorded for each in (reduced, full)] == [True, False]
    text = str(reduced)
    assert text.index("Author") < text.index("The rate is above 1.") < text.index("rate again")


def test_a_reduced_report_names_no_winner_and_calls_stated_values_so(folder, tmp_path):
    page = lf.write_report(lf.replicate("example"), tmp_path / "page.html").read_text()
    assert all(text in page for text in ("--full", "stated values", "tolerance"))
    assert not any(text in page for text in ("ranks first", "converged", "as_printed"))


def test_copied_recipes_run_and_overwrite_nothing(folder, cli, tmp_path):
    assert cli("replicate", "example", "--copy", tmp_path / "mine").code == 0
    assert cli("run", tmp_path / "mine" / "application.toml").code == 0
    (tmp_path / "mine" / "data.csv").write_text("edited")
    assert cli("replicate", "example", "--copy", tmp_path / "mine").code == 2
    assert (tmp_path / "mine" / "data.csv").read_text() == "edited"


@pytest.mark.parametrize("name", lf.names("replication"))
def test_every_difference_from_a_thesis_has_its_reason(name):
    result = lf.replicate(name)
    figures = [figure for part in result.figures.values() for figure in part]
    assert all(figure.source for figure in figures)
    assert {each.holds for each in result.conclusions} == {True, False}
    assert [each.claim for each in result.conclusions if "No reason" in each.why] == []
    assert sum(figure.agrees is True for figure in figures) >= 10
    assert [figure.what for figure in figures if "No reason" in figure.reason] == []
