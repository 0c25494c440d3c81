"""Finding when each shipment of a chart entered service, and how old it is now."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.charts.layout import Layout
from lifeframe_fleet.charts.periods import Periods, as_english_dates, is_date, order_of

_IN_SERVICE = re.compile(r"(?<![a-z])(mis|mop|age|service)(?![a-z])", re.IGNORECASE)
Labels = dict[str, list[str]]


@attrs.frozen(eq=False)
class Timing:
    """When each shipment of a chart entered service, and its present age in periods."""

    start: Array
    """The column of each shipment's first period."""
    age: Array
    unit: str
    note: str
    warnings: tuple[str, ...] = ()


def timing_of(layout: Layout) -> Timing:
    """Return the timing of a chart whose periods are of the calendar, or periods in service."""
    periods = Periods.of(as_english_dates(layout.headings), layout.headings)
    labels = {place: as_english_dates(texts) for place, texts in layout.labels.items()}
    if not (periods and periods.are_dated) and _is_by_age(layout):
        return _by_age(layout, labels, periods)
    start, note = _starts(layout, labels, periods)
    return Timing(start, len(layout.headings) - start, periods.unit if periods else "periods", note)


def _is_by_age(layout: Layout) -> bool:
    """Return whether the columns are periods in service, and not calendar periods.

    In such a chart every row starts in the first column, and the newest shipment's row ends early.
    """
    cells = layout.cells
    if any(map(_IN_SERVICE.search, layout.headings)):
        return True
    if np.isnan(cells).any():
        return not np.isnan(cells[:, 0]).any() and bool(np.isnan(cells[[0, -1], -1]).any())
    # Zeros may pad either corner. In a calendar, later shipments have no returns at the start.
    rows, columns = np.nonzero(cells)
    return bool((columns < rows).sum() > 1 and (columns + rows < max(cells.shape)).all())


def _by_age(layout: Layout, labels: Labels, periods: Periods | None) -> Timing:
    """Return the timing of a chart whose periods count from each shipment's own start."""
    if periods and periods.first > 1:
        raise lf.DataError(
            f"The periods in service begin with {layout.headings[0]!r}, so the early returns are "
            "unknown. Add the periods before it."
        )
    cells = layout.cells
    is_padded = not np.isnan(cells).any()
    filled = cells != 0 if is_padded else ~np.isnan(cells)
    reached = (filled * np.arange(1, cells.shape[1] + 1)).max(axis=1)
    by_place = np.arange(len(cells))[:: 1 if reached[0] >= reached[-1] else -1]
    dated = (order_of(texts) for texts in labels.values())
    order, unit = next(filter(None, dated), (by_place, "periods"))
    age = np.maximum((order + reached).max(), cells.shape[1] if is_padded else 0) - order
    warnings = []
    if is_padded and (age < cells.shape[1]).any():
        youngest = layout.shipment_places[int(age.argmin())]
        warnings.append(
            "Zeros at ages that a shipment has not reached are taken as empty cells, so the "
            f"shipment in {youngest} has an age of {age.min()}. If it is older, empty the cells of "
            "the ages that are still to come."
        )
    if periods and periods.unit != "periods":
        unit = periods.unit
    note = "the returns are by period in service, not by calendar period"
    return Timing(np.zeros_like(age), age, unit, note, tuple(warnings))


def _starts(layout: Layout, labels: Labels, periods: Periods | None) -> tuple[Array, str]:
    """Return the column in which each shipment enters service, by its label or else its place."""
    cells = layout.cells
    found = (periods.columns_of(texts) for texts in labels.values() if periods)
    if not (readings := next(filter(None, found), None)):
        if periods and periods.are_dated:
            _refuse_bad_label(layout, labels)
        return np.arange(len(cells)), "each shipment enters service one period after the last"
    start = _likeliest(readings, cells)
    if start.min() < -1:
        raise lf.DataError(
            f"In {layout.shipment_places[start.argmin()]}: the shipment is older than the first "
            "period of returns, so its early returns are unknown. Add their periods."
        )
    inside = np.flatnonzero((start >= 0) & (start < cells.shape[1]))
    if start.min() < 0 or np.isnan(cells[inside, start[inside]]).all():
        return start + 1, "units enter service in the period after they are shipped"
    return start, "units enter service at the start of the period in which they are shipped"


def _likeliest(readings: Sequence[Array], cells: Array) -> Array:
    """Return the starting columns, among several readings, that best match the first returns."""
    returned = np.nan_to_num(cells) > 0
    has_returns, first = returned.any(axis=1), returned.argmax(axis=1)

    def faults(start: Array) -> tuple[int, int]:
        """Return the number of impossible starts, and the total delay before first returns."""
        waits = (first - start)[has_returns]
        impossible = (waits < 0).sum() + ((start < -1) | (start > cells.shape[1])).sum()
        return int(impossible), int(abs(waits).sum())

    return min(readings, key=faults)


def _refuse_bad_label(layout: Layout, labels: Labels) -> None:
    """Raise ``DataError`` if most labels of the shipments are dates, but one is not."""
    for place, texts in labels.items():
        if 0.5 <= (dated := np.array(list(map(is_date, texts)))).mean() < 1:
            row = int(dated.argmin())
            raise lf.DataError(
                f"In {layout.shipment_places[row]}, {place}: {texts[row]!r} is not a date."
            )
