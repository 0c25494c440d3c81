"""Stress-strength reliability from samples."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.laws.distribution import Distribution, Seed
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import Values
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.core.structure import Structure
from lifeframe.inference.bounds.targets import Target, target_of
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, ModelFit, check_usable, seed_from, solve_one
from lifeframe.inference.interval import Interval
from lifeframe.inference.records import solution_from, solution_record
from lifeframe.inference.solution import DEFAULT_RESAMPLES
from lifeframe.inference.wording import between, on_data
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.systems.distribution_free import reliability_range
from lifeframe.systems.interference import (
    Stresses,
    StressStrength,
    check_stresses,
    reliability_target,
    sized_structure,
    stress_strength,
    title_of,
)
from lifeframe.systems.separate import Separately, part_of
from lifeframe.systems.uncertainty import interval_of

_SIDES = ("strength", "stress")
_NOTICEABLE = 1e-3


@attrs.frozen(repr=False, eq=False)
class StressStrengthFit(ModelFit):
    """Strength and stress fitted to their samples, and the reliability that follows."""

    record_kind = "stress_strength_fit"

    structure: Structure | None
    stresses: Stresses
    stated: Mapping[str, Distribution] = attrs.field(factory=dict)
    """The side that was given as a distribution and not as data, if any."""
    shown: Interval | None = None
    """The interval for the tables, if it is not the default one."""

    @property
    def strength(self) -> Distribution:
        return self._distributions["strength"]

    @property
    def stress(self) -> Distribution:
        return self._distributions["stress"]

    @property
    def samples(self) -> dict[str, Sample]:
        problem = self.solution.problem
        return {side: s[0] for side, s in zip(problem.model.labels, problem.samples, strict=True)}

    @cached_property
    def reliability(self) -> float:
        return float(self.solution.predict(self._target)[0, 0])

    @property
    def unreliability(self) -> float:
        # An estimator with a rule of its own for R, such as a blend, has no tail to integrate.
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
        resamples: int = DEFAULT_RESAMPLES,
        rng: Seed = None,
    ) -> Interval:
        """Bounds on ``reliability``, ``unreliability`` or a parameter.

        ``method`` is ``wald`` (also called ``delta``), ``bootstrap``, ``profile``, or one of the
        estimator's own. The default is ``wald``, unless the estimator has its own errors or R.
        """
        if target not in (known := ("reliability", "unreliability", *self.params, *self.derived)):
            raise DataError(f"There is no quantity {target!r}. {suggest(target, known)}")
        if target in self.solution.problem.fixed:
            raise DataError(f"{target} is not estimated, so it has no interval.")
        if target == "reliability":
            quantity = self._target
        elif target == "unreliability":
            quantity = _complement(self._target)
        else:
            quantity = target_of(self.solution.problem.model, target)
        method = method or self._default_method
        return interval_of(self.solution, quantity, None, method, level, resamples, rng)

    def tables(self) -> list[Table]:
        bounds = self.shown or self.interval()
        rows: list[tuple[Any, ...]] = [
            ("reliability", self.reliability, bounds.lower, bounds.upper),
            ("unreliability", self.unreliability, *self._unreliability_bounds(bounds)),
        ]
        if not math.isnan(self.distribution_free):
            rows.append(("distribution-free reliability", self.distribution_free, None, None))
        samples = self.samples
        notes = [f"Bounds: {100 * bounds.level:g}% ({bounds.method}).", *bounds.notes]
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
        figures: Any = {"reliability": self.reliability, "unreliability": self.unreliability}
        plain = attrs.evolve(self._plug_in, **figures).report_contents()
        bounds = self.shown or self.interval()
        return Contents(
            plain.title,
            f"{plain.conclusion} Its reliability lies "
            f"{between(bounds.lower, bounds.upper, bounds.level)}.",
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
            shown and Interval(**shown | {"notes": tuple(shown["notes"])}),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            **self._plug_in.to_dict(),
            "reliability": self.reliability,
            "unreliability": self.unreliability,
            "interval": (self.shown or self.interval()).to_dict(),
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

    @property
    def _default_method(self) -> str:
        own = self.estimator.interval_methods
        differs = own and (not self._is_plug_in or self.solution.own_covariance is not None)
        return own[0] if differs else "wald"

    @cached_property
    def _target(self) -> Target:
        model = self.solution.problem.model
        return reliability_target(model, self.structure, self.stresses, self.stated)

    @cached_property
    def _plug_in(self) -> StressStrength:
        return stress_strength(
            strength=self.strength,
            stress=self.stress,
            structure=self.structure,
            stresses=self.stresses,
        )

    @cached_property
    def _free_range(self) -> tuple[float, float]:
        if self.stated:
            return math.nan, math.nan
        samples = self.samples
        return reliability_range(
            samples["strength"], samples["stress"], self.structure, self.stresses
        )

    @property
    def _cautions(self) -> list[str]:
        low, high = self._free_range
        open_ = f"Censoring leaves the distribution-free R anywhere from {low:.3f} to {high:.3f}."
        return [*self._plug_in.notes, *[open_] * (high - low > _NOTICEABLE)]

    def _unreliability_bounds(self, bounds: Interval) -> tuple[Array, Array]:
        """The complements of the bounds on R, or bounds of its own where those lose its digits."""
        if bounds.method == "bootstrap" or bounds.upper < 1 - 1e-9:
            return 1 - bounds.upper, 1 - bounds.lower
        own = self.interval("unreliability", method=bounds.method, level=bounds.level)
        return own.lower, own.upper


def fit_stress_strength(
    *,
    strength: Any,
    stress: Any,
    family: str | Family | Sequence[str | Family],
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

    ``family`` is one family for both, or the strength's and the stress's. Parameters in ``shared``
    are estimated jointly and keep their names; the others are named like ``strength_scale``. In
    ``fixed``, a bare name fixes that parameter on both sides. Either side may be a known
    ``Distribution`` in place of data. ``design``, ``companions`` and ``rng`` are as in ``fit``.
    """
    chosen, stresses = sized_structure(structure), check_stresses(stresses)
    sides = dict(zip(_SIDES, (strength, stress), strict=True))
    stated = {side: law for side, given in sides.items() if (law := _stated(given, side))}
    shared = [shared] if isinstance(shared, str) else list(shared or ())
    _check_stated(stated, shared)
    named = {side: found for side, found in _families(family).items() if side not in stated}
    model = Model.joint({side: found for side, (found, _) in named.items()}, shared)
    samples = [_sample(sides[side], side, named[side][0], design) for side in named]
    problem = Problem.create(
        model,
        [sample[None] for sample in samples],
        _fixed_values(model, {side: values for side, (_, values) in named.items()}, fixed or {}),
        companions=tuple(_companion(group, len(samples)) for group in companions),
        seed=seed_from(rng),
    )
    method = lookup.estimator(estimator)
    for i, side in enumerate(named):
        with naming(f"In the {side} sample"):
            check_usable(part_of(problem, i), method)
    method = method if shared or method.fits_jointly else Separately([method] * len(samples))
    return StressStrengthFit(solve_one(problem, method), chosen, stresses, stated)


def _stated(given: Any, side: str) -> Distribution | None:
    """The distribution, if a side is one and not data."""
    if isinstance(given, ModelFit):
        raise DataError(
            f"The {side} is a fit already. Give its .sample to estimate it here, or its "
            ".distribution to treat it as known."
        )
    if isinstance(given, Distribution) or (isinstance(given, str) and given.endswith(")")):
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
    """The values in the families' expressions and in ``fixed``, under the model's names."""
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


def _complement(target: Target) -> Target:
    """One minus a probability that is bounded on its log odds."""

    def log_odds(values: Values, at: Array) -> Array:
        return -target.linked(values, at)

    return Target(
        "unreliability",
        lambda values, at: target.unlink(log_odds(values, at)),
        log_odds,
        target.unlink,
    )
