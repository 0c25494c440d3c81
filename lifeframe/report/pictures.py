"""Plots, equations and phrases as pictures. The same subject always gives the same bytes."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import attrs

from lifeframe import plot as standard_plots
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.extras import require
from lifeframe.core.base.result import Plot
from lifeframe.plot.style import SIZE, WIDE_SIZE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETTINGS: Any = {"svg.hashsalt": "lifeframe", "pdf.fonttype": 42, "mathtext.fontset": "cm"}
_NO_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_POINTS_IN_AN_INCH = 72
TEXT_SIZE = 10
_TEXT_MARGIN = 0.6


@attrs.frozen
class Picture:
    """The bytes of an image file, with its title and size."""

    content: bytes
    title: str
    width: float
    """In points."""
    depth: float = 0.0
    """How far the picture reaches below the baseline of the text, in points."""


def of_plot(plot: Plot, form: str) -> Picture:
    """Draw a plot in the file format ``form``. Raise ``LifeframeError`` if it cannot be drawn."""
    with _figure(WIDE_SIZE if plot.wide else SIZE, layout="constrained") as figure:
        ax = figure.add_subplot()
        draw = getattr(standard_plots, plot.draw) if isinstance(plot.draw, str) else plot.draw
        draw(plot.subject, ax=ax, **plot.options)
        title = ax.get_title(loc="left") or ax.get_title() or plot.caption
        return _saved(figure, form, title, dpi=200)


def of_equation(latex: str, form: str) -> Picture:
    """Draw a LaTeX equation. If matplotlib cannot typeset it, draw its source text."""
    try:
        return _of_text(f"${latex}$".replace(r"\frac", r"\dfrac"), form, latex, parse_math=True)
    except ValueError:
        return _of_text(latex, form, latex, parse_math=False)


def of_phrase(phrase: str) -> Picture:
    """Draw a phrase as a PDF picture, for scripts that pdflatex has no font for."""
    font_manager = require("matplotlib.font_manager", "plot", "Text in this script")
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if not all(font.get_char_index(ord(character)) for character in phrase):
        raise DataError(f"The font has no letters for {phrase}.")
    return _of_text(phrase, "pdf", phrase, parse_math=False)


def _of_text(text: str, form: str, title: str, *, parse_math: bool) -> Picture:
    """Draw text as a picture that is just large enough to hold it."""
    # The text is measured in tenths of a point.
    with _figure((1, 1), dpi=10 * _POINTS_IN_AN_INCH) as figure:
        label = figure.text(0, 0, text, size=TEXT_SIZE, parse_math=parse_math)
        box = label.get_window_extent()
        width, height = (side / 10 + 2 * _TEXT_MARGIN for side in (1.01 * box.width, box.height))
        depth = _TEXT_MARGIN - box.y0 / 10
        figure.set_size_inches(width / _POINTS_IN_AN_INCH, height / _POINTS_IN_AN_INCH)
        label.set_position((_TEXT_MARGIN / width, depth / height))
        return attrs.evolve(_saved(figure, form, title, dpi=600), depth=depth)


@contextmanager
def _figure(size: tuple[float, float], **options: Any) -> Iterator[Figure]:
    """Provide a new matplotlib figure, with settings that make its file reproducible."""
    matplotlib = require("matplotlib", "plot", "A figure")
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield Figure(figsize=size, **options)


def _saved(figure: Figure, form: str, title: str, dpi: int) -> Picture:
    content = io.BytesIO()
    figure.savefig(content, format=form, dpi=dpi, metadata=_NO_DATE.get(form))
    return Picture(content.getvalue(), title, figure.get_figwidth() * _POINTS_IN_AN_INCH)
