"""Recognising a Nevada chart in a table, and finding when each of its rows entered service."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.charts.counts import Chart
from lifeframe_fleet.charts.periods import Periods, is_date, is_period

_SHIPPED = re.compile(r"ship|sold|sales|deliver|produc|built|install|dispatch", re.IGNORECASE)
_AMOUNT = re.compile(r"units|quantity|qty|volume|number|count|size|^n$", re.IGNORECASE)
_LABEL = re.compile(r"date|day|week|month|quarter|year|period|lot\b|batch|cohort", re.IGNORECASE)
_OF_UNITS = re.compile(r"(time|age|life|hours|event|status|censored)\b", re.IGNORECASE)
_SUM = re.compile(r"total|sum\b|return|surviv|remain|rate\b|%", re.IGNORECASE)


def read_nevada(
    source: Any, age_limit: float | None = None, ages: str = "interval", **options: Any
) -> lf.Sample:
    """The sample of a Nevada chart in anything that ``lifeframe.read`` takes, with its options."""
    table = lf.read_table(source, **options)
    if (sample := chart_in(table, age_limit, ages)) is None:
        raise lf.DataError(f"This is not a Nevada chart. {_needs(table)}")
    return sample


def sample_in(table: lf.DataTable, age_limit: float | None, ages: str = "interval") -> lf.Sample:
    """The table's sample, whether it is a chart or a list of units."""
    chart = chart_in(table, age_limit, ages)
    if chart is None and ages != "interval":
        raise lf.DataError("The ages of returns are an option of Nevada charts, and this is none.")
    try:
        return table.to_sample() if chart is None else chart
    except lf.DataError as error:
        # The reader's advice for a chart is to bring it here.
        if "Nevada chart" in str(error):
            raise lf.DataError(f"This cannot be read as a Nevada chart. {_needs(table)}") from None
        raise


def _needs(table: lf.DataTable) -> str:
    return (
        "One needs a column headed 'shipped', and then a column of returns for each period, such "
        f"as 'Jan 2025'. The columns are: {', '.join(table.names[:12])}."
    )


def chart_in(table: lf.DataTable, age_limit: float | None, ages: str) -> lf.Sample | None:
    """The sample of the chart that the table holds, or None if it holds something else."""
    # Headings such as "Jan" may repeat, so columns go by their numbers.
    names = dict(zip(table.column_numbers, table.names, strict=True))
    if not (columns := _columns_of_returns(table, names)):
        return None
    headings = [names[column] for column in columns]
    others = {column: name for column, name in names.items() if column not in columns}
    shipped, periods = _column_shipped(table, others), Periods.of(headings)
    cells = np.column_stack([table.numbers(column, blank=np.nan) for column in columns])
    labels = [column for column in others if column != shipped and column < columns[0]]
    start, notes = _starts(table, labels, periods, cells)
    age = len(columns) - start
    if _is_by_age(cells) and not (periods and periods.are_dated):
        filled = (~np.isnan(cells)).sum(axis=1)
        age, start = (start + filled).max() - start, np.zeros_like(start)
        notes = ["the columns are periods in service, not of the calendar"]
    quoted = list(map(repr, headings))
    chart = Chart(table.numbers(shipped), cells, age, start, table.row_numbers, quoted)
    sample = chart.to_sample(age_limit, ages)
    unused = [repr(name) for c, name in others.items() if c != shipped and c not in labels]
    source = [
        f"units from {others[shipped]!r}, returns from {quoted[0]} to {quoted[-1]}",
        *notes,
        *table.notes,
        *[f"not used: {', '.join(unused)}"] * bool(unused),
    ]
    provenance = attrs.evolve(
        table.provenance,
        unit=periods.unit if periods else "periods",
        warnings=(*table.provenance.warnings, *sample.provenance.warnings),
    )
    return attrs.evolve(sample, source="; ".join(source), provenance=provenance)


