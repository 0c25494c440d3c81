"""The log-likelihood of censored samples, computing only the term that each observation needs."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.numerics import Array, logdiffexp
from lifeframe.numerics.arrays import CACHE_ELEMENTS

# An interval with less than this share of its tail's probability would lose half its digits.
_NARROW = np.log(1e-6)
# If a truncation window has a log probability below this, the likelihood is mostly rounding error.
_LOG_LEAST_WINDOW = -1e8


def log_probability_between(distribution: Distribution, lower: Array, upper: Array) -> Array:
    """Return the log of the probability that a lifetime lies in ``(lower, upper]``.

    Parameters
    ----------
    distribution : Distribution
        The distribution of the lifetime.
    lower, upper : ndarray
        The ends of the intervals. They may be infinite.

    Returns
    -------
    ndarray
        The log probabilities, with the arguments broadcast together.

    Notes
    -----
    The difference is taken in the tail in which it is more accurate. For a very narrow interval,
    the result is the density at its middle times its width.
    """
    (cdf_lower, sf_lower), (cdf_upper, sf_upper) = map(distribution.tails, (lower, upper))
    with np.errstate(all="ignore"):
        left = cdf_upper < sf_lower
        tail = np.where(left, cdf_upper, sf_lower)
        result = logdiffexp(tail, np.where(left, cdf_lower, sf_upper))
        if (narrow := ~(result > tail + _NARROW) & np.isfinite(upper - lower)).any():
            width = upper - lower
            by_density = distribution.logpdf(lower + width / 2) + np.log(width)
            result = np.where(narrow, by_density, result)
    return result


def weigh(terms: Array, count: Array) -> Array:
    """Multiply terms by their counts. A count of 0 gives 0, even for an infinite term."""
    return terms * count if count.all() else np.where(count > 0, terms, 0.0) * count


def _minus_logsf(distribution: Distribution, entry: Array) -> Array:
    return -distribution.logsf(entry)


def _minus_logcdf(distribution: Distribution, cutoff: Array) -> Array:
    return _truncation_term(distribution.logcdf(cutoff))


def _minus_log_between(distribution: Distribution, entry: Array, cutoff: Array) -> Array:
    return _truncation_term(log_probability_between(distribution, entry, cutoff))


def _truncation_term(log_probability: Array) -> Array:
    """Return minus the log probability of a truncation window, or NaN if that is too small."""
    return np.where(log_probability > _LOG_LEAST_WINDOW, -log_probability, np.nan)


def likelihood_terms(
    lower: Array, upper: Array, entry: Array | None, cutoff: Array | None
) -> list[tuple[Callable[..., Array], Array, tuple[Array, ...]]]:
    """List the kinds of likelihood term in a sample, each as (function, mask, arguments)."""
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
        kinds.append((_minus_logsf, late & ~cut, (entry,)))
    if cutoff is not None:
        kinds.append((_minus_logcdf, cut & ~late, (cutoff,)))
    if entry is not None and cutoff is not None:
        kinds.append((_minus_log_between, late & cut, (entry, cutoff)))
    return [kind for kind in kinds if kind[1].any()]


@attrs.frozen
class _TermBlock:
    """The observations of one kind, moved to the front of each row and padded with zero counts."""

    term: Callable[..., Array]
    columns: tuple[Array, ...]
    count: Array | None

    @classmethod
    def of(
        cls, term: Callable[..., Array], mask: Array, count: Array | None, *columns: Array
    ) -> _TermBlock:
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
        """Return each sample's sum of these log-likelihood terms."""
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
    """The log-likelihood of a batch (B, n), with its observations grouped by kind of censoring.

    Parameter values must have the shape (..., B, 1).
    """

    blocks: tuple[_TermBlock, ...]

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
            return cls((_TermBlock(Distribution.logpdf, (lower,), count),))
        kinds = likelihood_terms(lower, upper, entry, cutoff)
        return cls(tuple(_TermBlock.of(term, mask, count, *cols) for term, mask, cols in kinds))

    def __getitem__(self, rows: Array) -> PackedLikelihood:
        return PackedLikelihood(
            tuple(
                _TermBlock(
                    block.term,
                    tuple(column[rows] for column in block.columns),
                    None if block.count is None else block.count[rows],
                )
                for block in self.blocks
            )
        )

    def exact_times(self) -> tuple[Array, Array | None] | None:
        """Return the times and counts if all observations are exact failures, or else None."""
        block, *others = self.blocks
        if others or block.term is not Distribution.logpdf:
            return None
        return block.columns[0], block.count

    def loglik(self, distribution: Distribution) -> Array:
        with np.errstate(invalid="ignore"):
            return sum(block.total(distribution) for block in self.blocks)
