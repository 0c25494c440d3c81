"""The look that all plots share, and labels that stay plain text."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from lifeframe.core.base.extras import require
from lifeframe.core.base.table import format_cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (5.4, 4.0)
WIDE_SIZE = (9.6, 5.6)
DATA = "#333333"
GUIDE = "#888888"
# Okabe and Ito's colours, which stay apart under colour blindness; dashes do so in grey print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vP"
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LABEL_WIDTH = 56
_CORNER = "_corner_note"


def axes_or_new(ax: Axes | None) -> Axes:
    """Return ``ax``, or the axes of a new figure if it is None."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "Plotting")
        ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    assert ax is not None
    return ax


def is_alone(ax: Axes | None, label: str | None, color: Any) -> bool:
    """Return whether a model has the plot to itself, and so can be drawn in full detail."""
    return label is None and color is None and not (ax and ax.lines)


def unused_colour(ax: Axes) -> str:
    """Return the first colour of the palette that no line of ``ax`` has."""
    used = [str(each.get_color()) for each in ax.lines]
    return min(_COLOURS, key=used.count)


def line(index: int) -> dict[str, Any]:
    """Return the colour and dashes of the curve with this index."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def marker(index: int) -> dict[str, Any]:
    """Return the colour and symbol of the points with this index."""
    return {"color": line(index)["color"], "marker": _MARKERS[index % len(_MARKERS)], "ms": 3.5}


def band(index: int) -> dict[str, Any]:
    """Return the shading of the confidence band with this index."""
    return {"color": line(index)["color"], "alpha": 0.18, "linewidth": 0}


def label(text: object) -> str:
    """Return text for a legend entry.

    A leading underscore gets a space before it, because matplotlib would hide the entry.
    """
    shown = format_cell(str(text))
    return " " + shown if shown.startswith("_") else shown


def finish(ax: Axes, title: str, x: str, y: str) -> Axes:
    """Give a plot the standard look: a title, axis labels, a grid and a legend below it.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes that hold the plot.
    title : str
        The title. Like the labels, it is shown as plain text and never as mathematics.
    x, y : str
        The labels of the horizontal and vertical axes.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.
    """
    ax.set_title(_wrapped(title, 50), loc="left", fontsize="medium", fontweight="bold", **_LITERAL)
    ax.set_xlabel(_wrapped(x), **_LITERAL)
    ax.set_ylabel(_wrapped(y, 36), **_LITERAL)
    ax.grid(color="#e4e4e4", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    handles, labels = ax.get_legend_handles_labels()
    if labels:
        from matplotlib.transforms import offset_copy

        below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-34, units="points")
        room = 66 if ax.bbox.width < 6.5 * ax.figure.dpi else 130
        legend = ax.legend(
            handles,
            [_wrapped(text) for text in labels],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=max(1, min(room // 20, room // (max(map(len, labels)) + 7))),
            frameon=False,
            fontsize="small",
        )
        for text in legend.get_texts():
            text.set(**_LITERAL)
    return ax


def corner_note(ax: Axes, lines: list[str]) -> None:
    """Write lines of plain text in the upper left corner; they replace any earlier ones."""
    for earlier in [text for text in ax.texts if text.get_label() == _CORNER]:
        earlier.remove()
    if not lines:
        return
    box = {"facecolor": "white", "edgecolor": "#cccccc", "alpha": 0.9, "boxstyle": "round,pad=0.4"}
    text = "\n".join(_wrapped(line, 52) for line in lines)
    place: dict[str, Any] = {"transform": ax.transAxes, "va": "top", "zorder": 10}
    place["label"] = _CORNER
    ax.text(0.015, 0.975, text, fontsize="small", bbox=box, **place, **_LITERAL)


def plain_text(ax: Axes, x: float, y: float, text: str, width: int, **options: Any) -> None:
    """Write wrapped text at a point, without interpreting any of it as mathematics."""
    ax.text(x, y, _wrapped(text, width), **options, **_LITERAL)


def log_axis(ax: Axes, which: str) -> None:
    """Make the "x" or "y" axis logarithmic, with plain numbers that do not overlap."""
    from matplotlib import ticker

    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = axis.get_view_interval()
    if high < 6 * low:
        axis.set_major_locator(ticker.MaxNLocator(5))
    else:
        steps = (1.0, 2.0, 5.0) if high < 150 * low else (1.0,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _wrapped(text: str, width: int = _LABEL_WIDTH) -> str:
    return textwrap.fill(format_cell(text), width, max_lines=3, placeholder="...")
