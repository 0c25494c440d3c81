"""``lifeframe compare``."""

from typing import Annotated

import typer

from lifeframe.cli.arguments import Data, split_commas
from lifeframe.cli.fitting import Fitting
from lifeframe.cli.output import Output, progress_bar
from lifeframe.cli.reading import Reading
from lifeframe.inference.choice.compare import compare


def command(
    data: Data,
    fitting: Fitting,
    reading: Reading,
    output: Output,
    distribution: Annotated[
        list[str] | None,
        typer.Option(
            "--distribution",
            "-d",
            metavar="FAMILIES",
            help="The candidates, such as weibull,gamma; by default all that are installed.",
        ),
    ] = None,
    generators: Annotated[
        bool,
        typer.Option("--generators", help="Add every generator over -d, or the common baselines."),
    ] = False,
    criterion: Annotated[
        str, typer.Option(metavar="NAME", help="Rank by aic, aicc, bic or hqic.")
    ] = "aic",
    top: Annotated[int, typer.Option(help="How many of the best fits to test.")] = 3,
) -> None:
    """Fit many families, rank and test them, and report the life figures of the best."""
    options = fitting.summary_options()
    sample = reading.read(data)
    with progress_bar("Comparing") as progress:
        comparison = compare(
            sample,
            None if distribution is None else split_commas(distribution),
            fitting.estimator,
            criterion=criterion,
            generators=generators,
            design=fitting.design,
            top=top,
            progress=progress,
            **options,
        )
    output.emit(comparison)
