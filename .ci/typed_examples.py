"""Check the documented plugin and tutorial code with pyright and mypy, as a user would.

The Python blocks of a page share one namespace, so each page becomes one module. Every block keeps
its place, so a line number in a complaint is also the line of the page.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [DOCS / "plugins.md", *DOCS.glob("hooks/*.md"), *DOCS.glob("tutorials/*.md")]
BLOCK = re.compile(r"^```python[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)
# First lines that users write, and that no page happens to show.
FIRST_STEPS = """
import lifeframe as lf

print(lf.read("pumps.csv").time, lf.dataset("printers").failures, lf.Parameter("lam"))
"""


def code_of(page: Path) -> str:
    """Return the Python blocks of a page, with empty lines in place of the rest."""
    text, code = page.read_text(encoding="utf-8"), ""
    for block in BLOCK.finditer(text):
        code += "\n" * (text.count("\n", 0, block.start(1)) - code.count("\n")) + block[1]
    return code


def main() -> int:
    # Otherwise pyright asks the network whether there is a newer version.
    os.environ["PYRIGHT_PYTHON_IGNORE_WARNINGS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "first_steps.py").write_text(FIRST_STEPS, encoding="utf-8")
        for example in DOCS.glob("examples/*.py"):
            shutil.copy(example, folder)
        for page in PAGES:
            name = f"{page.parent.name}_{page.stem}.py".replace("-", "_")
            (folder / name).write_text(code_of(page), encoding="utf-8")
        commands = (["pyright", "--pythonpath", sys.executable], ["mypy", "--check-untyped-defs"])
        runs = [subprocess.run([sys.executable, "-m", *each, "."], cwd=folder) for each in commands]
    return int(any(run.returncode for run in runs))


if __name__ == "__main__":
    sys.exit(main())
