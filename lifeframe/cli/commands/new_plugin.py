"""``lifeframe new-plugin``: a package to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from lifeframe.testing.scaffold import KINDS, write_plugin


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as chen.")],
    kind: Annotated[
        str, typer.Option("--kind", "-k", metavar="KIND", help=f"One of {', '.join(KINDS)}.")
    ] = "distribution",
    directory: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to put the package's folder.")
    ] = Path(),
) -> None:
    """Write the package lifeframe-NAME, with a working component and its tests."""
    package = write_plugin(name, kind, directory)
    folder = shlex.quote(str(package.folder if directory.is_absolute() else f"./{package.folder}"))
    print(f"Wrote {package.folder}. Put your formulas in {package.source}, then:\n")
    print(f"    pip install -e {folder}\n    lifeframe check {package.name}")
