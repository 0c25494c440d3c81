"""A short approximation of the likelihood of long samples, which is faster to search."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.samples.likelihood import PackedLikelihood
from lifeframe.numerics import Array
from lifeframe.numerics.gauss import gauss_rule

# With fewer terms of one kind, an approximation would save too little. The rows of a batch are
# condensed one by one but searched together, so they must be longer.
_LONG, _LONG_IN_BATCH = 250, 4000


def is_long(data: Any) -> bool:
    """Return whether prepared data are the ordinary likelihood of long samples."""
    if not isinstance(data, PackedLikelihood):
        return False
    shapes = [block.columns[0].shape for block in data.blocks]
    return any(size > (_LONG if batch == 1 else _LONG_IN_BATCH) for batch, size in shapes)


def condensed(likelihood: PackedLikelihood) -> PackedLikelihood:
    """Return a likelihood of a few hundred terms that equals this one for any smooth family."""
    blocks = list(likelihood.blocks)
    for j, block in enumerate(blocks):
        if block.columns[0].shape[1] <= _LONG:
            continue
        count = np.ones(block.columns[0].shape) if block.count is None else block.count
        rows = [_fewer_terms(*row) for row in zip(count, *block.columns, strict=True)]
        width = max(row.shape[1] for row in rows)
        # The padding repeats a row's times, with counts of zero.
        table = np.stack([row[:, np.arange(width) % row.shape[1]] for row in rows], axis=1)
        table[0] *= [np.arange(width) < row.shape[1] for row in rows]
        blocks[j] = attrs.evolve(block, count=table[0], columns=tuple(table[1:]))
    return attrs.evolve(likelihood, blocks=tuple(blocks))


def _fewer_terms(count: Array, time: Array, upper: Array | None = None) -> Array:
    """Return a shorter table of counts and times that gives nearly the same sum.

    Exact times are replaced by a Gauss quadrature rule. Of intervals, only equal ones are merged.
    """
    used = count > 0 if count.any() else np.s_[:1]
    # As complex numbers, pairs of times are sorted quickly.
    keys = time if upper is None else time + 1j * upper
    distinct, where = np.unique(keys[used], return_inverse=True)
    count = np.bincount(where, count[used])
    if upper is not None:
        return np.array([count, distinct.real, distinct.imag])
    if distinct.size <= _LONG or not np.isfinite(distinct).all():
        return np.array([count, distinct])
    if distinct[0] <= 0:
        return np.array(gauss_rule(distinct, count)[::-1])
    logs, count = gauss_rule(np.log(distinct), count)
    # Rounding must not move a time past an end of the support that lies on the data.
    return np.array([count, np.exp(logs).clip(distinct[0], distinct[-1])])
