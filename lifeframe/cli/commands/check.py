"""``lifeframe check``: the conformance kit, without pytest."""

from typing import Annotated

import typer

from lifeframe.cli.output import Output
from lifeframe.cli.progress import progress_bar
from lifeframe.testing import check


def command(
    names: Annotated[
        list[str],
        typer.Argument(metavar="NAME...", help="A name or expression of any kind, or a plugin."),
    ],
    on: Annotated[
        str | None,
        typer.Option(metavar="FAMILY", help="The family to try other kinds of component on."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Count warnings as failures.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Check that components keep their contracts. Exits with 1 if a check fails."""
    with progress_bar("Checking") as progress:
        report = check(*names, on=on, strict=strict, progress=progress)
    Output(as_json=as_json).emit(report)
    if not report.passed:
        raise typer.Exit(1)
