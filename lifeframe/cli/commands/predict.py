"""``lifeframe predict``."""

from pathlib import Path
from typing import Annotated

import typer

from lifeframe.cli.conditions import Conditions
from lifeframe.cli.fitting import Figures
from lifeframe.cli.output import Output, progress_bar
from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.prediction import predict
from lifeframe.regression.model import Regression
from lifeframe.storage.document import load


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.json", help="What --save wrote.")],
    conditions: Conditions,
    figures: Figures,
    output: Output,
) -> None:
    """Life figures from a saved fit, comparison, regression, system or distribution."""
    options, saved = figures.options, load(file)
    with naming(str(file)), progress_bar("Bounding"):
        if isinstance(saved, Regression) != bool(conditions.given):
            raise DataError("A saved regression needs --at-condition, and nothing else takes it.")
        if isinstance(saved, Regression):
            output.emit(saved.summarize(conditions.given, **options))
            return
        result = predict(saved, **options)
        printed = result.brief_tables() if isinstance(result, Comparison) else result.tables()
    output.emit(result, printed)
