"""The commands ``demonstration`` and ``weibayes``."""

from typing import Annotated

import attrs
import numpy as np
import typer

import lifeframe as lf
import lifeframe_fleet as fleet
from lifeframe import cli
from lifeframe_fleet.commands.modes import joined
from lifeframe_fleet.commands.options import Confidence, InService, option


@attrs.frozen
class Terms:
    """The options that describe a demonstration test."""

    reliability: Annotated[float | None, option("P", "The reliability to demonstrate.")] = None
    confidence: Confidence = 0.9
    allowed_failures: Annotated[int, option("N", "The most failures allowed in a pass.")] = 0
    units: Annotated[int | None, option("N", "The units on test.")] = None
    mission_time: Annotated[
        float | None, option("TIME", "The age that --reliability refers to.")
    ] = None
    test_time: Annotated[float | None, option("TIME", "How long each unit is tested.")] = None
    shape: Annotated[float | None, option("K", "The assumed Weibull shape.")] = None
    mtbf: Annotated[
        float | None, option("TIME", "The MTBF, or with --shape the mean life, to demonstrate.")
    ] = None
    total_time: Annotated[float | None, option("TIME", "The time on test of all units.")] = None
    true_reliability: Annotated[
        float | None, option("P", "Give the probability of passing at this true reliability.")
    ] = None
    true_mtbf: Annotated[
        float | None, option("TIME", "Give the probability of passing at this true MTBF.")
    ] = None
    stopped_at_failure: Annotated[
        bool, typer.Option("--stopped-at-failure", help="An MTBF test ends at its last failure.")
    ] = False


def demonstration(terms: Terms, output: cli.Output, saving: cli.Saving) -> None:
    """Plan a demonstration test: its units, its time, or the reliability that it shows.

    Give --reliability or --units; or, with --mission-time and --shape, two of those and
    --test-time; or --mtbf or --total-time. For a mean life under a Weibull, give --shape and two of
    --mtbf, --units and --test-time. The one left out is computed.
    """
    result = fleet.demonstration(**attrs.asdict(terms))
    saving.keep(result)
    output.emit(result)


def weibayes(
    data: Annotated[
        str | None, typer.Argument(metavar="DATA", help="A file; or give --ages and --units.")
    ] = None,
    *,
    shape: Annotated[float, option("K", "The Weibull shape, known from similar products.")],
    confidence: Confidence = 0.95,
    at: Annotated[list[str] | None, option("TIMES", "Bound the reliability at these ages.")] = None,
    in_service: InService,
    columns: cli.Columns,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Give lower confidence bounds on life from few failures or none, for a Weibull shape."""
    options = in_service.options | {"at": cli.as_numbers(at, "--at")}
    if data is None:
        if columns.given:
            raise lf.DataError("--by and --mode name columns, so they need a data file.")
        result: lf.Result = fleet.weibayes(None, shape, confidence, **options)
    else:
        results = {
            (group, mode): fleet.weibayes(sample, shape, confidence, **options)
            for group, table in columns.split(data, reading).items()
            for mode, sample in _samples(table, columns.mode, reading).items()
        }
        result = joined(columns, results)
    saving.keep(result)
    output.emit(result)


def _samples(table: lf.DataTable, column: str | None, reading: cli.Reading) -> dict[str, lf.Sample]:
    """Return the sample of all failures under the empty label, and then that of each mode."""
    from lifeframe_fleet.charts.reading import chart_in
    from lifeframe_fleet.tables import modes_of_failures, with_modes_aside

    if (chart := chart_in(table, ignore=reading.options.get("ignore"))) is not None:
        if column is not None:
            raise lf.DataError("A Nevada chart has no modes of failure, so it takes no --mode.")
        cli.say(f"{chart.describe()}; {chart.source}")
        return {"": chart}
    if column is None:
        return {"": cli.Reading().read(table)}
    seen = cli.Reading().read(with_modes_aside(table, column)).as_censored()
    assert seen.row_numbers is not None
    modes = np.full(len(seen), "", dtype=object)
    modes[~seen.running] = modes_of_failures(table, column, seen.row_numbers[~seen.running])
    samples: dict[str, lf.Sample] = {"": seen}
    for mode in sorted(set(modes) - {""}):
        # A unit that failed in another mode is censored at the last age when it was seen working.
        lower = np.where(modes == mode, seen.lower, seen.lower.clip(0))
        upper = np.where(modes == mode, seen.upper, np.inf)
        samples[mode] = attrs.evolve(seen, lower=lower, upper=upper, rounding=None)
    return samples
