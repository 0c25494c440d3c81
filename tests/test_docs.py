"""Runs the examples in every README and page of the manual.

A page's blocks run in order in an empty folder: a block marked ``file=NAME`` is written there,
``python`` blocks share one namespace, and ``sh`` blocks have their ``lifeframe`` lines run.
A block marked ``no-run`` is skipped.
"""

import re
import shlex
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("plugins/*/README.md")]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", sorted(PAGES), ids=lambda p: str(p.relative_to(ROOT)))


@each_page
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    module = types.ModuleType("page")
    # A module without a file is pickled by value, as a notebook's classes are.
    module.__name__ = "__main__"
    monkeypatch.setitem(sys.modules, "__main__", module)
    for language, marks, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name := re.search(r"file=(\S+)", marks):
            (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif "no-run" in marks:
            continue
        elif language == "python":
            exec(compile(text, str(page), "exec"), module.__dict__)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("lifeframe "):
                    result = cli(*shlex.split(line, comments=True)[1:])
                    assert result.code == 0, f"{line}\n{result.err}"


@each_page
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", text))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#([^)]+)\)", text):
        there = (page.parent / target if target else page).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.+)", there, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-").lower() for h in headings]


def test_the_readme_shows_what_its_command_prints(cli):
    blocks = BLOCK.findall((ROOT / "README.md").read_text(encoding="utf-8"))
    shown = next(text for language, _, text in blocks if language == "text")
    assert cli("compare", "dataset:pivot_sprinklers").out.startswith(shown)
