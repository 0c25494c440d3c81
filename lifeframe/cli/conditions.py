"""The option that says at which values of the covariates to answer."""

from typing import Annotated

import attrs
import typer

from lifeframe.core.base.brackets import split_outside_brackets
from lifeframe.core.base.errors import DataError


@attrs.frozen
class Conditions:
    """The option ``--at-condition``, for any command. ``given`` lists the conditions."""

    at_condition: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Where to give the life, such as celsius=40,volts=35; repeatable.",
        ),
    ] = None

    @property
    def given(self) -> list[dict[str, str]]:
        """A further option adds to the condition before it, unless it names a column again."""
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
    """Names with their values. A comma that no name follows belongs to the value."""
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
