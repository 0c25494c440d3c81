"""A result as a Word document, with tables and numbered captions that can be edited."""

from __future__ import annotations

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from lifeframe.core.base.files import write_atomically
from lifeframe.core.base.notation import RAISED, lowered
from lifeframe.core.base.result import Contents
from lifeframe.report import pictures
from lifeframe.report.printed import (
    LINE_WIDTH,
    MARGIN_MM,
    Illustration,
    Printer,
    TablePart,
    share_of_line,
)

_FONT = "Times New Roman"
# For each style: the size of its type, and the space before and after, in points.
_STYLES = {
    "Normal": (11, 0, 6),
    "Title": (18, 0, 10),
    "Heading 1": (14, 16, 6),
    "Heading 2": (12, 12, 4),
    "Heading 3": (11, 10, 4),
    "List Bullet": (10, 0, 2),
    "Caption": (9, 10, 4),
    "Table 9": (9, 1, 1),
    "Table 8": (8, 1, 1),
    "Table 7": (7, 1, 1),
    "Table Note": (8, 3, 3),
}
_TWIPS_IN_A_POINT = 20
_BOLD = "<w:b/>"
_RULE = '<w:{} w:val="single" w:sz="{}" w:space="0" w:color="000000"/>'
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RUNS = re.compile(f"([{RAISED}]+|[{_RIGHT_TO_LEFT}](?:[{_RIGHT_TO_LEFT} ]*[{_RIGHT_TO_LEFT}])?)")


def write(contents: Contents, path: Path) -> None:
    """Write the contents as a Word document."""
    printer, content = _Word(contents), io.BytesIO()
    printer.section(contents)
    printer.document.save(content)
    write_atomically(path, content.getvalue())


def _blank_document() -> Any:
    """Return an empty A4 document with the report's styles and page numbers."""
    document: Any = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(MARGIN_MM)
    for name, (size, before, after) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        font, spacing = document.styles[name].font, document.styles[name].paragraph_format
        # The template's theme fonts would outrank a font given by name.
        font.element.get_or_add_rPr().get_or_add_rFonts().attrib.clear()
        font.name, font.size, font.color.rgb = _FONT, Pt(size), RGBColor(0, 0, 0)
        # Scripts such as Arabic have a size of their own.
        for other in font.element.xpath(".//w:szCs"):
            other.getparent().remove(other)
        font.element.rPr.sz.addnext(parse_xml(f'<w:szCs {nsdecls("w")} w:val="{2 * size}"/>'))
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    document.styles["Caption"].font.bold = False
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _fill(footer, _field("PAGE", _runs("1")))
    document.core_properties.author = document.core_properties.comments = ""
    return document


