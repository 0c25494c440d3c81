"""Stress-strength reliability from samples."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.core.structure import Structure
from lifeframe.inference.bounds.intervals import Estimate, interval_of
from lifeframe.inference.bounds.targets import Target, target_of
from lifeframe.inference.choice.compare import compare
from lifeframe.inference.fit import (
    DEFAULT_ESTIMATOR,
    ModelFit,
    SelectedFit,
    check_usable,
    solve_one,
)
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.joint import Separately, part_of
from lifeframe.inference.life.member import check_estimated
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.notes import notes_on
from lifeframe.inference.options import Options, seed_from
from lifeframe.inference.records import solution_from, solution_record
from lifeframe.inference.wording import on_data
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.systems.distribution_free import reliability_range
from lifeframe.systems.interference import (
    Stresses,
    StressStrength,
    check_stresses,
    on_bounds,
    reliability_interval,
    reliability_target,
    sized_structure,
    stress_strength,
    title_of,
)

_SIDES = ("strength", "stress")
_NOTICEABLE = 1e-3


@attrs.frozen(repr=False, eq=False)
class StressStrengthFit(ModelFit):
    """Strength and stress fitted to their samples, and the reliability that follows.

    Attributes
    ----------
    solution : Solution
        The estimates, with the problem and the estimator that gave them.
    structure : Structure or None
        How the components are joined. None stands for one component.
    stresses : str
        ``"common"`` or ``"independent"``.
    stated : dict
        The side that was given as a distribution and not as data, if any.
    shown : Interval or None
        The interval for the tables, if it is not the default one.
    """

    record_kind = "stress_strength_fit"
    record_version = 2

    structure: Structure | None
    stresses: Stresses
    stated: Mapping[str, Distribution] = attrs.field(factory=dict)
    """The side that was given as a distribution and not as data, if any."""
    shown: Interval | None = None
    """The interval for the tables, if it is not the default one."""
    _selected: Mapping[str, SelectedFit] = attrs.field(factory=dict, kw_only=True)
    """Each fitted side with the choice behind it, if the data chose the families."""

    @property
    def strength(self) -> Distribution:
        """The distribution of one component's strength."""
        return self._distributions["strength"]

    @property
    def stress(self) -> Distribution:
        """The distribution of the stress."""
        return self._distributions["stress"]

    @property
    def samples(self) -> dict[str, Sample]:
        """The sample of each side that was fitted."""
        problem = self.solution.problem
        return {side: s[0] for side, s in zip(problem.model.labels, problem.samples, strict=True)}

    @cached_property
    def reliability(self) -> float:
        """The estimated probability that the system withstands the stress."""
        return float(self.solution.predict(self._target)[0, 0])

    @property
    def unreliability(self) -> float:
        """The estimated probability that the system fails."""
        # If the estimator has its own rule for R, the fitted distributions do not give 1 - R.
        return float(self._plug_in.unreliability) if self._is_plug_in else 1 - self.reliability

    @property
    def distribution_free(self) -> float:
        """The estimate of R that assumes no family, as a check; NaN where there is none."""
        return sum(self._free_range) / 2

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
        """Return a probability or a parameter, with confidence bounds.

        If the data chose the families, the bounds on the two probabilities allow for that choice.

        Parameters
        ----------
        target : str, optional
            ``reliability``, ``unreliability`` or the name of a parameter.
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
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        if target in (*self.params, *self.derived):
            check_estimated(self.solution.problem, target)
            parameter = target_of(self.solution.problem.model, target)
            return interval_of([Estimate(self.solution, parameter)], options)
        if target not in (known := ("reliability", "unreliability", *self.params, *self.derived)):
            raise DataError(f"There is no quantity {target!r}. {suggest(target, known)}")
        options = attrs.evolve(options, method=method or self._plug_in._default_method)
        own = [Estimate(self.solution, self._target)]
        return reliability_interval(
            self._plug_in._estimates() if self._selected else own, target, options
        )

    @cached_property
    def _bounds(self) -> Interval:
        return self.shown or self.interval()

    def tables(self) -> list[Table]:
        bounds = self._bounds
        rows: list[tuple[Any, ...]] = [
            ("reliability", self.reliability, bounds.lower, bounds.upper),
            ("unreliability", self.unreliability, *self._unreliability_bounds(bounds)),
        ]
        if not math.isnan(self.distribution_free):
            rows.append(("distribution-free reliability", self.distribution_free, None, None))
        samples = self.samples
        kind = "" if bounds.side == "both" else f" one-sided {bounds.side}"
        notes = [f"Bounds: {100 * bounds.level:g}%{kind} ({bounds.method}).", *bounds.notes]
        if self._selected:
            notes.append("The data chose each family, and the bounds allow for that choice.")
        for side in _SIDES:
            origin = f"from {samples[side].describe()}" if side in samples else "as stated"
            notes.append(f"{side.capitalize()}: {self._distributions[side]!r}, {origin}.")
        return [
            Table(
                title_of(self.structure, self.stresses),
                ("quantity", "estimate", "lower", "upper"),
                rows,
                (*notes, *self._cautions),
            ),
            self.parameter_table(
                f"{self.solution.problem.model.title} by {self.estimator.expression}"
            ),
        ]

    def report_contents(self) -> Contents:
        chances: Any = {"reliability": self.reliability, "unreliability": self.unreliability}
        plain = attrs.evolve(self._plug_in, sides=None, **chances).report_contents()
        return Contents(
            plain.title,
            plain.conclusion + on_bounds(self._bounds),
            [*self._cautions, *self.notes],
            [attrs.evolve(plot, subject=self) for plot in plain.plots],
            self.tables(),
            {
                **plain.facts,
                **{f"Data on the {side}": on_data(data) for side, data in self.samples.items()},
                "Estimator": self.estimator.expression,
                "Seed": self.solution.problem.seed,
            },
        )

    def to_record(self) -> Record:
        estimator = self.estimator
        apart = (
            {"estimators": estimator.estimators, "separately": True}
            if isinstance(estimator, Separately)
            else {}
        )
        return {
            "samples": list(self.samples.values()),
            **solution_record(self.solution),
            **apart,
            "structure": self.structure,
            "stresses": self.stresses,
            "stated": self.stated,
            "interval": self.shown and self.shown.to_dict(),
            "selected": self._selected,
        }

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        solution, shown = solution_from(record, record["samples"]), record["interval"]
        if record["separately"]:
            apart = Separately([lookup.estimator(name) for name in record["estimators"]])
            solution = attrs.evolve(solution, estimator=apart)
        return cls(
            solution,
            record["structure"] and lookup.structure(record["structure"]),
            record["stresses"],
            record["stated"],
            shown and Interval(**shown),
            selected=record.get("selected", {}),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            **attrs.evolve(self._plug_in, sides=None).to_dict(),
            "reliability": self.reliability,
            "unreliability": self.unreliability,
            "interval": self._bounds.to_dict(),
            "distribution_free": self.distribution_free,
            **super().to_dict(),
            "notes": [*self._cautions, *self.notes],
        }

    @property
    def _distributions(self) -> dict[str, Distribution]:
        model = self.solution.problem.model
        fitted = model.distributions(tuple(self.solution.estimates.values[0]))
        return dict(zip(model.labels, fitted, strict=True), **self.stated)

    @property
    def _is_plug_in(self) -> bool:
        return math.isclose(self.reliability, self._plug_in.reliability, rel_tol=1e-12)

    @cached_property
    def _target(self) -> Target:
        model = self.solution.problem.model
        return reliability_target(model, self.structure, self.stresses, self.stated)

    @cached_property
    def _plug_in(self) -> StressStrength:
        """The stress-strength result of the fitted distributions."""
        sides: Any = {**self._distributions, **self._selected}
        return stress_strength(**sides, structure=self.structure, stresses=self.stresses)

    @cached_property
    def _free_range(self) -> tuple[float, float]:
        """The least and the greatest distribution-free reliability."""
        if self.stated:
            return math.nan, math.nan
        samples = self.samples
        return reliability_range(
            samples["strength"], samples["stress"], self.structure, self.stresses
        )

    @property
    def _cautions(self) -> tuple[Note, ...]:
        low, high = self._free_range
        text = f"Censoring leaves the distribution-free R anywhere from {low:.3f} to {high:.3f}."
        censored = [Note(text, "censored_range")] if high - low > _NOTICEABLE else []
        return as_notes([*self._plug_in.notes, *censored])

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        # A selected fit's notes are among the cautions, with the name of its side.
        return () if self._selected else notes_on(self.solution)

    def _unreliability_bounds(self, bounds: Interval) -> tuple[Array, Array]:
        """Return bounds on 1 - R. They are computed anew where a subtraction would lose digits."""
        highest = bounds.lower if bounds.side == "lower" else bounds.upper
        if bounds.method == "bootstrap" or not highest >= 1 - 1e-9:
            return 1 - bounds.upper, 1 - bounds.lower
        side = {"lower": "upper", "upper": "lower"}.get(bounds.side, "both")
        method = bounds.method if bounds.method in self.solution.methods else None
        own = self.interval("unreliability", method=method, level=bounds.level, side=side)
        return own.lower, own.upper


def fit_stress_strength(
    *,
    strength: Any,
    stress: Any,
    family: str | Family | Sequence[str | Family] | None,
    estimator: str | Estimator = DEFAULT_ESTIMATOR,
    shared: str | Sequence[str] = (),
    structure: str | Structure | None = None,
    stresses: Stresses = "common",
    fixed: Mapping[str, float] | None = None,
    design: str | Design | None = None,
    companions: Sequence[tuple[Sample, Sample]] = (),
    rng: Seed = None,
) -> StressStrengthFit:
    """Estimate the reliability from a sample of component strengths and a sample of stresses.

    Parameters
    ----------
    strength, stress : Sample, array_like or Distribution
        The two samples, censored or not. One of them may be a known distribution.
    family : str, Family, a pair of them, or None
        One family for both sides, or the strength's and the stress's. With None, each side
        gets the family that ``compare`` recommends, and the bounds allow for that choice.
    estimator : str or Estimator, optional
        How to fit. The default is maximum likelihood.
    shared : str or sequence of str, optional
        Parameters that both sides have in common. They keep their names, and the others are
        named like ``strength_scale``.
    structure : str or Structure, optional
        How the components are joined, such as ``"k_out_of_n(2, 4)"``. The default is one
        component.
    stresses : {"common", "independent"}, optional
        Whether all components meet one stress, or each meets its own draw.
    fixed : dict, optional
        Parameter values to hold. A name without a side holds that parameter on both.
    design : str or Design, optional
        How the samples were drawn, as in ``fit``.
    companions : sequence of pairs of Sample, optional
        Further samples of both sides, for estimators that combine several.
    rng : int or numpy.random.Generator, optional
        The seed of whatever the fit later simulates.

    Returns
    -------
    StressStrengthFit
        The reliability with its bounds, and the fitted distributions.

    Examples
    --------
    >>> import lifeframe as lf
    >>> sides = {"strength": [40, 90, 140], "stress": [10, 20, 60]}
    >>> round(lf.fit_stress_strength(**sides, family="exponential").reliability, 3)
    0.75
    """
    chosen, stresses = sized_structure(structure), check_stresses(stresses)
    sides = dict(zip(_SIDES, (strength, stress), strict=True))
    stated = {side: known for side, given in sides.items() if (known := _stated(given, side))}
    shared = [shared] if isinstance(shared, str) else list(shared or ())
    _check_stated(stated, shared)
    selected, seed = {}, seed_from(rng)
    if family is None:
        if shared or fixed:
            raise DataError("A parameter that is shared or fixed needs a family. Name the family.")
        for side in (side for side in _SIDES if side not in stated):
            with naming(f"In the {side} sample"):
                own = design and lookup.design(design).for_part(_SIDES.index(side))
                selected[side] = compare(sides[side], None, estimator, design=own, rng=seed)._as_fit
        family = [fit.family for fit in selected.values()]
    named = {side: found for side, found in _families(family).items() if side not in stated}
    model = Model.joint({side: found for side, (found, _) in named.items()}, shared)
    samples = [_sample(sides[side], side, named[side][0], design) for side in named]
    problem = Problem.create(
        model,
        [sample[None] for sample in samples],
        _fixed_values(model, {side: values for side, (_, values) in named.items()}, fixed or {}),
        companions=tuple(_companion(group, len(samples)) for group in companions),
        seed=seed,
    )
    method = lookup.estimator(estimator)
    for i, side in enumerate(named):
        with naming(f"In the {side} sample"):
            check_usable(part_of(problem, i), method)
    method = method if shared or method.fits_jointly else Separately([method] * len(samples))
    return StressStrengthFit(
        solve_one(problem, method), chosen, stresses, stated, selected=selected
    )


def _stated(given: Any, side: str) -> Distribution | None:
    """Return the distribution that a side states, or None if the side is data."""
    if isinstance(given, ModelFit | LifeModel) and not isinstance(given, Distribution):
        raise DataError(
            f"The {side} is a fit already. Give it to lifeframe.stress_strength, which keeps its "
            "uncertainty, or give its .sample to estimate it here."
        )
    is_file = isinstance(given, str) and not given.endswith(")")
    if lookup.states_a_distribution(given) and not is_file:
        return lookup.distribution(given)
    return None


def _check_stated(stated: Mapping[str, Distribution], shared: Sequence[str]) -> None:
    if len(stated) == len(_SIDES):
        raise DataError("Both sides are distributions, so there is nothing to fit.")
    for side, distribution in stated.items():
        if shared:
            raise DataError(f"The {side} is stated, so it has no parameter to share.")
        if any(getattr(value, "ndim", 0) for value in distribution.values):
            raise DataError(f"The parameters of the stated {side} must be single numbers.")


def _families(family: Any) -> dict[str, tuple[Family, dict[str, Any]]]:
    """Return each side's family, with the parameter values that its expression states."""
    given = list(family) if isinstance(family, list | tuple) else [family]
    if len(given) not in (1, 2):
        raise DataError(f"Give one family, or the strength's and the stress's; got {len(given)}.")
    return dict(zip(_SIDES, map(lookup.family_and_values, (given[0], given[-1])), strict=True))


