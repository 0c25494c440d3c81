"""The options that ``fit`` and ``compare`` share."""

from typing import Annotated, Any

import attrs
import typer

from lifeframe.cli.arguments import as_numbers, split_commas
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.inference.hypotheses.gof import DEFAULT_TEST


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
            "at": as_numbers(self.at, "--at"),
            "level": self.level,
            "method": self.method,
            "tests": [name for name in tests if name != "none"],
            "resamples": self.resamples,
            "rng": self.seed,
        }
