"""Where chunks are computed: in this process, in local processes, or on a Dask cluster."""

import logging
import os
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from lifeframe.core.base.errors import DataError, LifeframeError
from lifeframe.core.base.extras import require
from lifeframe.studies.cells import Cell
from lifeframe.studies.chunks import Chunk, run_chunk
from lifeframe.studies.execution.shipping import pack, run_packed


class Task(NamedTuple):
    """One chunk to compute: the index of its cell, its own index, and its replication count."""

    cell: int
    chunk: int
    batch: int


class StoppedError(LifeframeError):
    """A worker or scheduler stopped during a study. The plan itself is not at fault."""


Finished = Generator[tuple[Task, Chunk], None, None]


def in_this_process(cells: Sequence[Cell], tasks: Sequence[Task]) -> Finished:
    """Compute the tasks one after another, and yield each with its result."""
    from threadpoolctl import threadpool_limits

    # Threaded sums round differently, and results must not depend on where they are computed.
    with threadpool_limits(1):
        for task in tasks:
            yield task, run_chunk(cells[task.cell], task.chunk, task.batch)


def in_local_processes(
    cells: Sequence[Cell], packages: list[str], tasks: Sequence[Task], workers: int
) -> Finished:
    """Compute the tasks in worker processes, and yield each with its result as it finishes."""
    from joblib import Parallel, delayed, parallel_config

    arguments = _arguments_for(cells, packages)
    with parallel_config(backend="loky", inner_max_num_threads=1):
        pool = Parallel(min(workers, len(tasks)), return_as="generator_unordered", batch_size=1)
        finished = pool(delayed(_work)(task, *arguments(task.cell), os.getpid()) for task in tasks)
    try:
        for result in finished:  # noqa: UP028
            yield result
    except BrokenExecutor:
        raise StoppedError(
            "A worker process was killed or crashed, perhaps for lack of memory."
        ) from None
    finally:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\d+ tasks")
            finished.close()


def on_a_cluster(
    cells: Sequence[Cell],
    packages: list[str],
    tasks: Sequence[Task],
    client: Any,
    address: str | None,
) -> Finished:
    """Compute the tasks on a Dask cluster, and yield each with its result as it finishes."""
    distributed = require("distributed", "dask", "A Dask scheduler")
    if client is None:
        try:
            own = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise DataError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        with _quietly("distributed.client", "distributed.batched"), own:
            yield from on_a_cluster(cells, packages, tasks, own, address)
        return
    if not (threads := sum(client.nthreads().values())):
        warnings.warn("The Dask scheduler has no workers yet; waiting for one.", stacklevel=2)
    arguments, waiting = _arguments_for(cells, packages), iter(tasks)
    running = distributed.as_completed(loop=client.loop)
    try:
        while True:
            # Submit only a few tasks at a time, so that results do not fill the cluster's memory.
            for task in islice(waiting, max(0, 4 * max(threads, 8) - running.count())):
                running.add(
                    client.submit(_work_in_one_thread, task, *arguments(task.cell), pure=False)
                )
            if (future := next(running, None)) is None:
                return
            yield future.result()
    except distributed.KilledWorker:
        raise StoppedError(
            "Every worker that took up one part of the study died, perhaps for lack of memory."
        ) from None
    except (CancelledError, distributed.comm.CommClosedError, distributed.client.ClosedClientError):
        raise StoppedError("The Dask scheduler has stopped, or can no longer be reached.") from None
    except ImportError as error:
        raise LifeframeError(
            f"The cluster could not run the study; does every worker have lifeframe? {error}"
        ) from None
    finally:
        running.clear()


@contextmanager
def _quietly(*names: str) -> Iterator[None]:
    """Silence the named loggers inside the block.

    Dask would log tracebacks for a lost connection, which we report as a short error.
    """
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _arguments_for(cells: Sequence[Cell], packages: list[str]) -> Any:
    """Return a function from a cell's index to a worker's arguments. It pickles each cell once."""
    return cache(lambda index: (pack(cells[index]), packages))


def _work(task: Task, packed: bytes, packages: list[str], parent: int = 0) -> tuple[Task, Chunk]:
    return task, run_packed(packed, packages, task.chunk, task.batch, parent)


def _work_in_one_thread(task: Task, packed: bytes, packages: list[str]) -> tuple[Task, Chunk]:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return _work(task, packed, packages)
