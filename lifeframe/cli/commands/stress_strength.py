"""``lifeframe stress-strength``."""

import os
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import attrs
import numpy as np
import typer

from lifeframe.cli.arguments import split_commas
from lifeframe.cli.fitting import Level, Method, Resamples, Seed, Side
from lifeframe.cli.group_results import ResultsByGroup
from lifeframe.cli.output import Output, Saving
from lifeframe.cli.progress import say
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note
from lifeframe.core.base.result import Result
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.registry import lookup
from lifeframe.systems.fitted import fit_stress_strength
from lifeframe.systems.interference import Stresses, stress_strength

_FEWEST_PAIRS = 5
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
    columns: Annotated[
        str | None,
        typer.Option(metavar="STRENGTH,STRESS", help="The two columns, if one table has both."),
    ] = None,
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
    sides: dict[str, Any] = dict(stated)
    if columns is None:
        sides |= {side: reading.read(text) for side, text in sources.items() if side not in stated}
    elif strength == stress and len(names := split_commas([columns])) == len(sources):
        sides |= zip(sources, _two_columns(strength, names, reading), strict=True)
    else:
        raise DataError("--columns takes two names, and one file for --strength and --stress.")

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


def _two_columns(source: str, names: list[str], reading: Reading) -> list[Sample]:
    """Return the samples in two columns, with a warning if they are correlated row by row."""
    from scipy.stats import kendalltau

    first, second = (attrs.evolve(reading, time=name, guess=False).read(source) for name in names)
    rows: Any = first.row_numbers, second.row_numbers
    _, own, other = np.intersect1d(rows[0], rows[1], return_indices=True)
    if own.size < _FEWEST_PAIRS:
        return [first, second]
    tau, p_value = kendalltau(first.as_censored().time[own], second.as_censored().time[other])
    if p_value < 0.05:
        text = (
            f"The two columns are correlated (Kendall's tau {tau:.2f}), but this result takes them "
            "as independent. If each row is one unit, the result can be far wrong: use the command "
            "fit-pairs, from the plugin lifeframe-systems."
        )
        say(f"Warning: {text}")
        warnings = (*first.provenance.warnings, Note(text, "paired"))
        first = attrs.evolve(first, provenance=attrs.evolve(first.provenance, warnings=warnings))
    return [first, second]


def _for_each(structures: list[str] | None, analyse: Callable[..., Result]) -> Result:
    """Return the result for one component, for one structure, or for each of several."""
    if structures and len(structures) > 1:
        return ResultsByGroup("structure", {name: analyse(structure=name) for name in structures})
    return analyse(structure=structures[0] if structures else None)


def _is_stated(source: str) -> bool:
    # Unlike Path.exists, this never raises for text that is too long to be a file's name.
    return source.rstrip().endswith(")") and not os.path.lexists(source)
