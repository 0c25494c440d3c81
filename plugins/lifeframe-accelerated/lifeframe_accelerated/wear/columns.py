"""Finding which columns of a table hold the unit, the time and the reading."""

import re
from collections.abc import Sequence

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.wording import plain_name, quoted

_UNIT = re.compile(r"(unit|item|specimen|sample|serial|device|part|id)( (id|no|nr|number|name))?")
_VALUE = re.compile(r"value|reading|measurement|degradation")
# Nearly every row must have a time of its own within its unit.
_LEAST_DISTINCT = 0.9


def named(table: lf.DataTable, given: str) -> str:
    """Return the table's own name for a column that the user gave by name or by number."""
    places = dict(zip(map(str, table.column_numbers), table.names, strict=True))
    alike = [name for name in table.names if name.casefold() == str(given).strip().casefold()]
    if given in table.names:
        return given
    if len(alike) == 1:
        return alike[0]
    if str(given) in places:
        return places[str(given)]
    raise lf.DataError(f"There is no column {given!r}. The columns are {quoted(table.names)}.")


def usable(table: lf.DataTable, *taken: str | None) -> list[str]:
    """Return the columns that are neither ignored nor among ``taken``."""
    return [n for n in table.names if n not in taken and table.role_of(n) != "ignored"]


def codes_of(table: lf.DataTable, column: str) -> tuple[list[str], Array]:
    """Return the different cells in order of first appearance, and each row's place among them."""
    cells = table.text(column)
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), int, len(cells))


def varies_within(owner: Array, values: Array) -> bool:
    """Return whether some unit has more than one value. Blanks do not count."""
    known = ~np.isnan(values)
    one_of_each = np.zeros(owner.max() + 1)
    one_of_each[owner[known]] = values[known]
    return bool((values != one_of_each[owner])[known].any())


def time_column(table: lf.DataTable, *taken: str | None) -> str:
    found = [name for name in usable(table, *taken) if table.role_of(name) == "time"]
    return _only(table, found, "the time of each reading", "--time COLUMN (time=)")


def unit_column(table: lf.DataTable, time: str, value: str | None = None) -> str:
    """Return the column that names the units, by its header or else by how its values repeat."""
    others = usable(table, time, value)
    found = [name for name in others if _UNIT.fullmatch(plain_name(name))]
    if len(found) != 1:
        times = codes_of(table, time)[1]
        found = [name for name in found or others if _groups_rows(codes_of(table, name)[1], times)]
        found = [name for name in found if table.role_of(name) == "id"] or found
        found = [name for name in found if not table.is_numeric(name)] or found
    if len(found) > 1:
        # Rounded readings can repeat too, but units have the fewest different values.
        sizes = sorted((len(set(table.text(name))), name) for name in found)
        found = [name for size, name in sizes if size < 2 * sizes[0][0]]
    advice = (
        "--unit-column COLUMN (unit_column=). If each unit has a column of its own, give --wide"
    )
    return _only(table, found, "the unit of each reading", advice)


def value_column(table: lf.DataTable, time: str, unit: str, owner: Array) -> str:
    """Return the column of readings, which is the one whose numbers change within a unit."""
    numeric = [name for name in usable(table, time, unit) if table.is_numeric(name)]
    found = [name for name in numeric if _VALUE.fullmatch(plain_name(name))] or numeric
    if len(found) > 1:
        found = [name for name in found if varies_within(owner, table.numbers(name, np.nan))]
    return _only(table, found, "the readings", "--value COLUMN (value=)")


def _groups_rows(owner: Array, times: Array) -> bool:
    pairs = len(np.unique(owner * (times.max() + 1) + times))
    is_repeated = np.median(np.bincount(owner)) >= 2
    return bool(owner.max() > 0 and is_repeated and pairs >= _LEAST_DISTINCT * len(owner))


def _only(table: lf.DataTable, found: Sequence[str], what: str, option: str) -> str:
    if len(found) == 1:
        return found[0]
    if found:
        raise lf.DataError(f"Each of {quoted(found)} could hold {what}. Choose with {option}.")
    raise lf.DataError(
        f"None of the columns {quoted(table.names)} seems to hold {what}. Name it with {option}."
    )
