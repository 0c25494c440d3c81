"""Rows that sum up the others. A row is skipped silently only if its numbers show it to be one."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note, code_of
from lifeframe.core.samples.columns import name_rows
from lifeframe.numerics import Array
from lifeframe.reading.column import Body, Column
from lifeframe.reading.numbers import looks_numeric, rough_numbers
from lifeframe.reading.options import option
from lifeframe.reading.words import listed, normal

Statistics = Sequence[Callable[[Array], Any]]

_SUMS = listed(
    "total,totals,sum,subtotal,grand total,summe,gesamt,somme,suma,totale,المجموع,الإجمالي"
)
_STATISTICS: dict[frozenset[str], Statistics] = {
    _SUMS | {"count"}: (np.sum, len),
    listed("mean,average,avg,mittelwert,moyenne,promedio,المتوسط,المعدل"): (np.mean,),
    listed("median"): (np.median,),
    listed("min,minimum"): (np.min,),
    listed("max,maximum"): (np.max,),
    listed("sd,std,stdev,std dev,standard deviation"): (np.std, partial(np.std, ddof=1)),
}
_SKIPPED = "totals_skipped"


def without_totals(body: Body, totals: bool | None) -> Body:
    """Return the rows of data, without those that are labelled as a total or another statistic."""
    if totals is False:
        return body
    labels = [(c, word) for c in body.columns if c.holds_text for word in _labels_in(c)]
    data = np.ones(len(body.row_numbers), dtype=bool)
    for column, word in labels:
        data &= column.cells != word
    if not data.any() and len(data) > 1:
        return body
    skipped, is_settled = np.zeros_like(data), False
    numeric = (c for c in body.columns if looks_numeric(c[data]) or looks_numeric(c[~data]))
    numbers = [rough_numbers(column) for column in numeric] if labels else []
    for column, word in sorted(labels, key=lambda label: label[1]):
        rows = column.cells == word
        places, statistics = np.flatnonzero(rows).tolist(), statistics_named(word)
        could_be_data = _could_be_data(body, column, rows, data)
        if could_be_data and column.role == "mode" and data[places[0] :].any():
            continue
        is_total = all(_sums_up(numbers, data, place, statistics) for place in places)
        if is_total and (numbers or not could_be_data):
            skipped |= rows
        elif not could_be_data or _is_out_of_place(column, rows, data):
            skipped, is_settled = skipped | rows, True
            if not totals:
                body = _with_doubt(body, word, rows, could_be_data=could_be_data)
    if totals and not is_settled:
        skipped[-1] = True
    if not skipped.any():
        return body
    if skipped.all():
        raise DataError("The data are empty: every row is a total.")
    note = Note(f"totals in {name_rows(skipped, body.row_numbers)} skipped", _SKIPPED)
    return body.noting(note)[~skipped]


def refuse_unlabelled_total(time: Array, body: Body, options: Mapping[str, Any]) -> None:
    """A last time that is the sum of all the others is probably no observation."""
    if "totals" in options or len(time) < 3 or _SKIPPED in map(code_of, body.notes):
        return
    if time[-1] <= time[:-1].max():
        return
    # Among few values a sum may be chance; among many, it may have been rounded.
    unnamed = any(column.filled[:-1].all() and not column.filled[-1] for column in body.columns)
    if len(time) < 5 and not unnamed:
        return
    tolerance = 1e-3 if unnamed or len(time) > 8 else 1e-9
    if abs(time[-1] - time[:-1].sum()) <= tolerance * time[-1]:
        raise DataError(
            f"The last value, in row {body.row_numbers[-1]}, is the sum of the others. Give "
            f"{option('totals', True)} if it is a total, or {option('totals', False)} if not."
        )


def _labels_in(column: Column) -> list[str]:
    """Return the cells that name a statistic. One that fills two rows in turn names a group."""
    wordy = np.flatnonzero(np.strings.isalpha(column.cells.astype("U1")))
    words = set(column.cells[wordy].tolist())
    if len(words) > 10_000:
        words = set(column.cells[wordy[-100:]].tolist())
    rows = {word: column.cells == word for word in words if statistics_named(word)}
    return [word for word, own in rows.items() if not (own[1:] & own[:-1]).any()]


def statistics_named(cell: str) -> Statistics:
    """Return what a label such as "Mean:" or "North total" may stand for."""
    label = normal(re.split(r"[:=(\d]", cell)[0])
    if _SUMS.intersection(label.split()):
        label = "total"
    return next((each for names, each in _STATISTICS.items() if label in names), ())


def _could_be_data(body: Body, column: Column, rows: Array, data: Array) -> bool:
    """Return whether the rows are as full as the data, with their label in a column of text."""
    if not data.any() or any(
        c.filled[data].all() and not c.filled[rows].all() for c in body.columns
    ):
        return False
    return column.role == "id" or not looks_numeric(column[data])


def _is_out_of_place(column: Column, rows: Array, data: Array) -> bool:
    """Return whether a label stands among identifiers or below the data, unlike a category."""
    if column.role == "mode":
        return False
    others = column[data]
    among_names = others.filled.all() and len(others.distinct) == len(others.cells)
    return (among_names and column.number == 1) or not data[rows.argmax() :].any()


def _with_doubt(body: Body, word: str, rows: Array, *, could_be_data: bool) -> Body:
    """Ask about rows that may be data, and warn of the others."""
    fault = (
        f"The label {word[:40]!r} stands in {name_rows(rows, body.row_numbers)}, but the numbers "
        "beside it do not agree with the other rows."
    )
    if could_be_data:
        raise DataError(
            f"{fault} Give {option('totals', True)} if it marks a summary to skip, or "
            f"{option('totals', False)} if it marks data."
        )
    advice = f"Check that no data are missing; {option('totals', True)} ends this warning."
    return body.warning(Note(f"{fault} It is skipped. {advice}", "wrong_total"))


def _sums_up(numbers: list[Array], data: Array, place: int, statistics: Statistics) -> bool:
    """Return whether a row's numbers are statistics of the block above it, or of all the data."""
    above = np.flatnonzero(data[:place])
    block = np.split(above, np.flatnonzero(np.diff(above) > 1) + 1)[-1]
    stated = [values for values in numbers if not np.isnan(values[place])]
    return any(
        all(_is_statistic(values[place], values[part], statistics) for values in stated)
        for part in (block, data)
    )


def _is_statistic(stated: float, values: Array, statistics: Statistics) -> bool:
    values = values[~np.isnan(values)]
    if len(values) < 2 or not np.ptp(values):
        # A subtotal may repeat the value that its group shares.
        if stated == (values[0] if len(values) else 0):
            return True
        if len(values) < 2:
            return False
    decimals = len(f"{stated:.10f}".rstrip("0").partition(".")[2])
    rounding = 0.5 * 10.0**-decimals
    return any(np.isclose(stated, each(values), 1e-3, rounding) for each in statistics)
