import csv
import io

import lifeframe as lf

TEXTS = [
    "<script>x</script>",
    "=1+1",
    "[bold]",
    "$a_b%",
    "\u0645\u0636\u062e\u0629",
    "\x1b[2Jx",
    "a|b",
]
TABLE = lf.Table("<b>title</b>", ["name", "value"], [(text, -1 / 3) for text in TEXTS], ["[red]"])


def test_text_stays_text_in_a_terminal():
    text = TABLE.to_text()
    assert "\x1b" not in text
    assert all(cell in text for cell in [*TEXTS[:5], "[red]", "<b>title</b>"])


def test_text_stays_text_in_html():
    page = TABLE._repr_html_()
    assert "<script>" not in page
    assert "<b>" not in page
    assert "&lt;script&gt;x&lt;/script&gt;" in page


def test_csv_defuses_formulas_and_keeps_numbers_whole():
    rows = list(csv.reader(io.StringIO(TABLE.to_csv())))
    assert rows[2][0] == "'=1+1"
    assert float(rows[2][1]) == -1 / 3


def test_text_stays_text_in_latex_and_markdown():
    assert r"\$a\_b\% & -0.333333 \\" in TABLE.to_latex()
    assert "{[}bold{]}" in TABLE.to_latex()
    assert r"| a\|b | -0.333333 |" in TABLE.to_markdown()
    assert "<script>" not in TABLE.to_markdown()


def test_a_narrow_terminal_never_cuts_a_number():
    table = lf.Table("", list("abcdef"), [[-1.23456e-100] * 6])
    assert table.to_text(width=20).count("-1.23456e-100") == 6


def test_latex_compiles(pdflatex, tmp_path):
    table = lf.Table("50% & more_", ["$a_b", "x^2"], [["[bold] {#~}\\", 1e-9]], ["<a|b>"])
    body = table.to_latex()
    (path := tmp_path / "table.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}"
    )
    assert "Output written" in pdflatex(path)
