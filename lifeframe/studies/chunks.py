"""Computing one chunk: a batch of replications of one cell, fitted by every estimator."""

from __future__ import annotations

from collections import Counter

import attrs
import numpy as np

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.notes import code_of
from lifeframe.core.estimation.failures import FailureCode
from lifeframe.core.estimation.problem import Problem
from lifeframe.inference.hypotheses.calibration import calibrate
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array
from lifeframe.studies.cells import Cell, PreparedEstimator

# The few numbers kept for each replication, under keys such as "0/sf" for estimator 0.
# A target holds (B, 1 or 3, m): the estimates, then any lower and upper bounds.
Chunk = dict[str, Array]
CONVERGED, BOUNDARY, FAILED = range(3)
# The messages with these codes name the rows or values of one sample. To be counted together,
# they are replaced by one text for each code.
_GENERAL_REASONS: dict[str, str] = {
    FailureCode.NO_FAILURES: "there are no failures: every unit is censored",
    FailureCode.NEVER_FAILS: "a unit never fails. Stop the test at a time, as type_1 does",
    FailureCode.INVALID_TIME: "a time is missing or lies outside the support of the family",
    FailureCode.NO_SPREAD: "there is no finite optimum: the data show no spread of lifetimes",
    FailureCode.NOT_A_DISTRIBUTION: "the best values give no distribution. Narrow their ranges",
}


def run_chunk(cell: Cell, chunk: int, batch: int) -> Chunk:
    """Simulate one chunk of a cell, fit it by every estimator, and return the values to score."""
    prepared_estimators = list(cell.prepared_estimators())
    samples = cell.draw(cell.design, chunk, batch)
    own_designs = dict.fromkeys(
        d for each in prepared_estimators for d in each.designs if d != cell.design
    )
    companions = {design: cell.draw(design, chunk, batch) for design in own_designs}
    seed = int(cell.generator(chunk, "estimators").integers(2**63))
    problems: dict[tuple[int, tuple[str, ...]], Problem] = {}
    kept: Chunk = {}
    for index, each in enumerate(prepared_estimators):
        extra = [design for design in dict.fromkeys(each.designs) if design in companions]
        plain = attrs.evolve(each.template, samples=samples, seed=seed)
        problem = problems.setdefault((id(each.template), ()), plain)
        if extra:
            wider = problem.with_companions(tuple(companions[design] for design in extra))
            problem = problems.setdefault((id(each.template), tuple(map(repr, extra))), wider)
        with naming(f"{each.name} on {cell.model.name}"):
            estimates = _results(cell, chunk, each, Solution.of(problem, each.estimator))
        kept |= {f"{index}/{key}": value for key, value in estimates.items()}
    return kept


def _results(cell: Cell, chunk: int, prepared: PreparedEstimator, solution: Solution) -> Chunk:
    """Return one estimator's statuses, failure reasons, estimates, bounds and p-values."""
    scoring, fits = cell.scoring, solution.estimates
    reasons = Counter(_GENERAL_REASONS.get(code_of(r), r) for r in fits.failure if r)
    status = np.select([fits.failed, fits.boundary], [FAILED, BOUNDARY])
    kept = {
        ":status": status.astype(np.int8),
        ":reasons": np.array(list(reasons), dtype=str),
        ":reason counts": np.array(list(reasons.values()), dtype=int),
    }
    for name, scored in prepared.targets.items():
        if prepared.interval is None:
            kept[name] = solution.predict(scored.target)[:, None]
        else:
            rng = cell.generator(chunk, "intervals")
            bounds = solution.bounds(
                scored.target, prepared.interval, scoring.level, scoring.resamples, rng
            )
            kept[name] = np.stack([bounds.estimate, bounds.lower, bounds.upper], axis=1)
    if scoring.tests:
        rng = cell.generator(chunk, "tests")
        kept[":p"] = calibrate(
            solution, scoring.tests, scoring.test_method, scoring.resamples, rng
        ).p_value.T
    return kept


def check_plan(cells: list[Cell]) -> None:
    """Raise an error if the plan cannot be run, before the long computation starts.

    Every model is set up, and each kind of cell is tried on one or two replications.
    """
    tried = set()
    prepared_estimators: dict[str, list[PreparedEstimator]] = {}
    for cell in sorted(cells, key=lambda cell: cell.sizes):
        with naming(f"Model {cell.model.name}"):
            if cell.model.name not in prepared_estimators:
                prepared_estimators[cell.model.name] = list(cell.prepared_estimators())
            own = prepared_estimators[cell.model.name]
            for design in (cell.design, *(design for each in own for design in each.designs)):
                for part, size in enumerate(cell.sizes):
                    design.for_part(part).check_size(size)
        kind = (cell.design, *((each.template.model, *each.template.fixed) for each in own))
        if kind not in tried:
            tried.add(kind)
            trial = attrs.evolve(cell, scoring=attrs.evolve(cell.scoring, resamples=19))
            try:
                run_chunk(trial, 0, 2 if sum(cell.sizes) < 10_000 else 1)
            except FitError as error:
                raise DataError(f"The plan cannot be run. {error}") from None
