"""``lifeframe study``."""

from pathlib import Path
from typing import Annotated

import attrs
import typer

from lifeframe.cli.output import Output, progress_bar, say
from lifeframe.cli.running import Running
from lifeframe.studies.checkpoint import discard
from lifeframe.studies.study import Study


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The study's plan.")],
    running: Running,
    output: Output,
    replications: Annotated[int | None, typer.Option(help="In place of the plan's.")] = None,
) -> None:
    """Run a Monte Carlo study. If it is stopped, the same command resumes it."""
    study = Study.from_toml(file)
    if replications is not None:
        study = attrs.evolve(study, replications=replications)
    folder = running.checkpoint or Path(f"{file.stem}.checkpoint")
    if folder.is_dir():
        say(f"Resuming from {folder}")
    try:
        with progress_bar(study.title or "Simulating") as progress:
            result = study.run(
                running.workers, scheduler=running.scheduler, checkpoint=folder, progress=progress
            )
    except KeyboardInterrupt:
        say(f"Stopped. Finished work is in {folder}; the same command resumes.")
        raise typer.Exit(1) from None
    output.emit(result)
    # Left in place, it would answer for a later run whose plugins have changed.
    if running.checkpoint is None:
        discard(folder)
