"""From the counts of a Nevada chart to a sample."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.charts.sample import NevadaSample
from lifeframe_fleet.checks import amounts, positive
from lifeframe_fleet.wording import counted


def nevada(
    shipped: Any, returns: Any, age_limit: float | None = None, ages: str = "interval"
) -> lf.Sample:
    """The sample of a chart whose row i enters service at the start of column i.

    ``returns`` has a row for each number ``shipped``, with None for an empty cell. Ages are in
    periods. A return is known only to its period, unless ``ages="end"`` puts it at the end of it.
    """
    shipped = amounts(shipped, "numbers shipped", whole=True)
    try:
        cells = np.array(returns, dtype=float)
    except (TypeError, ValueError):
        cells = np.zeros(0)
    if cells.ndim != 2 or len(cells) != len(shipped) or not cells.size:
        raise lf.DataError(
            f"The returns must be {counted(len(shipped), 'row')} of numbers, one for each shipment "
            "and all of one length, with None for an empty cell."
        )
    rows, columns = np.arange(len(cells)), [f"column {j + 1}" for j in range(cells.shape[1])]
    places = [f"row {row + 1}" for row in rows]
    chart = Chart(shipped, cells, len(columns) - rows, rows, rows + 1, places, columns)
    return chart.to_sample(age_limit, ages)


@attrs.frozen(eq=False)
class Chart:
    shipped: Array
    cells: Array
    """The returns (shipments, columns), with NaN where a cell is empty."""
    age: Array
    """How many periods ago each shipment entered service."""
    start: Array
    """The column of each shipment's first period."""
    row_numbers: Array
    shipment_places: Sequence[str]
    """Where each shipment stands in the file, such as ``row 3``."""
    period_places: Sequence[str]

    def to_sample(self, age_limit: float | None, ages: str) -> NevadaSample:
        if ages not in ("interval", "end"):
            raise lf.DataError(f"The ages of returns must be 'interval' or 'end'; got {ages!r}.")
        given = np.inf if age_limit is None else positive(age_limit, "age limit", endless=True)
        period = np.arange(self.cells.shape[1]) - self.start[:, None]
        self._check_counts(period)
        limit = min(given, self._last_age_filled(period))
        watched = (period >= 0) & (period < np.minimum(self.age, limit)[:, None])
        self._refuse(
            watched & np.isnan(self.cells) & (self.shipped > 0)[:, None],
            "the cell is empty, though the shipment was in service. Write 0 if none came back",
        )
        returns = np.where(watched, np.nan_to_num(self.cells), 0.0)
        row, column = np.nonzero(returns)
        end = np.minimum(period[row, column] + 1.0, limit)
        begin = end if ages == "end" else np.where(period > 0, period, -np.inf)[row, column]
        row = np.r_[row, np.arange(len(returns))]
        sample = NevadaSample(
            np.r_[begin, np.minimum(self.age, limit)],
            np.r_[end, np.full(len(returns), np.inf)],
            count=np.r_[returns[returns > 0], self.shipped - returns.sum(axis=1)],
            age=self.age[row].astype(float),
            limit=np.full(len(row), limit),
            row_numbers=self.row_numbers[row],
        )
        warnings = _doubts(limit, given, np.nansum(self.cells) - returns.sum(), ages)
        provenance = attrs.evolve(sample.provenance, unit="periods", warnings=warnings)
        return attrs.evolve(sample[sample.weights > 0], provenance=provenance)

    def _check_counts(self, period: Array) -> None:
        cells = np.nan_to_num(self.cells, posinf=-1, neginf=-1)
        self._refuse((cells < 0) | (cells % 1 > 0), "{:g} is not a number of returns")
        self._refuse((cells > 0) & (period < 0), "{:g} came back before they were shipped")
        if not self.shipped.any():
            raise lf.DataError("The chart has no units: nothing was shipped.")
        for place, age, units, back in zip(
            self.shipment_places, self.age, self.shipped, cells.sum(axis=1), strict=True
        ):
            if units < 0 or units % 1:
                raise lf.DataError(f"In {place}: {units:g} is not a number of units shipped.")
            if back > units:
                raise lf.DataError(f"In {place}: {back:g} came back, of {units:g} shipped.")
            if age < 0 < units:
                raise lf.DataError(
                    f"In {place}: the shipment enters service after the chart ends. Take it "
                    "out, and give it to the forecast as a future shipment."
                )

    def _last_age_filled(self, period: Array) -> float:
        """The age at which every row stops, if that is before the oldest shipment's."""
        last = int(np.where(np.isnan(self.cells), 0, period + 1).max())
        return float(last) if 0 < last < self.age[self.shipped > 0].max() else np.inf

    def _refuse(self, bad: Array, problem: str) -> None:
        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise lf.DataError(
                f"In {self.shipment_places[row]}, {self.period_places[column]}: "
                f"{problem.format(self.cells[row, column])}."
            )


def _doubts(limit: float, given: float, late: float, ages: str) -> list[str]:
    doubts = {
        f"The chart has no entry past an age of {limit:g}, so that is taken as the age limit of "
        "its returns. If the empty cells mean that none came back, write 0 in them.": limit < given,
        f"{counted(late, 'return')} came after the age limit of {limit:g}; each counts as a unit "
        "that reached the limit.": late > 0,
        "Each return is put at the end of its period, which overstates wear-out. This serves only "
        "to reproduce figures made that way.": ages == "end",
    }
    return [doubt for doubt, applies in doubts.items() if applies]
