"""An estimate with its bounds."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import check_level
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.inference.solution import Bounds
from lifeframe.numerics import Array

CUT_OFFS = "The profile's root deviance is cut off at"
SIDES = ("both", "lower", "upper")


def two_sided(level: float, side: str) -> float:
    """The level of the two-sided interval that has the wanted bound as an end."""
    if side not in SIDES:
        raise DataError(f"There is no side {side!r}. {suggest(side, SIDES)}")
    if side != "both" and check_level(level) <= 0.5:
        raise DataError(f"A one-sided bound needs a level above 0.5; got {level!r}.")
    return check_level(level) if side == "both" else 2 * level - 1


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
    notes: tuple[str, ...] = ()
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
        notes += bounds.notes
        if bounds.failed_resamples:
            notes += (f"{bounds.failed_resamples} resamples could not be fitted and are left out.",)
        if np.isnan(lower).any() or np.isnan(upper).any():
            notes += (f"The {bounds.method} method gives no bound where a dash is shown.",)
        if bounds.cut_offs is not None:
            notes += (_on_cut_offs(bounds.cut_offs[:, 0]),)
        points = at if at is None else np.asarray(at, dtype=float)[()]
        return cls(target, estimate, lower, upper, bounds.method, level, points, notes)

    def on_side(self, side: str, level: float, limits: tuple[float, float]) -> Interval:
        """This interval, found at ``two_sided(level, side)``, with its unwanted end left open."""
        if side == "both":
            return self
        end, limit = ("upper", limits[1]) if side == "lower" else ("lower", limits[0])
        opened: Any = {end: np.full(np.shape(self.estimate), limit)[()]}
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


def _on_cut_offs(cut_offs: Array) -> str:
    def text(end: Array) -> str:
        shown = sorted({f"{value:.2f}" for value in end[~np.isnan(end)]})
        return " to ".join(dict.fromkeys((shown[0], shown[-1]))) if shown else "the plain value"

    return (
        f"{CUT_OFFS} {text(cut_offs[0])} for the lower bound and {text(cut_offs[1])} for the upper."
    )
