"""The command ``repairable``."""

from typing import Annotated, Any

import attrs
import typer

import lifeframe as lf
import lifeframe_fleet as fleet
from lifeframe import cli
from lifeframe_fleet.commands.modes import joined
from lifeframe_fleet.commands.options import Level, option


@attrs.frozen
class Repairs:
    """The options that say how to read a table of repairs."""

    system: Annotated[str | None, option("COLUMN", "The column that names the system.")] = None
    until: Annotated[
        float | None,
        option("AGE", "The age at which observation ends, for systems with no end row."),
    ] = None
    gaps: Annotated[bool, typer.Option("--gaps", help="Times are between failures.")] = False
    grouped: Annotated[
        bool | None,
        typer.Option(
            "--grouped/--no-grouped", help="Whether each count is of the interval up to its time."
        ),
    ] = None

    def by_mode(self, table: lf.DataTable, column: str | None) -> dict[str, Any]:
        """Return the data of all failures under the empty label, and then those of each mode."""
        from lifeframe_fleet.repairs.histories import Histories
        from lifeframe_fleet.repairs.reading import read_repairs
        from lifeframe_fleet.tables import modes_of_failures, with_modes_aside

        if column is None:
            return {"": read_repairs(table, **attrs.asdict(self))}
        data = read_repairs(with_modes_aside(table, column), **attrs.asdict(self))
        if not isinstance(data, Histories):
            raise lf.DataError(f"For counts by interval, give --by {column} in place of --mode.")
        modes = modes_of_failures(table, column, data.rows)
        return {"": data} | {mode: data.only(modes == mode) for mode in sorted(set(modes.tolist()))}


def repairable(
    data: cli.Data,
    *,
    at: Annotated[
        list[str] | None, option("AGES", "Give the mean number of failures by these ages.")
    ] = None,
    repairs: Repairs,
    level: Level = 0.95,
    columns: cli.Columns,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Test whether repaired systems fail more often as they age, and give their MTBF now.

    Each row holds a system, its age, and an event: 1 for a failure, or 0 for the end of its
    observation. Or each row counts the failures in an interval, in the columns from, to and
    failures.
    """
    ages, results = cli.as_numbers(at, "--at") or None, {}
    for group, table in columns.split(data, reading).items():
        for mode, own in repairs.by_mode(table, columns.mode).items():
            results[group, mode] = fleet.repairable(own, ages, level)
        cli.say(results[group, ""].data)
    result = joined(columns, results)
    saving.keep(result)
    output.emit(result)
