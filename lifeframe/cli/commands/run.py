"""``lifeframe run``."""

from pathlib import Path
from typing import Annotated

import attrs
import typer

from lifeframe.cli.output import Output, progress_bar, say
from lifeframe.cli.running import Running
from lifeframe.pipeline.pipeline import Pipeline


def command(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="The steps to run.")],
    running: Running,
    output: Output,
    data: Annotated[
        str | None, typer.Argument(metavar="[DATA]", help="For a read step that has no source.")
    ] = None,
) -> None:
    """Run a recipe. If a group fails, the others are still shown, and the exit code is 1."""
    pipeline = Pipeline.from_toml(recipe)
    with progress_bar("Running") as progress:
        result = pipeline.run(data, progress=progress, **attrs.asdict(running))
    for line in result.read:
        say(line)
    output.emit(result)
    if result.failures:
        say(f"{len(result.failures)} of {len(result.groups)} groups failed.")
        raise typer.Exit(1)
