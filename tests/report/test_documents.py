import re
import sys

import docx
import pytest

import lifeframe as lf
from lifeframe.core.base import latex

ARABIC = "مضخة الماء"
NAMES = ["<b>x</b>", "=1+1", "[bold]", "$a_b%", ARABIC, "\N{GREEK SMALL LETTER ALPHA}-1", "水泵"]
NAMES += ["Łódź ąę", "a--b `c`", r"\input{x}", "W" * 90, "\x1b[2J\ud800"]
ODD = lf.Table(
    f"Names such as {ARABIC} and {'y' * 120}",
    ["parameter", "value", "name"],
    [("theta", -1.2e-9 * 100**i, name) for i, name in enumerate(NAMES)],
    [" ".join(NAMES)],
)
HEADERS = [f"estimator_{i} {what}" for i in range(9) for what in ("mean", "MSE")]
LARGE = lf.Table(
    "Long and wide",
    ["size", "model", *HEADERS],
    [
        (i // 3, "abc"[i % 3], *(-(i + 1.234) * 10.0 ** (j - 9) for j in range(18)))
        for i in range(70)
    ],
    digits=4,
)
LAW = lf.distribution("weibull", shape=2, scale=1)
WHOLE = lf.Contents(
    ARABIC,
    "With alpha = 2 it holds.",
    ["Mind the gap."],
    [lf.Plot("The 100% density.", "pdf", LAW), lf.Plot("It has no data.", "pp", LAW)],
    [lf.Table("A heading", (), (), ["and its note"]), ODD, LARGE],
    {"Plan": "[" + "1.5," * 200 + "]"},
    [lf.Table("A part", ["n"], [[1]])],
    methods=["How it was done."],
    equations=[r"f(x) = \frac{1}{2}" + " + x^{2}" * 40],
)


def overruns(log):
    return [size for size in re.findall(r"Overfull \\.box \(([\d.]+)pt", log) if float(size) > 5]


def in_an_article(body, folder):
    path = folder / "pasted.tex"
    path.write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8")
    return path


def test_a_latex_document_compiles_fits_and_loses_nothing(pdflatex, tmp_path):
    path = lf.write_report(WHOLE, tmp_path / "my paper #1.tex")
    text = path.read_text(encoding="utf-8")
    assert overruns(pdflatex(path.rename(tmp_path / "paper.tex"))) == []
    for wanted in (r"\toprule", r"\begin{longtable}", r"$\theta$", r"$\alpha$ = 2", r"10^{-9}$"):
        assert wanted in text
    assert rf"\otherscript{{{ARABIC}}}{{\phrase" in text
    assert "U+6C34 U+6CF5" in text
    assert "A plot is left out" in text
    assert "and its note" in text
    assert all(header.replace("_", r"\_") in text for header in HEADERS)
    assert next(tmp_path.glob("*figures/figure-1.pdf")).read_bytes().startswith(b"%PDF")


def test_pasted_tables_fit_an_article_however_many_there_are(pdflatex, tmp_path):
    class Many(lf.Result):
        def tables(self):
            return [ODD, LARGE, *[lf.Table("t", ["n"], [[i] for i in range(30)])] * 60]

    body = Many().to_latex()
    assert body.startswith(r"\begin{table}")
    assert "U+0645" in body
    log = pdflatex(in_an_article(body, tmp_path))
    assert overruns(log) == []
    assert "Float too large" not in log


def test_every_character_compiles(pdflatex, tmp_path):
    characters = map(chr, [*range(0xA0, 0x250), *range(0x370, 0x400), *range(0x2010, 0x2027)])
    body = "\n\n".join(map(latex.escaped, characters))
    assert "Output written" in pdflatex(in_an_article(body, tmp_path))


def test_a_greek_name_is_a_symbol_only_where_it_is_a_parameter(tmp_path):
    fits = lf.Table("gamma", ["family", "parameter"], [("gamma", "gamma"), ("delta", "alpha_2")])
    lots = lf.Table("gamma: by lot", ["lot"], [["2e5"]])
    path = lf.write_report(lf.Contents("", tables=[fits, lots]), tmp_path / "a.tex")
    for wanted in (r"{gamma}", r"gamma & $\gamma$", r"delta & alpha\_2", r"$\gamma$: by", "2e5"):
        assert wanted in path.read_text()


def test_a_word_document_has_real_tables_figures_and_captions(tmp_path):
    document = docx.Document(lf.write_report(WHOLE, tmp_path / "paper.docx"))
    odd, *panels, part = ([[c.text for c in r.cells] for r in t.rows] for t in document.tables)
    assert [row[2] for row in odd[1:-1]] == NAMES[:-1]
    assert part == [["n"], ["1"]]
    assert len(panels) > 1
    assert [name for panel in panels for name in panel[0][2:]] == HEADERS
    assert all(
        len(p) == 71 and p[0][:2] == ["size", "model"] and len(p[0]) % 2 == 0 for p in panels
    )
    assert len(document.inline_shapes) == 2
    captions = [p for p in document.paragraphs if p.style.name == "Caption"]
    texts = ["".join(each._p.xpath(".//w:t/text()")) for each in captions]
    assert texts[0] == "Figure 1. The 100% density."
    assert texts[-2:] == ["Table 2. Long and wide (continued)", "Table 3. A part"]


def test_a_page_shows_methods_equations_and_headings(tmp_path):
    page = lf.write_report(WHOLE, tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.index("How it was done") < page.index('class="equation"') < page.index("<figure")
    assert "<h2><bdi>A heading" in page


@pytest.mark.parametrize("result", [ODD, lf.gof("weibull(shape=2, scale=1)", data=[0.5, 1, 2])])
def test_every_result_takes_a_path_alike(result, tmp_path):
    for method, name in (("to_csv", "a.csv"), ("to_markdown", "a.md"), ("to_latex", "a.tex")):
        text = getattr(result, method)(tmp_path / name)
        assert (tmp_path / name).read_text(encoding="utf-8-sig") == text
    assert text.startswith(r"\documentclass")
    assert docx.Document(result.to_word(tmp_path / "a.docx")).tables
    for write in (result.to_csv, result.to_markdown, result.to_latex, result.to_word):
        with pytest.raises(lf.DataError, match="must end in"):
            write(tmp_path / "b.html")
    with pytest.raises(lf.DataError, match=r"\.docx"):
        lf.write_report(result, tmp_path / "b.pdf")
    assert not list(tmp_path.glob("b.*"))


def test_latex_needs_no_extra_and_word_names_its_own(cli, tmp_path, monkeypatch):
    for module in ("matplotlib", "matplotlib.font_manager", "docx"):
        monkeypatch.setitem(sys.modules, module, None)
    text = lf.write_report(WHOLE, tmp_path / "a.tex").read_text(encoding="utf-8")
    assert "A figure needs matplotlib" in text
    assert "U+0645" in text
    refused = cli("fit", "missing.csv", "--export", tmp_path / "a.docx")
    assert refused.code == 2
    assert "lifeframe[word]" in refused.err
