"""The limit on the size of a decision diagram."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import lifeframe as lf
from lifeframe.numerics import Array

Level = tuple[Array, Array]
_MOST_STATES = 5_000_000


class Levels(Sequence[Level]):
    """A diagram that is built, or refused as too large, only when it is used."""

    def __init__(self, size: int, states: int, build: Callable[[], list[Level]]) -> None:
        self.size, self.states, self.build = size, states, build

    @cached_property
    def _built(self) -> list[Level]:
        if self.states > _MOST_STATES:
            raise lf.DataError(
                f"These {self.size:,} components have {self.states:,} states to follow, and the "
                f"limit is {_MOST_STATES:,}. Split the system into smaller blocks. A k_out_of_n of "
                "identical components has no limit."
            )
        return self.build()

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        return self._built[index]

    def __iter__(self) -> Iterator[Level]:
        return iter(self._built)

    def __reversed__(self) -> Iterator[Level]:
        return reversed(self._built)
