"""The commands that start from a fit: ``forecast`` and ``replacement``."""

from typing import Annotated, Any

import attrs
import typer

import lifeframe as lf
import lifeframe_fleet as fleet
from lifeframe import cli
from lifeframe_fleet.charts.sample import NevadaSample
from lifeframe_fleet.commands.lives import Modelling, Source
from lifeframe_fleet.commands.options import InService, Level, option


@attrs.frozen
class Outlook:
    """The options that say what a forecast covers."""

    horizon: Annotated[
        list[str] | None, option("TIMES", "How far ahead to look, such as 12 or 6,12.")
    ] = None
    period: Annotated[
        float | None, option("TIME", "Split the horizon into periods of this length.")
    ] = None
    age_limit: Annotated[
        float | None, option("AGE", "Count failures only up to this age, as under a warranty.")
    ] = None
    shipments: Annotated[
        list[str] | None, option("COUNTS", "New units in every period, or a number for each.")
    ] = None
    cost: Annotated[float | None, option("AMOUNT", "The cost of one failure.")] = None
    confidence: Annotated[float, option("P", "The probability of having enough spares.")] = 0.95
    replace: Annotated[
        bool, typer.Option("--replace", help="Failed units are replaced by new ones.")
    ] = False

    def options(self, *, charted: bool) -> dict[str, Any]:
        """Return the arguments for ``forecast``. ``charted`` means the data are a Nevada chart."""
        horizons = cli.as_numbers(self.horizon, "--horizon")
        shipments = cli.as_numbers(self.shipments, "--shipments")
        return {
            "horizons": horizons or None,
            "period": 1.0 if self.period is None and charted and not horizons[1:] else self.period,
            "shipments": shipments[0] if len(shipments) == 1 else shipments or None,
            "age_limit": self.age_limit,
            "cost": self.cost,
            "confidence": self.confidence,
            "replace": self.replace,
        }


def forecast(
    data: Source = None,
    *,
    outlook: Outlook,
    in_service: InService,
    modelling: Modelling,
    columns: cli.Columns,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
    level: Level = 0.9,
    method: Annotated[
        str, option("bootstrap|plug_in", "plug_in ignores the uncertainty of the fit.")
    ] = "bootstrap",
) -> None:
    """Forecast the failures among running units, and the spares to stock."""
    if columns.by is not None and (in_service.options or outlook.shipments):
        raise lf.DataError(
            "With --by, each group's running units come from the data. --ages, --units and "
            "--shipments would count in every group, so forecast one group at a time."
        )
    options, method = in_service.options | modelling.options, method.replace("-", "_")
    results = {}
    for label, life in modelling.lives(data, columns, reading, outlook.age_limit).items():
        ahead = outlook.options(charted=isinstance(life.sample, NevadaSample))
        results[label] = fleet.forecast(life, level=level, method=method, **ahead, **options)
    result = columns.join(results)
    saving.keep(result)
    output.emit(result)


def replacement(
    data: Source = None,
    *,
    planned_cost: Annotated[float, option("AMOUNT", "The cost of replacing a working unit.")],
    failure_cost: Annotated[float, option("AMOUNT", "The whole cost of a failure.")],
    modelling: Modelling,
    columns: cli.Columns,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
    level: Level = 0.9,
) -> None:
    """Find the age at which replacing a working unit costs least, if there is one."""
    results = {
        label: fleet.replacement(life, planned_cost, failure_cost, level=level, **modelling.options)
        for label, life in modelling.lives(data, columns, reading).items()
    }
    result = columns.join(results)
    saving.keep(result)
    output.emit(result)
