"""``lifeframe predict``."""

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from lifeframe.cli.conditions import Conditions
from lifeframe.cli.fitting import EstimateOptions
from lifeframe.cli.output import Output
from lifeframe.cli.progress import progress_bar
from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Result
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.life.model import LifeModel
from lifeframe.regression.model import Regression
from lifeframe.storage.document import load
from lifeframe.systems.lifetime import series


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.json", help="A file that --save wrote.")],
    conditions: Conditions,
    estimates: EstimateOptions,
    output: Output,
    seed: Annotated[
        int | None, typer.Option(help="A random seed to use in place of the saved one.")
    ] = None,
) -> None:
    """Estimate life from a saved fit, comparison, regression, system or other life model."""
    options, saved = estimates.options, load(file)
    if seed is not None:
        options["rng"] = seed
    with naming(str(file)), progress_bar("Computing bounds"):
        if isinstance(saved, Regression) != bool(conditions.given):
            raise DataError(
                "A saved regression needs --at-condition, and other saved results cannot use it."
            )
        result, printed = _predicted(saved, conditions, options), None
        if isinstance(result, Comparison):
            printed = result.brief_tables()
    output.emit(result, printed)


def _predicted(saved: Any, conditions: Conditions, options: dict[str, Any]) -> Result:
    """Return the estimates and confidence bounds of a loaded result, with these options."""
    if isinstance(saved, Regression):
        return saved.summarize(conditions.given, **options)
    if isinstance(saved, Comparison):
        return attrs.evolve(saved, request=attrs.evolve(saved.request, **options))
    if isinstance(saved, LifeModel):
        return saved.summarize(**options)
    if isinstance(saved, Distribution):
        return series(saved).summarize(**options)
    raise DataError(f"A {type(saved).__name__} has no single life distribution to predict from.")
