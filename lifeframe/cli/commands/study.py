"""``lifeframe study``."""

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from lifeframe.cli.output import Output, Saving
from lifeframe.cli.running import Running
from lifeframe.studies.result import StudyResult
from lifeframe.studies.study import Study


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The study's plan.")],
    running: Running,
    output: Output,
    saving: Saving,
    replications: Annotated[
        int | None, typer.Option(help="The number of replications, in place of that in the plan.")
    ] = None,
) -> None:
    """Run a Monte Carlo study. If it is stopped, the same command resumes it."""
    study = Study.from_toml(file)
    if replications is not None:
        study = attrs.evolve(study, replications=replications)

    def work(**options: Any) -> StudyResult:
        result = study.run(**options)
        saving.keep(result)
        return result

    running.carry_out(work, output, file.stem, study.title or "Simulating")
