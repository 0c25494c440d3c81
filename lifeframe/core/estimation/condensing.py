"""A short stand-in for the likelihood of one long sample."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.samples.likelihood import PackedLikelihood
from lifeframe.numerics import Array
from lifeframe.numerics.gauss import gauss_rule

# With fewer terms of one kind, a stand-in would save too little.
_LONG = 500


def is_long(data: Any) -> bool:
    """Return whether prepared data are the ordinary likelihood of one long sample."""
    if not isinstance(data, PackedLikelihood):
        return False
    shapes = [block.columns[0].shape for block in data.blocks]
    return any(batch == 1 and size > _LONG for batch, size in shapes)


def condensed(likelihood: PackedLikelihood) -> PackedLikelihood:
    """Return a likelihood of a few hundred terms that equals this one for any smooth family."""
    blocks = list(likelihood.blocks)
    for j, block in enumerate(blocks):
        if (size := block.columns[0].shape[1]) > _LONG:
            count = np.ones(size) if block.count is None else block.count[0]
            times = [column[0, count > 0] for column in block.columns]
            *times, count = _fewer_terms(times, count[count > 0])
            blocks[j] = attrs.evolve(block, columns=tuple(t[None] for t in times), count=count[None])
    return attrs.evolve(likelihood, blocks=tuple(blocks))


def _fewer_terms(times: list[Array], count: Array) -> tuple[Array, ...]:
    """Return the times and then the counts. Of intervals, only the equal ones are merged."""
    # As complex numbers, pairs of times are sorted quickly.
    keys = times[0] if len(times) == 1 else times[0] + 1j * times[1]
    distinct, where = np.unique(keys, return_inverse=True)
    count = np.bincount(where, count)
    if len(times) > 1:
        return distinct.real, distinct.imag, count
    if distinct.size <= _LONG or not np.isfinite(distinct).all():
        return distinct, count
    if distinct[0] <= 0:
        return gauss_rule(distinct, count)
    logs, count = gauss_rule(np.log(distinct), count)
    # Rounding must not move a time past an end of the support that lies on the data.
    return np.exp(logs).clip(distinct[0], distinct[-1]), count
