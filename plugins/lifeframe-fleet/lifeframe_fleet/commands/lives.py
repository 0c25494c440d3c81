"""From a command's argument to a life: data to fit, a saved result, or a stated distribution."""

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
        str, option("interval|end", "A chart's returns fall within their period, or at its end.")
    ] = "interval"
    resamples: Annotated[int | None, option("N", "The refits behind the bounds.")] = None
    seed: Annotated[int, option("N", "For the refits.")] = 0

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
        """Return the ``Life`` of each group; without ``--by``, one under the empty label."""
        from lifeframe_fleet.life import Life
        from lifeframe_fleet.tables import is_expression

        if source is not None and not is_expression(source) and not _is_saved(source):
            tables = columns.split(source, reading).items()
            ignore = reading.options.get("ignore")
            return {
                label: Life.of(self._fitted(table, columns, age_limit, ignore))
                for label, table in tables
            }
        if columns.given:
            raise lf.DataError("--by and --mode name columns, so they need a data file.")
        if source is None or is_expression(source):
            if (source is None) == (self.distribution is None):
                raise lf.DataError(
                    "Give a data file, a saved fit, or one stated life such as "
                    "-d 'weibull(shape=2, scale=1000)'."
                )
            return {"": Life.of(source or lf.distribution(str(self.distribution)))}
        if isinstance(saved := lf.load(source), lf.Sample):
            return {"": Life.of(self._compared(saved))}
        if self.distribution or reading.options or self.return_ages != "interval":
            raise lf.DataError(
                f"{source} is fitted already, so it takes no family and no reading options."
            )
        # Perhaps nobody has looked at a saved fit, so its summary tests it.
        return {"": Life.of(saved.summarize() if type(saved) is lf.Fit else saved)}

    def _fitted(
        self, table: lf.DataTable, columns: cli.Columns, age_limit: float | None, ignore: Any
    ) -> lf.LifeModel:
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
            raise lf.DataError("--return-ages is an option of Nevada charts, and this is none.")
        return columns.fit(table, self.distribution, find_modes=True, rng=self.seed)

    def _compared(self, sample: lf.Sample) -> lf.LifeModel:
        cli.say(f"{sample.describe()}; {sample.source}")
        families = lf.split_outside_brackets(self.distribution) if self.distribution else None
        return lf.compare(sample, families, rng=self.seed)


def _is_saved(source: str) -> bool:
    if not Path(source).is_file():
        return False
    with Path(source).open("rb") as file:
        return source.lower().endswith(".json") or file.read(22) == b'{"format": "lifeframe"'
