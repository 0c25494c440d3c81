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

    def life(self, source: str | None, reading: cli.Reading, age_limit: float | None = None) -> Any:
        from lifeframe_fleet.charts.reading import sample_in
        from lifeframe_fleet.life import Life

        if source is None or (source.endswith(")") and not Path(source).exists()):
            if (source is None) == (self.distribution is None):
                raise lf.DataError(
                    "Give a data file, a saved fit, or one stated life such as "
                    "-d 'weibull(shape=2, scale=1000)'."
                )
            return Life.of(source or self.distribution)
        if not _is_saved(source):
            sample = sample_in(
                lf.read_table(source, **reading.options), age_limit, self.return_ages
            )
        elif not isinstance(sample := lf.load(source), lf.Sample):
            if self.distribution or reading.options or self.return_ages != "interval":
                raise lf.DataError(
                    f"{source} is fitted already, so it takes no family and no reading options."
                )
            # Perhaps nobody has looked at a saved fit, so its summary tests it.
            return Life.of(sample.summarize() if type(sample) is lf.Fit else sample)
        cli.say(f"{sample.describe()}; {sample.source}")
        families = lf.split_outside_brackets(self.distribution) if self.distribution else None
        return Life.of(lf.compare(sample, families, rng=self.seed))


def _is_saved(source: str) -> bool:
    if not Path(source).is_file():
        return False
    with Path(source).open("rb") as file:
        return source.lower().endswith(".json") or file.read(22) == b'{"format": "lifeframe"'
