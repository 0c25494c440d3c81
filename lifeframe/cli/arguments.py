"""Arguments that many commands take."""

from typing import Annotated

import typer

from lifeframe.core.base.brackets import split_outside_brackets
from lifeframe.core.base.errors import DataError

Data = Annotated[
    str, typer.Argument(metavar="DATA", help="A file, - for standard input, or dataset:NAME.")
]


def split_commas(values: list[str] | None) -> list[str]:
    """Return the items of a repeatable option, split at the commas outside brackets."""
    items = (item for value in values or () for item in split_outside_brackets(value))
    return [item for item in items if item]


def as_number(text: str, option: str) -> float:
    """Return the value of an option as a number, or raise an error that names the option."""
    try:
        return float(text)
    except ValueError:
        raise DataError(f"{option} takes numbers, and {text!r} is not one.") from None


def as_numbers(values: list[str] | None, option: str) -> list[float]:
    """Return the numbers given to a repeatable option, such as ``--at 100,250 --at 500``.

    Parameters
    ----------
    values : list of str or None
        The text of each use of the option. Commas separate several numbers.
    option : str
        The name of the option, such as ``"--at"``, for error messages.

    Returns
    -------
    list of float
        The numbers, in the order given.
    """
    return [as_number(text, option) for text in split_commas(values)]
