"""The failures of each system, and how long each was watched."""

import re
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.checks import positive
from lifeframe_fleet.wording import counted

_SYSTEM = re.compile(
    r"(system|sys|unit|machine|asset|equipment|vehicle|engine|serial|id)"
    r"([\s_.-]*(id|no\.?|nr|number|name|#))?",
    re.IGNORECASE,
)
_MOST_FAILURES = 10_000_000


@attrs.frozen(eq=False)
class Histories:
    times: Array
    """The age of the system at each failure, rising within each system."""
    systems: Array
    """The system of each failure, rising, as a place in ``ends``."""
    rows: Array
    """The row of the table that each failure stood in."""
    ends: Array
    stopped: Array
    """Which systems were watched only up to their last failure."""
    warnings: tuple[str, ...]
    unit: str
    source: str

    @property
    def ended_watch(self) -> Array:
        """Which failures ended the watch of their system."""
        return (np.diff(self.systems, append=-1) != 0) & self.stopped[self.systems]

    def describe(self) -> str:
        return f"{counted(len(self.times), 'failure')} of {counted(len(self.ends), 'system')}"

    def shared_fields(self) -> dict[str, Any]:
        """Those of an ``Answer``."""
        data = f"{self.describe()}; {self.source}"
        return {"warnings": self.warnings, "unit": self.unit, "data": data}


def read_histories(
    source: Any, system: str | None = None, until: float | None = None, gaps: bool = False
) -> Histories:
    """From a table with a row for each failure and for the end of each watch."""
    if isinstance(source, Histories):
        return source
    table = lf.read_table(source)
    system = system or _system_column(table)
    sample = (table.without(system) if system else table).to_sample()
    seen = sample.as_censored()
    if not seen.is_right_censored or seen.entry is not None:
        raise lf.DataError(
            "A repairable system needs the exact age of each failure, and a watch from age 0."
        )
    if seen.n > len(seen) + _MOST_FAILURES:
        raise lf.DataError(f"The counts stand for over {_MOST_FAILURES:,} failures.")
    seen = seen[np.arange(len(seen)).repeat(seen.weights.astype(int))]
    rows = seen.row_numbers
    assert rows is not None
    labels = np.array(table.text(system) if system else ["1"] * len(table.row_numbers))
    labels = labels[np.searchsorted(table.row_numbers, rows)]
    _refuse(labels == "", rows, labels, f"the column {system!r} is empty")
    _refuse(seen.lower < 0, rows, labels, "the age is negative")
    systems = np.unique(labels, return_inverse=True)[1]
    order = np.argsort(systems, kind="stable")
    systems, labels, rows = systems[order], labels[order], rows[order]
    times, ending = seen.lower[order], seen.running[order]
    if gaps:
        each = np.split(times, np.flatnonzero(np.diff(systems)) + 1)
        times = np.concatenate([part.cumsum() for part in each])
    ends, stopped = _ends(systems, times, ending, rows, labels, until)
    systems, times, rows = systems[~ending], times[~ending], rows[~ending]
    doubts = _doubts(systems, times, stopped) + _on_unused(table, system)
    order = np.lexsort((times, systems))
    notes = (sample.provenance.title, system and f"systems from {system!r}", sample.source)
    return Histories(
        times=times[order],
        systems=systems[order],
        rows=rows[order],
        ends=ends,
        stopped=stopped,
        warnings=(*sample.provenance.warnings, *doubts),
        unit=sample.provenance.unit,
        source="; ".join(filter(None, notes)),
    )


def _system_column(table: lf.DataTable) -> str | None:
    named = [name for name in table.names if _SYSTEM.fullmatch(name)]
    named = [name for name in named if name.lower().startswith("sys")] or named
    if len(named) > 1:
        raise lf.DataError(
            f"Either {named[0]!r} or {named[1]!r} could name the system. Choose with the option "
            "'system'."
        )
    return named[0] if named else None


def _ends(
    systems: Array, times: Array, ending: Array, rows: Array, labels: Array, until: float | None
) -> tuple[Array, Array]:
    """When each system's watch ended, and whether a failure ended it."""
    again = np.diff(systems[ending], prepend=-1) == 0
    problem = "the watch of system {!r} ends for a second time. If several systems are listed, "
    _refuse(again, rows[ending], labels[ending], problem + "name their column with 'system'")
    ends, stopped = np.zeros(systems[-1] + 1), np.ones(systems[-1] + 1, dtype=bool)
    np.maximum.at(ends, systems, times)
    if until is not None:
        ends[:], stopped[:] = positive(until, "end of the watch"), False
    ends[systems[ending]], stopped[systems[ending]] = times[ending], False
    _refuse(times > ends[systems], rows, labels, "system {!r} fails after the end of its watch")
    return ends, stopped


def _refuse(bad: Array, rows: Array, labels: Array, problem: str) -> None:
    if bad.any():
        label = repr(str(labels[bad][0]))
        raise lf.DataError(f"In row {rows[bad][0]}: {problem.replace('{!r}', label)}.")


def _on_unused(table: lf.DataTable, system: str | None) -> list[str]:
    if system or not table.unused:
        return []
    return [
        f"All the rows are taken as one system. If {table.unused[0]!r} or another column tells "
        "systems apart, name it with the option 'system'."
    ]


def _doubts(systems: Array, times: Array, stopped: Array) -> list[str]:
    steps, doubts = np.diff(times)[np.diff(systems) == 0], []
    if (steps < 0).any() and (steps > 0).any():
        doubts.append(
            "The times of a system are not in order, and are taken as its ages. If they are the "
            "times between its failures, give the option 'gaps'."
        )
    if stopped.any():
        doubts.append(
            f"No end of watch is given for {counted(stopped.sum(), 'system')}, so the last failure "
            "is taken as the end. If the watch went on, failures seem more frequent than they are: "
            "add a row with event 0, or give the option 'until'."
        )
    return doubts
