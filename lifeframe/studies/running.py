"""Running a plan: resume what is done, compute the rest, and score each cell once it is whole."""

from __future__ import annotations

from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

from lifeframe.core.base.errors import DataError
from lifeframe.inference.hypotheses.simulated import Progress
from lifeframe.registry.manager import registry
from lifeframe.studies.cells import Cell
from lifeframe.studies.chunks import Chunk, check_plan
from lifeframe.studies.execution import backends
from lifeframe.studies.execution.backends import Task
from lifeframe.studies.execution.checkpoint import Checkpoint
from lifeframe.studies.execution.scratch import Scratch
from lifeframe.studies.limits import check_work
from lifeframe.studies.result import StudyResult
from lifeframe.studies.scores import CellScores, score_cell


def run_study(
    cells: list[Cell],
    plan: dict[str, Any],
    workers: int,
    scheduler: str | None,
    client: Any,
    checkpoint: Path | Scratch | None,
    progress: Progress | None,
) -> StudyResult:
    """Compute the chunks that the checkpoint lacks, and return the scores of all cells."""
    if (workers > 1) + (scheduler is not None) + (client is not None) > 1:
        raise DataError("Give one of workers, scheduler and client.")
    check_work(cells)
    check_plan(cells)
    if isinstance(checkpoint, Scratch):
        store = checkpoint.checkpoint(plan)
    else:
        store = None if checkpoint is None else Checkpoint(checkpoint, plan).open()
    sizes = [cell.chunks for cell in cells]
    tasks = [Task(i, j, batch) for i, own in enumerate(sizes) for j, batch in enumerate(own)]
    held: dict[int, dict[int, Chunk]] = defaultdict(dict)
    scores: dict[int, CellScores] = {}

    def take(task: Task, chunk: Chunk) -> None:
        """Keep a finished chunk, and score its cell once all of the cell's chunks are there."""
        held[task.cell][task.chunk] = chunk
        if len(held[task.cell]) == len(sizes[task.cell]):
            chunks = [each for _, each in sorted(held.pop(task.cell).items())]
            scores[task.cell] = score_cell(cells[task.cell], chunks)

    missing = []
    for task in tasks:
        if store and (stored := store.load(task.cell, task.chunk)):
            take(task, stored)
        else:
            missing.append(task)

    if missing and (scheduler is not None or client is not None):
        finished = backends.on_a_cluster(cells, plan["requires"], missing, client, scheduler)
    elif min(workers, len(missing)) > 1:
        finished = backends.in_local_processes(cells, plan["requires"], missing, workers)
    else:
        finished = backends.in_this_process(cells, missing)
    # Counting only the work of this run keeps the time remaining right after a resume.
    done, total = 0, sum(task.batch for task in missing)
    with closing(finished):
        for task, chunk in finished:
            if store:
                store.store(task.cell, task.chunk, chunk)
            take(task, chunk)
            done += task.batch
            if progress:
                progress(done, total)
    rows, points, failures = (
        [r for i in sorted(scores) for r in scores[i][part]] for part in range(3)
    )
    return StudyResult(plan, rows, points, failures, registry().versions())
