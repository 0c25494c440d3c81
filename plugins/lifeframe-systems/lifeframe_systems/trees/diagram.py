"""Binary decision diagrams of coherent fault trees (Bryant, 1986; Rauzy, 1993).

A node asks whether one basic event has occurred. Node 0 means that the top event has not occurred,
and node 1 that it has. Events are numbered in the order in which they are asked about.
"""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_systems.trees.gates import Gate, bottom_up

# Each order of the events is tried with each of these numbers of steps in turn.
_BUDGETS = (40_000, 600_000, 1_500_000)
MOST_STEPS = _BUDGETS[-1]


class TooLargeError(lf.DataError):
    """A diagram has used up its budget of steps."""


@contextmanager
def room_to_recurse(events: int) -> Iterator[None]:
    """Raise Python's limit on recursion, because the operations go one call deeper per event."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(usual + 3 * events)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)


class Nodes:
    """A store of unique nodes. Each has an event, and the nodes that follow without and with it."""

    def __init__(self, events: int, budget: int) -> None:
        self.events, self.budget = events, budget
        self.rows = [(events, 0, 0), (events, 1, 1)]
        self.numbers: dict[tuple[int, int, int], int] = {}

    def node(self, event: int, low: int, high: int) -> int:
        """Return the number of this node, which is stored if it is new."""
        self.budget -= 1
        if self.budget < 0:
            raise TooLargeError(
                f"This tree is too large to solve exactly: its decision diagram reached "
                f"{len(self.rows):,} nodes, and the limit is {MOST_STEPS:,} steps. Split the tree "
                "into parts that share no events, and solve those first."
            )
        row = event, low, high
        if (number := self.numbers.get(row)) is None:
            number = self.numbers[row] = len(self.rows)
            self.rows.append(row)
        return number

    def combine(self, first: int, second: int, decisive: int) -> int:
        """Return the OR of two functions if ``decisive`` is 1, and their AND if it is 0."""
        rows, node = self.rows, self.node
        known: dict[tuple[int, int], int] = {}

        def apply(a: int, b: int) -> int:
            if a > b:
                a, b = b, a
            if a < 2:
                return a if a == decisive else b
            if a == b:
                return a
            if (found := known.get((a, b))) is None:
                (event, a_low, a_high), (other, b_low, b_high) = rows[a], rows[b]
                if event < other:
                    b_low = b_high = b
                elif other < event:
                    event, a_low, a_high = other, a, a
                low, high = apply(a_low, b_low), apply(a_high, b_high)
                if low == high:
                    self.budget -= 1
                found = known[a, b] = low if low == high else node(event, low, high)
            return found

        try:
            return apply(first, second)
        finally:
            known.clear()

    def at_least(self, count: int, inputs: list[int]) -> int:
        """Return the function that is true if at least ``count`` of the inputs are."""
        reached = [1] + [0] * count
        # Starting with the inputs that are asked about last keeps each step small.
        for seen, each in enumerate(sorted(inputs, key=lambda n: -self.rows[n][0]), start=1):
            fewest = max(1, count - (len(inputs) - seen))
            for j in range(min(seen, count), fewest - 1, -1):
                self.budget -= 1
                reached[j] = self.combine(reached[j], self.combine(each, reached[j - 1], 0), 1)
        return reached[count]

    def below(self, root: int) -> list[int]:
        """Return the inner nodes that can be reached from ``root``, each after its successors."""
        seen, pending = {0, 1}, [root]
        while pending:
            if (number := pending.pop()) not in seen:
                seen.add(number)
                pending += self.rows[number][1:]
        return sorted(seen)[2:]


class Diagram:
    """One finished function, laid out as arrays so that each event's nodes are handled at once."""

    def __init__(self, nodes: Nodes, root: int) -> None:
        kept = [0, 1, *nodes.below(root)]
        numbers = {old: new for new, old in enumerate(kept)}
        rows = (nodes.rows[old] for old in kept)
        self.rows = [(event, numbers[low], numbers[high]) for event, low, high in rows]
        self.events, self.root = nodes.events, numbers[root]

    @cached_property
    def _levels(self) -> list[tuple[int, Array, Array, Array]]:
        """For each event that matters, in order: its nodes, and their two successors."""
        event, low, high = np.array(self.rows).T
        order = np.argsort(event, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(event[order])) + 1)[:-1]
        return [(int(event[own[0]]), own, low[own], high[own]) for own in groups]

    def probability(self, q: Array) -> Array:
        """Return the top probability. The first axis of ``q`` runs over the events."""
        flat = q.reshape(len(q), int(np.prod(q.shape[1:])))
        pieces = np.array_split(flat, 1 + flat.shape[1] * len(self.rows) // 5_000_000, axis=1)
        found = [self._chances(piece, 1)[self.root].copy() for piece in pieces]
        return np.concatenate(found).reshape(q.shape[1:])

    def conditional(self, q: Array) -> tuple[Array, Array]:
        """Return each event's Birnbaum importance, and the top probability if it is impossible."""
        failed, works = self._chances(q, 1), self._chances(q, 0)
        event_of = np.array([row[0] for row in self.rows])
        levels = {event: rest for event, *rest in self._levels}
        birnbaum, without = np.zeros(self.events), np.zeros(self.events)
        reached = np.zeros(len(self.rows))
        # For each event, the probability of the failing paths so far that will ask about it next.
        waiting = np.zeros(self.events + 1)
        reached[self.root], waiting[event_of[self.root]] = 1.0, failed[self.root]
        for event in range(self.events):
            without[event] = waiting[event + 1 :].sum()
            if event in levels:
                own, low, high = levels[event]
                gaps = np.where(
                    failed[high] < works[low], failed[high] - failed[low], works[low] - works[high]
                )
                birnbaum[event] = reached[own] @ gaps
                without[event] += reached[own] @ failed[low]
                for successors, chance in ((low, 1 - q[event]), (high, q[event])):
                    flow = reached[own] * chance
                    np.add.at(reached, successors, flow)
                    np.add.at(waiting, event_of[successors], flow * failed[successors])
        return birnbaum, without

    def _chances(self, q: Array, outcome: int) -> Array:
        """Return the probability of ending in the node ``outcome``, from each node."""
        chances = np.zeros((len(self.rows), *q.shape[1:]))
        chances[outcome] = 1.0
        for event, own, low, high in reversed(self._levels):
            chances[own] = (1 - q[event]) * chances[low] + q[event] * chances[high]
        return chances


def build(
    gates: Mapping[str, Gate], top: str, constants: Mapping[str, bool]
) -> tuple[list[str], Diagram]:
    """Return the basic events in the order chosen, and the diagram of the top event.

    The size depends greatly on the order, so three orders are tried under a growing budget.
    """
    sizes: dict[str, int] = {}
    for name in bottom_up(gates, [top]):
        sizes[name] = sum(sizes[each] for each in gates[name].inputs) if name in gates else 1
    orders = []
    for sign in (0, 1, -1):
        ordered = {
            name: Gate(gate.count, tuple(sorted(gate.inputs, key=lambda n: sign * sizes[n])))
            for name, gate in gates.items()
        }
        names = bottom_up(ordered, [top])
        orders.append(tuple(name for name in names if name not in gates and name not in constants))
    reason = ""
    for budget in _BUDGETS:
        for order in dict.fromkeys(orders):
            try:
                return list(order), _in_order(gates, list(sizes), order, constants, budget)
            except TooLargeError as error:
                reason = str(error)
    raise lf.DataError(reason)


def _in_order(
    gates: Mapping[str, Gate],
    names: list[str],
    events: tuple[str, ...],
    constants: Mapping[str, bool],
    budget: int,
) -> Diagram:
    """Return the diagram of the last of ``names``, which lists each gate after its inputs."""
    nodes = Nodes(len(events), budget)
    built = {name: int(value) for name, value in constants.items()}
    built |= {name: nodes.node(number, 0, 1) for number, name in enumerate(events)}
    with room_to_recurse(len(events)):
        for name in (name for name in names if name in gates):
            inputs = [built[each] for each in gates[name].inputs]
            built[name] = nodes.at_least(gates[name].count, inputs)
    return Diagram(nodes, built[names[-1]])
