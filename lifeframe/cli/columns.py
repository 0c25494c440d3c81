"""The options of ``fit`` and ``compare`` that bring a further column of the data into play."""

from typing import Annotated, Any

import attrs
import typer

import lifeframe
from lifeframe.cli.arguments import split_commas
from lifeframe.cli.fitting import Fitting
from lifeframe.cli.output import say
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Result
from lifeframe.core.samples.sample import Sample, warned
from lifeframe.regression.groups.separation import separating_columns


@attrs.frozen
class Columns:
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each group, and test if they differ.")
    ] = None
    mode: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="Fit each mode of failure; -d may be MODE=FAMILY,MODE=FAMILY."
        ),
    ] = None

    @property
    def given(self) -> bool:
        return self.by is not None or self.mode is not None

    def analyse(
        self, data: str, reading: Reading, families: Any, fitting: Fitting, **options: Any
    ) -> Result:
        """The groups' fits. ``families`` is one, several to choose from, or None for the usual."""
        if self.mode is not None:
            return self._by_mode(data, reading, families, fitting, **options)
        if fitting.design or fitting.test:
            raise DataError("--design and --test cannot be used with --by.")
        table = lifeframe.read_table(data, **reading.options)
        result = lifeframe.compare_groups(
            table, str(self.by), families, fitting.estimator, rng=fitting.seed, **options
        )
        say(f"{result.sample.describe()}; {result.sample.source}")
        return result

    def _by_mode(
        self, data: str, reading: Reading, families: Any, fitting: Fitting, **options: Any
    ) -> Result:
        if self.by is not None or fitting.design or options.pop("fixed", None):
            raise DataError(
                "--by, --design and --fix cannot be used with --mode. To fix a value, state it in "
                "the family: -d 'wear=weibull(shape=3)'."
            )
        named = split_commas([families]) if isinstance(families, str) else families or ()
        pairs = [str(item).partition("=") for item in named]
        if pairs and all(equals and "(" not in mode for mode, equals, _ in pairs):
            families = {mode.strip(): family.strip() for mode, _, family in pairs}
        table = lifeframe.read_table(data, **reading.options)
        result = lifeframe.fit_modes(
            table, families, str(self.mode), fitting.estimator, **fitting.options, **options
        )
        say(f"{result.sample.describe()}; {result.sample.source}")
        return result


def read_one_population(data: str, reading: Reading) -> Sample:
    """The sample, with a warning if a column that it leaves unused separates the lives."""
    table = lifeframe.read_table(data, **reading.options)
    sample = table.to_sample()
    say(f"{sample.describe()}; {sample.source}")
    return warned(sample, *separating_columns(table))
