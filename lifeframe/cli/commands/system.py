"""``lifeframe system``."""

from pathlib import Path
from typing import Annotated

import typer

from lifeframe.cli.fitting import EstimateOptions, Seed
from lifeframe.cli.output import Output, Saving
from lifeframe.cli.progress import say
from lifeframe.pipeline.system_file import read_system


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The system's description.")],
    output: Output,
    saving: Saving,
    figures: EstimateOptions,
    seed: Seed = 0,
) -> None:
    """Reliability, life and component importance of a system of distributions or fitted data."""
    options = figures.options
    described = read_system(file, lambda source, sample: say(f"{source}: {sample.describe()}"))
    summary = described.summary(options.pop("at") or None, rng=seed, **options)
    saving.keep(summary.system)
    output.emit(summary)
