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
    """Convert the counts of a Nevada chart to a censored sample of lifetimes.

    Shipment i enters service at the start of column i. Ages are measured in periods.

    Parameters
    ----------
    shipped : array_like
        The number of units in each shipment.
    returns : array_like
        A row for each shipment and a column for each period, with None for an empty cell.
    age_limit : float, optional
        The age, in periods, after which returns are not reported.
    ages : {"interval", "end"}
        Whether a return is interval-censored within its period, or is placed at the end of it.

    Returns
    -------
    Sample
        The returned units, and the other units censored at their present ages.

    Examples
    --------
    >>> import lifeframe_fleet as fleet
    >>> fleet.nevada([200, 260], [[2, 5], [None, 3]]).describe()
    '460 units of a Nevada chart: 10 returned, 450 not'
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
    """The counts of a Nevada chart, with the names of its rows and columns for error messages."""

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
        """Check the counts, and return them as a sample of returned and surviving units."""
        if ages not in ("interval", "end"):
            raise lf.DataError(f"The ages of returns must be 'interval' or 'end'; got {ages!r}.")
        given = np.inf if age_limit is None else positive(age_limit, "age limit", allow_inf=True)
        period = np.arange(self.cells.shape[1]) - self.start[:, None]
        self._check_counts(period)
        limit = min(given, self._last_age_filled(period))
        observed = (period >= 0) & (period < np.minimum(self.age, limit)[:, None])
        self._refuse(
            observed & np.isnan(self.cells) & (self.shipped > 0)[:, None],
            "the cell is empty, though the shipment was in service. Write 0 if none came back",
        )
        returns = np.where(observed, np.nan_to_num(self.cells), 0.0)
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
        warnings = _warnings(limit, given, np.nansum(self.cells) - returns.sum(), ages)
        provenance = attrs.evolve(sample.provenance, unit="periods", warnings=warnings)
        return attrs.evolve(sample[sample.weights > 0], provenance=provenance)

    def _check_counts(self, period: Array) -> None:
        """Raise ``DataError`` for an impossible number of returns or of units shipped."""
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
        """Return the greatest age with a filled cell, if a shipment is older; otherwise inf."""
        last = int(np.where(np.isnan(self.cells), 0, period + 1).max())
        return float(last) if 0 < last < self.age[self.shipped > 0].max() else np.inf

    def _refuse(self, bad: Array, problem: str) -> None:
        """Raise ``DataError`` with the row and column of the first ``bad`` cell, if any."""
        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise lf.DataError(
                f"In {self.shipment_places[row]}, {self.period_places[column]}: "
                f"{problem.format(self.cells[row, column])}."
            )


def _warnings(limit: float, given: float, late: float, ages: str) -> list[str]:
    """Return the warnings about a guessed age limit, late returns and ``ages="end"``."""
    messages = {
        f"The chart has no entry past an age of {limit:g}, so that is taken as the age limit of "
        "its returns. If the empty cells mean that none came back, write 0 in them.": limit < given,
        f"{counted(late, 'return')} came after the age limit of {limit:g}; each is treated as "
        "censored at that age.": late > 0,
        "Each return is put at the end of its period, which overstates wear-out. This serves only "
        "to reproduce results made that way.": ages == "end",
    }
    return [text for text, applies in messages.items() if applies]
