"""A recipe's work reaches the user, wherever it was meant to go."""

import csv
import io

import pytest

import lifeframe as lf
from lifeframe import steps

STUDY = {"models": ["exponential(rate=1)"], "sizes": [5], "replications": 10}


@pytest.mark.parametrize(("path", "why"), [("gone/a.html", "no folder"), ("a.html", "is a link")])
def test_a_bad_report_path_is_refused_before_any_step(tmp_path, path, why):
    (tmp_path / "a.html").symlink_to(tmp_path / "other")
    ran = []
    with pytest.raises(lf.DataError, match=why):
        lf.Pipeline([ran.append, steps.Report(path)], folder=tmp_path).run()
    assert not ran


def test_results_are_printed_if_the_report_fails_at_the_end(cli, tmp_path):
    @lf.register
    class Removing(steps.Step):
        keyword, needs = "remove", None

        def run(self, state, context):
            (context.folder / "out").rmdir()
            return lf.Table("Hard work", ["a"], [[1]])

    (tmp_path / "out").mkdir()
    recipe = tmp_path / "recipe.toml"
    recipe.write_text('steps = [{step = "remove"}, {step = "report", path = "out/a.html"}]')
    done = cli("run", recipe)
    assert (done.code, "Hard work" in done.out, "no report" in done.err) == (2, True, True)


def test_a_split_recipes_csv_names_each_rows_group():
    table = {"site": ["=a"] * 3 + ["b"] * 3, "time": [1, 2, 3, 10, 20, 30]}
    chain = [steps.Read(), steps.Split("site"), steps.Fit("exponential"), steps.Predict("mean")]
    *_, last = lf.Pipeline(chain).run(table).to_csv().split("\n\n")
    rows = {row["group"]: float(row["mean"]) for row in csv.DictReader(io.StringIO(last))}
    assert rows == pytest.approx({"'=a": 2, "b": 20})


def test_two_studies_of_one_recipe_keep_separate_checkpoints(tmp_path):
    chain = [steps.Simulation(STUDY), steps.Simulation(STUDY | {"sizes": [7]})]
    result = lf.Pipeline(chain).run(checkpoint=tmp_path)
    assert result["simulation"].rows == lf.Study(**STUDY).run().rows
    assert sorted(path.name for path in tmp_path.iterdir()) == ["simulation", "simulation-2"]
