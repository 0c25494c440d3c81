"""An executed notebook shows the short form of a result, at a readable width."""

import re

import nbformat
from nbclient import NotebookClient
from nbconvert import HTMLExporter
from traitlets.config import Config

CELLS = [
    "import lifeframe as lf\nbest = lf.compare('dataset:example', ['weibull', 'gamma'])\nbest",
    "best.recommended.summarize(at=[1000])",
    "best.to_pandas()",
    "best.plot();",
]
MEASURE = """<script>
const first = document.querySelector(".mathjax_ignore p").getBoundingClientRect();
document.title = `width ${Math.round(first.width)} height ${Math.round(first.height)}`;
</script>"""


def test_the_recommendation_is_a_paragraph_across_the_page(tmp_path, chromium):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    local = Config({"KernelManager": {"ip": "127.0.0.1"}})
    NotebookClient(notebook, kernel_name="python3", config=local).execute()
    page, _ = HTMLExporter().from_notebook_node(notebook)
    # The page must fetch nothing.
    page = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    (path := tmp_path / "notebook.html").write_text(page + MEASURE, encoding="utf-8")
    shown = chromium(path, "--window-size=1100,900", "--dump-dom")
    width, height = map(int, re.search(r"<title>width (\d+) height (\d+)", shown).groups())
    assert width > 800
    assert height < 80
    assert "Top of the ranking" in page
    assert "Best fit by AIC" not in page
    assert "data:image/png" in page
