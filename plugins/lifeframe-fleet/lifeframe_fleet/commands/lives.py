"""Getting a lifetime distribution from a command's data file, saved result or expression."""

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

import lifeframe as lf
from lifeframe import cli
from lifeframe_fleet.commands.options import option

Source = Annotated[
    str | None,
    typer.Argument(
        metavar="DATA", help="A data file or a Nevada chart, or a fit or comparison from --save."
    ),
]


@attrs.frozen
class Modelling:
    """The options that choose the lifetime distribution and control the bootstrap."""

    distribution: Annotated[
        str | None,
        option(
            "FAMILY",
            "The families to choose from, by default all; without DATA, one distribution such as "
            "'weibull(shape=2, scale=9)'.",
            "--distribution",
            "-d",
        ),
    ] = None
    return_ages: Annotated[
        str,
        option(
            "interval|end", "Place a Nevada chart's returns within their period, or at its end."
        ),
    ] = "interval"
    resamples: Annotated[int | None, option("N", "The number of bootstrap refits.")] = None
    seed: Annotated[int, option("N", "The random seed of the bootstrap.")] = 0

    @property
    def options(self) -> dict[str, Any]:
        return {"resamples": self.resamples, "rng": self.seed}

    def lives(
        self,
        source: str | None,
        columns: cli.Columns,
        reading: cli.Reading,
        age_limit: float | None = None,
    ) -> dict[str, Any]:
        """Return the ``AssumedLife`` of each group; without ``--by``, one under the empty label."""
        from lifeframe_fleet.life import AssumedLife
        from lifeframe_fleet.tables import is_expression

        if source is not None and not is_expression(source) and not _is_saved(source):
            tables = columns.split(source, reading).items()
            ignore = reading.options.get("ignore")
            return {
                label: AssumedLife.of(self._fitted(table, columns, age_limit, ignore))
                for label, table in tables
            }
        if columns.given:
            raise lf.DataError("--by and --mode name columns, so they need a data file.")
        if source is None or is_expression(source):
            if (source is None) == (self.distribution is None):
                raise lf.DataError(
                    "Give a data file, a saved fit, or one distribution, such as "
                    "-d 'weibull(shape=2, scale=1000)'."
                )
            return {"": AssumedLife.of(source or lf.distribution(str(self.distribution)))}
        if isinstance(saved := lf.load(source), lf.Sample):
            return {"": AssumedLife.of(self._compared(saved))}
        if self.distribution or reading.options or self.return_ages != "interval":
            raise lf.DataError(
                f"{source} is fitted already, so it takes no family and no reading options."
            )
        # A saved fit may never have been tested, and its summary runs the goodness-of-fit tests.
        return {"": AssumedLife.of(saved.summarize() if type(saved) is lf.Fit else saved)}

    def _fitted(
        self, table: lf.DataTable, columns: cli.Columns, age_limit: float | None, ignore: Any
    ) -> lf.LifeModel:
        """Return the life model of one table, which is a Nevada chart or a list of lifetimes."""
        from lifeframe_fleet.charts.reading import chart_in

        if (chart := chart_in(table, age_limit, self.return_ages, ignore)) is not None:
            if columns.mode is not None:
                raise lf.DataError("A Nevada chart has no modes of failure, so it takes no --mode.")
            if self.return_ages == "end" and self.distribution is None:
                # Ties at the ends of periods favour families whose support begins at one of them.
                as_intervals = chart_in(table, age_limit, ignore=ignore)
                family = lf.compare(as_intervals, rng=self.seed).recommended.family.expression
                return attrs.evolve(self, distribution=family)._compared(chart)
            return self._compared(chart)
        if self.return_ages != "interval":
            raise lf.DataError("--return-ages needs a Nevada chart, and this table is not one.")
        return columns.fit(table, self.distribution, find_modes=True, rng=self.seed)

    def _compared(self, sample: lf.Sample) -> lf.LifeModel:
        """Print what a sample holds, and return the comparison of the families on it."""
        cli.say(f"{sample.describe()}; {sample.source}")
        families = lf.split_outside_brackets(self.distribution) if self.distribution else None
        return lf.compare(sample, families, rng=self.seed)


def _is_saved(source: str) -> bool:
    """Return whether a path is a result that lifeframe saved, and not a data file."""
    if not Path(source).is_file():
        return False
    with Path(source).open("rb") as file:
        return source.lower().endswith(".json") or file.read(22) == b'{"format": "lifeframe"'
