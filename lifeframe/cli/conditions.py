"""The option ``--at-condition``, which gives the covariate values at which to estimate life."""

from typing import Annotated

import attrs
import typer

from lifeframe.core.base.brackets import split_outside_brackets
from lifeframe.core.base.errors import DataError


@attrs.frozen
class Conditions:
    """The option ``--at-condition``, for any command. ``given`` lists the conditions.

    Attributes
    ----------
    at_condition : list of str or None
        The text of each use of the option, such as ``"celsius=40,volts=35"``.
    """

    at_condition: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="The conditions at which to estimate life, such as celsius=40,volts=35; "
            "repeatable.",
        ),
    ] = None

    @property
    def given(self) -> list[dict[str, str]]:
        """The conditions, each as a dict of values by column.

        Each option adds to the previous condition, unless it repeats a column: then it starts a new
        one.
        """
        conditions: list[dict[str, str]] = []
        for option in self.at_condition or ():
            own = named_values(option, "--at-condition", "celsius=40")
            if len(dict(own)) < len(own):
                raise DataError(f"--at-condition {option!r} names a column twice.")
            if not conditions or conditions[-1].keys() & dict(own).keys():
                conditions.append({})
            conditions[-1].update(own)
        return conditions


def named_values(text: str, option: str, example: str) -> list[tuple[str, str]]:
    """Return the (name, value) pairs in a text such as "celsius=40,volts=35".

    A comma that is not followed by ``NAME=`` is part of the value. ``option`` and ``example`` are
    for the error message.
    """
    pairs: list[tuple[str, str]] = []
    for item in split_outside_brackets(text, ","):
        name, *value = split_outside_brackets(item, "=")
        if value:
            pairs.append((name, "=".join(value)))
        elif pairs:
            pairs[-1] = pairs[-1][0], f"{pairs[-1][1]}, {item}"
        else:
            raise DataError(f"{option} takes NAME=VALUE, such as {example}; got {text!r}.")
    return pairs
