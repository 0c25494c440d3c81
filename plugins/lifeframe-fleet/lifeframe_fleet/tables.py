"""Helpers that recognise a source of data, and read columns of labels from a table."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


def is_table(data: Any) -> bool:
    """Return whether ``data`` is a path, a data frame or a table."""
    if isinstance(data, lf.Sample | lf.Result | lf.LifeModel):
        return False
    return isinstance(data, str | os.PathLike | Mapping | lf.DataTable) or hasattr(data, "columns")


def is_expression(source: Any) -> bool:
    """Return whether ``source`` names a family or a distribution, and not a file."""
    if not isinstance(source, str) or Path(source).is_file():
        return False
    return source.rstrip().endswith(")") or source in lf.names("family")


def cells_at(table: lf.DataTable, column: str, rows: Array) -> Array:
    """Return a column's text in the rows with these numbers."""
    return np.array(table.text(column))[np.searchsorted(table.row_numbers, rows)]


def with_modes_aside(table: lf.DataTable, column: str) -> lf.DataTable:
    """Return the table without its column of failure modes.

    If only that column tells failures from censored units, it is kept as the status column, in
    which an empty cell means censored.
    """
    if (
        "" in table.text(column)
        and not table.without(column).to_sample().as_censored().running.any()
    ):
        return lf.read_table(table, event=column, failed=",".join(set(table.text(column)) - {""}))
    return table.without(column)


def modes_of_failures(table: lf.DataTable, column: str, rows: Array) -> Array:
    """Return the mode of the failure in each of these rows. A failure without one is an error."""
    modes = cells_at(table, column, rows)
    if (empty := modes == "").any():
        raise lf.DataError(
            f"In row {rows[empty][0]}, column {column!r}: the failure has no mode. If it is not "
            "known, write 'unknown'."
        )
    return modes