def _sample(data: Any, side: str, family: Family, design: str | Design | None) -> Sample:
    with naming(f"In the {side} sample"):
        sample = as_sample(data, signed=family.support[0] == -math.inf)
        if design is None:
            return sample
        return sample.with_design(lookup.design(design).for_part(_SIDES.index(side)))


def _companion(group: Any, count: int) -> tuple[Sample, ...]:
    if not isinstance(group, list | tuple) or len(group) != count:
        raise DataError("Each companion is a pair: a sample of strengths and one of stresses.")
    return tuple(as_sample(sample)[None] for sample in group)


def _fixed_values(
    model: Model, in_names: Mapping[str, Mapping[str, float]], fixed: Mapping[str, float]
) -> dict[str, float]:
    """Return the values to hold, from the expressions and ``fixed``, under the model's names."""
    values: dict[str, float] = {}
    for side, own in in_names.items():
        for name, value in own.items():
            key = name if name in model.names else f"{side}_{name}"
            if values.setdefault(key, value) != value:
                raise DataError(f"{name} is shared, but the two families give it different values.")
    for name, value in fixed.items():
        both = [key for side in in_names if (key := f"{side}_{name}") in model.names]
        values |= dict.fromkeys(
            [key for key in both if key not in fixed] if both else [name], value
        )
    return values
