"""``lifeframe stress-strength``."""

import os
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import attrs
import typer

from lifeframe.cli.arguments import split_commas
from lifeframe.cli.fitting import Level, Method, Resamples, Seed, Side
from lifeframe.cli.group_results import ResultsByGroup
from lifeframe.cli.output import Output, Saving
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Result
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
    saving: Saving,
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
        list[str] | None,
        typer.Option(metavar="NAME", help="Such as 'k_out_of_n(2, 4)' or 'series(3)'; repeatable."),
    ] = None,
    independent: Annotated[
        bool, typer.Option("--independent", help="Give each component a stress of its own.")
    ] = False,
    method: Method = None,
    level: Level = 0.95,
    side: Side = "both",
    resamples: Resamples = None,
    seed: Seed = 0,
) -> None:
    """The probability that a strength exceeds a stress, from data or from distributions."""
    stresses: Stresses = "independent" if independent else "common"
    sources = {"strength": strength, "stress": stress}
    stated = {side: lookup.distribution(text) for side, text in sources.items() if _is_stated(text)}
    if len(stated) == len(sources):
        if distribution or shared or estimator != DEFAULT_ESTIMATOR:
            raise DataError("Both sides are stated, so -d, -e and --shared have nothing to fit.")
        if saving.save:
            raise DataError("Both sides are stated, so there is no fit for --save to keep.")
        both: Any = stated
        output.emit(_for_each(structure, partial(stress_strength, **both, stresses=stresses)))
        return
    if strength == stress == "-":
        raise DataError("Standard input can give only one of the two samples.")
    sides: dict[str, Any] = {
        side: stated[side] if side in stated else reading.read(text)
        for side, text in sources.items()
    }

    def fitted(structure: str | None) -> Result:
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
        return attrs.evolve(fit, shown=shown)

    result = _for_each(structure, fitted)
    saving.keep(result)
    output.emit(result)


def _for_each(structures: list[str] | None, analyse: Callable[..., Result]) -> Result:
    """Return the result for one component, for one structure, or for each of several."""
    if structures and len(structures) > 1:
        return ResultsByGroup("structure", {name: analyse(structure=name) for name in structures})
    return analyse(structure=structures[0] if structures else None)


def _is_stated(source: str) -> bool:
    # Unlike Path.exists, this never raises for text that is too long to be a file's name.
    return source.rstrip().endswith(")") and not os.path.lexists(source)
