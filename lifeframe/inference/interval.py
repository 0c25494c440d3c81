"""An estimate with its bounds."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.inference.solution import Bounds
from lifeframe.numerics import Array


@attrs.frozen(repr=False, eq=False)
class Interval(Result):
    """A two-sided interval, or a pointwise band if ``at`` holds several points.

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

    @classmethod
    def of(cls, target: str, bounds: Bounds, level: float, at: Any = None, *notes: str) -> Interval:
        """The interval in the first row of ``bounds``, shaped like ``at``."""
        estimate, lower, upper = (
            figures[0].reshape(np.shape(at)) if np.ndim(at) else float(figures[0, 0])
            for figures in (bounds.estimate, bounds.lower, bounds.upper)
        )
        if bounds.failed_resamples:
            notes += (f"{bounds.failed_resamples} resamples could not be fitted and are left out.",)
        if np.isnan(lower).any() or np.isnan(upper).any():
            notes += (f"The {bounds.method} method gives no bound where a dash is shown.",)
        points = at if at is None else np.asarray(at, dtype=float)[()]
        return cls(target, estimate, lower, upper, bounds.method, level, points, notes)

    def tables(self) -> list[Table]:
        columns = {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}
        if self.at is not None:
            columns = {"at": self.at, **columns}
        rows = zip(*map(np.ravel, columns.values()), strict=True)
        title = f"{self.target}: {100 * self.level:g}% interval ({self.method})"
        return [Table(title, columns, rows, self.notes)]

    def to_dict(self) -> dict[str, Any]:
        fields = attrs.asdict(self, recurse=False)
        return {name: np.asarray(value).tolist() for name, value in fields.items()}
