"""The drawing of a fault tree, with the top event on the left."""

import textwrap
from collections.abc import Mapping
from typing import Any

import attrs

import lifeframe as lf
from lifeframe_systems.answer import BLUE, DARK, ORANGE, plain_label
from lifeframe_systems.trees.gates import Gate

_MOST_ROWS, _MOST_INPUTS, _DEEPEST = 18, 10, 4


@attrs.frozen
class _Branch:
    """A basic event, or a gate with those of its inputs that are drawn."""

    name: str
    kind: str = ""
    inputs: tuple["_Branch", ...] = ()

    @property
    def rows(self) -> int:
        return sum(each.rows for each in self.inputs) or 1

    @property
    def depth(self) -> int:
        return max((each.depth + 1 for each in self.inputs), default=0)


def draw_tree(gates: Mapping[str, Gate], top: str, ax: Any) -> Any:
    """Draw as many levels of a tree as fit, and return the Axes."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(9, 5), layout="constrained")[1]
    choices = (_branch(gates, top, depth) for depth in range(_DEEPEST, 0, -1))
    root = next(choice for choice in choices if choice.rows <= _MOST_ROWS)
    _draw(ax, root, 0, 0)
    ax.set(xlim=(-0.5, root.depth + 1.1), ylim=(root.rows - 0.3, -0.7))
    ax.set_axis_off()
    return lf.plot.finish(ax, "Fault tree", "", "")


def _branch(gates: Mapping[str, Gate], name: str, depth: int) -> _Branch:
    if name not in gates:
        return _Branch(name)
    gate = gates[name]
    if not depth:
        return _Branch(name, f"{gate.label}, inputs not drawn")
    inputs = [_branch(gates, each, depth - 1) for each in gate.inputs[:_MOST_INPUTS]]
    if hidden := len(gate.inputs[_MOST_INPUTS:]):
        inputs.append(_Branch(f"and {hidden:,} more"))
    return _Branch(name, gate.label, tuple(inputs))


def _draw(ax: Any, branch: _Branch, column: int, first_row: int) -> float:
    """Draw a branch from ``first_row`` down, and return the height of its own label."""
    middle = first_row + (branch.rows - 1) / 2
    look = {"va": "center", "fontsize": 7.5, "parse_math": False, "zorder": 3}
    box = {"boxstyle": "round,pad=0.25", "fc": "#e3eff7", "ec": BLUE}
    name = plain_label(branch.name, 36)
    if branch.inputs:
        text = f"{textwrap.fill(name, 18)}\n{branch.kind}"
        ax.text(column, middle, text, ha="center", bbox=box, **look)
    elif branch.kind:
        ax.text(column - 0.3, middle, f"{name} ({branch.kind})", bbox=box, **look)
    else:
        ax.plot(column - 0.3, middle, "o", color=ORANGE, ms=5, zorder=3)
        ax.text(column - 0.24, middle, name, **look)
    for each in branch.inputs:
        height = _draw(ax, each, column + 1, first_row)
        end = column + (1.0 if each.inputs else 0.7)
        path = [column, column + 0.5, column + 0.5, end], [middle, middle, height, height]
        ax.plot(*path, color=DARK, linewidth=0.8, zorder=1)
        first_row += each.rows
    return middle
