"""The minimal cut sets of a coherent tree, as a zero-suppressed diagram (Rauzy, 1993).

A node stands for a family of sets: those without its event, and those with it. Node 0 is the empty
family, and node 1 holds the empty set alone. Billions of cut sets may need only a few nodes.
"""

from collections import Counter
from collections.abc import Iterator

from lifeframe.numerics import Array
from lifeframe_systems.trees.diagram import MOST_STEPS, Diagram, Nodes, room_to_recurse


class CutSets:
    """The minimal cut sets of a diagram."""

    def __init__(self, diagram: Diagram) -> None:
        self.nodes = Nodes(diagram.events, MOST_STEPS)
        self._differences: dict[tuple[int, int], int] = {}
        minimal = [0, 1]
        with room_to_recurse(diagram.events):
            for event, low, high in diagram.rows[2:]:
                # In a coherent tree, a set needs the event unless it is a cut set without it.
                needing = self._difference(minimal[high], minimal[low])
                minimal.append(self._family(event, minimal[low], needing))
        self._differences.clear()
        self.root = minimal[diagram.root]
        self.order = self.nodes.below(self.root)
        self.counts: dict[int, Counter[int]] = {0: Counter(), 1: Counter({0: 1})}
        """For each node, how many of its sets have each size."""
        for number in self.order:
            _, low, high = self.nodes.rows[number]
            longer = Counter({size + 1: count for size, count in self.counts[high].items()})
            self.counts[number] = self.counts[low] + longer

    def rare_event_sum(self, q: Array) -> float:
        """Return the sum of the probabilities of all the cut sets."""
        sums = {0: 0.0, 1: 1.0}
        for number in self.order:
            event, low, high = self.nodes.rows[number]
            sums[number] = sums[low] + float(q[event]) * sums[high]
        return sums[self.root]

    def smallest_first(self) -> Iterator[tuple[int, ...]]:
        """Yield each cut set as the numbers of its events, in order of size."""
        for size in sorted(self.counts[self.root]):
            pending: list[tuple[int, tuple[int, ...]]] = [(self.root, ())]
            while pending:
                number, chosen = pending.pop()
                if not self.counts[number][size - len(chosen)]:
                    continue
                if number == 1:
                    yield chosen
                else:
                    event, low, high = self.nodes.rows[number]
                    pending += [(low, chosen), (high, (*chosen, event))]

    def union_with(self, wanted: int) -> Diagram:
        """Return the diagram for the occurrence of any cut set that holds the event ``wanted``."""
        nodes, found = Nodes(self.nodes.events, MOST_STEPS), {0: 0, 1: 1}
        with room_to_recurse(nodes.events):
            for number in self.order:
                event, low, high = self.nodes.rows[number]
                # A branch that passes the wanted event without taking it is left out.
                without, within = (
                    0 if event < wanted < self.nodes.rows[each][0] else found[each]
                    for each in (low, high)
                )
                without = 0 if event == wanted else without
                within = nodes.combine(within, without, 1)
                found[number] = without if within == without else nodes.node(event, without, within)
        return Diagram(nodes, found[self.root] if self.nodes.rows[self.root][0] <= wanted else 0)

    def _family(self, event: int, low: int, high: int) -> int:
        return self.nodes.node(event, low, high) if high else low

    def _difference(self, first: int, second: int) -> int:
        """Return the sets of one family that are not in another."""
        if first in (0, second):
            return 0
        if second == 0:
            return first
        if (found := self._differences.get((first, second))) is None:
            event, low, high = self.nodes.rows[first]
            other, other_low, other_high = self.nodes.rows[second]
            if other < event:
                self.nodes.budget -= 1
                found = self._difference(first, other_low)
            elif event < other:
                found = self._family(event, self._difference(low, second), high)
            else:
                low = self._difference(low, other_low)
                found = self._family(event, low, self._difference(high, other_high))
            self._differences[first, second] = found
        return found
