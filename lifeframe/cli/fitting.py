"""The options that ``fit`` and ``compare`` share."""

import re
from typing import Annotated, Any

import attrs
import typer

from lifeframe.core.base.errors import DataError
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.inference.hypotheses.gof import DEFAULT_TEST

Data = Annotated[
    str, typer.Argument(metavar="DATA", help="A file, - for standard input, or dataset:NAME.")
]


@attrs.frozen
class Fitting:
    """How to fit, and what to report about a fit."""

    estimator: Annotated[
        str, typer.Option("--estimator", "-e", metavar="NAME", help="How to fit.")
    ] = DEFAULT_ESTIMATOR
    design: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="How the test was censored, such as 'type_2(20)'."),
    ] = None
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="TIMES", help="Times for R and the hazard, such as 100,250."),
    ] = None
    level: Annotated[float, typer.Option(help="The confidence level.")] = 0.95
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The bounds: profile, wald or bootstrap.")
    ] = None
    test: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Tests of fit, such as ks,ad (default ad), or none."),
    ] = None
    resamples: Annotated[
        int | None, typer.Option(help="For the bootstrap; 999, or fewer for a large sample.")
    ] = None
    seed: Annotated[int, typer.Option(help="For the bootstrap.")] = 0

    def summary_options(self) -> dict[str, Any]:
        """The arguments that ``summarize`` and ``compare`` have in common."""
        tests = split_commas(self.test) or [DEFAULT_TEST]
        return {
            "at": [as_number(text, "--at") for text in split_commas(self.at)],
            "level": self.level,
            "method": self.method,
            "tests": [name for name in tests if name != "none"],
            "resamples": self.resamples,
            "rng": self.seed,
        }


def split_commas(values: list[str] | None) -> list[str]:
    """The items of a repeatable option; commas separate them too, except inside brackets."""
    items = []
    for value in values or ():
        depth = start = 0
        for mark in re.finditer(r"[()\[\],]", value):
            depth += (mark[0] in "([") - (mark[0] in ")]")
            if mark[0] == "," and not depth:
                items.append(value[start : mark.start()])
                start = mark.end()
        items.append(value[start:])
    return [item.strip() for item in items if item.strip()]


def as_number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise DataError(f"{option} takes numbers, and {text!r} is not one.") from None
