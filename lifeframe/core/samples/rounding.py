"""Times that were recorded on a grid. Each failure stands for one cell of the grid."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np

from lifeframe.numerics import Array

# The share of a cell that lies below the time recorded for it.
_SHARE_BELOW = {"nearest": 0.5, "down": 0.0, "up": 1.0}
# A time this many steps from a point of the grid is on it. Single precision needs the second.
_TOLERANCE, _RELATIVE_TOLERANCE = 1e-6, 2e-7


@attrs.frozen
class Rounding:
    """How failure times were rounded: to the points ``origin + k * step``, for whole k."""

    step: float
    direction: Literal["nearest", "down", "up"] = "nearest"
    """Discrete data are rounded down, with a step of 1."""
    origin: float = 0.0
    signed: bool = False
    """Whether times may be negative. If not, the cell that reaches 0 is open below."""

    def describe(self) -> str:
        """Return the rounding in words, such as ``rounded to the nearest 0.5``."""
        if self.direction == "nearest":
            return f"rounded to the nearest {self.step:g}"
        return f"rounded {self.direction} to a multiple of {self.step:g}"

    def is_on_grid(self, time: Array) -> Array:
        """Return which times are points of the grid."""
        steps = (time - self.origin) / self.step
        return abs(steps - steps.round()) <= _TOLERANCE + _RELATIVE_TOLERANCE * abs(steps)

    def cell_of(self, life: Array) -> Array:
        """Return the number k of the cell that holds each unrounded life."""
        steps = (life - self.origin) / self.step + _SHARE_BELOW[self.direction]
        cell = np.ceil(steps - _TOLERANCE) - 1
        if self.signed:
            return cell
        return np.maximum(cell, np.floor(_SHARE_BELOW[self.direction] - self.origin / self.step))

    def start_of(self, cell: Array) -> Array:
        """Return the lower edge of each cell."""
        return self.origin + (cell - _SHARE_BELOW[self.direction]) * self.step

    def from_recorded(self, columns: dict[str, Any]) -> dict[str, Any]:
        """Return the columns of a sample with each recorded failure time widened to its cell."""
        cell = np.round((columns["lower"] - self.origin) / self.step)
        if self.direction == "down":
            # A unit that is still running at k has not failed in cell k, and a cutoff includes it.
            later = [name for name in ("lower", "upper", "cutoff") if columns.get(name) is not None]
            columns = columns | {name: columns[name] + self.step for name in later}
        return self._widened(columns, cell)

    def from_lives(self, columns: dict[str, Any]) -> dict[str, Any]:
        """Return the columns of simulated samples with each failure widened to its cell."""
        return self._widened(columns, self.cell_of(columns["upper"]))

    def recorded(self, lower: Array, upper: Array) -> Array:
        """Return the times that ``from_recorded`` turned into these bounds."""
        running = lower - self.step if self.direction == "down" else lower
        return np.where(upper == np.inf, running, self.origin + self.cell_of(upper) * self.step)

    def in_whole_cells(self, columns: dict[str, Any]) -> dict[str, Any]:
        """Return the columns of a batch with no unit withdrawn inside a cell.

        A running unit moves back to the start of its cell. If observation ended inside a cell,
        the failures in that cell count as running at its start too.
        """
        lower, upper, count = columns["lower"], columns["upper"], columns.get("count")
        running, cell = upper == np.inf, self.cell_of(np.where(upper == np.inf, lower, upper))
        inside = running & (lower < self.start_of(cell + 1) - _TOLERANCE * self.step)
        held = np.ones(lower.shape, bool) if count is None else count > 0
        in_last = held & (cell == np.where(held, cell, -np.inf).max(axis=-1, keepdims=True))
        moved = inside | (in_last & (in_last & inside).any(axis=-1, keepdims=True))
        lower, upper = np.where(moved, self.start_of(cell), lower), np.where(moved, np.inf, upper)
        return columns | {"lower": lower, "upper": upper}

    def _widened(self, columns: dict[str, Any], cell: Array) -> dict[str, Any]:
        """Return the columns with each failure replaced by the interval of its grid cell."""
        failed = columns["upper"] < np.inf
        lower, upper = self.start_of(cell), self.start_of(cell + 1)
        if not self.signed:
            lower = np.where(lower <= 0, -np.inf, lower)
        if (entry := columns.get("entry")) is not None:
            lower = np.where(entry > 0, np.maximum(lower, entry), lower)
        if (cutoff := columns.get("cutoff")) is not None:
            upper = np.minimum(upper, cutoff)
        lower, upper = np.where(failed, lower, columns["lower"]), np.where(failed, upper, np.inf)
        return columns | {"lower": lower, "upper": upper, "rounding": self}
