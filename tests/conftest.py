"""Fixtures for the whole suite."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import lifeframe as lf
from lifeframe.registry.manager import registry

settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

DATA = Path(__file__).parent / "data"
PUBLIC = Path(__file__).parents[2] / "shared" / "data" / "public"


@pytest.fixture(scope="session", autouse=True)
def _share_the_machine(tmp_path_factory):
    """The workers fill the cores, and the processes that tests start need not each compile anew."""
    with threadpool_limits(1), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        if os.environ.get("PYTHONDONTWRITEBYTECODE"):
            patch.delenv("PYTHONDONTWRITEBYTECODE")
            patch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.mktemp("bytecode")))
        yield


@pytest.fixture
def data_file():
    """The path of ``hard/NAME.csv`` or ``public/NAME.csv``; skips where public data are absent."""

    def path(name):
        folder, _, file = name.partition("/")
        if folder != "public":
            return DATA / name
        if not (PUBLIC / file).exists():
            pytest.skip("the public data sets are not distributed with lifeframe")
        return PUBLIC / file

    return path


@pytest.fixture
def load_sample(data_file):
    """A sample from ``data_file``, built without the file reader."""

    def load(name):
        table = np.genfromtxt(data_file(name), delimiter=",", names=True)
        columns = {column: table[column] for column in table.dtype.names}
        build = lf.Sample.from_intervals if "lower" in columns else lf.Sample.from_times
        return build(**columns)

    return load


@pytest.fixture
def program():
    """The path of an outside program. Without it a test skips, but in CI it fails."""

    def path(name):
        if found := shutil.which(name):
            return found
        required = os.environ.get("LIFEFRAME_TEST_PROGRAMS") == "required"
        return (pytest.fail if required else pytest.skip)(f"{name} is not installed")

    return path


@pytest.fixture
def pdflatex(program):
    """Compiles a file where it lies, and gives the log."""

    def run(path):
        command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", path.name]
        done = subprocess.run(command, cwd=path.parent, capture_output=True, check=False)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0, log[-2000:]
        return log

    return run


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process, giving ``code``, ``out``, ``err`` and ``json()``."""
    from lifeframe.cli import main

    monkeypatch.setenv("COLUMNS", "100")

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()

        def parsed():
            return json.loads(out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))

        return SimpleNamespace(code=stopped.value.code, out=out, err=err, json=parsed)

    return run


@pytest.fixture(autouse=True)
def _forget_registered_components():
    before = list(registry().entries)
    yield
    if registry().entries != before:
        registry().entries = before
        registry().built.clear()


@pytest.fixture
def chromium(program, tmp_path):
    """Open a file in Chromium with some more flags, and return what it prints."""

    def run(page, *flags):
        quiet = ["disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
        quiet += ["disable-component-update", "disable-sync", "hide-scrollbars"]
        quiet.append(f"user-data-dir={tmp_path / 'profile'}")
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            quiet.append("no-sandbox")
        command = [program("chromium"), "--headless", *(f"--{flag}" for flag in quiet), *flags]
        done = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, check=True)
        return done.stdout

    return run
