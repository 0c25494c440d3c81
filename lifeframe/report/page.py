"""Writing a result as one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
import io
import os
import warnings
from importlib import resources
from pathlib import Path
from typing import Any

from lifeframe import plot as standard_plots
from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.base.extras import require
from lifeframe.core.base.files import write_atomically
from lifeframe.core.base.result import Plot
from lifeframe.core.base.table import Table, format_cell
from lifeframe.plot.style import SIZE, WIDE_SIZE
from lifeframe.registry.manager import registry
from lifeframe.report.contents import contents_of

# Tables that need more characters than these stack their cells on a phone, a tablet, everywhere.
_WIDTHS = {"very-wide": 128, "wider": 78, "wide": 36}
_PROSE = 16


def write_report(result: Any, path: str | os.PathLike[str]) -> Path:
    """Write the conclusion, warnings, plots, tables and provenance of a result as one page."""
    jinja2 = require("jinja2", "plot", "A report")
    require("matplotlib", "plot", "A report")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(text=format_cell, drawn=_drawn, width_class=_width_class)
    files = resources.files("lifeframe.report")
    template = environment.from_string((files / "page.html").read_text(encoding="utf-8"))
    page = template.render(
        contents=contents_of(result),
        prose=_PROSE,
        style=(files / "page.css").read_text(encoding="utf-8"),
        versions=", ".join(map(" ".join, registry().versions().items())),
    )
    write_atomically(Path(path), page)
    return Path(path)


def _drawn(plot: Plot) -> dict[str, str]:
    """The plot as an embedded picture with its title, or why there is none."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=WIDE_SIZE if plot.wide else SIZE, layout="constrained")
    ax, picture = figure.add_subplot(), io.BytesIO()
    draw = getattr(standard_plots, plot.draw) if isinstance(plot.draw, str) else plot.draw
    # A fixed salt and no date make the same result give the same page.
    with matplotlib.rc_context({"svg.hashsalt": "lifeframe"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        try:
            draw(plot.subject, ax=ax, **plot.options)
        except LifeframeError as error:
            return {"refusal": str(error)}
        figure.savefig(picture, format="svg", metadata={"Date": None})
    title = ax.get_title(loc="left") or ax.get_title() or plot.caption
    return {"title": title, "svg": base64.b64encode(picture.getvalue()).decode()}


def _width_class(table: Table) -> str:
    needed = 0
    for column in zip(*table.cells(), strict=True):
        word = max((len(word) for cell in column for word in cell.split()), default=0)
        # A column of sentences wraps, but is given room for a few words a line.
        prose = _PROSE * any(len(cell) > _PROSE for cell in column[1:])
        needed += 2 + min(24, max(word, prose))
    return " ".join(name for name, most in _WIDTHS.items() if needed > most)
