"""Time and peak memory of reading a CSV file, at two sizes.

uv run python tests/benchmarks/reading.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MEASURE = """
import resource, sys, time, lifeframe
started = time.perf_counter()
lifeframe.read(sys.argv[1])
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
FORMS = {
    "plain": ("id,time,event", "{i},{time:.3f},{event}"),
    "semicolons, decimal commas, words": ("Nr;Stunden;Status", "{i};{time:.2f};{word}"),
}


def write(path, form, rows):
    header, line = FORMS[form]
    times = 1000 * np.random.default_rng(0).weibull(1.5, rows)
    with path.open("w") as file:
        print(header, file=file)
        for i, time in enumerate(times.tolist()):
            text = line.format(i=i + 1, time=time, event=i % 2, word=("running", "failed")[i % 2])
            print(text.replace(".", ",") if ";" in line else text, file=file)


if __name__ == "__main__":
    print("| file | rows | seconds | peak MB |\n| --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for form in FORMS:
            for rows in (100_000, 1_000_000):
                write(path, form, rows)
                output = subprocess.check_output([sys.executable, "-c", MEASURE, path])
                seconds, megabytes = map(float, output.split())
                print(f"| {form} | {rows:,} | {seconds:.2f} | {megabytes:.0f} |")
