"""Stress-strength reliability: the probability that a system withstands a random stress."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Literal

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.model import Model
from lifeframe.core.structure import Structure
from lifeframe.inference.bounds.intervals import Estimate, interval_of
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.member import Member
from lifeframe.inference.options import Options
from lifeframe.inference.wording import between, number_text
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.systems.family import default_method, system_family
from lifeframe.systems.lifetime import Part, Parts, System, as_distribution, system
from lifeframe.systems.overlap import Overlap, common_stress, independent_stresses

Stresses = Literal["common", "independent"]

_INTEGRALS = {"common": common_stress, "independent": independent_stresses}
_ROUGH = 1e-8
_MOST_ALIKE = 10**6


@attrs.frozen(repr=False, eq=False)
class StressStrength(Result):
    """The probabilities that a system withstands its stress and that it fails.

    Attributes
    ----------
    reliability, unreliability : float or ndarray
        The two probabilities, shaped like the distributions' values.
    error : float or ndarray
        An estimate of the relative error, which holds for either probability.
    strength : Distribution
        One component's strength, or the system's if the components were given one by one.
    stress : Distribution
        The stress.
    structure : Structure or None
        How the components are joined. None stands for one component.
    stresses : str
        ``"common"`` or ``"independent"``.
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
    _sides: System | None = attrs.field(default=None, kw_only=True)
    """The strength and the stress as two components, if either of them was fitted."""
    _repeated: Structure | None = attrs.field(default=None, kw_only=True)
    """The structure, if it is made of copies of ``strength``."""
    _options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    """The options of the interval that the tables show."""

    @property
    def notes(self) -> tuple[Note, ...]:
        """What to know before trusting the result."""
        text = f"The integral is rough: its relative error may reach {np.max(self.error):.1g}."
        rough = [] if np.all(self.error < _ROUGH) else [Note(text, "rough_integral")]
        return as_notes([*rough, *(self._sides.notes if self._sides else ())])

    def interval(
        self,
        target: str = "reliability",
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """Return a probability with confidence bounds, from the sides that were fitted.

        Parameters
        ----------
        target : {"reliability", "unreliability"}, optional
            The probability.
        method : str, optional
            The method for the bounds, as in ``LifeModel.interval``.
        level : float, optional
            The confidence level.
        resamples : int, optional
            The number of samples to simulate, for the methods that simulate.
        rng : int or numpy.random.Generator, optional
            The seed of that simulation.
        side : {"both", "lower", "upper"}, optional
            Which bounds to give.

        Returns
        -------
        Interval
            The estimate and its bounds.
        """
        method = method or self._default_method
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        return reliability_interval(self._estimates(), target, options)

    @property
    def _default_method(self) -> str | None:
        return default_method(_in_structure(self.strength, self._repeated).family)

    def _estimates(self) -> list[Estimate]:
        """Return the reliability as a function of the fits, for each combination of families."""
        if self._sides is None or np.ndim(self.reliability):
            raise DataError(
                "An interval needs a strength or a stress that is a fit, and parameters that are "
                "single numbers."
            )
        return [
            Estimate(
                member._solution,
                _target(partial(_both_sides, member), self._repeated, self.stresses),
                member.weight,
            )
            for member in self._sides._members
        ]

    @cached_property
    def _bounds(self) -> Interval | None:
        has_bounds = self._sides and not np.ndim(self.reliability)
        return self.interval(**self._options) if has_bounds else None

    def tables(self) -> list[Table]:
        values = (self.reliability, self.unreliability, self.error)
        return [
            Table(
                title_of(self.structure, self.stresses),
                ("reliability", "unreliability", "relative error"),
                [(r, q, float(f"{e:.1g}")) for r, q, e in zip(*map(np.ravel, values), strict=True)],
                (f"Strength: {self.strength!r}", f"Stress: {self.stress!r}", *self.notes),
                digits=10,
            ),
            *(self._bounds.tables() if self._bounds else ()),
        ]

    def report_contents(self) -> Contents:
        if np.ndim(self.reliability):
            return Contents("Stress and strength", tables=self.tables())
        subject = f"a {self.structure.expression} system" if self.structure else "a component"
        return Contents(
            "Stress and strength",
            f"The probability that {subject} withstands the stress is "
            f"{number_text(self.reliability)}, "
            f"and that it fails {number_text(self.unreliability)}.{on_bounds(self._bounds)}",
            self.notes,
            [Plot("Failures come from where the two densities overlap.", "stress_strength", self)],
            self.tables(),
            {"Strength": self.strength.expression, "Stress": self.stress.expression},
        )

    def to_dict(self) -> dict[str, Any]:
        values = ("reliability", "unreliability", "error")
        return {
            **{name: np.asarray(getattr(self, name)).tolist() for name in values},
            "strength": self.strength.expression,
            "stress": self.stress.expression,
            "structure": self.structure.expression if self.structure else None,
            "stresses": self.stresses,
            "interval": self._bounds and self._bounds.to_dict(),
            "notes": list(self.notes),
        }


def stress_strength(
    *,
    strength: Part | Parts,
    stress: Part,
    structure: str | Structure | None = None,
    stresses: Stresses = "common",
) -> StressStrength:
    """Return the probability that the strength exceeds the stress.

    Parameters
    ----------
    strength : Distribution, str, LifeModel, or a list of them
        One strength for every place of the structure, or a list with one for each place.
    stress : Distribution, str or LifeModel
        The stress, which is independent of the strengths.
    structure : str or Structure, optional
        How the components are joined, such as ``"k_out_of_n(2, 4)"``. The default is one
        component.
    stresses : {"common", "independent"}, optional
        Whether all components meet one stress, or each meets its own draw.

    Returns
    -------
    StressStrength
        The reliability and the unreliability. If a side is a life model, such as a fit, the
        result has confidence bounds and carries its notes.

    Examples
    --------
    >>> import lifeframe as lf
    >>> found = lf.stress_strength(strength="exponential(rate=1)", stress="exponential(rate=3)")
    >>> print(found.reliability.round(3))
    0.75
    """
    load = as_distribution(stress)
    chosen: Structure | None
    if isinstance(strength, Iterable) and not isinstance(strength, str):
        if structure is None:
            raise DataError(
                "Several strengths need a structure, such as structure='series'. For samples of "
                "data, use fit_stress_strength."
            )
        strength = system(structure, strength)
        chosen, repeated = lookup.structure(structure), None
    else:
        chosen = repeated = sized_structure(structure)
    given = as_distribution(strength)
    found = overlap_of(given, load, repeated, check_stresses(stresses))
    reliability, unreliability = np.exp(found.works), np.exp(found.failed)
    sides = system("builtin:series", {"strength": strength, "stress": stress})
    uncertain: Any = {"sides": sides if sides.fits else None, "repeated": repeated}
    return StressStrength(
        reliability, unreliability, found.error, given, load, chosen, stresses, **uncertain
    )


def reliability_target(
    model: Model,
    structure: str | Structure | None = None,
    stresses: Stresses = "common",
    stated: Mapping[str, Distribution] | None = None,
) -> Target:
    """Return the reliability R of a joint model with the labels ``strength`` and ``stress``.

    ``stated`` holds the side that the model lacks, if any. R is bounded on its log odds.
    """

    def sides(values: Values) -> tuple[Distribution, Distribution]:
        found = dict(zip(model.labels, model.distributions(values), strict=True), **(stated or {}))
        return found["strength"], found["stress"]

    return _target(sides, sized_structure(structure), check_stresses(stresses))


def _both_sides(member: Member, values: Values) -> tuple[Distribution, Distribution]:
    """Return the strength and the stress at some values of the fits' parameters."""
    pair: Any = member._life(values)
    parts = pair.family.parts(pair.values)
    return parts[0], parts[-1]


def _target(
    sides: Callable[[Values], tuple[Distribution, Distribution]],
    structure: Structure | None,
    stresses: str,
) -> Target:
    """Return the reliability as a function of parameters, to be bounded on its log odds."""

    def overlap(values: Values) -> Overlap:
        return overlap_of(*sides(values), structure, stresses)

    def log_odds(values: Values, _: Array) -> Array:
        found = overlap(values)
        return found.works - found.failed

    return Target(
        "reliability",
        lambda values, _: np.exp(overlap(values).works),
        log_odds,
        lambda y: 1 / (1 + np.exp(-y)),
    )


def reliability_interval(estimates: Sequence[Estimate], target: str, options: Options) -> Interval:
    """Return bounds on the reliability that ``estimates`` give, or on the unreliability."""
    if target not in (known := ("reliability", "unreliability")):
        raise DataError(f"There is no quantity {target!r}. {suggest(target, known)}")
    if target == "unreliability":
        estimates = [each._replace(target=_complement(each.target)) for each in estimates]
    found = interval_of(estimates, options)
    if options.method is None and np.isnan(found.lower + found.upper):
        other = interval_of(estimates, attrs.evolve(options, method="bootstrap"))
        if other.lower < other.upper:
            text = f"The {found.method} method gives no bounds here, so the bootstrap is used."
            return attrs.evolve(other, notes=(*other.notes, Note(text, "method")))
    return found


def _complement(target: Target) -> Target:
    """Return one minus a probability that is bounded on its log odds."""

    def log_odds(values: Values, at: Array) -> Array:
        return -target.linked(values, at)

    def probability(values: Values, at: Array) -> Array:
        return target.unlink(log_odds(values, at))

    return Target("unreliability", probability, log_odds, target.unlink)


def on_bounds(bounds: Interval | None) -> str:
    """Return a sentence on the bounds of the reliability, after a space; or nothing."""
    if bounds is None:
        return ""
    return f" Its reliability lies {between(bounds.lower, bounds.upper, bounds.level)}."


def overlap_of(
    strength: Distribution, stress: Distribution, structure: Structure | None, stresses: str
) -> Overlap:
    """Return the probabilities for a structure of alike components, or for ``strength`` alone."""
    return _INTEGRALS[stresses](_in_structure(strength, structure), stress)


def _in_structure(strength: Distribution, structure: Structure | None) -> Distribution:
    """Return the strength of a structure that has ``strength`` in every place."""
    if structure is None:
        return strength
    family = system_family(structure, [strength.family], [0] * (structure.size or 1))
    return Distribution(family, strength.values)


def sized_structure(structure: str | Structure | None) -> Structure | None:
    """Return the structure, or raise ``DataError`` if it does not state its size."""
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
