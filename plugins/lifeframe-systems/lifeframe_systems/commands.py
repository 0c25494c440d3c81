"""The plugin's commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

import lifeframe as lf
import lifeframe_systems as systems
from lifeframe import cli


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


@attrs.frozen
class Bounds:
    """The options for confidence bounds, which are given where something was fitted."""

    level: Annotated[float, typer.Option(help="The confidence level.")] = 0.95
    side: Annotated[
        str, _option("both|lower|upper", "Which bounds to give; lower gives the cautious one.")
    ] = "both"
    method: Annotated[
        str | None, _option("NAME", "corrected_profile, profile, calibrated, wald or bootstrap.")
    ] = None
    resamples: Annotated[int | None, typer.Option(help="The number of simulated samples.")] = None
    seed: Annotated[int, typer.Option(help="The seed of whatever is simulated.")] = 0

    @property
    def options(self) -> dict[str, Any]:
        """The options as the plugin's functions take them."""
        options = attrs.asdict(self)
        options["rng"] = options.pop("seed")
        return options


def availability(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="A system with repair keys.")],
    *,
    at: Annotated[list[str] | None, _option("TIMES", "Times to show, such as 100,8760.")] = None,
    bounds: Bounds,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """The availability and MTBF of a repaired system, and which part causes the most downtime."""
    result = systems.read_availability(
        file,
        at=cli.as_numbers(at, "--at") or None,
        on_read=lambda source, sample: cli.say(f"{source}: {sample.describe()}"),
        **bounds.options,
    )
    saving.keep(result)
    output.emit(result)


def fault_tree(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML or Open-PSA XML file.")],
    *,
    at: Annotated[float | None, _option("TIME", "The mission time.")] = None,
    top: Annotated[str | None, _option("GATE", "The top event, if there are several.")] = None,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """The exact probability of a fault tree's top event, its minimal cut sets and importances."""
    tree = systems.read_fault_tree(file, top=top, time=at)
    # This raises an error if the tree needs a mission time and has none.
    tree.probability()
    saving.keep(tree)
    output.emit(tree, tree._terminal_tables())


def fit_pairs(
    data: cli.Data,
    *,
    strength: Annotated[str, _option("COLUMN", "The column of strengths.")] = "strength",
    stress: Annotated[str, _option("COLUMN", "The column of stresses.")] = "stress",
    distribution: Annotated[
        list[str] | None,
        _option(
            "FAMILY", "One family, or the strength's and the stress's.", "--distribution", "-d"
        ),
    ] = None,
    copula: Annotated[list[str] | None, _option("NAMES", "The copulas to try.")] = None,
    bounds: Bounds,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Stress-strength reliability from a table with the strength and the stress of each unit.

    If some strengths are censored, name their status column with --event or --censored.
    """
    from lifeframe_systems.pairs.reading import read_pairs

    pairs = read_pairs(lf.read_table(data, **reading.options), strength, stress, reading.options)
    family, copulas = _listed(distribution), _listed(copula)
    result = systems.fit_pairs(**pairs, family=family, copulas=copulas, **bounds.options)
    saving.keep(result)
    output.emit(result)


def dependent_stress_strength(
    *,
    strength: Annotated[str, _option("DISTRIBUTION", "Such as 'weibull(shape=6, scale=180)'.")],
    stress: Annotated[str, _option("DISTRIBUTION", "Given like the strength.")],
    copula: Annotated[str, _option("NAME", "Such as 'gumbel(theta=1.8, rotation=90)'.")],
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """The probability that a strength exceeds a stress that it depends on, for a stated copula."""
    result = systems.stress_strength(strength=strength, stress=stress, copula=copula)
    saving.keep(result)
    output.emit(result)


def _listed(texts: list[str] | None) -> list[str] | None:
    """Return the names in a repeatable option, each value of which may hold several."""
    return [
        name.strip() for text in texts or () for name in lf.split_outside_brackets(text)
    ] or None


COMMANDS: list[Callable[..., None]] = [
    availability,
    dependent_stress_strength,
    fault_tree,
    fit_pairs,
]
