"""Decision diagrams, which give a structure's probabilities from sums of positive terms alone.

A diagram has one level for each component. A level is two index arrays: the node of the next
level that each of its nodes leads to if the component has failed, and if it works. The first level
has one node, and after the last come two: 0 for a failed system and 1 for one that works.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lifeframe.numerics import CACHE_ELEMENTS, Array, log1mexp, logdiffexp

Diagram = Sequence[tuple[Array, Array]]

# Below this, a sum of plain probabilities may have lost terms to underflow.
_SMALLEST = 1e-280
_WORKS = np.array([[0.0], [1.0]])


def from_truth_table(works: Array) -> Diagram:
    """Return the smallest diagram of a table of zeros and ones with one axis for each component."""
    nodes, levels = works.astype(int).ravel(), []
    for _ in range(works.ndim):
        width = nodes.max() + 1
        pairs, nodes = np.unique(nodes[::2] * width + nodes[1::2], return_inverse=True)
        levels.append((pairs // width, pairs % width))
    return levels[::-1]


def in_chunks(function: Callable[..., Array], diagram: Diagram, *columns: Array) -> Array:
    """Return ``function(diagram, *columns)`` for columns (n, ...), in pieces that fit the cache."""
    columns = tuple(np.broadcast_arrays(*columns))
    shape = columns[0].shape
    flat = [column.reshape(shape[0], -1) for column in columns]
    step = max(1, CACHE_ELEMENTS // max(len(down) for down, _ in diagram))
    with np.errstate(all="ignore"):
        parts = [
            function(diagram, *(column[:, first : first + step] for column in flat))
            for first in range(0, max(flat[0].shape[1], 1), step)
        ]
    return np.concatenate(parts, axis=-1).reshape(parts[0].shape[:-1] + shape[1:])


def tails(diagram: Diagram, logcdf: Array, logsf: Array) -> Array:
    """Return the logs (2, m) of the probabilities that the system has failed and that it works."""
    q, p = np.exp(logcdf), np.exp(logsf)
    logs = []
    for outcome in (1 - _WORKS, _WORKS):
        chance = outcome
        for i, (down, up) in _from_the_end(diagram):
            chance = q[i] * chance[down] + p[i] * chance[up]
        logs.append(np.log(chance[0]))
        if (tiny := chance[0] < _SMALLEST).any():
            again, logq, logp = np.log(outcome), logcdf[:, tiny], logsf[:, tiny]
            for i, (down, up) in _from_the_end(diagram):
                again = _add(logq[i] + again[down], logp[i] + again[up])
            logs[-1][tiny] = again[0]
    return np.stack(from_smaller(*logs))


def log_importance(diagram: Diagram, logcdf: Array, logsf: Array) -> Array:
    """Return the log (n, m) of the probability that each component decides the outcome."""
    gaps = []
    failed, works = np.log(1 - _WORKS), np.log(_WORKS)
    for i, (down, up) in _from_the_end(diagram):
        gaps.append(works[up] + _log_decisive(failed, works, down, up))
        failed, works = (_add(logcdf[i] + v[down], logsf[i] + v[up]) for v in (failed, works))
    result, reached = np.empty(logsf.shape), np.zeros((1, logsf.shape[1]))
    for i, (down, up) in enumerate(diagram):
        result[i] = np.logaddexp.reduce(reached + gaps.pop(), axis=0)
        onward = np.full((max(down.max(), up.max()) + 1, logsf.shape[1]), -np.inf)
        np.logaddexp.at(onward, np.r_[down, up], np.r_[reached + logcdf[i], reached + logsf[i]])
        reached = onward
    return result


def loghazard(diagram: Diagram, logcdf: Array, logsf: Array, loghazards: Array) -> Array:
    """Return the system's log hazard (m,).

    Each node averages its branches' hazards with weights that sum to one. Dividing the density by
    the reliability instead would lose every digit once their logs are huge.
    """
    failed, works, rate = np.log(1 - _WORKS), np.log(_WORKS), np.full((2, 1), -np.inf)
    for i, (down, up) in _from_the_end(diagram):
        if_down, if_up = logcdf[i] + works[down], logsf[i] + works[up]
        odds = np.where(if_up == -np.inf, -np.inf, if_up - if_down)
        spread = np.log1p(np.exp(-abs(odds)))
        own = loghazards[i] + _log_decisive(failed, works, down, up)
        rate = (
            _add(np.minimum(odds, 0) + _add(rate[up], own), np.minimum(-odds, 0) + rate[down])
            - spread
        )
        failed = _add(logcdf[i] + failed[down], logsf[i] + failed[up])
        works = np.maximum(if_down, if_up) + spread
    return rate[0]


def from_smaller(logcdf: Array, logsf: Array) -> tuple[Array, Array]:
    """Return both tails, with the larger worked out from the smaller, which has more digits."""
    left = logcdf < logsf
    larger = log1mexp(np.minimum(logcdf, logsf))
    return np.where(left, logcdf, larger), np.where(left, larger, logsf)


def _from_the_end(diagram: Diagram) -> Iterator[tuple[int, tuple[Array, Array]]]:
    """Yield each level of a diagram with its number, the last one first."""
    return zip(reversed(range(len(diagram))), reversed(diagram), strict=True)


def _log_decisive(failed: Array, works: Array, down: Array, up: Array) -> Array:
    """Return ``log(1 - R(down) / R(up))``, computed from whichever tails are smaller."""
    left = failed[down] < works[up]
    high, low = np.where(left, failed[down], works[up]), np.where(left, failed[up], works[down])
    return np.where(high > low, logdiffexp(high - works[up], low - works[up]), -np.inf)


def _add(a: Array, b: Array) -> Array:
    """Return ``np.logaddexp(a, b)``, by a formula that is several times quicker."""
    return np.maximum(a, b) + np.log1p(np.exp(np.fmin(-abs(a - b), 0.0)))
