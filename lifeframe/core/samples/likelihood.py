"""The log-likelihood of censored samples, arranged so that no function is evaluated in vain."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.laws.distribution import Distribution
from lifeframe.numerics import Array, logdiffexp
from lifeframe.numerics.arrays import CACHE_ELEMENTS

# An interval with less than this share of its tail's probability would lose half its digits.
_NARROW = np.log(1e-6)
# Divided by a window's probability this small, a density is mostly rounding error.
_LOG_REMOTE = -1e8


def log_probability_between(distribution: Distribution, lower: Array, upper: Array) -> Array:
    """The log probability of ``(lower, upper]``, taken in whichever tail keeps its accuracy."""
    (cdf_lower, sf_lower), (cdf_upper, sf_upper) = map(distribution.tails, (lower, upper))
    with np.errstate(all="ignore"):
        left = cdf_upper < sf_lower
        tail = np.where(left, cdf_upper, sf_lower)
        result = logdiffexp(tail, np.where(left, cdf_lower, sf_upper))
        if (narrow := ~(result > tail + _NARROW) & np.isfinite(upper - lower)).any():
            width = upper - lower
            result = np.where(
                narrow, distribution.logpdf(lower + width / 2) + np.log(width), result
            )
    return result


def weigh(terms: Array, count: Array) -> Array:
    """Terms times their counts; a term with a count of zero is dropped even if it is infinite."""
    return terms * count if count.all() else np.where(count > 0, terms, 0.0) * count


def _less_logsf(distribution: Distribution, entry: Array) -> Array:
    return -distribution.logsf(entry)


def _less_logcdf(distribution: Distribution, cutoff: Array) -> Array:
    return _less_window(distribution.logcdf(cutoff))


def _less_between(distribution: Distribution, entry: Array, cutoff: Array) -> Array:
    return _less_window(log_probability_between(distribution, entry, cutoff))


def _less_window(log_probability: Array) -> Array:
    return np.where(log_probability > _LOG_REMOTE, -log_probability, np.nan)


def likelihood_terms(
    lower: Array, upper: Array, entry: Array | None, cutoff: Array | None
) -> list[tuple[Callable[..., Array], Array, tuple[Array, ...]]]:
    """Each kind of term that occurs: its function, the observations with it, and its arguments."""
    exact, running, left = lower == upper, upper == np.inf, lower == -np.inf
    kinds: list[tuple[Callable[..., Array], Array, tuple[Array, ...]]] = [
        (Distribution.logpdf, exact, (lower,)),
        (Distribution.logsf, running, (lower,)),
        (Distribution.logcdf, left & ~running, (upper,)),
        (log_probability_between, ~(exact | running | left), (lower, upper)),
    ]
    late: Array = np.False_ if entry is None else entry > 0
    cut: Array = np.False_ if cutoff is None else cutoff < np.inf
    if entry is not None:
        kinds.append((_less_logsf, late & ~cut, (entry,)))
    if cutoff is not None:
        kinds.append((_less_logcdf, cut & ~late, (cutoff,)))
    if entry is not None and cutoff is not None:
        kinds.append((_less_between, late & cut, (entry, cutoff)))
    return [kind for kind in kinds if kind[1].any()]


@attrs.frozen
class _Block:
    """The observations of one kind, moved to the front of each row and padded with zero counts."""

    term: Callable[..., Array]
    columns: tuple[Array, ...]
    count: Array | None

    @classmethod
    def of(
        cls, term: Callable[..., Array], mask: Array, count: Array | None, *columns: Array
    ) -> _Block:
        if mask.all():
            return cls(term, columns, count)
        if len(mask) == 1:
            return cls(term, tuple(c[mask][None] for c in columns), _pick(count, mask))
        sizes = mask.sum(axis=1, keepdims=True)
        filled = np.arange(sizes.max()) < sizes

        def packed(column: Array, padding: float) -> Array:
            result = np.full(filled.shape, padding)
            result[filled] = column[mask]
            return result

        padded = tuple(packed(column, column[mask][0]) for column in columns)
        if count is None:
            return cls(term, padded, None if filled.all() else filled.astype(float))
        return cls(term, padded, packed(count, 0.0))

    def total(self, distribution: Distribution) -> Array:
        total = 0.0
        for first in range(0, self.columns[0].shape[1], CACHE_ELEMENTS):
            part = np.s_[:, first : first + CACHE_ELEMENTS]
            terms = self.term(distribution, *(column[part] for column in self.columns))
            total += (terms if self.count is None else weigh(terms, self.count[part])).sum(axis=-1)
        return total


def _pick(count: Array | None, mask: Array) -> Array | None:
    return None if count is None else count[mask][None]


@attrs.frozen
class PackedLikelihood:
    """A batch (B, n) split by kind of observation. Parameter values must be (..., B, 1)."""

    blocks: tuple[_Block, ...]

    @classmethod
    def of(
        cls,
        lower: Array,
        upper: Array,
        count: Array | None,
        entry: Array | None,
        cutoff: Array | None = None,
    ) -> PackedLikelihood:
        if entry is None and cutoff is None and lower is upper:
            return cls((_Block(Distribution.logpdf, (lower,), count),))
        kinds = likelihood_terms(lower, upper, entry, cutoff)
        return cls(tuple(_Block.of(term, mask, count, *cols) for term, mask, cols in kinds))

    def __getitem__(self, rows: Array) -> PackedLikelihood:
        return PackedLikelihood(
            tuple(
                _Block(
                    block.term,
                    tuple(column[rows] for column in block.columns),
                    None if block.count is None else block.count[rows],
                )
                for block in self.blocks
            )
        )

    def exact_times(self) -> tuple[Array, Array | None] | None:
        """The times and counts, if the samples hold exact failures and nothing else."""
        block, *others = self.blocks
        return (
            None
            if others or block.term is not Distribution.logpdf
            else (block.columns[0], block.count)
        )

    def loglik(self, distribution: Distribution) -> Array:
        with np.errstate(invalid="ignore"):
            return sum(block.total(distribution) for block in self.blocks)
