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
        help="Which confidence bounds to give. 'lower' gives the conservative bound, which for a "
        "hazard is the upper one.",
    ),
]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The method for confidence bounds: corrected_profile, profile, calibrated, wald or "
        "bootstrap.",
    ),
]
Resamples = Annotated[
    int | None,
    typer.Option(
        help="The number of simulated samples for tests and bounds; by default, as many as needed."
    ),
]
Seed = Annotated[int, typer.Option(help="The random seed of any simulation.")]


@attrs.frozen
class Figures:
    """The options ``--at``, ``--b-life``, ``--level`` and ``--side``, for any command.

    Attributes
    ----------
    at : list of str or None
        The times at which to estimate the reliability and the hazard, as they were typed.
    b_life : list of str or None
        The percentages of the B-lives to give in addition to B10, as they were typed.
    level : float
        The confidence level.
    side : {"both", "lower", "upper"}
        Which confidence bounds to give.
    """

    _subject: ClassVar[str] = "Estimates and bounds"

    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIMES",
            help="Times at which to estimate reliability and hazard, such as 100,250.",
        ),
    ] = None
    b_life: Annotated[
        list[str] | None,
        typer.Option(metavar="PERCENTS", help="B-lives to give in addition to B10, such as 1,5."),
    ] = None
    level: Level = 0.95
    side: Side = "both"

    @property
    def options(self) -> dict[str, Any]:
        """These options as keyword arguments for ``summarize`` and ``compare``."""
        numbers = {"at": as_numbers(self.at, "--at"), "b_life": as_numbers(self.b_life, "--b-life")}
        return attrs.asdict(self) | numbers


@attrs.frozen
class EstimateOptions(Figures):
    """The options of ``Figures``, with ``--method`` and ``--resamples`` for the bounds."""

    method: Method = None
    resamples: Resamples = None


@attrs.frozen
class Fitting:
    """The options ``--estimator``, ``--design``, ``--test`` and ``--seed``."""

    _subject: ClassVar[str] = "Fitting and testing"

    estimator: Annotated[
        str,
        typer.Option(
            "--estimator", "-e", metavar="NAME", help="The estimation method, such as mle."
        ),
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
        """The tests and the seed, as keyword arguments for ``summarize`` and ``compare``."""
        tests = split_commas(self.test) or [DEFAULT_TEST]
        return {"tests": [name for name in tests if name != "none"], "rng": self.seed}
