"""Reading the sample of a Nevada chart from a table."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe_fleet.charts.counts import Chart
from lifeframe_fleet.charts.layout import Layout, layout_of
from lifeframe_fleet.charts.periods import as_english_dates, is_period, order_of
from lifeframe_fleet.charts.timing import timing_of

# After this many returns in one period, a period with none is unlikely to be real.
_MANY_RETURNS = 10


def read_nevada(
    source: Any, age_limit: float | None = None, ages: str = "interval", **options: Any
) -> lf.Sample:
    """Read a Nevada chart of warranty returns as a censored sample of lifetimes.

    Parameters
    ----------
    source : path, data frame or DataTable
        Anything that ``lifeframe.read`` takes. It has a row or a column for each shipment.
    age_limit : float, optional
        The age, in periods, after which returns are not reported.
    ages : {"interval", "end"}
        Whether a return is interval-censored within its period, or is placed at the end of it.
    **options
        The reading options of ``lifeframe.read``.

    Returns
    -------
    Sample
        The returned units, and the other units censored at their present ages.
    """
    table = lf.read_table(source, **options)
    if (sample := chart_in(table, age_limit, ages, options.get("ignore"))) is None:
        raise lf.DataError(
            "This is not a Nevada chart. One needs a column headed 'shipped', and then a column of "
            f"returns for each period, such as 'Jan 2025'. The columns are: "
            f"{', '.join(table.names[:12])}."
        )
    return sample


def chart_in(
    table: lf.DataTable, age_limit: float | None = None, ages: str = "interval", ignore: Any = None
) -> lf.Sample | None:
    """Return the sample of the chart that a table holds, or None if it holds something else."""
    ignored = [str(ignore)] if isinstance(ignore, str | int) else ignore or ()
    if (layout := layout_of(table, ignored)) is None:
        return None
    layout = _without_future(_oldest_first(_without_totals(layout)))
    timing = timing_of(layout)
    chart = Chart(
        layout.shipped,
        layout.cells,
        timing.age,
        timing.start,
        layout.row_numbers,
        layout.shipment_places,
        layout.period_places,
    )
    sample = chart.to_sample(age_limit, ages)
    warnings = (*layout.warnings, *timing.warnings, *sample.provenance.warnings)
    provenance = attrs.evolve(
        table.provenance, unit=timing.unit, warnings=(*table.provenance.warnings, *warnings)
    )
    source = "; ".join([*layout.notes, timing.note, *table.notes])
    return attrs.evolve(sample, source=source, provenance=provenance)


def _without_totals(layout: Layout) -> Layout:
    """Return the layout without a first or last line that is the sum of the others."""
    numbers = np.c_[layout.shipped, np.nan_to_num(layout.cells)]
    for row in (len(numbers) - 1, 0) if len(numbers) > 2 else ():
        is_named = any(is_period(as_english_dates(own)[row]) for own in layout.labels.values())
        if not is_named and (2 * numbers[row] == numbers.sum(axis=0)).all():
            note = f"totals in {layout.shipment_places[row]} skipped"
            layout = layout.with_shipments(np.delete(np.arange(len(numbers)), row))
            return attrs.evolve(layout, notes=(*layout.notes, note))
    # A chart with a column for each shipment may end with a row of each one's returns.
    returns, headings = numbers[:, 1:], layout.headings
    is_sum = len(headings) > 2 and (2 * returns[:, -1] == returns.sum(axis=1)).all()
    if is_sum and not is_period(as_english_dates(headings)[-1]):
        note = f"totals in {layout.period_places[-1]} skipped"
        return attrs.evolve(layout.with_periods(np.s_[:-1]), notes=(*layout.notes, note))
    return layout


def _oldest_first(layout: Layout) -> Layout:
    """Return the layout with its periods in rising order, if their dates run backwards."""
    dated = order_of(as_english_dates(layout.headings))
    is_backwards = dated is not None and (np.diff(dated[0]) == -1).all()
    return layout.with_periods(np.s_[::-1]) if is_backwards else layout


def _without_future(layout: Layout) -> Layout:
    """Return the layout without the empty periods at its end, which are still to come.

    A warning is added for them, and for final periods that hold only zeros.
    """
    filled = np.flatnonzero(~np.isnan(layout.cells).all(axis=0))
    if not filled.size:
        return layout
    warnings, kept = list(layout.warnings), int(filled[-1]) + 1
    if kept < len(layout.headings):
        warnings.append(
            f"The periods from {layout.headings[kept]!r} on are empty, so they are taken as still "
            "to come. If they are over and nothing came back, write 0 in them."
        )
    returns = np.nansum(layout.cells[:, :kept], axis=0)
    last = int(np.flatnonzero(returns).max(initial=0))
    if last + 1 < kept and returns[last] >= _MANY_RETURNS:
        warnings.append(
            f"The periods from {layout.headings[last + 1]!r} on hold only zeros, and are taken as "
            "periods without returns. If they are still to come, take them out."
        )
    return attrs.evolve(layout.with_periods(np.s_[:kept]), warnings=tuple(warnings))
