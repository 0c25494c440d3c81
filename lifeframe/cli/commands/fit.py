"""``lifeframe fit``."""

from typing import Annotated

import typer

from lifeframe.cli.arguments import Data, as_number, split_commas
from lifeframe.cli.columns import Columns, fit_parts
from lifeframe.cli.fitting import EstimateOptions, Fitting
from lifeframe.cli.formula import Formula
from lifeframe.cli.output import Output, Saving
from lifeframe.cli.progress import progress_bar
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.family import Family
from lifeframe.inference.fit import fit
from lifeframe.inference.summary import summarize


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
        str | None,
        typer.Option(
            "--distribution", "-d", metavar="FAMILY", help="The family to fit; by default weibull."
        ),
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold a parameter at a value; repeatable."),
    ] = None,
) -> None:
    """Fit one family, with life estimates, confidence bounds and a test of fit."""
    fixed, options = _fixed_values(fix), fitting.options | estimates.options
    family = _family(distribution, formula)
    if columns.given:
        parts = fit_parts(columns, data, reading, family, fitting, fixed=fixed, **estimates.options)
        saving.keep(parts)
        output.emit(parts)
        return
    sample = reading.read(data)
    result = fit(
        sample,
        family,
        fitting.estimator,
        fixed=fixed,
        design=fitting.design,
        rng=fitting.seed,
    )
    with progress_bar("Computing bounds and tests") as progress:
        summary = summarize(result, progress=progress, **options)
    saving.keep(result)
    output.emit(summary)


def _family(named: str | None, formula: Formula) -> str:
    """Return the expression of the family to fit: the formula, or ``-d``, or else "weibull"."""
    typed = formula.component()
    if named and isinstance(typed, Family):
        raise DataError(
            "Give -d or a formula in x, not both. A formula in G takes -d as its baseline."
        )
    return formula.expression(baseline=named) or named or "weibull"


def _fixed_values(options: list[str] | None) -> dict[str, float]:
    """Return the parameter values that the ``--fix NAME=VALUE`` options give."""
    fixed: dict[str, float] = {}
    for item in split_commas(options):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise DataError(f"--fix takes NAME=VALUE, such as shape=2; got {item!r}.")
        if name in fixed:
            raise DataError(f"--fix gives {name} twice.")
        fixed[name] = as_number(value, "--fix")
    return fixed
