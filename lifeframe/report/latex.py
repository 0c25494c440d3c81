"""A result as a LaTeX document, with its figures as PDF files in a folder beside it."""

from __future__ import annotations

import re
import textwrap
import zlib
from collections.abc import Sequence
from pathlib import Path

from lifeframe.core.base import latex
from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.base.files import refuse_links, write_atomically
from lifeframe.core.base.result import Contents
from lifeframe.report import pictures
from lifeframe.report.printed import MARGIN_MM, Illustration, Printer, TablePart, share_of_line

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,amssymb,array,booktabs,graphicx,longtable}
\usepackage[margin=MARGINmm]{geometry}
\usepackage[font=small,labelfont=bf,justification=raggedright,hypcap=false]{caption}
\captionsetup[table]{position=top,skip=4pt,width=\linewidth,singlelinecheck=false}
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt plus 2pt}
\setlength{\emergencystretch}{15em}
\raggedbottom
% Columns of text and of numbers. Their widths are in ems, so they follow the size of the type.
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{#1}}
\newcolumntype{R}[1]{>{\raggedleft\arraybackslash}p{#1}}
% An equation, made smaller if it is longer than the line.
\newcommand{\fitted}[1]{\sbox0{$\displaystyle#1$}%
  \ifdim\wd0>0.92\linewidth\resizebox{0.92\linewidth}{!}{\usebox0}\else\usebox0\fi}
% Start a new page unless this one has room for so many lines.
\newcommand{\room}[1]{\par\penalty0
  \ifdim\dimexpr\pagegoal-\pagetotal<#1\baselineskip\newpage\fi}
% Text that pdflatex has no font for, and what stands for it. With such a font, print #1.
\DeclareRobustCommand{\otherscript}[2]{#2}
\DeclareRobustCommand{\phrase}[3]{\leavevmode\sbox0{\includegraphics[width=#2]{#3}}%
  \ifdim\wd0>\linewidth\sbox0{\includegraphics[width=\linewidth]{#3}}\fi\raisebox{-#1}{\usebox0}}
\begin{document}
""".replace("MARGIN", str(MARGIN_MM))
_HEADINGS = ("section", "subsection", "subsubsection")
_SIZES = {9: r"\small", 8: r"\footnotesize", 7: r"\scriptsize"}
_IN_THE_FONT = "ĄąĘęĮįŲųÐðĐđÞþŊŋ«»„ "
_PHRASE_LENGTH = 22
# Matplotlib's letters are larger than Latin Modern's of the same size.
_PHRASE_SCALE = 0.9 / pictures.TEXT_SIZE


def write(contents: Contents, path: Path) -> None:
    """Write the LaTeX document, and its figures in a folder beside it."""
    printer = _Latex(contents, _folder_for(path))
    printer.section(contents)
    for name, content in printer.files.items():
        (path.parent / name).parent.mkdir(exist_ok=True)
        write_atomically(refuse_links(path.parent, name), content)
    write_atomically(path, "\n".join([_PREAMBLE, *printer.blocks, "\\end{document}\n"]))


def _folder_for(path: Path) -> str:
    """Return the name of the folder for a document's figures.

    Characters that LaTeX cannot read are removed, and a checksum then keeps the name unique.
    """
    plain = re.sub(r"[^A-Za-z0-9_-]", "", path.stem)
    mark = "" if plain == path.stem else f"{zlib.crc32(ascii(path.stem).encode()):08x}"
    return "-".join(filter(None, (plain, mark, "figures")))


class _Latex(Printer):
    """A printer that collects LaTeX source in ``blocks`` and PDF pictures in ``files``."""

    picture_format = "pdf"
    ems = {9: 9.25, 8: 8.5, 7: 7.98}
    gap = 0.8

    def __init__(self, contents: Contents, folder: str) -> None:
        super().__init__(contents)
        self.folder = folder
        self.blocks: list[str] = []
        self.files: dict[str, bytes] = {}
        self._phrases: dict[str, str] = {}

    def heading(self, text: str, level: int, *, numbered: bool) -> None:
        if not level:
            self._add(rf"{{\LARGE\raggedright {self._escaped(text)}\par}}\medskip")
        else:
            command = _HEADINGS[min(level, len(_HEADINGS)) - 1] + ("" if numbered else "*")
            self._add(rf"\room{{14}}\{command}{{\raggedright {self._escaped(text)}}}")

    def paragraph(self, text: str) -> None:
        self._add(self._escaped(text))

    def bullets(self, items: Sequence[tuple[str, str]]) -> None:
        lines = (rf"\item \textbf{{{self._escaped(a)}:}} {self._escaped(b)}" for a, b in items)
        style = r"\small\raggedright\setlength{\itemsep}{0pt}\setlength{\parskip}{2pt}"
        self._add(rf"\begin{{itemize}}{style}", *lines, r"\end{itemize}")

    def equation(self, latex: str) -> None:
        # A blank line before it would leave an empty line on the page.
        self.blocks[-1] += f"\\begin{{equation}}\n\\fitted{{{latex}}}\n\\end{{equation}}\n"

    def figures(self, row: Sequence[Illustration]) -> None:
        boxes = [
            "\n".join(
                [
                    rf"\begin{{minipage}}[t]{{{share_of_line(row)}\linewidth}}",
                    rf"\includegraphics[width=\linewidth]{{{self._store('figure', f.picture)}}}",
                    rf"\captionof{{figure}}{{{self._escaped(f.caption)}}}",
                    r"\end{minipage}",
                ]
            )
            for f in row
        ]
        self._add(r"\begin{center}", "\\hfill\n".join(boxes), r"\end{center}")

    def table(self, part: TablePart) -> None:
        widths = part.group.widths
        columns = "".join(
            f"{'LR'[right]}{{{width:.2f}em}}"
            for right, width in zip(part.numeric, widths, strict=True)
        )
        header, *rows = (
            " & ".join(map(self._escaped, row, widths)) + r" \\" for row in part.group.cells
        )
        head = [r"\toprule", header, r"\midrule"]
        caption, opening = self._escaped(part.caption), _SIZES[part.size]
        if part.continued:
            # The parts of one table share its number.
            caption += " (continued)"
            opening = r"\addtocounter{table}{-1}" + opening
        opening += rf"\setlength{{\tabcolsep}}{{{self.gap / 2}em}}"
        notes = [rf"\par{{\footnotesize {self._escaped(note)}\par}}" for note in part.notes]
        if part.is_short:
            self._add(
                rf"\medskip\begin{{minipage}}{{\linewidth}}{opening}",
                rf"\captionof{{table}}{{{caption}}}",
                *(rf"\begin{{tabular}}{{{columns}}}", *head, *rows, r"\bottomrule"),
                *(r"\end{tabular}\smallskip", *notes, r"\end{minipage}"),
            )
            return
        self._add(
            rf"\room{{10}}\begingroup{opening}",
            rf"\begin{{longtable}}[l]{{{columns}}}",
            *(rf"\caption{{{caption}}}\\", *head, r"\endfirsthead"),
            *(r"\caption[]{(continued)}\\", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
            *(*rows, r"\end{longtable}", *notes, r"\endgroup"),
        )

    def _add(self, *lines: str) -> None:
        self.blocks.append("\n".join(lines) + "\n")

    def _escaped(self, text: str, room: float = latex.PROSE_WORD) -> str:
        return latex.escaped(text, room, self._other_script)

    def _other_script(self, phrase: str) -> str:
        """Return LaTeX that shows a phrase for which pdflatex has no font.

        The phrase is drawn as pictures, each on its own line because it may read from right to
        left. If it cannot be drawn, its Unicode code points are shown.
        """
        if set(phrase) <= set(_IN_THE_FONT):
            return phrase
        if phrase not in self._phrases:
            try:
                drawn = list(map(pictures.of_phrase, textwrap.wrap(phrase, _PHRASE_LENGTH)))
                shown = r"\protect\newline".join(map(self._inline_picture, drawn))
            except LifeframeError:
                shown = latex.code_points(phrase)
            self._phrases[phrase] = rf"\otherscript{{{phrase}}}{{{shown}}}"
        return self._phrases[phrase]

    def _inline_picture(self, picture: pictures.Picture) -> str:
        """Return LaTeX that places a picture of a phrase on the baseline of the text."""
        depth, width = (_PHRASE_SCALE * points for points in (picture.depth, picture.width))
        return rf"\phrase{{{depth:.2f}em}}{{{width:.2f}em}}{{{self._store('phrase', picture)}}}"

    def _store(self, kind: str, picture: pictures.Picture) -> str:
        """Add a picture to the files to write, and return its relative path."""
        stem = f"{self.folder}/{kind}-"
        name = f"{stem}{1 + sum(other.startswith(stem) for other in self.files)}.pdf"
        self.files[name] = picture.content
        return name
