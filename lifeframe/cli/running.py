"""The options of the commands that run studies."""

from pathlib import Path
from typing import Annotated

import attrs
import typer


@attrs.frozen
class Running:
    workers: Annotated[int, typer.Option(help="Local processes for a study.")] = 1
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler, such as tcp://host:8786."),
    ] = None
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to keep a study's finished work.")
    ] = None
