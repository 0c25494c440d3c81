"""The command ``lifeframe check``, which runs the conformance checks without pytest."""

from typing import Annotated

import typer

from lifeframe.cli.output import Output
from lifeframe.cli.progress import progress_bar
from lifeframe.testing import check


def command(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME...",
            help="The name or expression of a component, or the name of a plugin.",
        ),
    ],
    on: Annotated[
        str | None,
        typer.Option(
            metavar="FAMILY",
            help="The family with which to check an estimator, test or other component.",
        ),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Count warnings as failures.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Check that a family or other component gives consistent results.

    The exit code is 1 if a check fails.
    """
    with progress_bar("Checking") as progress:
        report = check(*names, on=on, strict=strict, progress=progress)
    Output(as_json=as_json).emit(report)
    if not report.passed:
        raise typer.Exit(1)
