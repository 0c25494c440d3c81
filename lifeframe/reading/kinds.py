"""Recognise tables that are not plain lists of lives, and name the commands that analyse them."""

import shlex
from collections import Counter
from contextlib import suppress

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.table_kind import TableKind
from lifeframe.reading.column import Column
from lifeframe.reading.forms.histories import find_readings, names_repaired_systems
from lifeframe.reading.forms.nevada import is_nevada_chart
from lifeframe.reading.names import names_a_measure, plain_name
from lifeframe.reading.numbers import looks_numeric, rough_numbers, sampled_numbers
from lifeframe.reading.roles.assignment import STATUSES
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.roles.times import could_be_time
from lifeframe.reading.table import DataTable, columns_in, may_guess, without_ignored
from lifeframe.registry.manager import registry


@attrs.frozen
class KindMatch:
    """A kind of table that was recognised, with the options that its command needs."""

    kind: TableKind
    options: list[str]

    def command_line(self, source: str) -> str:
        return shlex.join(["lifeframe", self.kind.command, source, *self.options])

    @property
    def missing_package(self) -> str:
        """The package to install for the command, or an empty string if it is installed."""
        return "" if registry().matches(self.kind.command, "command") else self.kind.package

    def hint(self, source: str) -> str:
        """Return what the table holds and which command to run, in full sentences."""
        verb = "may" if self.kind.may_be_lives else "seems to"
        text = (
            f"The table {verb} hold {self.kind.description}. The command for such a table is "
            f"`{self.command_line(source)}`."
        )
        if package := self.missing_package:
            text += f" It needs the package {package}, which is not installed."
        return text


def kinds_of(table: DataTable) -> list[KindMatch]:
    """Return the kinds that a table seems to be of, those of plugins first."""
    if not may_guess(table):
        return []
    kinds = {entry.name: entry.component for entry in registry().of_kind("table")}
    kinds |= {kind.name: kind for kind in _BUILT_IN_KINDS if kind.name not in kinds}
    table, matches = without_ignored(table), []
    for kind in kinds.values():
        with suppress(DataError):
            if (options := kind.recognise(table)) is not None:
                matches.append(KindMatch(kind, list(options)))
    return matches


def _times(columns: list[Column]) -> list[Column]:
    """Return the columns that are named as times, or else up to three that could be times."""
    numeric = [column for column in columns if looks_numeric(column)]
    unknown = [column for column in numeric if column.role is None and could_be_time(column)]
    return [column for column in numeric if column.role == "time"] or unknown[:3]


def _statuses(columns: list[Column]) -> list[Column]:
    """Return the columns whose name or values show that they hold a status."""
    return [column for column in columns if column.role in STATUSES or states_outcomes(column)]


def _nevada_chart(table: DataTable) -> list[str] | None:
    """Return the options for ``forecast`` if the table is a Nevada chart, or else None."""
    return ["--horizon", "PERIODS"] if is_nevada_chart(columns_in(table)) else None


def _repairs(table: DataTable) -> list[str] | None:
    """Return the options for ``repairable`` if the rows are repairs of systems, or else None."""
    columns = columns_in(table)
    systems = [column for column in columns if column.role in (None, "id", "group")]
    if not (systems and (times := _times(columns)) and (statuses := _statuses(columns))):
        return None
    status = statuses[0].text
    # One value of the status must occur once for each system, which is quick to rule out.
    sizes = set(Counter(status.tolist()).values())
    if not (systems := [column for column in systems if len(column.distinct) in sizes]):
        return None
    time = rough_numbers(times[0])
    # Whatever marks the latest row of all is taken to mark the end of observation.
    ends = status == status[np.argsort(np.nan_to_num(time), kind="stable")[-1]]
    if any((rough_numbers(c)[ends] > 1).any() for c in columns if c.role == "count"):
        return None
    found = (c for c in systems if c is not times[0] and names_repaired_systems(c, time, ends))
    return next((["--system", column.handle] for column in found), None)


def _counts_by_interval(table: DataTable) -> list[str] | None:
    """Return an empty list of options if the table counts failures by period, or else None.

    The periods must follow each other without gaps, and there must be no column of survivors.
    """
    by_role = {column.role: column for column in columns_in(table)}
    lower = by_role.get("lower") or by_role.get("start")
    upper = by_role.get("upper") or by_role.get("end")
    if len(table.names) != 3 or not (lower and upper and by_role.keys() & {"event", "tally"}):
        return None
    starts, ends = sampled_numbers(lower), sampled_numbers(upper)
    return [] if np.array_equal(starts[1:], ends[:-1]) and np.isfinite(ends).all() else None


def _readings(table: DataTable) -> list[str] | None:
    """Return the options for ``degradation`` if the rows are repeated readings, or else None."""
    columns = columns_in(table)
    for time in () if _statuses(columns) else _times(columns):
        if find_readings(time, [column for column in columns if column is not time]):
            return ["--threshold", "VALUE"]
    return None


def _step_stress(table: DataTable) -> list[str] | None:
    """Return an empty list of options if the table is of a step-stress test, or else None.

    Such a table either names a stress profile for each life, or lists the steps of a profile.
    """
    columns = columns_in(table)
    steps = any(c.role == "start" and looks_numeric(c) for c in columns) and not _times(columns)
    is_profile = steps and not _statuses(columns) and any(map(names_a_measure, table.names))
    return [] if is_profile or "profile" in map(plain_name, table.names) else None


_FLEET, _ACCELERATED = "lifeframe-fleet", "lifeframe-accelerated"
_BUILT_IN_KINDS = (
    TableKind(
        "nevada_chart",
        "a Nevada chart: shipments, and their returns in each period",
        "forecast",
        _nevada_chart,
        package=_FLEET,
    ),
    TableKind(
        "repairs",
        "the failures of systems that were repaired and ran on",
        "repairable",
        _repairs,
        may_be_lives=True,
        package=_FLEET,
    ),
    TableKind(
        "counts_by_interval",
        "the failures of one repaired system, counted by interval",
        "repairable",
        _counts_by_interval,
        may_be_lives=True,
        package=_FLEET,
    ),
    TableKind(
        "degradation",
        "degradation readings: each unit was measured at several times",
        "degradation",
        _readings,
        package=_ACCELERATED,
    ),
    TableKind(
        "step_stress",
        "a step-stress test, in which the stress on a unit changes with time",
        "step-stress",
        _step_stress,
        may_be_lives=True,
        package=_ACCELERATED,
    ),
)
