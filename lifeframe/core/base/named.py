"""Sequences whose items can also be looked up by name."""

from collections.abc import Iterable
from typing import Any, Self, TypeVar

from lifeframe.core.base.errors import suggest

T = TypeVar("T")


class _ByName:
    names: tuple[str, ...] = ()

    def with_names(self, names: Iterable[str]) -> Self:
        """Name the items, in order, and return the sequence."""
        self.names = tuple(names)
        return self

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self.names:
                raise KeyError(f"There is no fit named {key!r}. {suggest(key, self.names)}")
            key = self.names.index(key)
        return super().__getitem__(key)  # type: ignore[misc]

    def __contains__(self, key: object) -> bool:
        return key in self.names or super().__contains__(key)  # type: ignore[misc]


class TupleByName(_ByName, tuple[T, ...]):
    """A tuple that also takes the name of an item as an index."""


class ListByName(_ByName, list[T]):
    """A list that also takes the name of an item as an index."""
