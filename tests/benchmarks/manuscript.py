"""The time of a whole manuscript, and whether the LaTeX of it and of each thesis's study fits.

Usage: manuscript.py [REPLICATIONS | theses]
"""

import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import attrs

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


def theses(folder):
    for plan in sorted(Path(__file__).parents[2].glob("plugins/*/*/replication/study.toml")):
        study = attrs.evolve(lf.Study.from_toml(plan), replications=2)
        check(lf.write_report(study.run(), folder / f"{plan.parents[1].name}.tex"))


if __name__ == "__main__":
    choice = sys.argv[1] if sys.argv[1:] else "1000"
    with tempfile.TemporaryDirectory() as scratch:
        theses(Path(scratch)) if choice == "theses" else whole(Path(scratch), choice)
