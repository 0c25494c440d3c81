"""Shortened versions of a batch of samples, on which many searches cost little."""

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# The rows that stand for the failures of a long sample, and a third as many for its running units.
_GROUPS = 150
# Neighbours in time differ in their windows and widths, so more rows must stand for them.
_GROUPS_IF_UNLIKE = 450


def merged(sample: lf.Sample) -> lf.Sample:
    """Return the batch with equal rows merged: failures in time order, then censored units."""
    if type(sample) is not lf.CensoredSample:
        return sample
    sample = attrs.evolve(sample, row_numbers=None)
    others = [c for c in (sample.entry, sample.cutoff) if c is not None]
    others += [sample.lower] * sample.has_intervals
    order = np.lexsort((*others, sample.time, sample.running))
    sample = sample.map_columns(lambda column: np.take_along_axis(column, order, axis=1))
    columns = [column for name, column in sample.columns.items() if name != "count"]
    return _grouped(sample, np.any([c[:, 1:] != c[:, :-1] for c in columns], axis=0))


def thinned(sample: lf.Sample) -> lf.Sample:
    """Return a long, merged batch with one row for each group of neighbouring times.

    The groups are smallest at both ends, where a small population would show.
    """
    if type(sample) is not lf.CensoredSample:
        return sample
    groups = _GROUPS if sample.is_right_censored and sample.entry is None else _GROUPS_IF_UNLIKE
    if sample.shape[1] <= 2 * groups:
        return sample
    running, real = sample.running, sample.weights > 0
    label = np.zeros(sample.shape)
    for kind, count in ((~running, groups), (running, groups // 3)):
        rank = (kind & real).cumsum(axis=1)
        level = (rank - 0.5).clip(0) / rank[:, -1:].clip(1)
        own = np.floor(count * np.arcsin(np.sqrt(level)) * 2 / np.pi)
        label = np.where(kind, np.where(rank[:, -1:] > count, own, rank), label)
    return _grouped(sample, (np.diff(label) != 0) | np.diff(running))


def _grouped(sample: lf.CensoredSample, breaks: Array) -> lf.CensoredSample:
    """Return one row for each group of rows: its middle unit, with the group's count.

    ``breaks`` (B, n - 1) is true between two rows of different groups.
    """
    if breaks.all():
        return sample
    batch, n = sample.shape
    opens = np.c_[np.ones(batch, dtype=bool), breaks]
    firsts, weights = np.flatnonzero(opens), sample.weights.ravel()
    totals, reached = np.add.reduceat(weights, firsts), weights.cumsum()
    middles = np.searchsorted(reached, (reached - weights)[firsts] + totals / 2)
    middles = middles.clip(firsts, np.r_[firsts[1:], batch * n] - 1)
    sizes = opens.sum(axis=1, keepdims=True)
    column = np.arange(sizes.max())
    picks = sizes.cumsum(axis=0) - sizes + np.minimum(column, sizes - 1)
    short = sample.map_columns(lambda values: values.ravel()[middles[picks]])
    return attrs.evolve(short, count=np.where(column < sizes, totals[picks], 0.0))
