"""Run the examples in every README and page of the manual, and check the output that they show.

The code blocks of a page run in order, in an empty folder. ``python`` blocks share one namespace,
and ``sh`` blocks have their ``lifeframe`` lines run. docs/contributing.md explains the marks that
may follow a block's language, such as ``file=NAME``, ``no-run``, ``output`` and ``picture=NAME``.

With ``LIFEFRAME_UPDATE_DOCS=1``, the shown output and the pictures are rewritten, not checked.
"""

import io
import os
import re
import shlex
import sys
import types
from pathlib import Path

import pytest
from matplotlib import pyplot
from PIL import Image

ROOT = Path(__file__).parents[1]
PICTURES = ROOT / "docs" / "pictures"
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("plugins/*/README.md")]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
UPDATING = os.environ.get("LIFEFRAME_UPDATE_DOCS") == "1"
ADVICE = "The output has changed. Run: LIFEFRAME_UPDATE_DOCS=1 uv run pytest tests/test_docs.py"
each_page = pytest.mark.parametrize("page", sorted(PAGES), ids=lambda p: str(p.relative_to(ROOT)))


def marks_of(block):
    """Return the marks after a block's language, as a dict. A bare mark has an empty value."""
    return dict(mark.partition("=")[::2] for mark in block[2].split())


def keep_parts(parts, selection):
    """Return the parts that a selection such as ``1-2,4`` names, with ``...`` for each gap."""
    wanted = set()
    for span in selection.split(","):
        first, _, last = span.partition("-")
        wanted.update(range(int(first), int(last or first) + 1))
    assert max(wanted) <= len(parts), f"The output has no part {max(wanted)}: {parts}"
    kept = []
    for number, part in enumerate(parts, start=1):
        if number in wanted:
            kept.append(part)
        elif kept[-1:] != ["..."]:
            kept.append("...")
    return kept


def excerpt(printed, marks):
    """Return the text that an output block with these marks must show."""
    text = "\n".join(line.rstrip() for line in printed.splitlines()).strip("\n")
    assert text, "The example before this output block prints nothing."
    if "paragraphs" in marks:
        text = "\n\n".join(keep_parts(re.split(r"\n{2,}", text), marks["paragraphs"]))
    if "lines" in marks:
        text = "\n".join(keep_parts(text.splitlines(), marks["lines"]))
    return text + "\n"


def run_commands(script, cli):
    """Run the ``lifeframe`` lines of a shell script, and return their standard output."""
    printed = ""
    for line in script.replace("\\\n", " ").splitlines():
        command = line.removeprefix("pip install uv && uv run ")
        if command.startswith("lifeframe "):
            result = cli(*shlex.split(command, comments=True)[1:])
            assert result.code == 0, f"{line}\n{result.err}"
            printed += result.out
    return printed


def check_picture(name, page_text):
    """Check that the example drew a figure and that the page shows it. Save it if updating."""
    assert pyplot.get_fignums(), f"The example for the picture {name} draws nothing."
    assert f"pictures/{name}.png)" in page_text, f"The page does not show the picture {name}."
    if UPDATING:
        full_colour = io.BytesIO()
        pyplot.gcf().savefig(full_colour, dpi=110)
        # A palette makes the file about a third of the size.
        small = Image.open(full_colour).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        small.save(PICTURES / f"{name}.png", optimize=True)


@pytest.fixture
def namespace(tmp_path, monkeypatch):
    """The variables that the Python blocks of one page share, in an empty working folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    pyplot.switch_backend("Agg")
    # A module without a file is pickled by value, as a notebook's classes are.
    module = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", module)
    yield module.__dict__
    pyplot.close("all")


@each_page
def test_examples_run_and_print_what_is_shown(page, namespace, cli, capsys):
    text = page.read_text(encoding="utf-8")
    printed = ""
    outputs = []
    for block in BLOCK.finditer(text):
        language, code, marks = block[1], block[3], marks_of(block)
        if "file" in marks:
            Path(marks["file"]).write_text(code, encoding="utf-8")
        elif "output" in marks:
            outputs.append((block, excerpt(printed, marks)))
        elif "no-run" in marks:
            printed = ""
        elif language == "sh":
            printed = run_commands(code, cli)
        elif language == "python":
            pyplot.close("all")
            exec(compile(code, str(page), "exec"), namespace)
            printed = capsys.readouterr().out
            if "picture" in marks:
                check_picture(marks["picture"], text)

    # From the end, so that the positions of the earlier blocks stay valid.
    current = text
    for block, output in reversed(outputs):
        current = current[: block.start(3)] + output + current[block.end(3) :]
    if UPDATING and current != text:
        page.write_text(current, encoding="utf-8")
    else:
        assert text == current, ADVICE


@pytest.mark.parametrize(
    ("marks", "shown"),
    [
        ({}, "a\nb\n\nc\n\nd\n"),
        ({"paragraphs": "1"}, "a\nb\n\n...\n"),
        ({"paragraphs": "1,3"}, "a\nb\n\n...\n\nd\n"),
        ({"lines": "2-4"}, "...\nb\n\nc\n...\n"),
    ],
)
def test_an_excerpt_marks_what_it_leaves_out(marks, shown):
    assert excerpt("a  \nb\n\nc\n\nd\n", marks) == shown


@each_page
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", text))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#([^)]+)\)", text):
        there = (page.parent / target if target else page).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.+)", there, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-").lower() for h in headings]


def test_every_picture_is_small_and_is_made_by_an_example():
    blocks = [block for page in PAGES for block in BLOCK.finditer(page.read_text("utf-8"))]
    made = {marks_of(block).get("picture") for block in blocks}
    for picture in PICTURES.rglob("*.png"):
        assert picture.relative_to(PICTURES).with_suffix("").as_posix() in made
        assert picture.stat().st_size < 40_000, picture
