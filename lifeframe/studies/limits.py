"""Limits on the size of a study, so that a mistake in a plan cannot fill the memory."""

from collections.abc import Sequence

from lifeframe.core.base.errors import DataError
from lifeframe.inference.bounds.targets import PROBABILITY_TARGETS, TIME_TARGETS
from lifeframe.studies.cells import Cell

UNITS = 10_000_000
REPLICATIONS = 10_000_000
WORKERS = 1024
_CELLS = 100_000
_CHUNKS = 2_000_000
_SCORES = 1_000_000
_ESTIMATES_IN_A_CELL = 100_000_000


def check_cells(count: int) -> None:
    _check(count, _CELLS, "cells (models x sizes x designs)")


def check_work(cells: Sequence[Cell]) -> None:
    """Raise an error if the plan needs more chunks, scores or estimates than the limits allow."""
    scoring = cells[0].scoring
    chunks = sum(-(-scoring.replications // cell.batch) for cell in cells)
    _check(chunks, _CHUNKS, "chunks of replications")
    widths = [_estimates_per_replication(cell) * len(scoring.estimators) for cell in cells]
    _check(sum(widths), _SCORES, "scores (cells x estimators x targets x points)")
    bounded = scoring.interval or any(entry.interval for entry in scoring.estimators)
    held = max(widths) * scoring.replications * (3 if bounded else 1)
    _check(held, _ESTIMATES_IN_A_CELL, "estimates and bounds in one cell")


def _estimates_per_replication(cell: Cell) -> int:
    """Return how many numbers one estimator gives in one replication of a cell."""
    scoring, model = cell.scoring, cell.model
    times = len(model.times or scoring.times or scoring.quantile_levels)
    widths = {
        "params": sum(len(dist.values) for dist in model.distributions),
        "reliability": len(scoring.structures),
        **dict.fromkeys(TIME_TARGETS, times),
        **dict.fromkeys(PROBABILITY_TARGETS, len(scoring.probabilities)),
    }
    return sum(widths.get(target) or 1 for target in scoring.targets) + len(scoring.tests)


def _check(count: int, most: int, what: str) -> None:
    if count > most:
        raise DataError(
            f"The study has {count:,} {what}, and the limit is {most:,}. Split it into parts."
        )