class _Word(Printer):
    """A printer that builds a python-docx document."""

    picture_format = "png"
    # Wider than Times needs, so that numbers do not wrap if another font replaces it.
    ems = {9: 11.4, 8: 10.1, 7: 8.85}
    gap = 0.7

    def __init__(self, contents: Contents) -> None:
        super().__init__(contents)
        self.document = _blank_document()
        self._numbers: Counter[str] = Counter()

    def heading(self, text: str, level: int, *, numbered: bool) -> None:
        _fill(self.document.add_heading(level=min(level, 3)), _runs(text))
        if not level:
            self.document.core_properties.title = text[:255]

    def paragraph(self, text: str) -> None:
        _fill(self.document.add_paragraph(), _runs(text))

    def bullets(self, items: Sequence[tuple[str, str]]) -> None:
        for label, text in items:
            runs = _runs(f"{label}: ", _BOLD) + _runs(text)
            _fill(self.document.add_paragraph(style="List Bullet"), runs)

    def equation(self, latex: str) -> None:
        picture = pictures.of_equation(latex, self.picture_format)
        _show(self.document.add_paragraph(), picture, min(1.1 * picture.width, LINE_WIDTH))

    def figures(self, row: Sequence[Illustration]) -> None:
        places = [self.document]
        if len(row) > 1:
            places = self.document.add_table(1, len(row)).rows[0].cells
            places[0]._tc.getparent().get_or_add_trPr().append(_element("cantSplit"))
        for figure, place in zip(row, places, strict=True):
            above = place.paragraphs[0] if len(row) > 1 else place.add_paragraph()
            above.paragraph_format.keep_with_next = len(row) == 1
            _show(above, figure.picture, 0.97 * share_of_line(row) * LINE_WIDTH)
            _fill(place.add_paragraph(style="Caption"), self._caption("Figure", figure.caption))

    def table(self, part: TablePart) -> None:
        caption = self.document.add_paragraph(style="Caption")
        caption.paragraph_format.keep_with_next = True
        _fill(caption, self._caption("Table", part.caption, continued=part.continued))
        # The cells are written as XML at once, since python-docx takes a long time over each.
        caption._p.addnext(_element("tbl", self._table_xml(part)))
        # Word would join two tables with nothing between them.
        for note in part.notes or [""]:
            _fill(self.document.add_paragraph(style="Table Note"), _runs(note))

    def _caption(self, kind: str, text: str, *, continued: bool = False) -> str:
        """Return the XML of a numbered caption. A continued table keeps its number."""
        self._numbers[kind] += not continued
        number = _runs(str(self._numbers[kind]), _BOLD)
        counted = number if continued else _field(f"SEQ {kind}", number)
        label = _runs(f"{kind} ", _BOLD) + counted + _runs(". ", _BOLD)
        return label + _runs(f"{text} (continued)" if continued else text)

    def _table_xml(self, part: TablePart) -> str:
        """Return the XML inside a table element: its properties, column widths and rows."""
        em = self.ems[part.size] * _TWIPS_IN_A_POINT
        widths = [int((width + self.gap) * em) for width in part.group.widths]
        style = self.document.styles[f"Table {part.size}"].style_id
        margins = "".join(
            f'<w:{side} w:w="{int(self.gap * em / 2)}" w:type="dxa"/>' for side in ("left", "right")
        )
        parts = [
            f'<w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>',
            f"<w:tblBorders>{_RULE.format('top', 8)}{_RULE.format('bottom', 8)}</w:tblBorders>",
            f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>',
            "<w:tblGrid>",
            *(f'<w:gridCol w:w="{width}"/>' for width in widths),
            "</w:tblGrid>",
        ]
        together = len(part.group.cells) - (not part.notes) if part.is_short else 2
        for number, row in enumerate(part.group.cells):
            header, rule = "", ""
            if number == 0:
                header = "<w:tblHeader/>"
                rule = f"<w:tcBorders>{_RULE.format('bottom', 4)}</w:tcBorders>"
            parts.append(f"<w:tr><w:trPr><w:cantSplit/>{header}</w:trPr>")
            keep = "<w:keepNext/>" if number < together else ""
            parts += [
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{rule}</w:tcPr>'
                f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{keep}'
                f'<w:jc w:val="{"right" if right else "left"}"/></w:pPr>{_runs(cell)}</w:p></w:tc>'
                for cell, width, right in zip(row, widths, part.numeric, strict=True)
            ]
            parts.append("</w:tr>")
        return "".join(parts)


def _runs(text: str, look: str = "") -> str:
    """Return text as Word XML runs, with superscripts and right-to-left phrases marked."""
    runs = []
    for part in filter(None, _RUNS.split(text)):
        own = "<w:rtl/>" if unicodedata.bidirectional(part[0]) in ("R", "AL") else ""
        if part[0] in RAISED:
            part = lowered(part).replace("-", "\N{MINUS SIGN}")
            own = '<w:vertAlign w:val="superscript"/>'
        body = f'<w:t xml:space="preserve">{escape(part)}</w:t>'
        runs.append(f"<w:r><w:rPr>{look}{own}</w:rPr>{body}</w:r>")
    return "".join(runs)


def _field(instruction: str, runs: str) -> str:
    """Return the XML of a field that Word updates, such as a page or caption number."""
    return f'<w:fldSimple w:instr=" {instruction} ">{runs}</w:fldSimple>'


def _element(tag: str, inside: str = "") -> Any:
    return parse_xml(f"<w:{tag} {nsdecls('w')}>{inside}</w:{tag}>")


def _fill(paragraph: Any, runs: str) -> None:
    """Append XML runs to a paragraph."""
    paragraph._p.extend(_element("p", runs))


def _show(paragraph: Any, picture: pictures.Picture, width: float) -> None:
    """Add a centred picture to a paragraph, with its title as the alternative text."""
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    shape = paragraph.add_run().add_picture(io.BytesIO(picture.content), width=Pt(width))
    shape._inline.docPr.set("descr", picture.title)
