"""Systems that work while enough of their components do."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.structures.levels import Level, Levels
from lifeframe.numerics import Array, log1mexp

# Up to this size, sums of binomial coefficients stay within the range of a double.
_MOST_IN_PLAIN_NUMBERS = 1000
# Below this, the incomplete beta function may have lost terms to underflow.
_SMALLEST = 1e-250


class Counting(lf.Structure):
    """A structure in which only the number of working components matters."""

    def needed(self, size: int) -> int:
        """Return how many of ``size`` components must work."""
        raise NotImplementedError

    def diagram(self, size: int) -> Sequence[Level]:
        return _counter(self.needed(size), size)

    def tails(self, logcdf: Array, logsf: Array) -> tuple[Array, Array]:
        if _alike(logcdf, logsf):
            return self.identical_tails(logcdf[0], logsf[0], len(logsf))
        return super().tails(logcdf, logsf)

    def loghazard(self, logcdf: Array, logsf: Array, loghazard: Array) -> Array:
        if _alike(logcdf, logsf, loghazard):
            return self.identical_loghazard(logcdf[0], logsf[0], loghazard[0], len(logsf))
        return super().loghazard(logcdf, logsf, loghazard)

    def log_importance(self, logcdf: Array, logsf: Array) -> Array:
        if not _alike(logcdf, logsf):
            return super().log_importance(logcdf, logsf)
        # A component decides when exactly k - 1 of the others work.
        k, n = self.needed(len(logsf)), len(logsf)
        chance = (logsf[0] * (k - 1) if k > 1 else 0.0) + (logcdf[0] * (n - k) if k < n else 0.0)
        return np.zeros(np.shape(logsf)) + _log_choices(n - 1, k - 1) + chance

    def identical_tails(self, logcdf: Array, logsf: Array, size: int) -> tuple[Array, Array]:
        k = self.needed(size)
        failed = (size - k + 1) * logcdf + _log_ways(size - k + 1, size, logsf)
        works = k * logsf + _log_ways(k, size, logcdf)
        larger = log1mexp(np.minimum(failed, works))
        return np.where(failed < works, failed, larger), np.where(failed < works, larger, works)

    def identical_loghazard(
        self, logcdf: Array, logsf: Array, loghazard: Array, size: int
    ) -> Array:
        # Only with exactly k working is a failure fatal; p**k cancels from that state's share.
        k = self.needed(size)
        rest_failed = (size - k) * logcdf if k < size else 0.0
        share = _log_choices(size, k) + rest_failed - _log_ways(k, size, logcdf)
        return loghazard + math.log(k) + share

    def lifetime(self, times: Array) -> Array:
        spare = len(times) - self.needed(len(times))
        return np.partition(times, spare, axis=0)[spare]


def _checked_count(count: int) -> int:
    return lf.check_whole(count, "Each of k and n in k_out_of_n(k, n)")


@attrs.frozen(repr=False)
class KOutOfN(Counting):
    """Works while at least k of its n components work."""

    name = "k_out_of_n"
    formula = "works while at least k of the n components work"
    examples = ("k_out_of_n(2, 4)",)

    k: int = attrs.field(converter=_checked_count)
    n: int = attrs.field(converter=_checked_count)

    def __attrs_post_init__(self) -> None:
        if self.k > self.n:
            raise lf.DataError(
                f"k_out_of_n needs k <= n: {self.k} of {self.n} components can never work."
            )

    @property
    def size(self) -> int:
        return self.n

    def needed(self, size: int) -> int:
        return self.k


@lru_cache(maxsize=32)
def _counter(k: int, n: int) -> Levels:
    """Return the diagram of a k-out-of-n system, which is built when it is first used."""
    return Levels(n, k * (n - k + 1), partial(_count, k, n))


def _count(k: int, n: int) -> list[Level]:
    """Return the diagram whose states count the working components until the outcome is known."""
    levels, lowest, highest = [], 0, 0
    for seen in range(1, n + 1):
        counts = np.arange(lowest, highest + 1)
        lowest, highest = max(0, k - 1 - (n - seen)), min(seen, k)
        down, up = (np.clip(counts + gain, lowest, highest) - lowest for gain in (0, 1))
        levels.append((down, up))
    return levels


def _alike(*arrays: Array) -> bool:
    """Return whether very many components all have the same values, so no diagram is needed."""
    return len(arrays[0]) > _MOST_IN_PLAIN_NUMBERS and all(
        ((own == own[0]) | np.isnan(own) & np.isnan(own[0])).all() for own in arrays
    )


@lru_cache(maxsize=32)
def _log_choices(n: int, k: int) -> float:
    return math.log(math.comb(n, k))


def _log_ways(k: int, n: int, logq: Array) -> Array:
    """Return ``log(P / p**k)``, where P is the chance of k successes within n trials."""
    if n > _MOST_IN_PLAIN_NUMBERS:
        return _log_many_ways(k, n, logq)
    q, total = np.exp(logq), np.ones(np.shape(logq))
    for j in range(n - k, 0, -1):
        total = 1 + total * q * ((k + j - 1) / j)
    return np.log(total)


def _log_many_ways(k: int, n: int, logq: Array) -> Array:
    """Return ``_log_ways`` for large n, from the binomial tail or else from its first terms."""
    from scipy.special import betainc

    shape, logq = np.shape(logq), np.ravel(logq)
    logp = log1mexp(logq)
    chance = betainc(k, n - k + 1, np.exp(logp))
    with np.errstate(all="ignore"):
        ways = np.log(chance) - k * logp
    far = chance < _SMALLEST
    odds = np.exp(logp[far] - logq[far])
    term = total = np.ones(odds.shape)
    for j in range(n - k):
        if not (term > 1e-17).any():
            break
        term = term * odds * ((n - k - j) / (k + j + 1))
        total = total + term
    ways[far] = _log_choices(n, k) + (n - k) * logq[far] + np.log(total)
    return ways.reshape(shape)
