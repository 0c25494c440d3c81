"""Read data frames, Arrow tables and dicts as columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.cells.grid import CellGrid, as_text, check_size
from lifeframe.reading.column import Body, Column
from lifeframe.reading.layout import gives_units
from lifeframe.reading.names import role_of
from lifeframe.reading.totals import without_totals

Named = list[tuple[Any, Any]]


def read_frame(frame: Any, options: Mapping[str, Any]) -> Body:
    """Return the columns of a data frame. Empty rows are kept, since they are missing values."""
    named = _named_columns(frame)
    unequal = DataError("The columns must be sequences of one length.")
    try:
        cells = [_cells(values, options.get("unit")) for _, values in named]
    except TypeError:
        raise unequal from None
    if len(lengths := set(map(len, cells))) > 1:
        raise unequal
    if not any(lengths):
        raise DataError("The data are empty: there are no rows.")
    rows = np.arange(1, len(cells[0]) + 1)
    check_size(len(rows), len(cells))
    columns = [
        _column(as_text(str(name)).strip(), number, values, rows, options.get("unit"))
        for number, ((name, _), values) in enumerate(zip(named, cells, strict=True), start=1)
    ]
    body = Body([column for column in columns if column.name or column.filled.any()], rows)
    top = [column[:2].text.tolist() for column in columns]
    if len(rows) > 1 and gives_units(*zip(*top, strict=True)):
        body = (
            body[1:].with_units([cells[0] for cells in top]).noting("row 1 above the data skipped")
        )
    return without_totals(body, options.get("totals"))


def _named_columns(frame: Any) -> Named:
    """Return the name and the values of each column, for any supported type of frame."""
    if hasattr(type(frame), "collect") and hasattr(type(frame), "collect_schema"):
        frame = frame.collect()
    if isinstance(frame, Mapping):
        return _from_dict(frame)
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        named = list(frame.items())
        # Tables of events are often indexed by their times.
        timed = [role_of(str(name)) == "time" for name in (frame.index.name, *frame.columns)]
        index_is_time = timed[0] and not any(timed[1:])
        return [*named, (frame.index.name, frame.index)] if index_is_time else named
    if hasattr(frame, "column_names") and hasattr(frame, "columns"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    if hasattr(frame, "columns"):
        return [(name, frame[name]) for name in frame.columns]
    if hasattr(frame, "to_list") or hasattr(frame, "to_pylist"):
        return [(getattr(frame, "name", None) or "time", frame)]
    if isinstance(frame, list) and frame and all(isinstance(row, Mapping) for row in frame):
        return _from_records(frame)
    raise DataError(
        f"Cannot read a {type(frame).__name__}. Give a path, a file object, a data frame or a "
        "dict of columns; plain numbers need no reading."
    )


def _from_dict(frame: Mapping[Any, Any]) -> Named:
    """Return the columns of a dict. A column may be a dict by row, as ``to_dict`` makes it."""
    nested = [values for values in frame.values() if isinstance(values, Mapping)]
    rows = list({key: None for values in nested for key in values})
    by_row = len(nested) == len(frame) and not any(isinstance(name, str) for name in frame)
    if by_row and rows and all(isinstance(key, str) for key in rows):
        return _from_records(nested)
    return [
        (name, [values.get(row) for row in rows] if isinstance(values, Mapping) else values)
        for name, values in frame.items()
    ]


def _from_records(records: Sequence[Mapping[Any, Any]]) -> Named:
    """Return the columns of a list that has one dict for each row."""
    names = {name: None for record in records for name in record}
    return [(name, [record.get(name) for record in records]) for name in names]


def _cells(values: Any, unit: str | None) -> Array | list[Any]:
    """Return a column's values: an array for plain numbers, which is fast, and else a list."""
    if isinstance(values, str | bytes):
        raise TypeError
    if np.ma.isMaskedArray(values):
        return list(values.tolist())
    if hasattr(values, "__array__") and (array := np.asarray(values)).ndim == 1:
        if array.dtype.kind in "biu" or array.dtype == np.float64:
            return array.copy()
        if isinstance(values, np.ndarray) and array.dtype.kind in "mM":
            # Whole days, months and years name their own unit.
            step = np.datetime_data(array.dtype)[0]
            named = array.dtype.kind == "M" or step in ("M", "Y") or (step == "D" and not unit)
            return list(map(str, array) if named else array.astype("m8[us]").tolist())
    for method in ("to_list", "to_pylist"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)


def _column(
    name: str, number: int, cells: Array | list[Any], rows: Array, unit: str | None
) -> Column:
    """Return a ``Column`` of the values. Numbers stay numbers, and anything else becomes text."""
    if isinstance(cells, list) and set(map(type, cells)) == {float}:
        cells = np.array(cells)
    if isinstance(cells, np.ndarray):
        return Column(name, number, cells, rows)
    grid = CellGrid.of_values([(cell,) for cell in cells], unit)
    return Column(name, number, grid.text[:, 0], rows, np.asarray(grid.typed).ravel())
