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
    """Those of a demonstration test."""

    reliability: Annotated[float | None, option("P", "The reliability to show.")] = None
    confidence: Confidence = 0.9
    allowed_failures: Annotated[int, option("N", "The most failures that still pass.")] = 0
    units: Annotated[int | None, option("N", "The units on test.")] = None
    mission_time: Annotated[float | None, option("TIME", "The age of that reliability.")] = None
    test_time: Annotated[float | None, option("TIME", "How long each unit is tested.")] = None
    shape: Annotated[float | None, option("K", "The Weibull shape that links the two.")] = None
    mtbf: Annotated[
        float | None, option("TIME", "The MTBF, or with --shape the mean life, to show.")
    ] = None
    total_time: Annotated[float | None, option("TIME", "The time on test of all units.")] = None
    true_reliability: Annotated[float | None, option("P", "For the chance of passing.")] = None
    true_mtbf: Annotated[float | None, option("TIME", "For the chance of passing.")] = None
    stopped_at_failure: Annotated[
        bool, typer.Option("--stopped-at-failure", help="An MTBF test ends at its last failure.")
    ] = False


def demonstration(terms: Terms, output: cli.Output, saving: cli.Saving) -> None:
    """The units or the time that a test needs, or the reliability that it shows.

    Give --reliability or --units; or, with --mission-time and --shape, two of those and
    --test-time; or --mtbf or --total-time. For a mean life under a Weibull, give --shape and two of
    --mtbf, --units and --test-time. The one left out is worked out.
    """
    result = fleet.demonstration(**attrs.asdict(terms))
    saving.keep(result)
    output.emit(result)


def weibayes(
    data: Annotated[
        str | None, typer.Argument(metavar="DATA", help="A file; or give --ages and --units.")
    ] = None,
    *,
    shape: Annotated[float, option("K", "The Weibull shape, known from like products.")],
    confidence: Confidence = 0.95,
    at: Annotated[list[str] | None, option("TIMES", "Ages for the reliability.")] = None,
    in_service: InService,
    columns: cli.Columns,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Lower bounds on life from few failures or none, given a Weibull shape."""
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
        # A unit that failed in another way was running for this mode when it was last seen whole.
        lower = np.where(modes == mode, seen.lower, seen.lower.clip(0))
        upper = np.where(modes == mode, seen.upper, np.inf)
        samples[mode] = attrs.evolve(seen, lower=lower, upper=upper, rounding=None)
    return samples
