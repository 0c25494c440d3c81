"""Every benchmark of speed and memory, one after another. docs/performance.md has the command."""

import os
import subprocess
import sys
from pathlib import Path

# Each script, with the arguments that select its measures of speed.
PARTS = {
    "peers": (),
    "systems": (),
    "studies": (),
    "scale": (),
    "reading": (),
    "commands": (),
    "formulas": ("chen", "summaries", "hazards"),
    "populations": ("speed",),
    "regression": ("device_a", "large", "linear", "groups"),
    "bayes": (),
    "fleet": (),
    "manuscript": (),
}
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

if __name__ == "__main__":
    environment = os.environ | ONE_THREAD
    # Start-up is measured as after an ordinary install, with cached bytecode.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    for name in sys.argv[1:] or PARTS:
        print(f"\n## {name}\n", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script, *PARTS[name]], check=True, env=environment)
