"""Combining independent fits into one joint fit, to bound functions of all their parameters."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lifeframe.core.base.notes import Note, code_of
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.estimator import Estimator, Quantity
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.life.draws import parameter_draws
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array

_DRAWS = 3999


class Separately(Estimator):
    """Fits each sample of a joint problem that shares no parameter, by an estimator of its own."""

    name = "separately"

    def __init__(self, estimators: Sequence[Estimator]) -> None:
        self.estimators = tuple(estimators)
        self.is_likelihood = all(each.is_likelihood for each in estimators)
        self.needs_failures = all(each.needs_failures for each in estimators)
        self.allows_cutoff = True  # Each part's own estimator is asked.
        self.covers_data = all(each.covers_data for each in estimators)
        self.objective_unit = estimators[0].objective_unit

    @property
    def expression(self) -> str:
        return " and ".join(dict.fromkeys(each.expression for each in self.estimators))

    # Only likelihood bounds use the objective, and then it is the same for every part.

    def prepare(self, sample: Sample) -> tuple[Any, ...]:
        return self.estimators[0].prepare(sample)

    def objective(self, distribution: Distribution, /, *data: Any, **_: Any) -> Array:
        return self.estimators[0].objective(distribution, *data)

    def estimate(self, problem: Problem) -> Estimates:
        parts = [part_of(problem, i).solve(each) for i, each in enumerate(self.estimators)]
        return _side_by_side(parts, problem.model.labels)


class _ByDraws(Separately):
    """Independent fits of which at least one is Bayesian. Bounds are percentiles of their draws."""

    interval_methods = ("draws",)

    def __init__(self, solutions: Sequence[Solution]) -> None:
        super().__init__([each.estimator for each in solutions])
        self.solutions = solutions

    @cached_property
    def _values(self) -> Values:
        rng = np.random.default_rng(self.solutions[0].problem.seed)
        return parameter_draws(self.solutions, _DRAWS, rng)[0]

    def interval(
        self, method: str, problem: Problem, quantity: Quantity, level: float
    ) -> tuple[Array, Array]:
        tails = [(1 - level) / 2, (1 + level) / 2]
        ends = np.quantile(quantity(self._values), tails, axis=0, method="inverted_cdf")
        return ends[:1], ends[1:]


def part_of(problem: Problem, i: int) -> Problem:
    """Return the problem of the i-th sample alone, with its family's own parameter names."""
    family, places = problem.model.families[i], list(problem.model.places[i])
    own = dict(zip((problem.model.names[j] for j in places), family.names, strict=True))
    return Problem(
        Model.single(family),
        (problem.samples[i],),
        {own[name]: value for name, value in problem.fixed.items() if name in own},
        tuple(own[name] for name in problem.held if name in own),
        start=None if problem.start is None else problem.start[:, places],
        truth=None if problem.truth is None else tuple(problem.truth[j] for j in places),
        resampled_from=problem.resampled_from and tuple(problem.resampled_from[j] for j in places),
        companions=tuple((group[i],) for group in problem.companions),
        seed=problem.seed + i,
    )


def joined(solutions: Sequence[Solution]) -> Solution:
    """Return one solution that holds several of one sample each, with their parameters in order."""
    if len(solutions) == 1:
        return solutions[0]
    problems = {f"fit{i}": each.problem for i, each in enumerate(solutions, start=1)}
    model = Model.joint({label: each.family for label, each in problems.items()})
    problem = Problem(
        model,
        tuple(each.sample for each in problems.values()),
        {f"{label}_{k}": v for label, each in problems.items() for k, v in each.fixed.items()},
        companions=tuple(
            tuple(sample for (sample,) in group)
            for group in zip(*(each.companions for each in problems.values()), strict=False)
        ),
        seed=solutions[0].problem.seed,
    )
    estimates = _side_by_side([each.estimates for each in solutions], model.labels)
    estimators = [each.estimator for each in solutions]
    if any(type(each).draw_parameters is not Estimator.draw_parameters for each in estimators):
        return Solution(problem, _ByDraws(solutions), estimates)
    return Solution(problem, Separately(estimators), estimates)


def _side_by_side(parts: Sequence[Estimates], labels: Sequence[str]) -> Estimates:
    """Return the estimates of several fits as one. A row fails if it failed in any of them."""
    remarks = zip(*(part.remark for part in parts), strict=True)
    result = Estimates(
        np.hstack([part.values for part in parts]),
        sum(part.objective for part in parts),
        np.hstack([part.edge for part in parts]),
        remark=np.array(["\n".join(dict.fromkeys(filter(None, r))) for r in remarks], dtype=object),
    )
    for label, part in zip(labels, parts, strict=True):
        for row in np.flatnonzero(part.failed & ~result.failed):
            reason = part.failure[row]
            result.failure[row] = Note(f"in the {label} sample, {reason}", code_of(reason))
    return result.failing(result.failed, "")
