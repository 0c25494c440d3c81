"""An estimate with its confidence bounds."""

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
    """An estimate with its confidence bounds, at one point or at several.

    If the data do not limit the quantity on one side, that bound is the end of the quantity's
    range, such as 0 or inf. A bound that could not be found is NaN.

    Attributes
    ----------
    target : str
        The name of the quantity.
    estimate, lower, upper : float or ndarray
        The estimate and its bounds, shaped like ``at``. The bounds hold for each point separately.
    method : str
        How the bounds were found.
    level : float, optional
        The confidence level.
    at : float, ndarray or None
        The times or probabilities, for a quantity that needs them.
    notes : tuple of Note
        Warnings and remarks about the result.
    side : {"both", "lower", "upper"}
        Which bounds were asked for. For a one-sided bound, the other is the end of the range.
    extrapolated : bool or ndarray of bool
        For each point, whether the estimate lies beyond the data.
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
    extrapolated: Any = False

    @classmethod
    def of(cls, target: str, bounds: Bounds, level: float, at: Any = None, *notes: str) -> Interval:
        """Return the interval of the first fit in a batch.

        Parameters
        ----------
        target : str
            The name of the quantity.
        bounds : Bounds
            The estimates and bounds of the batch, each of the shape (B, m).
        level : float
            The confidence level.
        at : float or array_like, optional
            The m times or probabilities.
        *notes : str
            Notes to put before those of ``bounds``.

        Returns
        -------
        Interval
            The estimate and bounds, shaped like ``at``.
        """
        estimate, lower, upper = (
            numbers[0].reshape(np.shape(at)) if np.ndim(at) else float(numbers[0, 0])
            for numbers in (bounds.estimate, bounds.lower, bounds.upper)
        )
        points = at if at is None else np.asarray(at, dtype=float)[()]
        said = (*notes, *bounds.notes)
        return cls(target, estimate, lower, upper, bounds.method, level, points, said)

    def on_side(self, side: str, level: float, limits: tuple[float, float]) -> Interval:
        """Return the one-sided bound that is one end of this two-sided interval.

        Parameters
        ----------
        side : {"both", "lower", "upper"}
            The bound to keep. ``"both"`` returns the interval unchanged.
        level : float
            The one-sided level. This interval must have been found at ``2 * level - 1``.
        limits : tuple of float
            The range of the quantity. One of its ends replaces the other bound.

        Returns
        -------
        Interval
            The one-sided interval.
        """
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