def _columns_of_returns(table: lf.DataTable, names: dict[int, str]) -> list[int]:
    """Neighbours with periods as headings, or a staircase of counts beside the units shipped."""
    if all(name == str(column) for column, name in names.items()):
        counts = [column for column in names if table.is_numeric(column)][1:]
        stepped = len(counts) > 1 and _is_staircase(table, counts)
        return counts if stepped and table.text(counts[0])[-1] in ("", "-") else []
    runs = [list(run) for dated, run in groupby(names, lambda c: is_period(names[c])) if dated]
    # A column without a name is called by its number.
    run = max(runs, key=len, default=[])
    while run[1:] and names[run[0]] == str(run[0]) and names[run[1]] != str(run[1]):
        run.pop(0)
    if any(_OF_UNITS.match(name) for column, name in names.items() if column not in run):
        return []
    dated = [column for column in run if is_date(names[column])]
    named = [c for c in names if c not in run and _is_shipped(names[c]) and table.is_numeric(c)]
    if len(dated) > 1 or (dated and named):
        return list(range(dated[0], dated[-1] + 1))
    if len(run) > 1 and len(run) < len(names) and _is_staircase(table, run):
        return run
    after = [c for c in names if named and c > named[0] and (c in run or not _SUM.search(names[c]))]
    return after if len(after) > 1 and _is_staircase(table, after) else []


def _is_shipped(name: str) -> bool:
    return bool(_SHIPPED.search(name)) and not _LABEL.search(name)


def _is_staircase(table: lf.DataTable, columns: Sequence[int]) -> bool:
    """Whether counts begin further right, or end further left, from row to row."""
    if not all(table.is_numeric(column) or not any(table.text(column)) for column in columns):
        return False
    filled = np.array([table.text(column) for column in columns]).T
    filled = ~np.isin(filled, ("", "-", "0"))
    rows, places = np.nonzero(filled)
    rightwards, leftwards = (places >= rows).all(), (places + rows < max(filled.shape)).all()
    return len(filled) > 1 and bool(rows.size) and bool(rightwards or leftwards)


def _column_shipped(table: lf.DataTable, others: dict[int, str]) -> int:
    numeric = {c: name for c, name in others.items() if table.is_numeric(c)}
    plain = {c: name for c, name in numeric.items() if not is_date(table.text(c)[0])}
    for candidates in (
        [c for c, name in numeric.items() if _is_shipped(name) and c in plain],
        [c for c, name in numeric.items() if _is_shipped(name)],
        [c for c, name in plain.items() if _AMOUNT.search(name) and not _SUM.search(name)],
        [c for c, name in plain.items() if not (_LABEL.search(name) or _SUM.search(name))],
    ):
        if len(candidates) == 1:
            return candidates[0]
    raise lf.DataError(
        "This looks like a Nevada chart, but it is not clear which column holds the units "
        "shipped. Give one column, and no other, the heading 'shipped'."
    )


def _starts(
    table: lf.DataTable, labels: Sequence[int], periods: Periods | None, cells: Array
) -> tuple[Array, list[str]]:
    """The column in which each row enters service, by its label or else by its place."""
    found = (periods.columns_of(table.text(column)) for column in labels if periods)
    start = next((columns for columns in found if columns is not None), None)
    if start is None:
        _refuse_bad_label(table, labels, periods)
        return np.arange(len(cells)), ["each row enters service one period after the last"]
    if start.min() < -1:
        raise lf.DataError(
            f"In row {table.row_numbers[start.argmin()]}: the shipment is older than the first "
            "column of returns, so its early returns are unknown. Add their columns."
        )
    inside = np.flatnonzero((start >= 0) & (start < cells.shape[1]))
    if start.min() < 0 or np.isnan(cells[inside, start[inside]]).all():
        return start + 1, ["units enter service in the period after they are shipped"]
    return start, ["units enter service at the start of the period in which they are shipped"]


def _refuse_bad_label(table: lf.DataTable, labels: Sequence[int], periods: Periods | None) -> None:
    for column in labels if periods and periods.are_dated else ():
        texts = table.text(column)
        if 0.5 <= (dated := np.array(list(map(is_date, texts)))).mean() < 1:
            row = dated.argmin()
            raise lf.DataError(
                f"In row {table.row_numbers[row]}, column {column}: {texts[row]!r} is not a date."
            )


def _is_by_age(cells: Array) -> bool:
    """Whether every row begins in the first column, and the youngest stops short."""
    return not np.isnan(cells[:, 0]).any() and bool(np.isnan(cells[-1, -1]))
