"""Rows that sum up the others."""

import re
from collections.abc import Mapping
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

_SUMS = listed(
    "total,totals,sum,subtotal,grand total,summe,gesamt,somme,suma,totale,المجموع,الإجمالي"
)
_MEANS = listed("mean,average,avg,mittelwert,moyenne,promedio,المتوسط,المعدل")
_SKIPPED = "totals_skipped"


def without_totals(body: Body, totals: bool | None) -> Body:
    if totals is False:
        return body
    labels = [(c, word) for c in body.columns if c.holds_text for word in _total_words(c)]
    labelled = np.zeros(len(body.row_numbers), dtype=bool)
    for column, word in labels:
        labelled |= column.cells == word
    marked = np.zeros_like(labelled)
    for column, word in labels:
        if not _is_category(body, column, word, ~labelled):
            marked |= column.cells == word
    marked[-1] |= bool(totals)
    if not marked.any():
        return body
    if marked.all():
        raise DataError("The data are empty: every row is a total.")
    note = Note(f"totals in {name_rows(marked, body.row_numbers)} skipped", _SKIPPED)
    return body.noting(note)[~marked]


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


def _total_words(column: Column) -> list[str]:
    """A word such as "mean" marks a row only if it is rare, since it may also name a group."""
    wordy = np.flatnonzero(np.strings.isalpha(column.cells.astype("U1")))
    words = set(column.cells[wordy].tolist())
    if len(words) > 10_000:
        words = set(column.cells[wordy[-100:]].tolist())
    known = _SUMS | _MEANS
    return [w for w in words if _opening(w) in known and (column.cells == w).mean() <= 0.5]


def _opening(cell: str) -> str:
    return normal(re.split(r"[:=(\d]", cell)[0])


def _is_category(body: Body, column: Column, word: str, data: Array) -> bool:
    """Whether the word is one of a column's categories, as a failure may be total or partial."""
    rows = column.cells == word
    others = column[data]
    if not data.any() or any(c.filled[data].all() > c.filled[rows].all() for c in body.columns):
        return False
    leads = column is body.columns[0] and len(set(others.sampled)) == len(others.sampled)
    if column.role != "mode" and (leads or not others.sampled or looks_numeric(others)):
        return False
    places = np.flatnonzero(rows)
    if column.role == "mode" and data[places[0] :].any():
        return True
    mean = _opening(word) in _MEANS
    numeric = (rough_numbers(c) for c in body.columns if looks_numeric(c))
    return not any(
        all(_sums_up(values, data, place, mean=mean) for place in places[:20]) for values in numeric
    )


def _sums_up(values: Array, data: Array, place: int, *, mean: bool) -> bool:
    """Whether a value is the sum or mean of all the data, or of the block of them above it."""
    above = np.flatnonzero(data[:place])
    block = np.split(above, np.flatnonzero(np.diff(above) > 1) + 1)[-1]
    for part in (values[data], values[block]):
        known = part[~np.isnan(part)]
        # Among flags and equal values, a match is no sign of anything.
        varied = len(known) > 1 and known.min() < known.max() and known.max() > 1
        if varied and np.isclose(values[place], known.mean() if mean else known.sum(), rtol=5e-3):
            return True
    return False
