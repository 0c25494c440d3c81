"""An estimate with its bounds."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.inference.solution import Bounds
from lifeframe.numerics import Array


@attrs.frozen(repr=False, eq=False)
class Interval(Result):
    """An estimate with bounds, or a pointwise band if ``at`` holds several points.

    An open end is the limit of the quantity's range; a bound that could not be found is NaN.
    """

    target: str
    estimate: Array
    lower: Array
    upper: Array
    method: str
    level: float
    at: Array | None = None
    notes: tuple[Note, ...] = attrs.field(default=(), converter=as_notes)
    side: str = "both"
    """``"lower"`` or ``"upper"`` for a one-sided bound, whose other end is open."""
    extrapolated: Any = False
    """For each point, whether the figure lies beyond the data."""

    @classmethod
    def of(cls, target: str, bounds: Bounds, level: float, at: Any = None, *notes: str) -> Interval:
        """The interval in the first row of ``bounds``, shaped like ``at``."""
        estimate, lower, upper = (
            figures[0].reshape(np.shape(at)) if np.ndim(at) else float(figures[0, 0])
            for figures in (bounds.estimate, bounds.lower, bounds.upper)
        )
        points = at if at is None else np.asarray(at, dtype=float)[()]
        said = (*notes, *bounds.notes)
        return cls(target, estimate, lower, upper, bounds.method, level, points, said)

    def on_side(self, side: str, level: float, limits: tuple[float, float]) -> Interval:
        """This interval, found at twice the risk of ``level``, with its unwanted end left open."""
        if side == "both":
            return self
        end, limit = ("upper", limits[1]) if side == "lower" else ("lower", limits[0])
        failed = np.isnan(self.estimate) & np.isnan(self.lower) & np.isnan(self.upper)
        opened: Any = {end: np.where(failed, np.nan, limit)[()]}
        return attrs.evolve(self, level=level, side=side, **opened)

    def tables(self) -> list[Table]:
        columns = {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}
        if self.at is not None:
            columns = {"at": self.at, **columns}
        if np.any(self.extrapolated):
            columns["extrapolated"] = self.extrapolated
        rows = zip(*map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True)
        kind = "interval" if self.side == "both" else f"{self.side} bound"
        title = f"{self.target}: {100 * self.level:g}% {kind} ({self.method})"
        return [Table(title, columns, rows, self.notes)]

    def to_dict(self) -> dict[str, Any]:
        fields = attrs.asdict(self, recurse=False)
        return {name: np.asarray(value).tolist() for name, value in fields.items()}
