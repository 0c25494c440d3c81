"""Read a line or a grid of numbers as one list of times, which is how papers print data."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from lifeframe.numerics import Array
from lifeframe.reading.column import Body, Column
from lifeframe.reading.forms.nevada import is_nevada_chart
from lifeframe.reading.numbers import is_row_number, looks_numeric
from lifeframe.reading.roles.assignment import ROLES
from lifeframe.reading.roles.status import looks_like_status


def is_one_list(body: Body, options: Mapping[str, Any]) -> bool:
    """Return whether columns without names are really one list of times, printed as a grid."""
    columns = body.columns
    if len(columns) < 2 or any(column.name for column in columns) or set(ROLES) & set(options):
        return False
    if not all(map(looks_numeric, columns)):
        return False
    if len(body.row_numbers) == 1:
        return True
    if any(looks_like_status(column) or is_row_number(column) for column in columns):
        return False
    if any(cell.lower() in ("inf", "na") for column in columns for cell in column.sampled):
        return False
    # Counts are small whole numbers beside larger or fractional times.
    small = [all(cell.isdecimal() and len(cell) < 2 for cell in c.sampled) for c in columns]
    ragged = not all(column.filled[-1] for column in columns)
    return (len(columns) > 2 or ragged) and len(set(small)) == 1 and not is_nevada_chart(columns)


def as_one_column(body: Body) -> Body:
    """Return the table with all its filled cells in one column, taken row by row."""
    if len(columns := body.columns) == 1:
        return body
    text = np.stack([column.text for column in columns], axis=1)
    typed = np.stack([_typed(column) for column in columns], axis=1)
    filled = text != ""
    rows = np.broadcast_to(body.row_numbers[:, None], filled.shape)[filled]
    return attrs.evolve(
        body.noting(f"a grid of {filled.any(axis=0).sum()} columns read as one list"),
        columns=[Column("", 1, text[filled], rows, typed[filled])],
        row_numbers=rows,
    )


def _typed(column: Column) -> Array:
    """Return a mask of the cells that were stored as numbers, and not as text."""
    return (
        np.full(len(column.cells), not column.holds_text) if column.typed is None else column.typed
    )
