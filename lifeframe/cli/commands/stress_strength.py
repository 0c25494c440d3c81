"""``lifeframe stress-strength``."""

import os
from typing import Annotated, Any

import attrs
import typer

from lifeframe.cli.arguments import split_commas
from lifeframe.cli.fitting import Level, Method, Resamples, Side
from lifeframe.cli.output import Output
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.registry import lookup
from lifeframe.systems.fitted import fit_stress_strength
from lifeframe.systems.interference import Stresses, stress_strength

_SOURCE = "A data file, dataset:NAME, or a distribution such as 'weibull(shape=2, scale=100)'."


def command(
    strength: Annotated[str, typer.Option(metavar="SOURCE", help=_SOURCE)],
    stress: Annotated[str, typer.Option(metavar="SOURCE", help="Given like the strength.")],
    reading: Reading,
    output: Output,
    distribution: Annotated[
        list[str] | None,
        typer.Option(
            "--distribution",
            "-d",
            metavar="FAMILY",
            help="The family to fit, or the strength's and the stress's; by default chosen.",
        ),
    ] = None,
    estimator: Annotated[
        str, typer.Option("--estimator", "-e", metavar="NAME", help="How to fit.")
    ] = DEFAULT_ESTIMATOR,
    shared: Annotated[
        list[str] | None,
        typer.Option(metavar="PARAMETER", help="A parameter that both sides have in common."),
    ] = None,
    structure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Such as 'k_out_of_n(2, 4)' or 'series(3)'."),
    ] = None,
    independent: Annotated[
        bool, typer.Option("--independent", help="Give each component a stress of its own.")
    ] = False,
    method: Method = None,
    level: Level = 0.95,
    side: Side = "both",
    resamples: Resamples = None,
    seed: Annotated[int | None, typer.Option(help="For the bootstrap.")] = None,
) -> None:
    """The probability that a strength exceeds a stress, from data or from distributions."""
    stresses: Stresses = "independent" if independent else "common"
    sources = {"strength": strength, "stress": stress}
    stated = {side: lookup.distribution(text) for side, text in sources.items() if _is_stated(text)}
    if len(stated) == len(sources):
        if distribution or shared or estimator != DEFAULT_ESTIMATOR:
            raise DataError("Both sides are stated, so -d, -e and --shared have nothing to fit.")
        output.emit(stress_strength(**stated, structure=structure, stresses=stresses))
        return
    if strength == stress == "-":
        raise DataError("Standard input can give only one of the two samples.")
    sides: dict[str, Any] = {
        side: stated[side] if side in stated else reading.read(text)
        for side, text in sources.items()
    }
    fit = fit_stress_strength(
        **sides,
        family=split_commas(distribution) or None,
        estimator=estimator,
        shared=split_commas(shared),
        structure=structure,
        stresses=stresses,
        rng=seed,
    )
    shown = fit.interval(method=method, level=level, resamples=resamples, side=side)
    output.emit(attrs.evolve(fit, shown=shown))


def _is_stated(source: str) -> bool:
    # Unlike Path.exists, this never raises for text that is too long to be a file's name.
    return source.rstrip().endswith(")") and not os.path.lexists(source)
