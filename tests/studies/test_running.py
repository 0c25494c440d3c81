"""The same rows, wherever a study runs and however it is interrupted."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

import lifeframe as lf

PLAN = """
models = ["weibull(shape=1.5, scale=100)"]
sizes = [15, 30]
estimators = ["mle", "cvm", "jackknife(mle)"]
targets = ["params", "sf"]
times = [50, 100]
replications = 3000
seed = 3
"""


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "plan.toml"
    path.write_text(PLAN)
    return path


@pytest.fixture(scope="module")
def study(plan):
    return lf.Study.from_toml(plan)


@pytest.fixture(scope="module")
def rows(study):
    return study.run().rows


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def cluster(*environments):
    """A scheduler on this machine, with one worker process for each set of variables."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=0, **options) as local,
        distributed.Client(local) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        quiet = {"stderr": subprocess.DEVNULL}
        workers = [subprocess.Popen(command, env=os.environ | own, **quiet) for own in environments]
        try:
            client.wait_for_workers(len(workers), timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_two_workers_give_the_same_rows(study, rows):
    assert study.run(workers=2).rows == rows


def test_dask_gives_the_same_rows_even_if_a_worker_is_killed(study, rows):
    with cluster({}, {}) as (client, workers):
        assert study.run(scheduler=client.scheduler.address).rows == rows

        def kill_midway(done, total):
            if done >= total / 3:
                workers[0].kill()

        assert study.run(client=client, progress=kill_midway).rows == rows
        assert workers[0].wait() == -signal.SIGKILL


def test_a_worker_that_lacks_a_plugin_names_it():
    pytest.importorskip("lifeframe_marshall_olkin")
    study = lf.Study(models=["inverted_kumaraswamy(beta=2, gamma=3)"], sizes=[20], replications=10)
    with (
        cluster({"LIFEFRAME_BLOCK": "marshall-olkin"}) as (client, _),
        pytest.raises(lf.PluginError, match=r"worker lacks.*lifeframe-marshall-olkin"),
    ):
        study.run(client=client)


class Doubled(lf.Estimator):
    name = "doubled"

    def estimate(self, problem):
        return problem.estimates({"rate": 2 * problem.solve(lf.estimator("inner")).values[:, 0]})


def test_registered_classes_of_a_script_reach_the_workers():
    @lf.register
    class Inner(lf.Estimator):
        name = "inner"

        def estimate_one(self, family, sample, fixed):
            return {"rate": 1 / np.mean(sample.time)}

    study = lf.Study(
        models=["exponential(rate=1)"], sizes=[5, 9], estimators=[Doubled()], replications=20
    )
    assert study.run(workers=2).rows == study.run().rows


@pytest.mark.parametrize(("stop", "workers"), [(signal.SIGKILL, 1), (signal.SIGINT, 2)])
def test_a_stopped_command_resumes_to_the_same_rows(plan, rows, tmp_path, stop, workers):
    command = [
        sys.executable,
        "-m",
        "lifeframe",
        "study",
        plan,
        "--json",
        "--workers",
        str(workers),
    ]
    folder = tmp_path / "plan.checkpoint"
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as first:
        wait_for(lambda: any(folder.glob("chunk-*")))
        first.send_signal(stop)
        out, err = first.communicate()
    assert (out, b"Traceback" in err) == (b"", False)
    assert 0 < len(list(folder.glob("chunk-*"))) < 24
    second = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(second.stdout)["rows"] == rows
    assert not folder.exists()


def test_only_missing_and_damaged_chunks_are_computed_again(study, rows, tmp_path):
    study.run(checkpoint=tmp_path)
    first, second, third, fourth, fifth = sorted(tmp_path.glob("chunk-*"))[:5]
    first.unlink()
    second.write_bytes(second.read_bytes()[:500])
    content = bytearray(third.read_bytes())
    content[len(content) // 2] ^= 1
    third.write_bytes(content)
    fourth.write_bytes(fifth.read_bytes())
    calls = []
    assert study.run(checkpoint=tmp_path, progress=lambda *call: calls.append(call)).rows == rows
    assert calls[-1] == (1000, 1000)


def test_a_checkpoint_of_another_plan_or_a_foreign_folder_is_refused(tmp_path):
    plan = {"models": ["exponential(rate=1)"], "sizes": [5], "replications": 10}
    lf.Study(**plan).run(checkpoint=tmp_path / "work")
    with pytest.raises(lf.DataError, match=r"different plan.*seed"):
        lf.Study(**plan, seed=2).run(checkpoint=tmp_path / "work")
    with pytest.raises(lf.DataError, match="holds other files"):
        lf.Study(**plan).run(checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size = [5]", "Did you mean 'sizes'"),
        ("format = 2", "format 1, not 2"),
        ("models = [", "not a TOML"),
        ('requires = ["lifeframe-other"]', "lifeframe-other"),
    ],
)
def test_a_bad_file_is_a_usage_error(cli, tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    result = cli("study", tmp_path / "plan.toml")
    assert result.code == 2
    assert message in result.err
