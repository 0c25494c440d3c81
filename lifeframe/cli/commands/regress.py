"""``lifeframe regress``."""

from typing import Annotated

import typer

from lifeframe.cli.arguments import Data, split_commas
from lifeframe.cli.conditions import Conditions, named_values
from lifeframe.cli.fitting import EstimateOptions, Seed
from lifeframe.cli.formula import Formula
from lifeframe.cli.output import Output, Saving
from lifeframe.cli.reading import Reading, say_what_was_read, table_of_lives
from lifeframe.inference.options import DEFAULT_TEST
from lifeframe.regression.model import USUAL_FAMILIES, regress


def command(
    data: Data,
    conditions: Conditions,
    estimates: EstimateOptions,
    formula: Formula,
    reading: Reading,
    output: Output,
    saving: Saving,
    term: Annotated[
        list[str] | None,
        typer.Option(
            "--term",
            "-t",
            metavar="TERM",
            help="A covariate, such as 'arrhenius(celsius)', 'log(volts)' or a column's name; "
            "repeatable.",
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
        typer.Option(
            metavar="PARAMETER=TERM",
            help="Let a parameter depend on a covariate, as in 'shape=log(volts)'; repeatable.",
        ),
    ] = None,
    test: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help="Tests of the residuals (default ad), or none for no checks."
        ),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Fit life to stresses or other columns, check the model, and give the life at a condition."""
    uses, options, varied = conditions.given, estimates.options, _varied(vary)
    families = _families(split_commas(distribution), formula) or USUAL_FAMILIES
    found = regress(table_of_lives(data, reading), families, term or [], model, varied, rng=seed)
    say_what_was_read(found.sample)
    tests = [name for name in split_commas(test) or [DEFAULT_TEST] if name != "none"]
    summary = found.summarize(uses, tests=tests, **options)
    try:
        saving.keep(found)
    finally:
        output.emit(summary)


def _families(named: list[str], formula: Formula) -> list[str]:
    """Return the named families and any formula. A generator is applied to each named family."""
    typed = [formula.expression(baseline=name) for name in named] or [formula.expression()]
    return list(dict.fromkeys([*named, *filter(None, typed)]))


def _varied(options: list[str] | None) -> dict[str, list[str]]:
    """Return the terms of each parameter that the ``--vary PARAMETER=TERM`` options give."""
    varied: dict[str, list[str]] = {}
    for option in options or ():
        for name, terms in named_values(option, "--vary", "shape=log(volts)"):
            varied.setdefault(name, []).append(terms)
    return varied
