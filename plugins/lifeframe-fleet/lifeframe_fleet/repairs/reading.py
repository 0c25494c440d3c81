"""Reading the data of repairable systems: the age of each failure, or counts by interval."""

import re
from typing import Any

import lifeframe as lf
from lifeframe_fleet.repairs.histories import Histories, read_histories
from lifeframe_fleet.repairs.intervals import IntervalCounts, counts_in

_SYSTEM = re.compile(
    r"(system|sys|unit|machine|asset|equipment|vehicle|engine|serial|id)"
    r"([\s_.-]*(id|no\.?|nr|number|name|#))?",
    re.IGNORECASE,
)


def read_repairs(
    source: Any, system: str | None, until: float | None, gaps: bool, grouped: bool | None
) -> Histories | IntervalCounts:
    """Return the data in anything that ``lifeframe.read`` takes, with ``repairable``'s options."""
    if isinstance(source, Histories | IntervalCounts):
        return source
    table = lf.read_table(source)
    system = system or system_column(table)
    if grouped is False or (counts := counts_in(table, system, gaps, asked=bool(grouped))) is None:
        return read_histories(table, system, until, gaps)
    if until is not None:
        raise lf.DataError(
            "Counts by interval end with their last interval, so they take no 'until'. If the "
            "observation went on without a failure, add an interval with a count of 0."
        )
    return counts


def system_column(table: lf.DataTable) -> str | None:
    """Return the column whose heading says that it names the systems, if there is one."""
    named = [name for name in table.names if _SYSTEM.fullmatch(name)]
    named = [name for name in named if name.lower().startswith("sys")] or named
    if len(named) > 1:
        raise lf.DataError(
            f"Either {named[0]!r} or {named[1]!r} could name the system. Choose with "
            "--system NAME (system='NAME')."
        )
    return named[0] if named else None
