"""Arguments that many commands take."""

from typing import Annotated

import typer

from lifeframe.core.base.brackets import split_outside_brackets
from lifeframe.core.base.errors import DataError

Data = Annotated[
    str, typer.Argument(metavar="DATA", help="A file, - for standard input, or dataset:NAME.")
]


def split_commas(values: list[str] | None) -> list[str]:
    """The items of a repeatable option; commas separate them too, except inside brackets."""
    items = (item for value in values or () for item in split_outside_brackets(value))
    return [item for item in items if item]


def as_number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise DataError(f"{option} takes numbers, and {text!r} is not one.") from None


def as_numbers(values: list[str] | None, option: str) -> list[float]:
    """The numbers of a repeatable option such as ``--at 100,250``, which errors call ``option``."""
    return [as_number(text, option) for text in split_commas(values)]
