"""``lifeframe study``."""

from pathlib import Path
from typing import Annotated

import attrs
import typer

from lifeframe.cli.output import Output
from lifeframe.cli.running import Running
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
    running.carry_out(study.run, output, file.stem, study.title or "Simulating")
