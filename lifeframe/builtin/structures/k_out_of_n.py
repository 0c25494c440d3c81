"""Systems that work while enough of their components do."""

import math
from functools import lru_cache

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp

# Up to this size, sums of binomial coefficients stay within the range of a double.
_MOST_IN_PLAIN_NUMBERS = 1000


class Counting(lf.Structure):
    """A structure in which only the number of working components matters."""

    def needed(self, size: int) -> int:
        """How many of ``size`` components must work."""
        raise NotImplementedError

    def diagram(self, size: int) -> list[tuple[Array, Array]]:
        return _counter(self.needed(size), size)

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
        share = math.log(math.comb(size, k)) + rest_failed - _log_ways(k, size, logcdf)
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
def _counter(k: int, n: int) -> list[tuple[Array, Array]]:
    """The diagram whose states count the working components, until the outcome is settled."""
    levels, lowest, highest = [], 0, 0
    for seen in range(1, n + 1):
        counts = np.arange(lowest, highest + 1)
        lowest, highest = max(0, k - 1 - (n - seen)), min(seen, k)
        down, up = (np.clip(counts + gain, lowest, highest) - lowest for gain in (0, 1))
        levels.append((down, up))
    return levels


def _log_ways(k: int, n: int, logq: Array) -> Array:
    """``log(P / p**k)``, where P is the chance that the k-th success comes within n trials."""
    if n > _MOST_IN_PLAIN_NUMBERS:
        term = total = np.zeros(np.shape(logq))
        for j in range(1, n - k + 1):
            term = term + logq + math.log((k + j - 1) / j)
            total = np.logaddexp(total, term)
        return total
    q, total = np.exp(logq), np.ones(np.shape(logq))
    for j in range(n - k, 0, -1):
        total = 1 + total * q * ((k + j - 1) / j)
    return np.log(total)
