"""Finding the places of a system that hold one and the same unit."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.structure import DependentStructure
from lifeframe.systems.trees import walk


@attrs.define
class Places:
    """Collects the units of a system in which the parts with some names are shared."""

    shared: Sequence[str]
    units: dict[str, Any] = attrs.field(factory=dict)
    numbers: list[int] = attrs.field(factory=list)
    """For each place, the number of the unit in it, counted from 1."""
    seen: set[str] = attrs.field(factory=set)

    def merge(self, block: Any, path: str) -> str:
        """Collect a block's units and return its structure; or "" if it has no shared part."""
        inner = [label for label, _ in walk(("", block), _labelled_parts)][1:]
        self.seen.update(inner)
        if not any(label in self.shared for label in inner):
            return ""
        if isinstance(block.structure, DependentStructure):
            raise DataError(f"A part inside {block.structure.expression} cannot be shared.")
        blocks = []
        for label, part in zip(block.labels, block.components, strict=True):
            is_shared = (name := _without_number(label)) in self.shared
            is_block = _is_system(part) and not is_shared
            layout = self.merge(part, f"{path}{label}/") if is_block else ""
            if not layout:
                self._add(name if is_shared else path + label, part)
            blocks.append(layout or "series(1)")
        return f"nested({block.structure.expression}, [{', '.join(blocks)}])"

    def _add(self, name: str, part: Any) -> None:
        first = self.units.setdefault(name, part)
        if getattr(first, "distribution", first) != getattr(part, "distribution", part):
            raise DataError(f"The parts named {name!r} differ, so they cannot be one unit.")
        inside = [label for label, _ in walk(("", part), _labelled_parts)]
        for label in (label for label in inside if label in self.shared):
            raise DataError(f"{label!r} lies inside the shared block {name!r}. Share its parts.")
        self.numbers.append(list(self.units).index(name) + 1)


def _without_number(label: str) -> str:
    return label.partition(" #")[0]


def _labelled_parts(node: tuple[str, Any]) -> Iterable[tuple[str, Any]]:
    """Return the components of a block, each with its name but without its number."""
    if not _is_system(block := node[1]):
        return ()
    return zip(map(_without_number, block.labels), block.components, strict=True)


def _is_system(part: Any) -> bool:
    return isinstance(part, Distribution) and hasattr(part, "labels")
