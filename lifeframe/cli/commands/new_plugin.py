"""The command ``lifeframe new-plugin``, which writes a plugin package from a template."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from lifeframe.cli.formula import Formula
from lifeframe.testing.scaffold import KINDS, write_plugin


def command(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The name of the new component, such as chen.")
    ],
    formula: Formula,
    kind: Annotated[
        str, typer.Option("--kind", "-k", metavar="KIND", help=f"One of {', '.join(KINDS)}.")
    ] = "distribution",
    directory: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to put the package's folder.")
    ] = Path(),
) -> None:
    """Write the package lifeframe-NAME, with a working component and its tests."""
    typed = formula.component()
    package = write_plugin(name, kind, directory, typed)
    folder = shlex.quote(str(package.folder if directory.is_absolute() else f"./{package.folder}"))
    advice = "Your formula is in {}. Now:" if typed else "Put your formulas in {}, then:"
    print(f"Wrote {package.folder}. {advice.format(package.source)}\n")
    print(f"    pip install -e {folder}\n    lifeframe check {package.name}")
