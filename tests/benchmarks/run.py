"""Every benchmark of speed and memory, one after another. docs/performance.md has the command."""

import os
import subprocess
import sys
from pathlib import Path

NAMES = ("peers", "systems", "studies", "scale", "reading")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script], check=True, env=os.environ | ONE_THREAD)
