"""``lifeframe regress``."""

from typing import Annotated

import typer

from lifeframe.cli.arguments import Data, split_commas
from lifeframe.cli.fitting import Figures
from lifeframe.cli.output import Output, Saving, say
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.inference.hypotheses.gof import DEFAULT_TEST
from lifeframe.regression.model import USUAL_FAMILIES, regress
from lifeframe.regression.terms import split_outside_brackets


def command(
    data: Data,
    figures: Figures,
    reading: Reading,
    output: Output,
    saving: Saving,
    term: Annotated[
        list[str] | None,
        typer.Option(
            "--term",
            "-t",
            metavar="TERM",
            help="Such as 'arrhenius(celsius)', 'log(volts)' or a bare column; repeatable.",
        ),
    ] = None,
    at_condition: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Where to give the life, such as celsius=40,volts=35; repeatable.",
        ),
    ] = None,
    distribution: Annotated[
        list[str] | None,
        typer.Option(
            "--distribution",
            "-d",
            metavar="FAMILIES",
            help=f"One family, or several to rank; by default {','.join(USUAL_FAMILIES)}.",
        ),
    ] = None,
    model: Annotated[
        str,
        typer.Option(metavar="aft|ph", help="Accelerated failure time, or proportional hazards."),
    ] = "aft",
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PARAMETER=TERM", help="Such as 'shape=log(volts)'; repeatable."),
    ] = None,
    test: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help="Tests of the residuals (default ad), or none for no checks."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="For the bootstrap.")] = 0,
) -> None:
    """Fit life to stresses or other columns, check the model, and give the life at a condition."""
    conditions, options, varied = _conditions(at_condition or []), figures.options, _varied(vary)
    families = split_commas(distribution) or USUAL_FAMILIES
    found = regress(data, families, term or [], model, varied, rng=seed, **reading.options)
    say(f"{found.sample.describe()}; {found.sample.source}")
    tests = [name for name in split_commas(test) or [DEFAULT_TEST] if name != "none"]
    summary = found.summarize(conditions, tests=tests, **options)
    saving.keep(summary.uses[0] if len(summary.uses) == 1 else found)
    output.emit(summary)


def _conditions(options: list[str]) -> list[dict[str, str]]:
    """A further option adds to the condition before it, unless it names a column again."""
    conditions: list[dict[str, str]] = []
    for option in options:
        own = _pairs(option, "--at-condition", "celsius=40")
        if len(dict(own)) < len(own):
            raise DataError(f"--at-condition {option!r} names a column twice.")
        if not conditions or conditions[-1].keys() & dict(own).keys():
            conditions.append({})
        conditions[-1].update(own)
    return conditions


def _varied(options: list[str] | None) -> dict[str, list[str]]:
    varied: dict[str, list[str]] = {}
    for option in options or ():
        for name, terms in _pairs(option, "--vary", "shape=log(volts)"):
            varied.setdefault(name, []).append(terms)
    return varied


def _pairs(text: str, option: str, example: str) -> list[tuple[str, str]]:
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
