"""``lifeframe fit``."""

from typing import Annotated

import typer

from lifeframe.cli.arguments import Data, as_number, split_commas
from lifeframe.cli.fitting import Fitting
from lifeframe.cli.output import Output, progress_bar
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.inference.fit import fit
from lifeframe.inference.summary import summarize


def command(
    data: Data,
    fitting: Fitting,
    reading: Reading,
    output: Output,
    distribution: Annotated[
        str, typer.Option("--distribution", "-d", metavar="FAMILY", help="The family to fit.")
    ] = "weibull",
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold a parameter at a value; repeatable."),
    ] = None,
) -> None:
    """Fit one family: its parameters and life figures with bounds, and a test of fit."""
    fixed, options = _fixed_values(fix), fitting.summary_options()
    sample = reading.read(data)
    result = fit(
        sample,
        distribution,
        fitting.estimator,
        fixed=fixed,
        design=fitting.design,
        rng=fitting.seed,
    )
    with progress_bar("Testing the fit") as progress:
        summary = summarize(result, progress=progress, **options)
    output.emit(summary)


def _fixed_values(options: list[str] | None) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for item in split_commas(options):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise DataError(f"--fix takes NAME=VALUE, such as shape=2; got {item!r}.")
        if name in fixed:
            raise DataError(f"--fix gives {name} twice.")
        fixed[name] = as_number(value, "--fix")
    return fixed
