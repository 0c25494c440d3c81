"""One very large fit, and the whole ``compare`` command.

uv run python tests/benchmarks/scale.py
"""

import subprocess
import sys
import time

MEASURE = """
import sys, time, tracemalloc, numpy as np, lifeframe as lf
family, n = sys.argv[1], int(sys.argv[2])
lives = 100 * np.random.default_rng(0).weibull(1.5, n)
times, failed = np.minimum(lives, 113), lives < 113
lf.fit(times[:100], family).standard_errors
tracemalloc.start()
started = time.perf_counter()
lf.fit(lf.Sample.from_times(times, failed), family).standard_errors
print(time.perf_counter() - started, tracemalloc.get_traced_memory()[1] / times.nbytes)
"""

if __name__ == "__main__":
    print("| family | units, 30% censored | seconds | peak memory against the times' own |")
    print("| --- | ---: | ---: | ---: |")
    for family in ("weibull", "loglogistic"):
        for n in (10**6, 10**7):
            output = subprocess.check_output([sys.executable, "-c", MEASURE, family, str(n)])
            seconds, memory = map(float, output.split())
            print(f"| `{family}` | {n:,} | {seconds:.2f} | {memory:.1f}x |", flush=True)
    print()
    for name in ("pivot_sprinklers", "printers", "breast_cancer"):
        started = time.perf_counter()
        command = [sys.executable, "-m", "lifeframe", "compare", f"dataset:{name}"]
        subprocess.run(command, check=True, capture_output=True)
        print(f"lifeframe compare dataset:{name}: {time.perf_counter() - started:.1f} s")
