"""Writing a result as one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
from importlib import resources
from pathlib import Path
from typing import Any

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.base.files import write_atomically
from lifeframe.core.base.result import Contents, Plot
from lifeframe.core.base.table import Table, format_cell
from lifeframe.report import pictures
from lifeframe.report.contents import versions_text

# CSS classes for tables wider than so many characters. Their cells are stacked vertically on
# every screen (very-wide), on tablets and phones (wider), or on phones only (wide).
_WIDTHS = {"very-wide": 128, "wider": 78, "wide": 36}
_PROSE = 16


def write(contents: Contents, path: Path) -> None:
    """Write the contents as one self-contained HTML page."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(
        text=format_cell, drawn=_drawn, typeset=_typeset, width_class=_width_class
    )
    files = resources.files("lifeframe.report")
    template = environment.from_string((files / "page.html").read_text(encoding="utf-8"))
    page = template.render(
        contents=contents,
        prose=_PROSE,
        style=(files / "page.css").read_text(encoding="utf-8"),
        versions=versions_text(),
    )
    write_atomically(path, page)


def _drawn(plot: Plot) -> dict[str, Any]:
    """Return a plot as an embedded SVG picture, or the reason why it cannot be drawn."""
    try:
        return _embedded(pictures.of_plot(plot, "svg"))
    except LifeframeError as error:
        return {"refusal": str(error)}


def _typeset(latex: str) -> dict[str, Any]:
    """Return an equation as an embedded SVG picture."""
    return _embedded(pictures.of_equation(latex, "svg"))


def _embedded(picture: pictures.Picture) -> dict[str, Any]:
    """Return what the page template needs of a picture: title, base64 SVG and width in ems."""
    svg, ems = base64.b64encode(picture.content).decode(), picture.width / pictures.TEXT_SIZE
    return {"title": picture.title, "svg": svg, "ems": round(1.2 * ems, 1)}


def _width_class(table: Table) -> str:
    """Return the CSS classes that say on which screens a table is too wide for its columns."""
    needed = 0
    for column in zip(*table.cells(), strict=True):
        word = max((len(word) for cell in column for word in cell.split(" ")), default=0)
        # A column of sentences wraps, but is given room for a few words a line.
        prose = _PROSE if any(len(cell) > _PROSE for cell in column[1:]) else 0
        needed += 2 + min(24, max(word, prose))
    return " ".join(name for name, most in _WIDTHS.items() if needed > most)
