"""Options that several of the commands take."""

from typing import Annotated, Any

import attrs
import typer

from lifeframe import cli


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


Level = Annotated[float, option("P", "The two-sided level of the bounds.")]
Confidence = Annotated[float, option("P", "The one-sided confidence.")]


@attrs.frozen
class InService:
    """The options ``--ages`` and ``--units``, which list the running units."""

    ages: Annotated[
        list[str] | None, option("AGES", "The ages of running units, such as 0,6,20.")
    ] = None
    units: Annotated[
        list[str] | None, option("COUNTS", "How many there are of each of those ages.")
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        given = attrs.asdict(self).items()
        return {name: cli.as_numbers(values, f"--{name}") for name, values in given if values}
