"""Saving and loading a ``Solution``. The keys are part of the file format, and must not change."""

from collections.abc import Sequence

import numpy as np

from lifeframe.core.base.result import Record
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.solution import Solution
from lifeframe.registry import lookup


def solution_record(solution: Solution) -> Record:
    """Return the record of the first fit, without its samples, which several fits may share."""
    problem, estimates, model = solution.problem, solution.estimates, solution.problem.model
    shared = [j for j in model.places[0] if j in model.places[-1] and len(model.places) > 1]
    return {
        "families": model.families,
        "labels": model.labels,
        "shared": [model.names[j] for j in shared],
        "estimators": [solution.estimator],
        "separately": False,
        "params": dict(zip(model.names, estimates.values[0], strict=True)),
        "edge": dict(zip(model.names, estimates.edge[0], strict=True)),
        "objective": estimates.objective[0],
        "remark": estimates.remark[0],
        "fixed": problem.fixed,
        "held": problem.held,
        "companions": [[sample[0] for sample in group] for group in problem.companions],
        "seed": problem.seed,
    }


def solution_from(record: Record, samples: Sequence[Sample]) -> Solution:
    """Return the solution that a saved record describes, for these samples."""
    families = dict(zip(record["labels"], map(lookup.family, record["families"]), strict=True))
    model = (
        Model.single(families[""]) if "" in families else Model.joint(families, record["shared"])
    )
    problem = Problem(
        model,
        _batches(samples),
        record["fixed"],
        tuple(record["held"]),
        companions=tuple(map(_batches, record["companions"])),
        seed=record["seed"],
    )
    estimates = Estimates(
        np.array([[record["params"][name] for name in model.names]], dtype=float),
        np.array([record["objective"]], dtype=float),
        np.array([[record["edge"][name] for name in model.names]], dtype=np.int8),
        remark=np.array([record["remark"]], dtype=object),
    )
    return Solution(problem, lookup.estimator(record["estimators"][0]), estimates)


def _batches(samples: Sequence[Sample]) -> tuple[Sample, ...]:
    return tuple(sample[None] for sample in samples)
