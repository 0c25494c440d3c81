"""The failure history of each system, and how long each was observed."""

import warnings
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.checks import positive
from lifeframe_fleet.tables import cells_at
from lifeframe_fleet.wording import counted

_MOST_REPAIRS = 10_000_000
_START_WORDS = {"start", "begin", "started"}
_END_WORDS = {"end", "stop", "ended", "retired", "e"}
_FAILURE_WORDS = {"fail", "failed", "failure", "repair", "repaired", "f"}


@attrs.frozen(eq=False)
class Histories:
    """The ages at failure of several repairable systems, and the end of each one's observation."""

    times: Array
    """The age of the system at each failure, rising within each system."""
    systems: Array
    """The system of each failure, as an index into ``ends``, in rising order."""
    rows: Array
    """The row of the table that each failure stood in."""
    ends: Array
    stopped: Array
    """Whether each system was observed only up to its last failure."""
    warnings: tuple[str, ...]
    unit: str
    source: str

    @property
    def ended_observation(self) -> Array:
        """Whether each failure is the one that ended the observation of its system."""
        return (np.diff(self.systems, append=-1) != 0) & self.stopped[self.systems]

    def only(self, kept: Array) -> "Histories":
        """Return the same observation of the same systems, with only some of the failures."""
        stopped = np.bincount(self.systems, kept & self.ended_observation, len(self.ends)) > 0
        failures = {name: getattr(self, name)[kept] for name in ("times", "systems", "rows")}
        return attrs.evolve(self, stopped=stopped, **failures)

    def describe(self) -> str:
        return f"{counted(len(self.times), 'failure')} of {counted(len(self.ends), 'system')}"

    def shared_fields(self) -> dict[str, Any]:
        """Return the warnings, the unit and the description of the data, for a result."""
        data = f"{self.describe()}; {self.source}"
        return {"warnings": self.warnings, "unit": self.unit, "data": data}


def read_histories(
    table: lf.DataTable, system: str | None, until: float | None, gaps: bool
) -> Histories:
    """Return the histories in a table with a row for each failure and for each system's end."""
    table, start_rows = _with_start_rows(table.without(system) if system else table)
    if system is None and (system := _column_with_one_end_each(table, start_rows)):
        table = table.without(system)
    sample = table.to_sample()
    seen = sample.as_censored()
    if not seen.is_right_censored or seen.entry is not None:
        raise lf.DataError(
            "A repairable system needs the exact age of each failure, and observation from age 0."
        )
    if seen.n > len(seen) + _MOST_REPAIRS:
        raise lf.DataError(f"The counts stand for over {_MOST_REPAIRS:,} failures.")
    # A row with a count of 0 has no failure, but it shows that its system was observed.
    seen = seen[np.arange(len(seen)).repeat(np.maximum(seen.weights, 1).astype(int))]
    rows = seen.row_numbers
    assert rows is not None
    labels = cells_at(table, system, rows) if system else np.full(len(rows), "1")
    _refuse(labels == "", rows, labels, f"the column {system!r} is empty")
    _refuse(seen.lower < 0, rows, labels, "the age is negative")
    starting = np.isin(rows, start_rows)
    problem = "system {!r} starts after age 0, and only observation from age 0 can be analysed"
    _refuse(starting & (seen.lower > 0), rows, labels, problem)
    systems = np.unique(labels, return_inverse=True)[1]
    order = np.argsort(systems, kind="stable")
    systems, labels, rows, seen = systems[order], labels[order], rows[order], seen[order]
    times, failing = seen.lower, seen.exact & (seen.weights > 0)
    if gaps:
        each = np.split(times, np.flatnonzero(np.diff(systems)) + 1)
        times = np.concatenate([part.cumsum() for part in each])
    ending = _ending_rows(systems, times, seen, starting[order], until)
    ends, stopped = _ends(systems, times, ending, rows, labels, until)
    systems, times, rows = systems[failing], times[failing], rows[failing]
    messages = _warnings(systems, times, stopped) + _on_unused(table, system)
    order = np.lexsort((times, systems))
    notes = (sample.provenance.title, system and f"systems from {system!r}", sample.source)
    return Histories(
        times=times[order],
        systems=systems[order],
        rows=rows[order],
        ends=ends,
        stopped=stopped,
        warnings=(*sample.provenance.warnings, *messages),
        unit=sample.provenance.unit,
        source="; ".join(filter(None, notes)),
    )


