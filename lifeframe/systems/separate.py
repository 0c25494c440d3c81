"""Independent fits seen as one joint fit, so that whatever combines them gets its intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array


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

    # Only likelihood intervals ask for the objective, and all likelihoods are alike.

    def prepare(self, sample: Sample) -> tuple[Any, ...]:
        return self.estimators[0].prepare(sample)

    def objective(self, distribution: Distribution, /, *data: Any, **_: Any) -> Array:
        return self.estimators[0].objective(distribution, *data)

    def estimate(self, problem: Problem) -> Estimates:
        parts = [part_of(problem, i).solve(each) for i, each in enumerate(self.estimators)]
        return _side_by_side(parts, problem.model.labels)


def part_of(problem: Problem, i: int) -> Problem:
    """The problem of the i-th sample alone, under its family's own parameter names."""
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
    """One solution that holds several of one sample each, with their parameters in order."""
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
    return Solution(problem, Separately([each.estimator for each in solutions]), estimates)


def _side_by_side(parts: Sequence[Estimates], labels: Sequence[str]) -> Estimates:
    remarks = zip(*(part.remark for part in parts), strict=True)
    result = Estimates(
        np.hstack([part.values for part in parts]),
        sum(part.objective for part in parts),
        np.hstack([part.edge for part in parts]),
        remark=np.array(["\n".join(dict.fromkeys(filter(None, r))) for r in remarks], dtype=object),
    )
    for label, part in zip(labels, parts, strict=True):
        result = result.failing(part.failed, f"in the {label} sample, " + part.failure)
    return result
