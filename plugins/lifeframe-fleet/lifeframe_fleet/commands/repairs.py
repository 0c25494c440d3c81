"""The command ``repairable``."""

from typing import Annotated

import typer

import lifeframe as lf
import lifeframe_fleet as fleet
from lifeframe import cli
from lifeframe_fleet.commands.options import Level, option


def repairable(
    data: cli.Data,
    *,
    at: Annotated[list[str] | None, option("AGES", "Ages for the mean count of failures.")] = None,
    system: Annotated[str | None, option("COLUMN", "The column that names the system.")] = None,
    until: Annotated[float | None, option("AGE", "The end of each watch that has none.")] = None,
    gaps: Annotated[bool, typer.Option("--gaps", help="Times are between failures.")] = False,
    level: Level = 0.95,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Whether repaired systems fail more often as they age, and their MTBF now.

    Each row holds a system, its age, and an event: 1 for a failure, 0 for the end of its watch.
    """
    table, ages = lf.read_table(data, **reading.options), cli.as_numbers(at, "--at")
    result = fleet.repairable(table, ages or None, level, system=system, until=until, gaps=gaps)
    cli.say(result.data)
    saving.keep(result)
    output.emit(result)