def _quiet_sample(table: lf.DataTable) -> lf.CensoredSample:
    """Return a table's sample without raising the warnings of a reading that may be dropped."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lf.DataWarning)
        return table.to_sample().as_censored()


def _with_start_rows(table: lf.DataTable) -> tuple[lf.DataTable, Array]:
    """Return the table with its status words read as events, and the rows marked as a start."""
    for column, name in zip(table.column_numbers, table.names, strict=True):
        words = np.char.lower(table.text(column))
        # ReliaSoft writes S, F and E for start, failure and end. Without an E, S means suspended.
        starts = {*_START_WORDS, "s"} if "e" in words else _START_WORDS
        if not starts & set(words):
            continue
        if set(words) <= {*starts, *_END_WORDS, *_FAILURE_WORDS} and _FAILURE_WORDS & set(words):
            failed = {text for text in table.text(column) if text.lower() in _FAILURE_WORDS}
            table = lf.read_table(table, event=name, failed=",".join(sorted(failed)))
        elif name in table.unused:
            continue
        return table, table.row_numbers[np.isin(words, list(starts))]
    return table, np.zeros(0)


def _column_with_one_end_each(table: lf.DataTable, start_rows: Array) -> str | None:
    """Return the column that names the systems, if several rows end an observation."""
    seen = _quiet_sample(table)
    assert seen.row_numbers is not None
    ending = (seen.running | (seen.weights == 0)) & (seen.lower > 0)
    ending &= ~np.isin(seen.row_numbers, start_rows)
    if ending.sum() < 2:
        return None

    def has_one_end_each(name: str) -> bool:
        labels = cells_at(table, name, seen.row_numbers)
        return "" not in labels and sorted(labels[ending]) == sorted(set(labels))

    return next(filter(has_one_end_each, table.unused), None)


def _ending_rows(
    systems: Array, times: Array, seen: lf.CensoredSample, starting: Array, until: float | None
) -> Array:
    """Return which rows end the observation of their system."""
    latest = np.zeros(systems[-1] + 1)
    np.maximum.at(latest, systems, times)
    # A row without a failure at age 0 begins an observation that goes on.
    ending = seen.running & ~starting & ((times > 0) | (latest[systems] == 0))
    has_end = np.bincount(systems, ending) > 0
    # Without a status for it, the end is a last row whose count is 0.
    is_last = (times == latest[systems]) & ~has_end[systems] & (until is None)
    return ending | (is_last & (seen.weights == 0) & ~starting)


def _ends(
    systems: Array, times: Array, ending: Array, rows: Array, labels: Array, until: float | None
) -> tuple[Array, Array]:
    """Return the age at which each system's observation ended, and whether a failure ended it."""
    again = np.diff(systems[ending], prepend=-1) == 0
    problem = "the observation of system {!r} ends for a second time. "
    advice = "If several systems are listed, name their column with --system NAME (system='NAME')"
    _refuse(again, rows[ending], labels[ending], problem + advice)
    ends, stopped = np.zeros(systems[-1] + 1), np.ones(systems[-1] + 1, dtype=bool)
    np.maximum.at(ends, systems, times)
    if until is not None:
        ends[:], stopped[:] = positive(until, "end of observation ('until')"), False
    ends[systems[ending]], stopped[systems[ending]] = times[ending], False
    _refuse(
        times > ends[systems], rows, labels, "system {!r} fails after the end of its observation"
    )
    return ends, stopped


def _refuse(bad: Array, rows: Array, labels: Array, problem: str) -> None:
    """Raise ``DataError`` for the first ``bad`` row, with its system's label in ``problem``."""
    if bad.any():
        label = repr(str(labels[bad][0]))
        raise lf.DataError(f"In row {rows[bad][0]}: {problem.replace('{!r}', label)}.")


def _on_unused(table: lf.DataTable, system: str | None) -> list[str]:
    """Return a warning if all rows are taken as one system although a column is unused."""
    if system or not table.unused:
        return []
    return [
        f"All the rows are taken as one system. If {table.unused[0]!r} or another column tells "
        "systems apart, name it with the option 'system'."
    ]


def _warnings(systems: Array, times: Array, stopped: Array) -> list[str]:
    """Return the warnings about times that are out of order, and systems without an end."""
    steps, messages = np.diff(times)[np.diff(systems) == 0], []
    if (steps < 0).any() and (steps > 0).any():
        messages.append(
            "The times of a system are not in order, and are taken as its ages. If they are the "
            "times between its failures, give the option 'gaps'."
        )
    if stopped.any():
        messages.append(
            f"No end of observation is given for {counted(stopped.sum(), 'system')}, so the last "
            "failure is taken as the end. If observation continued, the failure rate is "
            "overestimated: add a row with event 0, or give the option 'until'."
        )
    return messages
