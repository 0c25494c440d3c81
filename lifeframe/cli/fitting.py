"""The options that ``fit`` and ``compare`` share."""

from typing import Annotated, Any, ClassVar

import attrs
import typer

from lifeframe.cli.arguments import as_numbers, split_commas
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.inference.options import DEFAULT_TEST

Level = Annotated[float, typer.Option(help="The confidence level.")]
Side = Annotated[
    str,
    typer.Option(
        metavar="both|lower|upper",
        help="Which bounds to give; lower gives the cautious one, so the upper for a hazard.",
    ),
]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The bounds: corrected_profile, profile, calibrated, wald or bootstrap.",
    ),
]
Resamples = Annotated[
    int | None, typer.Option(help="For tests and simulated bounds; by default as needed.")
]
Seed = Annotated[int, typer.Option(help="The seed of whatever is simulated.")]


@attrs.frozen
class Figures:
    """The options ``--at``, ``--b-life``, ``--level`` and ``--side``, for any command."""

    _subject: ClassVar[str] = "Estimates and bounds"

    at: Annotated[
        list[str] | None,
        typer.Option(metavar="TIMES", help="Times for R and the hazard, such as 100,250."),
    ] = None
    b_life: Annotated[
        list[str] | None,
        typer.Option(metavar="PERCENTS", help="B-lives beside B10, such as 1,5."),
    ] = None
    level: Level = 0.95
    side: Side = "both"

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that ``summarize`` and ``compare`` have for these."""
        numbers = {"at": as_numbers(self.at, "--at"), "b_life": as_numbers(self.b_life, "--b-life")}
        return attrs.asdict(self) | numbers


@attrs.frozen
class FiguresByMethod(Figures):
    """Those options, and the choice of a method for the bounds."""

    method: Method = None
    resamples: Resamples = None


@attrs.frozen
class Fitting:
    """How to fit and test."""

    _subject: ClassVar[str] = "Fitting and testing"

    estimator: Annotated[
        str, typer.Option("--estimator", "-e", metavar="NAME", help="How to fit.")
    ] = DEFAULT_ESTIMATOR
    design: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="How the test was censored, such as 'type_2(20)'."),
    ] = None
    test: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Tests of fit, such as ks,ad (default ad), or none."),
    ] = None
    seed: Seed = 0

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that ``summarize`` and ``compare`` have for the tests."""
        tests = split_commas(self.test) or [DEFAULT_TEST]
        return {"tests": [name for name in tests if name != "none"], "rng": self.seed}
