"""The options of ``fit`` and ``compare`` that bring a further column of the data into play."""

from typing import Annotated, Any

import attrs
import typer

import lifeframe
from lifeframe.cli.fitting import Fitting
from lifeframe.cli.output import say
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Result
from lifeframe.core.samples.sample import Sample
from lifeframe.regression.groups.separation import separating_columns


@attrs.frozen
class Columns:
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each group, and test if they differ.")
    ] = None

    @property
    def given(self) -> bool:
        return self.by is not None

    def analyse(
        self, data: str, reading: Reading, families: Any, fitting: Fitting, **options: Any
    ) -> Result:
        """The groups' fits. ``families`` is one, several to choose from, or None for the usual."""
        if fitting.design or fitting.test:
            raise DataError("--design and --test cannot be used with --by.")
        table = lifeframe.read_table(data, **reading.options)
        result = lifeframe.compare_groups(
            table, str(self.by), families, fitting.estimator, rng=fitting.seed, **options
        )
        say(f"{result.sample.describe()}; {result.sample.source}")
        return result


def read_one_population(data: str, reading: Reading) -> Sample:
    """The sample, with a warning if a column that it leaves unused separates the lives."""
    table = lifeframe.read_table(data, **reading.options)
    sample = table.to_sample()
    say(f"{sample.describe()}; {sample.source}")
    warnings = (*sample.provenance.warnings, *separating_columns(table))
    return attrs.evolve(sample, provenance=attrs.evolve(sample.provenance, warnings=warnings))
