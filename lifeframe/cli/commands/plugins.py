"""``lifeframe plugins``: what is installed."""

import warnings
from typing import Annotated

import typer

from lifeframe.cli.output import Output
from lifeframe.core.base.errors import DataError, PluginWarning
from lifeframe.registry.catalogue import catalogue
from lifeframe.registry.inventory import Inventory
from lifeframe.registry.manager import registry


def command(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    as_catalogue: Annotated[
        bool, typer.Option("--catalogue", help="Print parameters and formulas, as Markdown.")
    ] = False,
) -> None:
    """List the plugins and their names, any that were skipped, and names that clash."""
    if as_json and as_catalogue:
        raise DataError("Give --json or --catalogue, not both.")
    if as_catalogue:
        print(catalogue(registry()), end="")
        return
    with warnings.catch_warnings():
        # The list itself says which plugins were skipped.
        warnings.simplefilter("ignore", PluginWarning)
        inventory = Inventory.of(registry())
    Output(as_json=as_json).emit(inventory)
