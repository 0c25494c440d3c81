"""``lifeframe predict``."""

from pathlib import Path
from typing import Annotated

import typer

from lifeframe.cli.fitting import Figures
from lifeframe.cli.output import Output, progress_bar
from lifeframe.core.base.documents import naming
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.prediction import predict
from lifeframe.storage.document import load


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.json", help="What --save wrote.")],
    figures: Figures,
    output: Output,
) -> None:
    """Life figures from a saved fit, comparison, system or distribution."""
    options, saved = figures.options, load(file)
    with naming(str(file)), progress_bar("Bounding"):
        result = predict(saved, **options)
        printed = result.brief_tables() if isinstance(result, Comparison) else result.tables()
    output.emit(result, printed)
