"""The distribution of a sum of binomial counts, for many sets of chances at once.

Convolving thousands of binomials for each refit would take minutes. Their characteristic functions
multiply instead, and the product vanishes beyond about forty frequencies whatever the number of
units. The probabilities come out right to about 1e-11.
"""

from collections.abc import Sequence
from itertools import count

import attrs
import numpy as np

from lifeframe.numerics import Array

# Probabilities and Fourier terms below exp(-_LOG_CUT) are dropped.
_LOG_CUT = 28.0
_CDF_TOLERANCE = 1e-10
# The power series of log(1 + x) is used for |x| up to this.
_SERIES_RADIUS = 0.25


@attrs.frozen(eq=False)
class Counts:
    """R distributions of a number of failures, one for each draw of the parameters.

    Each is stored as a Fourier series over ``width`` whole numbers that start at ``first``.
    """

    first: Array
    width: Array
    terms: Array
    """(J, R): the cdf's coefficient at each frequency."""

    @classmethod
    def of(cls, chances: Array, units: Array) -> "Counts":
        """Return the distributions of the number of failures, if each unit fails at most once.

        There are A groups of ``units`` (A,). ``chances`` (R, A) is the probability that one unit of
        each group fails.
        """
        mean, variance = chances @ units, (chances * (1 - chances)) @ units
        # Bernstein's inequality leaves no probability further from the mean than this.
        reach = np.ceil(_LOG_CUT / 3 + np.sqrt(_LOG_CUT**2 / 9 + 2 * _LOG_CUT * variance))
        first, width = mean.round() - reach, 2 * reach + 1
        angle, is_needed = _angles(variance, width)
        step = -2 * np.sin(angle / 2) ** 2 + 1j * np.sin(angle)
        shift = -first
        if (likely := chances > 0.5).any():
            # Units that will probably fail are counted by their survivors.
            logs = _log_product(np.where(likely, 0.0, chances), units, step)
            logs += _log_product(np.where(likely, 1 - chances, 0.0), units, step).conj()
            shift = shift + likely @ units
        else:
            logs = _log_product(chances, units, step)
        terms = np.exp(logs + 1j * angle * shift) / -step.conj()
        return cls(first, width, np.where(is_needed, terms, 0))

    @classmethod
    def of_totals(cls, chances: Array, units: Array) -> "Counts":
        """Return the distributions of the number of failures, if a position can fail many times.

        There are A groups of ``units`` (A,). ``chances`` (R, A, K) is the probability that one
        position of each group has 0, 1, ..., K - 1 failures.
        """
        possible = np.flatnonzero(chances.max(axis=(0, 1), initial=0) > np.exp(-_LOG_CUT))
        chances = chances[..., : possible.max(initial=0) + 1]
        mean, variance = cls.moments(chances, units)
        reach = np.ceil(12 * np.sqrt(variance) + _LOG_CUT / 2 + chances.shape[-1])
        first, width = mean.round() - reach, 2 * reach + 1
        # This sum bounds the characteristic function as the variance does for a binomial.
        neighbours = (chances[..., 1:] * chances[..., :-1]).clip(0).sum(axis=-1) @ units
        angle, is_needed = _angles(neighbours, width)
        turns = np.exp(1j * angle.T[:, None, :] * np.arange(chances.shape[-1])[:, None])
        with np.errstate(divide="ignore"):
            each = 1 + chances @ (turns - 1)
            logs = units @ np.log(abs(each)) + 1j * (units @ np.angle(each))
        terms = np.exp(logs.T - 1j * angle * first) / (1 - np.exp(-1j * angle))
        return cls(first, width, np.where(is_needed, terms, 0))

    @staticmethod
    def moments(chances: Array, units: Array) -> tuple[Array, Array]:
        """Return the mean and the variance (R,) of the total that ``of_totals`` describes."""
        failures = np.arange(chances.shape[-1])
        means = chances @ failures
        return means @ units, ((chances @ failures**2 - means**2) @ units).clip(0)

    @classmethod
    def joined(cls, parts: Sequence["Counts"]) -> "Counts":
        """Return the distributions of several ``Counts`` as one batch."""
        most = max(len(part.terms) for part in parts)
        return cls(
            np.concatenate([part.first for part in parts]),
            np.concatenate([part.width for part in parts]),
            np.hstack([np.pad(p.terms, ((0, most - len(p.terms)), (0, 0))) for p in parts]),
        )

    def cdf(self, failures: float) -> float:
        """Return the probability of at most this many failures, averaged over the batch."""
        share = (failures - self.first + 1) / self.width
        inside = (share > 0) & (share < 1)
        terms, turn = self.terms[:, inside], np.exp(-2j * np.pi * share[inside])
        waves = terms.sum(axis=0) - turn * np.polynomial.polynomial.polyval(turn, terms, False)
        total = share.clip(0, 1).sum() + (2 * waves.real / self.width[inside]).sum()
        return float(total / len(share))

    def least_reaching(self, probability: float, *, strictly: bool = False) -> int:
        """Return the least count whose cdf reaches ``probability`` (exceeds, if ``strictly``)."""
        probability += _CDF_TOLERANCE if strictly else -_CDF_TOLERANCE
        below, enough = max(int(self.first.min()), 0) - 1, int((self.first + self.width).max())
        while enough - below > 1:
            middle = (below + enough) // 2
            below, enough = (below, middle) if self.cdf(middle) >= probability else (middle, enough)
        return enough


def _angles(variance: Array, width: Array) -> tuple[Array, Array]:
    """Return the angles (J, R) of the Fourier terms, and which of them each distribution needs."""
    # At an angle t, the characteristic function is at most exp(-variance (1 - cos t)).
    widest = np.arccos(1 - _LOG_CUT / np.maximum(variance, _LOG_CUT / 2))
    needed = np.floor(widest * width / (2 * np.pi))
    frequency = np.arange(1, needed.max() + 1)[:, None]
    return np.minimum(frequency, needed) * (2 * np.pi / width), frequency <= needed


def _log_product(chances: Array, units: Array, step: Array) -> Array:
    """Return the sum of ``units * log(1 + chances * step)`` over the groups, as (J, R).

    This is the log of the characteristic function. Small terms are summed as a power series, which
    is faster.
    """
    size = abs(step[-1])
    logs = np.zeros_like(step)
    # Terms too large for the series are summed directly. They are few, as their variance is small.
    rows, groups = np.nonzero(large := chances > (_SERIES_RADIUS / size)[:, None])
    if rows.size:
        factors = 1 + chances[rows, groups] * step[:, rows]
        each = units[groups] * (np.log(abs(factors)) + 1j * np.angle(factors))
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        logs[:, rows[starts]] = np.add.reduceat(each, starts, axis=1)
        chances = np.where(large, 0.0, chances)
    powers, steps = chances.copy(), step.copy()
    for order in count(1):
        coefficient = powers @ units / order
        logs += coefficient * steps
        if not (coefficient * size**order).max() > np.exp(-_LOG_CUT):
            break
        powers *= chances
        steps *= -step
    return logs
