"""``lifeframe run``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lifeframe.cli.output import Output
from lifeframe.cli.progress import say
from lifeframe.cli.running import Running
from lifeframe.pipeline.pipeline import Pipeline, UnwrittenError
from lifeframe.pipeline.result import PipelineResult


def command(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="The steps to run.")],
    running: Running,
    output: Output,
    data: Annotated[
        str | None,
        typer.Argument(metavar="[DATA]", help="The data for a read step that has no source."),
    ] = None,
) -> None:
    """Run a recipe. If a group fails, the others are still shown, and the exit code is 1."""
    pipeline = Pipeline.from_toml(recipe)

    def work(**options: Any) -> PipelineResult:
        result = pipeline.run(data, **options)
        for line in result.read:
            say(line)
        return result

    try:
        result = running.carry_out(work, output, recipe.stem, "Running")
    except UnwrittenError as error:
        output.emit(error.result)
        raise
    if result.failures:
        say(f"{len(result.failures)} of {len(result.groups)} groups failed.")
        raise typer.Exit(1)
