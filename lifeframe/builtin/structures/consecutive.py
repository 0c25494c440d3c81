"""Components in a line, of which neighbours matter."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.structures.levels import Level, Levels
from lifeframe.numerics import Array


def _checked_count(count: int) -> int:
    return lf.check_whole(count, "Each of k and n in consecutive_k_out_of_n(k, n)")


def _check_kind(_: Any, __: Any, kind: str) -> None:
    if kind not in ("F", "G"):
        raise lf.DataError(
            "The kind of consecutive_k_out_of_n is 'F' (k neighbours fail it) or 'G' (k neighbours "
            f"keep it going), not {kind!r}."
        )


@attrs.frozen(repr=False)
class ConsecutiveKOutOfN(lf.Structure):
    """Fails once k neighbours in a line of n have failed; ``kind='G'`` works while k work."""

    name = "consecutive_k_out_of_n"
    formula = "fails once k neighbours in a line of n have failed; kind='G': works while k work"
    examples = ("consecutive_k_out_of_n(2, 5)", "consecutive_k_out_of_n(3, 5, kind='G')")

    k: int = attrs.field(converter=_checked_count)
    n: int = attrs.field(converter=_checked_count)
    kind: str = attrs.field(default="F", validator=_check_kind)

    def __attrs_post_init__(self) -> None:
        if self.k > self.n:
            raise lf.DataError(
                f"consecutive_k_out_of_n needs k <= n: {self.n} components have no run of {self.k}."
            )

    @property
    def size(self) -> int:
        return self.n

    def diagram(self, size: int) -> Sequence[Level]:
        return _runs(self.k, self.n, self.kind)

    def lifetime(self, times: Array) -> Array:
        runs = np.lib.stride_tricks.sliding_window_view(times, self.k, axis=0)
        return runs.max(axis=-1).min(axis=0) if self.kind == "F" else runs.min(axis=-1).max(axis=0)


@lru_cache(maxsize=32)
def _runs(k: int, n: int, kind: str) -> Levels:
    return Levels(n, k * n, partial(_follow, k, n, kind))


def _follow(k: int, n: int, kind: str) -> list[Level]:
    """State 0 has had a run of k, and state r + 1 is in a run of r so far."""
    levels = []
    for seen in range(n):
        state = np.arange(min(seen, k - 1) + 2) if seen else np.array([1])
        extended, broken = np.where(state % k == 0, 0, state + 1), np.minimum(state, 1)
        if seen == n - 1:
            extended, broken = ((own > 0) == (kind == "F") for own in (extended, broken))
        pair = extended.astype(int), broken.astype(int)
        levels.append(pair if kind == "F" else pair[::-1])
    return levels
