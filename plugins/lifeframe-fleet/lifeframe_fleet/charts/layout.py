"""Recognising a Nevada chart in a table, and finding its shipments and its returns."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.charts.periods import as_english_dates, is_date, is_period

_SHIPPED = re.compile(r"ship|sold|sales|deliver|produc|built|install|dispatch", re.IGNORECASE)
_AMOUNT = re.compile(r"units|quantity|qty|volume|number|count|size|^n$", re.IGNORECASE)
_LABEL = re.compile(r"date|day|week|month|quarter|year|period|lot\b|batch|cohort", re.IGNORECASE)
_OF_UNITS = re.compile(r"(time|age|life|hours|event|status|censored)\b", re.IGNORECASE)
_SUM = re.compile(r"total|sum\b|return|surviv|remain|rate\b|%", re.IGNORECASE)
_NONE_RETURNED = ("", "-", "0")
# Over 25 years of daily shipments. A longer table is a list of units.
_MOST_ROWS = 10_000

Names = dict[int, str]
"""The heading of each column, by its number. Headings such as "Jan" may repeat."""


@attrs.frozen(eq=False)
class Layout:
    """The cells and labels of a Nevada chart, arranged with one row for each shipment."""

    shipped: Array
    cells: Array
    """The returns (shipments, periods), with NaN where a cell is empty."""
    headings: list[str]
    """The name of each period, as it is written."""
    labels: dict[str, list[str]]
    """The texts that may name the shipments, by where they stand, such as ``column 1``."""
    row_numbers: Array
    shipment_places: list[str]
    period_places: list[str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    def with_shipments(self, kept: Array) -> "Layout":
        """Return the layout with only these shipments, given by their places from 0."""
        return attrs.evolve(
            self,
            shipped=self.shipped[kept],
            cells=self.cells[kept],
            labels={place: [texts[i] for i in kept] for place, texts in self.labels.items()},
            row_numbers=self.row_numbers[kept],
            shipment_places=[self.shipment_places[i] for i in kept],
        )

    def with_periods(self, kept: slice) -> "Layout":
        """Return the layout with only these periods."""
        return attrs.evolve(
            self,
            cells=self.cells[:, kept],
            headings=self.headings[kept],
            period_places=self.period_places[kept],
        )


def layout_of(table: lf.DataTable, ignore: Collection[str] = ()) -> Layout | None:
    """Return the layout of the chart in a table, or None if the table holds something else."""
    ignored = {str(name).lower() for name in ignore}
    names = {
        column: name
        for column, name in zip(table.column_numbers, table.names, strict=True)
        if name.lower() not in ignored and str(column) not in ignored
    }
    if not names or len(table.row_numbers) > _MOST_ROWS:
        return None
    return _by_columns(table, names) or _by_rows(table, names)


def _by_rows(table: lf.DataTable, names: Names) -> Layout | None:
    """Return the layout of a chart with a row for each shipment, or None if it is not one."""
    if not (columns := _columns_of_returns(table, names)):
        return None
    others = {column: name for column, name in names.items() if column not in columns}
    shipped = _column_shipped(table, others)
    units, cells = table.numbers(shipped), _cells(table, columns)
    headings = [names[column] for column in columns]
    labels = [c for c in others if c != shipped and (c < columns[0] or is_date(table.text(c)[0]))]
    unused = {c: name for c, name in others.items() if c != shipped and c not in labels}
    notes = [f"units from {others[shipped]!r}, returns from {headings[0]!r} to {headings[-1]!r}"]
    if unused:
        notes.append(f"not used: {', '.join(map(repr, unused.values()))}")
    # An unused column to the right of the units or the first returns may hold returns too.
    doubtful = {c: name for c, name in others.items() if c > min(shipped, columns[0])}
    doubtful.pop(shipped, None)
    return Layout(
        shipped=units,
        cells=cells,
        headings=headings,
        labels={f"column {column}": table.text(column) for column in labels},
        row_numbers=table.row_numbers,
        shipment_places=[f"row {row}" for row in table.row_numbers],
        period_places=[f"column {heading!r}" for heading in headings],
        notes=tuple(notes),
        warnings=_on_unused(table, doubtful, headings, units, cells),
    )


def _by_columns(table: lf.DataTable, names: Names) -> Layout | None:
    """Return the layout of a chart with a column for each shipment, or None if it is not one.

    The first row of such a chart holds the numbers of units shipped.
    """
    if len(names) < 2 or len(table.row_numbers) < 2:
        return None
    first, *_ = names
    has_labels = not is_period(names[first]) and not _is_count(table.text(first)[0])
    has_labels = has_labels or not table.is_numeric(first) or _is_shipped(table.text(first)[0])
    columns = [c for c in names if (c != first or not has_labels) and table.is_numeric(c)]
    if len(columns) < 2:
        return None
    texts = np.array([table.text(column) for column in columns])
    is_named = has_labels and _is_shipped(table.text(first)[0])
    is_named = is_named or all(_SHIPPED.search(names[column]) for column in columns)
    is_triangular = all(map(_is_count, texts[:, 0])) and (texts[:, 1:] == "").any()
    is_triangular = is_triangular and _is_triangular(texts[:, 1:])
    if not (is_named or is_triangular):
        return None
    columns = [c for c in columns if is_period(names[c]) or not _SUM.search(names[c])]
    headings = [names[column] for column in columns]
    if all(name == str(column) for column, name in names.items()) or len(columns) < 2:
        return None
    units, cells = np.split(_cells(table, columns).T, [1], axis=1)
    if not is_named and (np.nansum(cells, axis=1) > units[:, 0]).any():
        return None
    if not all(map(is_period, as_english_dates(headings))):
        return None
    rows = table.row_numbers
    if (missing := np.isnan(units[:, 0])).any():
        raise lf.DataError(
            f"In row {rows[0]}, column {headings[missing.argmax()]!r}: the number of units shipped "
            "is missing."
        )
    notes = [f"a column for each shipment, from {headings[0]!r} to {headings[-1]!r}"]
    notes.append(f"units from row {rows[0]}")
    if unused := [repr(name) for c, name in names.items() if c != first and c not in columns]:
        notes.append(f"not used: {', '.join(unused)}")
    return Layout(
        shipped=units[:, 0],
        cells=cells,
        headings=table.text(first)[1:] if has_labels else [str(i) for i in range(1, len(rows))],
        labels={"the headings": headings},
        row_numbers=np.full(len(columns), rows[0]),
        shipment_places=[f"column {heading!r}" for heading in headings],
        period_places=[f"row {row}" for row in rows[1:]],
        notes=tuple(notes),
    )


def _cells(table: lf.DataTable, columns: Sequence[int]) -> Array:
    return np.column_stack([table.numbers(column, blank=np.nan) for column in columns])


def _is_count(text: str) -> bool:
    return re.fullmatch(r"\d[\d.,'\s]*([eE]\+?\d+)?", text) is not None


def _holds_counts(table: lf.DataTable, column: int) -> bool:
    return table.is_numeric(column) or not any(table.text(column))


def _columns_of_returns(table: lf.DataTable, names: Names) -> list[int]:
    """Return the numbers of the columns that hold returns, or an empty list.

    They are adjacent columns whose headings are periods, or whose counts form a triangle beside the
    column of units shipped.
    """
    if all(name == str(column) for column, name in names.items()):
        counts = [column for column in names if table.is_numeric(column)][1:]
        triangular = len(counts) > 1 and _are_triangular(table, counts)
        return counts if triangular and table.text(counts[0])[-1] in ("", "-") else []
    if any(_OF_UNITS.match(name) and not is_period(name) for name in names.values()):
        return []
    names = _in_english(table, names)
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
        return [column for column in run if dated[0] <= column <= dated[-1]]
    # Covariates such as x1 and x2 can form a triangle by chance, but have many rows and no gaps.
    is_likely = named or len(table.row_numbers) <= len(run) + 1 or _has_empty_cell(table, run)
    if 1 < len(run) < len(names) and is_likely and _are_triangular(table, run):
        return run
    after = [c for c in names if named and c > named[0] and (c in run or not _SUM.search(names[c]))]
    return after if len(after) > 1 and _are_triangular(table, after) else []


def _in_english(table: lf.DataTable, names: Names) -> Names:
    """Return the headings, with the dates over the columns of returns translated to English."""
    words = (_SHIPPED, _AMOUNT, _SUM, _LABEL)
    counts = [column for column in names if _holds_counts(table, column)]
    columns = [
        column
        for column in counts
        if is_period(names[column]) or not any(word.search(names[column]) for word in words)
    ]
    others = (names[column] for column in counts if column not in columns)
    has_units = any(_is_shipped(name) or _AMOUNT.search(name) for name in others)
    if not has_units and columns[:1] == counts[:1]:
        # The first numbers are the units shipped, under a heading in another language.
        columns = columns[1:]
    # Loading languages is slow, so do it only for a table that looks like a chart.
    has_date = any(is_date(names[column]) for column in columns)
    is_wide = len(table.row_numbers) <= 2 * len(columns)
    if len(columns) < 2 or not (has_date or (is_wide and _are_triangular(table, columns))):
        return names
    return names | dict(zip(columns, as_english_dates([names[c] for c in columns]), strict=True))


def _has_empty_cell(table: lf.DataTable, columns: Sequence[int]) -> bool:
    return any(text in ("", "-") for column in columns for text in table.text(column))


def _is_shipped(name: str) -> bool:
    """Return whether a heading names the number of units shipped, and not a date or a lot."""
    return bool(_SHIPPED.search(name)) and not _LABEL.search(name)


def _are_triangular(table: lf.DataTable, columns: Sequence[int]) -> bool:
    """Return whether these columns hold counts in the triangular pattern of a Nevada chart."""
    if not all(_holds_counts(table, column) for column in columns):
        return False
    texts = np.array([table.text(column) for column in columns]).T
    # The last row may hold totals.
    return _is_triangular(texts) or (len(texts) > 3 and _is_triangular(texts[:-1]))


def _is_triangular(texts: Array) -> bool:
    """Return whether counts begin further right, or end further left, from row to row.

    The newest shipment may come first.
    """
    filled = ~np.isin(texts, _NONE_RETURNED)
    rows, places = np.nonzero(filled)
    if len(filled) < 2 or not rows.size:
        return False
    orders = (rows, len(filled) - 1 - rows)
    return any((places >= own).all() or (places + own < max(filled.shape)).all() for own in orders)


def _column_shipped(table: lf.DataTable, others: Names) -> int:
    """Return the column that holds the units shipped, or raise ``DataError`` if it is unclear."""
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


def _on_unused(
    table: lf.DataTable, unused: Names, headings: Sequence[str], units: Array, cells: Array
) -> tuple[str, ...]:
    """Return a warning for each column of counts that is neither returns nor a sum of them.

    A heading that is written like those of the periods is an error.
    """
    returned, warnings = np.nansum(cells, axis=1), []
    forms = {_form(heading) for heading in headings if re.search(r"\d", heading)}
    for column, name in unused.items():
        texts = table.text(column)
        if not any(texts) or not all(text.isdecimal() or text in ("", "-") for text in texts):
            continue
        counts = table.numbers(column, blank=0.0)
        if (counts == returned).all() or (counts == units - returned).all():
            continue
        advice = (
            "If it holds returns, name it by its period and put it with the others. If not, leave "
            f"it out with --ignore {name!r} (ignore={name!r})."
        )
        if _form(name) in forms:
            raise lf.DataError(f"The column {name!r} is not among the chart's periods. {advice}")
        warnings.append(f"The column {name!r} holds counts, but is not used. {advice}")
    return tuple(warnings)


def _form(heading: str) -> str:
    """Return a heading with each word as ``a`` and each digit as ``0``."""
    return re.sub(r"\d", "0", re.sub(r"[^\W\d]+", "a", heading))
