"""The time of a whole manuscript, and whether the LaTeX of it and of a thesis's study fits.

Usage: manuscript.py [REPLICATIONS | THESIS], where a thesis is a plugin such as topp-leone
"""

import re
import resource
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import lifeframe as lf


def check(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, check=True)
    log = done.stdout.decode(errors="replace")
    overruns = map(float, re.findall(r"Overfull \\.box \(([\d.]+)pt", log))
    pages = re.search(r"\((\d+) pages?", log.replace("\n", ""))[1]
    print(f"{path.stem}: {pages} pages; the largest overrun is {max(overruns, default=0):g} pt")


def whole(folder, replications):
    command = [sys.executable, "-m", "lifeframe", "manuscript", "dataset:pivot_sprinklers"]
    command += ["--cdf", "(1 - exp(-(x/s)^k))^a", "--replications", replications, "--workers", "2"]
    command += ["--report", "paper.html", "--export", "paper.docx", "--save", "paper.json"]
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{time.perf_counter() - start:.0f} s; {used.ru_utime + used.ru_stime:.0f} s of CPU")
    check(lf.write_report(lf.load(folder / "paper.json"), folder / "paper.tex"))


def thesis(folder, name):
    (plan,) = Path(__file__).parents[2].glob(f"plugins/lifeframe-{name}/*/replication/study.toml")
    # An oracle's own resamples would cost minutes, and change no table's shape.
    text = plan.read_text(encoding="utf-8").replace("weight=oracle", "weight=0.5")
    result = lf.Study.from_dict(tomllib.loads(text) | {"replications": 2}).run()
    check(lf.write_report(result, folder / f"{name}.tex"))


if __name__ == "__main__":
    choice = sys.argv[1] if sys.argv[1:] else "1000"
    with tempfile.TemporaryDirectory() as scratch:
        (whole if choice.isdigit() else thesis)(Path(scratch), choice)
