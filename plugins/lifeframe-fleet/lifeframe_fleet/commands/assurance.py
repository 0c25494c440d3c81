"""The commands ``demonstration`` and ``weibayes``."""

from typing import Annotated

import attrs
import typer

import lifeframe as lf
import lifeframe_fleet as fleet
from lifeframe import cli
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
    mtbf: Annotated[float | None, option("TIME", "The MTBF to show, at a constant rate.")] = None
    total_time: Annotated[float | None, option("TIME", "The time on test of all units.")] = None
    true_reliability: Annotated[float | None, option("P", "For the chance of passing.")] = None
    true_mtbf: Annotated[float | None, option("TIME", "For the chance of passing.")] = None
    stopped_at_failure: Annotated[
        bool, typer.Option("--stopped-at-failure", help="An MTBF test ends at its last failure.")
    ] = False


def demonstration(terms: Terms, output: cli.Output, saving: cli.Saving) -> None:
    """The units or the time that a test needs, or the reliability that it shows.

    Give --reliability or --units; or, with --mission-time and --shape, two of those and
    --test-time; or --mtbf or --total-time. The one left out is worked out.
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
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Lower bounds on life from few failures or none, given a Weibull shape."""
    table = None if data is None else lf.read_table(data, **reading.options)
    times = cli.as_numbers(at, "--at")
    result = fleet.weibayes(table, shape, confidence, at=times, **in_service.options)
    if table is not None:
        cli.say(result.data)
    saving.keep(result)
    output.emit(result)
