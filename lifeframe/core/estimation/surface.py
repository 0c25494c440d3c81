"""The objective with the private members that the default search needs."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from lifeframe.core.distributions.generator import offers_starts
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.distributions.vetting import unchecked_families
from lifeframe.core.estimation.condensing import condensed, is_long
from lifeframe.core.estimation.objective import Criterion, Objective
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.soundness import is_noise
from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import Array, Minimum
from lifeframe.numerics.differences import Derivatives

# Where a difficult model needs many searches, each ends once its steps gain less than this.
ENOUGH = 3e-4
_ITERATIONS_OF_REFITS = 50
# About how many terms a condensed likelihood has.
_CONDENSED_WIDTH = 500


class Surface(Objective):
    """An ``Objective`` with further members that are not public.

    If ``guarded`` is true, it gives NaN wherever rounding error makes its value meaningless.
    """

    def __init__(self, problem: Problem, estimator: Criterion, *, guarded: bool = False) -> None:
        super().__init__(problem, estimator)
        self.guarded, self.is_condensed = guarded, False

    def at_values(self, values: Values, rows: Array) -> Array:
        total = super().at_values(values, rows)
        return np.where(self.is_noise(values, rows), np.nan, total) if self.guarded else total

    def search(self, u: Array, owners: Array, **options: Any) -> Minimum:
        if self.may_stop_early:
            options = {"max_iterations": _ITERATIONS_OF_REFITS, "tolerance": ENOUGH} | options
        return super().search(u, owners, **options)

    @property
    def chain_rule(self) -> Derivatives | None:
        """The exact derivatives that the prepared data offer, if any."""
        return self._chain_rule

    def with_samples(self, samples: Sequence[Sample]) -> Surface:
        """Return the objective of other samples of the same shape, in the same coordinates."""
        other = copy.copy(self)
        other._set_data([self.estimator.prepare(sample) for sample in samples])
        return other

    def condensed(self) -> Surface:
        """Return a faster approximation if a sample is long, and otherwise this objective.

        The approximation differs where a family is not smooth, so check it with ``agrees_with``.
        """
        is_likelihood = self.estimator.is_likelihood and self.estimator.objective_unit == 1
        if not (is_likelihood and any(is_long(item) for own in self.data for item in own)):
            return self
        other = copy.copy(self)
        other.is_condensed = True
        other._set_data(self.data)
        return other

    def agrees_with(self, other: Surface, table: Array, rows: Array, tolerance: float) -> Array:
        """Return whether two objectives of the same samples are equal at values (R, k)."""
        own, theirs = (each.at_values(tuple(table.T[:, :, None]), rows) for each in (self, other))
        return np.isclose(own, theirs, rtol=1e-13, atol=tolerance, equal_nan=True)

    def _set_data(self, data: list[tuple[Any, ...]]) -> None:
        self._width = sum(sample.shape[1] for sample in self.problem.samples)
        if self.is_condensed:
            data = [tuple(condensed(x) if is_long(x) else x for x in own) for own in data]
            self._width = min(self._width, _CONDENSED_WIDTH)
        self.data = data
        vars(self).pop("_chain_rule", None)

    def is_noise(self, values: Values, rows: Array) -> Array:
        """Return whether rounding error has spoilt a family's functions at values (..., R, 1)."""
        pairs = zip(self.problem.model.distributions(values), self.points, strict=True)
        return reduce(
            np.logical_or, (is_noise(distribution, time[rows]) for distribution, (time, _) in pairs)
        )

    @cached_property
    def is_unchecked(self) -> bool:
        """Whether a family is unchecked, so that it may misbehave at extreme values."""
        return any(
            unchecked_families(f) or not offers_starts(f) for f in self.problem.model.families
        )

    @cached_property
    def is_difficult(self) -> bool:
        """Whether there are three or more free parameters, and no starting values are offered.

        Such an objective often has several local minima and long, curved valleys.
        """
        return len(self.free) >= 3 and not all(map(offers_starts, self.problem.model.families))

    @property
    def may_stop_early(self) -> bool:
        """Whether these are bootstrap refits of a difficult model, which may stop early."""
        return self.problem.resampled_from is not None and self.is_difficult

    def limit_sides(self, u: Array, rows: Array) -> Array:
        """Return -1 or 1 for each coordinate (R, free) at its floor or ceiling, and otherwise 0."""
        return np.hstack([axis.limit_side(u[:, [j]], rows) for j, axis in enumerate(self.axes)])

    def refit(self, u: Array, owners: Array, held: Array, **options: Any) -> Minimum:
        """Minimise briefly from ``u`` (R, free), holding coordinate ``held`` (R,) of each row."""
        mask = np.arange(u.shape[1]) == held[:, None]
        return self.search(u, owners, held=mask, max_iterations=25, **options)
