"""The reliability block diagram of a system."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.plot import style
from lifeframe.systems.lifetime import System
from lifeframe.systems.summary import SystemSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SIDE_BY_SIDE, _MOST_BOXES, _DEEPEST = 6, 30, 4
_BOX, _WIRE, _GAP, _HEADING = (3.0, 1.0), 0.5, 0.3, 0.7
_LETTER = 0.23
_LINE: dict[str, Any] = {"color": style.DATA, "linewidth": 1.0}
_OUTLINE: dict[str, Any] = {"fill": False, "ec": style.GUIDE, "linestyle": "--", "linewidth": 0.8}


@attrs.frozen
class _Block:
    """A box with a label, or blocks in ``series``, on parallel ``rails`` or inside a ``frame``."""

    label: str
    joined: str = ""
    parts: tuple[_Block, ...] = ()

    @property
    def boxes(self) -> int:
        return sum(part.boxes for part in self.parts) or 1

    @property
    def size(self) -> tuple[float, float]:
        if not self.parts:
            return _BOX[0] + 2 * _WIRE, _BOX[1]
        widths, heights = zip(*(part.size for part in self.parts), strict=True)
        heading = 2 * _HEADING if self.label else 0.0
        if self.joined == "series":
            return sum(widths), max(heights) + heading
        width = max(max(widths) + 2 * _WIRE, _LETTER * min(len(self.label), 60))
        return width, sum(heights) + _GAP * (len(heights) - 1) + heading


def block_diagram(subject: System | SystemSummary, ax: Axes | None = None) -> Axes:
    """Draw the components as boxes on paths from left to right.

    A block that is too deep or too long to draw is shown as one box.

    Parameters
    ----------
    subject : System or SystemSummary
        The system.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.
    """
    whole = subject.system if isinstance(subject, SystemSummary) else subject
    if not isinstance(whole, System):
        raise DataError("Give a system, as series, parallel and k_out_of_n return.")
    choices = (_block_of(whole, "", depth) for depth in range(_DEEPEST, 0, -1))
    block = next(choice for choice in choices if choice.boxes <= _MOST_BOXES)
    ax, (width, height) = style.axes_or_new(ax), block.size
    # Text shrinks with the boxes, and a small system is not enlarged.
    inches = min(ax.bbox.width / width, ax.bbox.height / height) / ax.figure.dpi
    _draw(ax, block, 0.0, 0.0, min(10.0, 24 * inches))
    spare = max(0.0, ax.bbox.width / ax.figure.dpi / 0.45 - width) / 2
    ax.set(xlim=(-0.2 - spare, width + 0.2 + spare), ylim=(-height / 2 - 0.2, height / 2 + 0.2))
    ax.set_aspect("equal")
    ax.set_axis_off()
    return style.finish(ax, "Block diagram", "", "")


def _block_of(part: Any, label: str, depth: int) -> _Block:
    """Return the drawing of a component or a system, down to ``depth`` levels of blocks."""
    label = f"unit {label}" if label.isdigit() else label
    if not isinstance(part, System):
        return _Block(label)
    structure: Any = part.structure
    size = len(part.components)
    if not depth:
        return _Block(f"{label}: {structure.expression}")
    if structure.name == "shared_parts" and len(structure.units) <= _MOST_BOXES:
        names = [
            f"{name} (shared)" if structure.units.count(unit) > 1 else name.rpartition("/")[2]
            for unit, name in enumerate(part.labels, start=1)
        ]
        boxes = (_Block(names[unit - 1]) for unit in structure.units)
        return _nested_block(structure.structure, label, boxes)
    shown = size if size <= _MOST_SIDE_BY_SIDE else _MOST_SIDE_BY_SIDE - 1
    pairs = zip(part.components[:shown], part.labels, strict=False)
    parts = [_block_of(inner, name, depth - 1) for inner, name in pairs]
    if size > shown:
        parts.append(_Block(f"and {size - shown:,} more"))
    return _joined(structure, size, label, parts)


def _nested_block(structure: Any, label: str, boxes: Iterator[_Block]) -> _Block:
    """Return the drawing of a structure, which may be nested, with the next boxes in its places."""
    if structure.name == "nested":
        parts = [_nested_block(inner, "", boxes) for inner in structure.blocks]
        return _joined(structure.outer, len(parts), label, parts)
    parts = list(islice(boxes, structure.size))
    return _joined(structure, len(parts), label, parts)


def _joined(structure: Any, size: int, label: str, parts: list[_Block]) -> _Block:
    """Return the drawing of parts that a structure of this size joins."""
    # Only a structure that counts its working components can be drawn as paths.
    needed = structure.needed(size) if hasattr(structure, "needed") else None
    if needed is None:
        joined, rule = "frame", structure.expression
    else:
        joined = "series" if needed == size else "rails"
        rule = f"{needed} of {size}" if 1 < needed < size else ""
    return _Block(": ".join(filter(None, (label, rule))), joined, tuple(parts))


def _draw(ax: Axes, block: _Block, left: float, middle: float, points: float) -> None:
    """Draw a block from its left edge and its middle height, with text of this size."""
    from matplotlib.patches import Rectangle

    width, height = block.size
    text: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": points, "zorder": 4}
    if not block.parts:
        ax.plot([left, left + width], [middle, middle], **_LINE)
        corner = left + _WIRE, middle - _BOX[1] / 2
        ax.add_patch(Rectangle(corner, *_BOX, fc="#e3eff7", ec=style.line(0)["color"], zorder=3))
        style.plain_text(ax, left + width / 2, middle, block.label[:30], 15, **text)
        return
    if block.label:
        corner = left + _WIRE / 4, middle - height / 2 + _HEADING / 2
        ax.add_patch(Rectangle(corner, width - _WIRE / 2, height - _HEADING / 2, **_OUTLINE))
        top = middle + height / 2 - _HEADING / 2
        style.plain_text(
            ax, left + width / 2, top, block.label[:60], int(width / _LETTER) + 1, **text
        )
    if block.joined == "series":
        for part in block.parts:
            _draw(ax, part, left, middle, points)
            left += part.size[0]
        return
    top = middle + height / 2 - (_HEADING if block.label else 0.0)
    rails = left + _WIRE, left + width - _WIRE
    centres = []
    for part in block.parts:
        own_width, own_height = part.size
        centres.append(top - own_height / 2)
        start = left + (width - own_width) / 2
        _draw(ax, part, start, centres[-1], points)
        if block.joined == "rails":
            for ends in ((rails[0], start), (start + own_width, rails[1])):
                ax.plot(ends, [centres[-1]] * 2, **_LINE)
        top -= own_height + _GAP
    inner = rails if block.joined == "rails" else (left + _WIRE / 4, left + width - _WIRE / 4)
    for outer, rail in zip((left, left + width), inner, strict=True):
        ax.plot([outer, rail], [middle, middle], **_LINE)
        if block.joined == "rails":
            ax.plot([rail, rail], [centres[0], centres[-1]], **_LINE)
