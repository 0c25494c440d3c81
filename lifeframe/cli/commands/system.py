"""``lifeframe system``."""

from pathlib import Path
from typing import Annotated

import typer

from lifeframe.cli.arguments import as_numbers
from lifeframe.cli.fitting import Level, Method, Resamples, Side
from lifeframe.cli.output import Output, Saving, say
from lifeframe.pipeline.system_file import read_system


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The system's description.")],
    output: Output,
    saving: Saving,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="TIMES", help="Such as 100,250, in place of the file's times."),
    ] = None,
    method: Method = None,
    level: Level = 0.95,
    side: Side = "both",
    resamples: Resamples = None,
    seed: Annotated[int | None, typer.Option(help="For the bootstrap.")] = None,
) -> None:
    """Reliability, life and component importance of a system of distributions or fitted data."""
    times = as_numbers(at, "--at")
    described = read_system(file, lambda source, sample: say(f"{source}: {sample.describe()}"))
    options = {"method": method, "level": level, "side": side, "resamples": resamples, "rng": seed}
    summary = described.summary(times or None, **options)
    saving.keep(summary.system)
    output.emit(summary)
