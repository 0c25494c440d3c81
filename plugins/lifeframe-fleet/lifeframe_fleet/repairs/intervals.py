"""Reading the numbers of failures in intervals of operating time."""

import re
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.wording import counted

_STARTS = {"from", "start", "begin", "lower"}
_ENDS = {"to", "end", "stop", "until", "upper"}
_COUNTS = {"failures", "count", "counts", "repairs", "events", "frequency", "n", "number"}
_UNITS = ("hours", "days", "weeks", "months", "years", "cycles", "km", "miles", "minutes")
_TIMES = {"time", "age", "t", *_UNITS}
_STATUS = {"event", "status", "censored", "failed"}


@attrs.frozen(eq=False)
class IntervalCounts:
    """The failures in each interval (start, end] of a system's age."""

    starts: Array
    ends: Array
    counts: Array
    systems: int
    warnings: tuple[str, ...]
    unit: str
    source: str

    def shared_fields(self) -> dict[str, Any]:
        """Return the warnings, the unit and the description of the data, for a result."""
        counts = f"{counted(self.counts.sum(), 'failure')} in {counted(len(self.ends), 'interval')}"
        return {"warnings": self.warnings, "unit": self.unit, "data": f"{counts}; {self.source}"}


def counts_in(
    table: lf.DataTable, system: str | None, gaps: bool, *, asked: bool
) -> IntervalCounts | None:
    """Return the counts by interval in a table, or None if it holds the ages of failures."""
    names = [name for name in table.names if name != system]
    start, end = _named(table, names, _STARTS), _named(table, names, _ENDS)
    count = _named(table, [name for name in names if name not in (start, end)], _COUNTS)
    time = end or _named(table, [name for name in names if name not in (start, count)], _TIMES)
    if time is None or count is None:
        if not asked:
            return None
        raise lf.DataError(
            "Counts by interval need the columns 'to' and 'failures', and may have 'from'. The "
            f"columns are: {', '.join(table.names[:12])}."
        )
    ends, counts = table.numbers(time), table.numbers(count)
    others = [name for name in names if name not in (start, time, count)]
    warnings = list(table.provenance.warnings)
    if not asked and any(_words(name) & _STATUS for name in others):
        return None
    if not (asked or end):
        # Exact times of failure are seldom shared, so most of their counts are 1.
        if (counts > 1).sum() <= (counts == 1).sum():
            return None
        warnings.append(
            f"Each number in {count!r} is taken as the failures since the time in the row before. "
            "If they happened at exactly those times, give --no-grouped (grouped=False). "
            "--grouped (grouped=True) ends this warning."
        )
    labels = np.array(table.text(system) if system else ["1"] * len(ends))
    starts = np.zeros(len(ends)) if start is None else table.numbers(start)
    starts, ends, counts = starts.copy(), ends.copy(), counts.copy()
    for label in set(labels):
        own = np.flatnonzero(labels == label)
        if gaps and start is None:
            ends[own] = ends[own].cumsum()
        own = own[np.argsort(ends[own], kind="stable")]
        if start is None:
            starts[own[1:]] = ends[own[:-1]]
        if any(word.startswith("cum") for word in _words(count)):
            counts[own] = np.diff(counts[own], prepend=0.0)
        _check(starts[own], ends[own], counts[own], table.row_numbers[own])
    source = [table.provenance.title, system and f"systems from {system!r}"]
    source += [start and f"starts from {start!r}", f"ends from {time!r}", f"counts from {count!r}"]
    source += [f"not used: {', '.join(map(repr, others))}" if others else "", *table.notes]
    return IntervalCounts(
        starts=starts,
        ends=ends,
        counts=counts,
        systems=len(set(labels)),
        warnings=tuple(warnings),
        unit=next((unit for unit in _UNITS if unit in _words(time)), table.provenance.unit),
        source="; ".join(filter(None, source)),
    )


def are_counts_of_repairs(table: lf.DataTable) -> bool:
    """Return whether a table holds only intervals and their failures, and no survivors."""
    names = table.names
    has_failures = any(_words(name) & {"failures", "repairs"} for name in names)
    bounds = [name for name in names if _words(name) & (_STARTS | _ENDS)]
    if not (has_failures and len(bounds) == len(names) - 1 and _named(table, names, _ENDS)):
        return False
    return counts_in(table, None, gaps=False, asked=False) is not None


def _words(heading: str) -> set[str]:
    """Return the words of a heading in lower case, splitting names such as ``endTime``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return set(re.findall(r"[a-z]+", spaced.lower()))


def _named(table: lf.DataTable, names: list[str], words: set[str]) -> str | None:
    """Return the first column of numbers whose heading has one of these words."""
    # "Time to failure" names no end of an interval.
    plain = (name for name in names if not re.search(r"to[\s_-]*(fail|repair)", name.lower()))
    found = [name for name in plain if _words(name) & words and table.is_numeric(name)]
    return min(found, key=lambda name: "number" in _words(name), default=None)


def _check(starts: Array, ends: Array, counts: Array, rows: Array) -> None:
    """Raise ``DataError`` for an invalid interval or count of one system.

    The intervals must be sorted by their ends.
    """
    faults = {
        "the interval starts before age 0": starts < 0,
        "the interval does not end after it starts": ~((starts < ends) & np.isfinite(ends)),
        "the interval overlaps another": np.r_[False, starts[1:] < ends[:-1]],
        "the number of failures is negative": counts < 0,
        "the number of failures is not a whole number": counts % 1 != 0,
    }
    for fault, bad in faults.items():
        if bad.any():
            raise lf.DataError(f"In row {rows[bad][0]}: {fault}.")
