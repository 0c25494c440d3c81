"""Stress-strength reliability: the probability that a system withstands a random stress."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.model import Model
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.parameter import Values
from lifeframe.core.structure import Structure
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.wording import figure
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.systems.family import SystemFamily
from lifeframe.systems.lifetime import Part, Parts, as_distribution, system
from lifeframe.systems.overlap import Overlap, common_stress, independent_stresses

Stresses = Literal["common", "independent"]

_INTEGRALS = {"common": common_stress, "independent": independent_stresses}
_ROUGH = 1e-8
_MOST_ALIKE = 10**6


@attrs.frozen(repr=False, eq=False)
class StressStrength(Result):
    """The probabilities that a system withstands its stress and that it fails.

    Each figure is a number, or an array shaped like the distributions' values.
    """

    reliability: Array
    unreliability: Array
    error: Array
    """An estimate of the relative error, which holds for either probability."""
    strength: Distribution
    """One component's strength, or the system's if the components were given one by one."""
    stress: Distribution
    structure: Structure | None
    stresses: str

    @property
    def notes(self) -> tuple[str, ...]:
        if np.all(self.error < _ROUGH):
            return ()
        return (f"The integral is rough: its relative error may reach {np.max(self.error):.1g}.",)

    def tables(self) -> list[Table]:
        figures = (self.reliability, self.unreliability, self.error)
        return [
            Table(
                title_of(self.structure, self.stresses),
                ("reliability", "unreliability", "relative error"),
                [
                    (r, q, float(f"{e:.1g}"))
                    for r, q, e in zip(*map(np.ravel, figures), strict=True)
                ],
                (f"Strength: {self.strength!r}", f"Stress: {self.stress!r}", *self.notes),
                digits=10,
            )
        ]

    def report_contents(self) -> Contents:
        if np.ndim(self.reliability):
            return Contents("Stress and strength", tables=self.tables())
        subject = f"a {self.structure.expression} system" if self.structure else "a component"
        return Contents(
            "Stress and strength",
            f"The probability that {subject} withstands the stress is {figure(self.reliability)}, "
            f"and that it fails {figure(self.unreliability)}.",
            self.notes,
            [Plot("Failures come from where the two densities overlap.", "stress_strength", self)],
            self.tables(),
            {"Strength": self.strength.expression, "Stress": self.stress.expression},
        )

    def to_dict(self) -> dict[str, Any]:
        figures = ("reliability", "unreliability", "error")
        return {
            **{name: np.asarray(getattr(self, name)).tolist() for name in figures},
            "strength": self.strength.expression,
            "stress": self.stress.expression,
            "structure": self.structure.expression if self.structure else None,
            "stresses": self.stresses,
            "notes": list(self.notes),
        }


def stress_strength(
    *,
    strength: Part | Parts,
    stress: Part,
    structure: str | Structure | None = None,
    stresses: Stresses = "common",
) -> StressStrength:
    """The probability that the strength exceeds the stress, for one component or a structure.

    ``strength`` is a distribution, an expression, a fit or a system, which then fills every place
    of ``structure``; or a list with one for each place. All components meet one ``common`` stress,
    unless ``stresses="independent"`` gives each its own draw.
    """
    load = as_distribution(stress)
    chosen: Structure | None
    if isinstance(strength, Iterable) and not isinstance(strength, str):
        if structure is None:
            raise DataError(
                "Several strengths need a structure, such as structure='series'. For samples of "
                "data, use fit_stress_strength."
            )
        given: Distribution = system(structure, strength)
        chosen, repeated = lookup.structure(structure), None
    else:
        given = as_distribution(strength)
        chosen = repeated = sized_structure(structure)
    found = overlap_of(given, load, repeated, check_stresses(stresses))
    reliability, unreliability = np.exp(found.works), np.exp(found.failed)
    return StressStrength(reliability, unreliability, found.error, given, load, chosen, stresses)


def reliability_target(
    model: Model,
    structure: str | Structure | None = None,
    stresses: Stresses = "common",
    stated: Mapping[str, Distribution] | None = None,
) -> Target:
    """The reliability R of a joint model with the labels ``strength`` and ``stress``.

    ``stated`` holds the side that the model lacks, if any. R is bounded on its log odds.
    """
    chosen, stresses = sized_structure(structure), check_stresses(stresses)

    def overlap(values: Values) -> Overlap:
        laws = dict(zip(model.labels, model.distributions(values), strict=True), **(stated or {}))
        return overlap_of(laws["strength"], laws["stress"], chosen, stresses)

    def log_odds(values: Values, _: Array) -> Array:
        found = overlap(values)
        return found.works - found.failed

    return Target(
        "reliability",
        lambda values, _: np.exp(overlap(values).works),
        log_odds,
        lambda y: 1 / (1 + np.exp(-y)),
    )


def overlap_of(
    strength: Distribution, stress: Distribution, structure: Structure | None, stresses: str
) -> Overlap:
    """The integral for a structure of components that are alike, or for ``strength`` alone."""
    if structure is not None:
        family = SystemFamily(structure, [strength.family], [0] * (structure.size or 1))
        strength = Distribution(family, strength.values)
    return _INTEGRALS[stresses](strength, stress)


def sized_structure(structure: str | Structure | None) -> Structure | None:
    """A structure that says how many components it has."""
    chosen = None if structure is None else lookup.structure(structure)
    if chosen is not None and chosen.size is None:
        raise DataError(
            f"{chosen.expression} does not say how many components it has. Give it a size, as in "
            "series(3), or give a list of strengths."
        )
    if chosen is not None and (chosen.size or 0) > _MOST_ALIKE:
        raise DataError(
            f"{chosen.expression} has more than the limit of {_MOST_ALIKE:,} components."
        )
    return chosen


def check_stresses(stresses: Stresses) -> Stresses:
    if not isinstance(stresses, str) or stresses not in _INTEGRALS:
        raise DataError(f"stresses cannot be {stresses!r}. {suggest(stresses, _INTEGRALS)}")
    return stresses


def title_of(structure: Structure | None, stresses: str) -> str:
    if structure is None and stresses == "common":
        return "Stress-strength reliability: P(strength > stress)"
    under = "one common stress" if stresses == "common" else "independent stresses"
    subject = f" of {structure.expression}" if structure else ""
    return f"Stress-strength reliability{subject} under {under}"
