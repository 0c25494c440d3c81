"""How a study scales with replications and with workers.

uv run python tests/benchmarks/studies.py
"""

import subprocess
import sys

MEASURE = """
import resource, sys, time, lifeframe as lf
replications, workers = map(int, sys.argv[1:])
study = lf.Study(
    models=["weibull(shape=1.5, scale=100)"], sizes=[25, 100], targets=["params", "sf"],
    estimators=["mle", "cvm", "jackknife(mle)"], times=[50, 100], replications=replications,
)
started = time.perf_counter()
study.run(workers)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""

if __name__ == "__main__":
    print("| replications | workers | seconds | peak MB | time against the row above |")
    print("| ---: | ---: | ---: | ---: | ---: |")
    before = None
    for replications, workers in ((3_000, 1), (30_000, 1), (30_000, 2)):
        command = [sys.executable, "-c", MEASURE, str(replications), str(workers)]
        seconds, megabytes = map(float, subprocess.check_output(command).split())
        ratio = f"{seconds / before:.2f}x" if before else ""
        print(
            f"| {replications:,} | {workers} | {seconds:.1f} | {megabytes:.0f} | {ratio} |",
            flush=True,
        )
        before = seconds
