"""The CPU time of a plain ``compare`` and ``fit`` of each file, start-up included.

python tests/benchmarks/commands.py [FILE ...]
"""

import re
import resource
import subprocess
import sys
from pathlib import Path

PUBLIC = Path(__file__).parents[3] / "shared" / "data" / "public"


def cpu_seconds(*arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "lifeframe", *arguments], capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def classic_files():
    if not PUBLIC.is_dir():
        return ["dataset:pivot_sprinklers"]
    names = re.findall(r"^\| `(\S+\.csv)`", (PUBLIC / "SOURCES.md").read_text(), re.MULTILINE)
    return [*(PUBLIC / name for name in names), PUBLIC.parents[1] / "cases" / "slow_compare.csv"]


if __name__ == "__main__":
    print(f"{'':28}{'compare':>9}{'--json':>9}{'fit':>9}")
    for file in sys.argv[1:] or classic_files():
        runs = ("compare", file), ("compare", file, "--json"), ("fit", file)
        print(
            f"{Path(file).name:28}" + "".join(f"{cpu_seconds(*run):9.2f}" for run in runs),
            flush=True,
        )
