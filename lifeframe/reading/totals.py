"""Find and skip rows of totals and other summaries.

A row is skipped without a warning only if its numbers really summarise the other rows.
"""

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
from lifeframe.reading.words import normal, word_set

Statistics = Sequence[Callable[[Array], Any]]

_SUMS = word_set(
    "total,totals,sum,subtotal,grand total,summe,gesamt,somme,suma,totale,المجموع,الإجمالي"
)
_STATISTICS: dict[frozenset[str], Statistics] = {
    _SUMS | {"count"}: (np.sum, len),
    word_set("mean,average,avg,mittelwert,moyenne,promedio,المتوسط,المعدل"): (np.mean,),
    word_set("median"): (np.median,),
    word_set("min,minimum"): (np.min,),
    word_set("max,maximum"): (np.max,),
    word_set("sd,std,stdev,std dev,standard deviation"): (np.std, partial(np.std, ddof=1)),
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
    """Raise an error if the last time is the sum of the others, and so may be a total."""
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
    """Return the values of a column that name a statistic, such as "Total" or "Mean".

    A value that fills two consecutive rows is left out, because it is the name of a group.
    """
    wordy = np.flatnonzero(np.strings.isalpha(column.cells.astype("U1")))
    words = set(column.cells[wordy].tolist())
    if len(words) > 10_000:
        words = set(column.cells[wordy[-100:]].tolist())
    rows = {word: column.cells == word for word in words if statistics_named(word)}
    return [word for word, own in rows.items() if not (own[1:] & own[:-1]).any()]


def statistics_named(cell: str) -> Statistics:
    """Return the functions that a label such as "Mean:" or "North total" may refer to."""
    label = normal(re.split(r"[:=(\d]", cell)[0])
    if _SUMS.intersection(label.split()):
        label = "total"
    return next((each for names, each in _STATISTICS.items() if label in names), ())


def _could_be_data(body: Body, column: Column, rows: Array, data: Array) -> bool:
    """Return whether rows with a label such as "Total" could be ordinary data.

    They could if they lack no cell that the data have, and the label is in a column of text or of
    identifiers.
    """
    if not data.any() or any(
        c.filled[data].all() and not c.filled[rows].all() for c in body.columns
    ):
        return False
    return column.role == "id" or not looks_numeric(column[data])


def _is_out_of_place(column: Column, rows: Array, data: Array) -> bool:
    """Return whether a label such as "Total" is placed like a summary, not like a category.

    That is so if it is among unique names in the first column, or below all the data.
    """
    if column.role == "mode":
        return False
    others = column[data]
    among_names = others.filled.all() and len(others.distinct) == len(others.cells)
    return (among_names and column.number == 1) or not data[rows.argmax() :].any()


def _with_doubt(body: Body, word: str, rows: Array, *, could_be_data: bool) -> Body:
    """Return the table with a warning about a "total" that does not match the other rows.

    If the row could be data, an error asks the user instead.
    """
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
    """Return whether ``stated`` equals one of the statistics of ``values``, up to rounding."""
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
