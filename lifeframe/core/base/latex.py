"""Text and tables as LaTeX that needs no package, and that pdflatex compiles."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence

from lifeframe.core.base import layout
from lifeframe.core.base.layout import Cells
from lifeframe.core.base.notation import GREEK, RAISED, lowered, with_symbols

# The line width of the article class and the gap between columns, in ems: normal, then small type.
_ROOM, _COLUMN_GAP_EMS = 34.5, 1.2
_SMALL_ROOM, _SMALL_GAP = 40.5, 0.8
_LINES_ON_A_PAGE = 36
# LaTeX can hold 52 floats that wait for a place.
_MOST_FLOATS = 24
PROSE_WORD = 14.0
"""In running text, a word of more ems than this may be broken."""

_MATHS = (
    {letter: "\\" + name for name, letter in GREEK.items()}
    | {"\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": r"\times", "\N{MICRO SIGN}": r"\mu"}
    | {"±": r"\pm", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "∞": r"\infty"}
    | {"→": r"\rightarrow", "·": r"\cdot", "°": r"^\circ", "√": r"\surd", "ϕ": r"\phi"}
)
_TEXT = (
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"*": "{*}", "`": r"\textasciigrave{}", "\xa0": "~", "…": r"\dots{}"}
    | {"\N{EN DASH}": r"\textendash{}", "\N{EM DASH}": r"\textemdash{}"}
    | {character: f"${command}$" for character, command in _MATHS.items()}
)
# What LaTeX reads as it is, in every font encoding.
_LATIN = "A-Za-zÀ-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİıĹ-ľŁ-ňŌ-ťŨ-űŴ-žȘ-ț£€§©®\u2018\u2019“”"
_GREEK_LETTERS = "".join(GREEK.values())
_UNKNOWN = f"[^ -~{_LATIN}{re.escape(''.join(_TEXT))}{RAISED}]"
# A phrase in another script. Greek words are told from symbols by their accents.
_FOREIGN = re.compile(f"([{_GREEK_LETTERS}]*{_UNKNOWN}(?:[{_GREEK_LETTERS}]| *{_UNKNOWN})*)")
_SUPERSCRIPT = re.compile(f"(?:\N{MULTIPLICATION SIGN}10)?[{RAISED}]+")


def code_points(phrase: str) -> str:
    """Return a phrase as Unicode code points, such as ``[U+65E5]``, which any font can show."""
    return "{[}" + " ".join(f"U+{ord(c):04X}" for c in phrase if c != " ") + "{]}"


def _by_engine(phrase: str) -> str:
    """Return LaTeX that shows a phrase in a Unicode engine, and its code points in pdflatex."""
    return rf"\ifdefined\Umathchar {phrase}\else {code_points(phrase)}\fi{{}}"


def escaped(text: str, room: float = math.inf, foreign: Callable[[str], str] = _by_engine) -> str:
    """Return one line of text with everything that LaTeX would interpret escaped.

    A word wider than ``room`` ems may be broken across lines. ``foreign`` returns the LaTeX for a
    phrase in a script for which pdflatex has no font.
    """
    parts = _FOREIGN.split(unicodedata.normalize("NFC", text))
    parts[1::2] = map(foreign, parts[1::2])
    parts[::2] = (
        " ".join(
            r"\allowbreak{}".join(map(_word, layout.pieces_of(word, room)))
            for word in part.split(" ")
        )
        for part in parts[::2]
    )
    return r"\hspace{0pt}".join(filter(None, parts))


def _word(word: str) -> str:
    """Escape one word for LaTeX, and set any superscript digits as a power."""

    def power(match: re.Match[str]) -> str:
        base = match[0].rstrip(RAISED)
        times = r"{}\times10" if base else "{}"
        return f"\0{times}^{{{lowered(match[0][len(base) :])}}}\0"

    parts = _SUPERSCRIPT.sub(power, word).split("\0")
    # Two hyphens or commas would join into another mark.
    parts[::2] = (
        re.sub(r"([-,])(?=\1)", r"\1{}", "".join(_TEXT.get(c, c) for c in part))
        for part in parts[::2]
    )
    return "$".join(parts)


def table_floats(
    title: str, cells: Cells, numeric: Sequence[bool], notes: Sequence[str]
) -> list[str]:
    """Return a table as LaTeX ``table`` environments, split so that each fits on a page."""
    grids = list(_grids(cells, numeric))
    floats = []
    for number, grid in enumerate(grids):
        caption = f"{_prose(title)} (continued)" if number > 0 else _prose(title)
        is_last = number == len(grids) - 1
        below = [rf"\par{{\small {_prose(note)}}}" for note in notes] if is_last else []
        lines = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{caption}}}", *grid, *below]
        floats.append("\n".join([*lines, r"\end{table}"]) + "\n")
    return floats


def in_sequence(floats: Iterable[str]) -> str:
    """Join LaTeX floats, with regular page breaks so that not too many wait to be placed."""
    return "\n".join(
        each + "\\clearpage\n" if number % _MOST_FLOATS == 0 else each
        for number, each in enumerate(floats, start=1)
    )


def _prose(text: str) -> str:
    return escaped(with_symbols(text), PROSE_WORD)


def _grids(cells: Cells, numeric: Sequence[bool]) -> Iterator[list[str]]:
    """Yield the lines of each ``tabular``. A wide table gets small type and may be split."""
    if not numeric:
        yield []
    elif layout.fits([list(map(_as_shown, row)) for row in cells], _ROOM, _COLUMN_GAP_EMS):
        rows = [" & ".join(map(escaped, row)) + r" \\" for row in cells]
        columns = "".join("r" if right else "l" for right in numeric)
        yield from _pages([], columns, rows, [1] * len(rows))
    else:
        size = [r"\footnotesize", rf"\setlength{{\tabcolsep}}{{{_SMALL_GAP / 2}em}}"]
        for block in layout.column_groups(cells, numeric, _SMALL_ROOM, _SMALL_GAP):
            rags = [r"\raggedleft" if numeric[j] else r"\raggedright" for j in block.places]
            rows = [
                " & ".join(map(_paragraph, rags, row, block.widths)) + r" \tabularnewline"
                for row in block.cells
            ]
            columns = "".join(f"p{{{width:.2f}em}}" for width in block.widths)
            yield from _pages(size, columns, rows, block.heights)


def _as_shown(cell: str) -> str:
    """Return text as wide as the cell will be in pdflatex, which shows some letters as codes."""
    return _FOREIGN.sub(lambda match: "U+0000 " * len(match[0]), cell)


def _paragraph(rag: str, cell: str, width: float) -> str:
    return f"{rag} {escaped(cell, width)}"


def _pages(
    size: list[str], columns: str, rows: list[str], heights: list[int]
) -> Iterator[list[str]]:
    """Yield the lines of one ``tabular`` for each page, repeating the header row."""
    pages: list[list[str]] = [[]]
    used = heights[0]
    for row, height in zip(rows[1:], heights[1:], strict=True):
        if pages[-1] and used + height > _LINES_ON_A_PAGE:
            pages, used = [*pages, []], heights[0]
        pages[-1].append(row)
        used += height
    for page in pages:
        body = [r"\hline", rows[0], r"\hline", *page, r"\hline"]
        yield [*size, rf"\begin{{tabular}}{{{columns}}}", *body, r"\end{tabular}"]
