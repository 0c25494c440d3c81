"""Going through a tree without recursion, so that systems may nest to any depth."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node")
T = TypeVar("T")


def walk(root: Node, children: Callable[[Node], Iterable[Node]]) -> Iterator[Node]:
    """Yield every node, each before those below it."""
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending += reversed(list(children(node)))


def fold(
    root: Node, children: Callable[[Node], Iterable[Node]], join: Callable[[Node, list[T]], T]
) -> T:
    """Apply ``join(node, results of its children)`` from the leaves up, and return the root's."""
    path: list[tuple[Node, Iterator[Node], list[T]]] = [(root, iter(children(root)), [])]
    while True:
        node, remaining, results = path[-1]
        if (child := next(remaining, None)) is not None:
            path.append((child, iter(children(child)), []))
            continue
        path.pop()
        if not path:
            return join(node, results)
        path[-1][2].append(join(node, results))
