"""``lifeframe compare``."""

from typing import Annotated, Any

import typer

from lifeframe.cli.arguments import Data, split_commas
from lifeframe.cli.columns import Columns, fit_parts
from lifeframe.cli.fitting import EstimateOptions, Fitting
from lifeframe.cli.formula import Formula
from lifeframe.cli.output import Output, Saving
from lifeframe.cli.progress import progress_bar
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generator
from lifeframe.inference.choice.compare import compare


def command(
    data: Data,
    fitting: Fitting,
    estimates: EstimateOptions,
    formula: Formula,
    columns: Columns,
    reading: Reading,
    output: Output,
    saving: Saving,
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
        typer.Option(
            "--generators",
            help="Also apply every generator to the families in -d, or else to the common "
            "baselines.",
        ),
    ] = False,
    criterion: Annotated[
        str, typer.Option(metavar="NAME", help="Rank by aic, aicc, bic or hqic.")
    ] = "aic",
    top: Annotated[
        int | None,
        typer.Option(
            help="Test the fit of this many of the best families, in addition to those that the "
            "recommendation needs."
        ),
    ] = None,
    also: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FAMILIES", help="More families to compare; 'all' adds every optional family."
        ),
    ] = None,
    show_all: Annotated[
        bool, typer.Option("--all", help="Print the whole ranking, its tests and its notes.")
    ] = False,
) -> None:
    """Compare families, recommend one, and estimate life with bounds that allow for the choice."""
    options = fitting.options | estimates.options
    typed = formula.component()
    further: Any = split_commas(also)
    rules: Any = [typed] if isinstance(typed, Generator) else generators
    if isinstance(typed, Family):
        further.append(typed)
    if "all" in further and len(further) > 1:
        raise DataError(
            "--also all cannot be combined with other families or a formula. Give one or the other."
        )
    named = None if distribution is None else split_commas(distribution)
    if columns.given:
        if rules or top is not None or (further and (named is None or "all" in further)):
            raise DataError(
                "With --by or --mode, name every candidate with -d, and leave out --generators, "
                "--top and --also all."
            )
        pool = named and [*named, *further]
        parts = fit_parts(
            columns, data, reading, pool, fitting, criterion=criterion, **estimates.options
        )
        saving.keep(parts)
        output.emit(parts)
        return
    sample = reading.read(data)
    with progress_bar("Comparing") as progress:
        comparison = compare(
            sample,
            named,
            fitting.estimator,
            criterion=criterion,
            generators=rules,
            also=further == ["all"] or further,
            design=fitting.design,
            top=top,
            progress=progress,
            **options,
        )
    saving.keep(comparison)
    output.emit(comparison, None if show_all else comparison.brief_tables())
