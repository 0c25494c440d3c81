"""Finished work survives bad destinations, other runs and killed processes."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import lifeframe as lf
from lifeframe.studies.execution.scratch import Scratch

PLAN = 'models = ["exponential(rate=1)"]\nsizes = [5, 8]\nreplications = 600\n'
STUDY = lf.Study(models=["exponential(rate=1)"], sizes=[5, 8], replications=600)


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.toml").write_text(PLAN)


def names():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_result_that_cannot_be_printed_keeps_its_checkpoint(cli, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "lifeframe", "study", "plan.toml"]
        first = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert first.returncode == 1
    assert "the same command resumes" in first.stderr
    assert len(list(Path("plan.checkpoint").glob("chunk-*"))) == 6
    second = cli("study", "plan.toml", "--json")
    assert "Resuming from plan.checkpoint" in second.err
    assert (second.json()["rows"], names()) == (STUDY.run().rows, ["plan.toml"])


@pytest.mark.parametrize("seed", [0, 1])
def test_a_run_that_starts_and_ends_during_another_takes_nothing_from_it(cli, seed):
    def interrupt(done, total):
        if done == 250:
            assert cli("study", "plan.toml", "--json").json()["rows"] == STUDY.run().rows

    study, scratch = attrs.evolve(STUDY, seed=seed), Scratch("plan", print)
    assert study.run(checkpoint=scratch, progress=interrupt).rows == study.run().rows
    assert len(list(Path("plan.checkpoint").glob("chunk-*"))) == 6
    scratch.close(delivered=True)
    assert names() == ["plan.toml"]


def test_a_checkpoint_that_cannot_be_written_does_not_stop_the_study():
    def block(done, total):
        if Path("work").is_dir():
            Path("work").rename("moved")
            Path("work").touch()

    with pytest.warns(UserWarning, match="cannot be kept in work"):
        assert STUDY.run(checkpoint="work", progress=block).rows == STUDY.run().rows


def test_a_checkpoint_of_the_first_release_resumes(data_file):
    shutil.copytree(data_file("saved/checkpoint-1"), "work")
    calls = []
    grouped = attrs.evolve(STUDY, groups={"alone": ["mle"]})
    result = grouped.run(checkpoint="work", progress=lambda *call: calls.append(call))
    assert calls[-1] == (1100, 1100)
    assert result.rows[0]["mse"] == pytest.approx(STUDY.run().rows[0]["mse"])


def test_links_in_a_checkpoint_are_not_followed():
    STUDY.run(checkpoint="work")
    for name in ("plan.json", "chunk-0-0.npz"):
        Path("work", name).unlink()
        Path("work", name).symlink_to(Path("plan.toml").resolve())
    STUDY.run(checkpoint="work")
    assert Path("plan.toml").read_text() == PLAN
    assert json.loads(Path("work/plan.json").read_text())["plan"]["sizes"] == [5, 8]


def test_a_link_in_the_default_checkpoints_place_is_left_alone(cli):
    STUDY.run(checkpoint="kept")
    Path("plan.checkpoint").symlink_to("kept")
    assert cli("study", "plan.toml").code == 0
    assert len(list(Path("kept").iterdir())) == 7


def test_a_killed_worker_is_reported_with_the_way_on(cli):
    parent = os.getpid()

    @lf.register
    class Fatal(lf.Estimator):
        name = "fatal"

        def estimate(self, problem):
            if os.getpid() != parent:
                os.kill(os.getpid(), signal.SIGKILL)
            return problem.solve(lf.estimator("mle"))

    Path("plan.toml").write_text(PLAN + 'estimators = ["fatal"]')
    done = cli("study", "plan.toml", "--workers", 2)
    assert done.code == 1
    assert "worker process was killed" in done.err
    assert "same command resumes" in done.err


@pytest.mark.parametrize(
    "plan",
    [
        {"replications": 1e12},
        {"resamples": 10**10},
        {"sizes": range(1, 1000), "designs": [f"type_1({t})" for t in range(1, 200)]},
        {"sizes": [10**7], "replications": 10**7},
        {"targets": ["sf"], "times": range(1, 1000), "replications": 10**6},
        {"sizes": [100], "estimators": ["jackknife(jackknife(jackknife(jackknife(mle))))"]},
    ],
)
def test_a_study_past_a_limit_is_refused_at_once(plan):
    with pytest.raises(lf.DataError, match="limit"):
        attrs.evolve(STUDY, **plan).run()
