"""``lifeframe replicate``."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from lifeframe.cli.output import Output
from lifeframe.cli.progress import say
from lifeframe.cli.running import Running
from lifeframe.core.base.errors import DataError
from lifeframe.pipeline.replicate import (
    copy_recipes,
    find_replication,
    list_replications,
    replicate,
)


def command(
    running: Running,
    output: Output,
    name: Annotated[
        str | None, typer.Argument(help="The replication to run. Leave it out to list them.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Run the whole simulation design.")] = False,
    copy: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Copy the recipes there, and run nothing.")
    ] = None,
) -> None:
    """Repeat the analysis of a thesis, and compare each published value with the computed one."""
    if name is None:
        if full or copy:
            raise DataError("Name the replication; lifeframe replicate lists them.")
        output.emit(list_replications())
    elif copy:
        say(f"Wrote {', '.join(map(str, copy_recipes(name, copy)))}")
    else:
        work = partial(replicate, name, full=full)
        running.carry_out(work, output, find_replication(name).name, "Simulating")
