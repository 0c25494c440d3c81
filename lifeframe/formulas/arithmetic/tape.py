"""Record NumPy operations as a program that computes each needed result exactly once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import attrs
import numpy as np

from lifeframe.numerics import Array

# The index of an input, a constant or a result in a ``Tape``.
Slot = int
_Step = tuple[Callable[..., Any], tuple[Slot, ...]]


class Tape:
    """A list of recorded NumPy operations. Each result has an index, called its slot.

    The inputs take the first slots. An operation that is recorded twice gets the same slot.
    """

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.constants: dict[Slot, float] = {}
        self.steps: dict[Slot, _Step] = {}
        self.losses: dict[Slot, Slot] = {}
        """For a result that may cancel, the log of the factor by which its error has grown."""
        self._inherited: dict[Slot, frozenset[Slot]] = {}
        self._slots: dict[_Step | str, Slot] = {}

    def constant(self, value: float) -> Slot:
        slot = self._slot(repr(float(value)))
        self.constants[slot] = np.float64(value)
        return slot

    def apply(self, function: Callable[..., Any], *operands: Slot) -> Slot:
        """Record a call and return its slot. A call on constants is computed at once."""
        if all(operand in self.constants for operand in operands):
            with np.errstate(all="ignore"):
                return self.constant(function(*(self.constants[slot] for slot in operands)))
        slot = self._slot((function, operands))
        self.steps[slot] = function, operands
        return slot

    def times(self, *factors: Slot) -> Slot:
        """Record a product and return its slot."""
        fixed = float(np.prod([self.constants.get(slot, 1.0) for slot in factors]))
        slots = [slot for slot in factors if slot not in self.constants]
        if fixed != 1 or not slots:
            slots.insert(0, self.constant(fixed))
        return reduce(lambda a, b: self.apply(np.multiply, a, b), slots)

    def total(self, terms: Sequence[Slot]) -> Slot:
        """Record a sum and return its slot."""
        slots = [slot for slot in terms if self.constants.get(slot) != 0]
        return reduce(lambda a, b: self.apply(np.add, a, b), slots or [self.constant(0)])

    def loss_of(self, result: Slot) -> Slot | None:
        """Return the slot of the largest precision loss in computing a result, or None if none."""
        losses = sorted(self._losses_before(result))
        return reduce(lambda a, b: self.apply(np.fmax, a, b), losses) if losses else None

    def discounted(self, result: Slot, size: Slot) -> Slot:
        """Return a copy of a result whose precision loss is measured as an absolute error."""
        if (loss := self.loss_of(result)) is None:
            return result
        same = self.apply(np.positive, result)
        small = self.apply(np.minimum, size, self.constant(0))
        self._inherited[same] = frozenset([self.apply(np.add, loss, small)])
        return same

    def _losses_before(self, slot: Slot) -> frozenset[Slot]:
        """Return the slots of all precision losses that a result depends on."""
        for each in () if slot in self._inherited else self._needed([slot]):
            if each not in self._inherited:
                own = frozenset([self.losses[each]] if each in self.losses else [])
                operands = self.steps[each][1] if each in self.steps else ()
                self._inherited[each] = own.union(*map(self._inherited.__getitem__, operands))
        return self._inherited[slot]

    def program(self, results: Sequence[Slot]) -> Program:
        """Return a program that computes these results and skips all other operations."""
        needed = self._needed(results)
        last_use = {o: slot for slot in needed if slot in self.steps for o in self.steps[slot][1]}
        registers = {slot: slot for slot in range(self.inputs)}
        start: list[Any] = []
        steps, free = [], []
        for slot in needed[self.inputs :]:
            function, operands = self.steps.get(slot, (None, ()))
            # Overwrite a result after its last use, to free its memory while still in the cache.
            spent = {o for o in operands if last_use[o] == slot and o not in results}
            free += [registers[operand] for operand in spent]
            if function and free:
                registers[slot] = free.pop()
            else:
                registers[slot] = self.inputs + len(start)
                start.append(self.constants.get(slot))
            if function:
                steps.append((registers[slot], function, [registers[o] for o in operands]))
        return Program(start, steps, [registers[slot] for slot in results])

    def _slot(self, content: _Step | str) -> Slot:
        return self._slots.setdefault(content, self.inputs + len(self._slots))

    def _needed(self, results: Sequence[Slot]) -> list[Slot]:
        """Return the slots of the inputs and of all that the results depend on, in order."""
        needed = {*range(self.inputs), *results}
        for slot in sorted(self.steps, reverse=True):
            if slot in needed:
                needed.update(self.steps[slot][1])
        return sorted(needed)


@attrs.frozen
class Program:
    """A callable that runs recorded NumPy operations in order, and returns their results."""

    start: list[Any]
    steps: list[tuple[int, Callable[..., Any], list[int]]]
    results: list[int]

    def __call__(self, *inputs: Array) -> list[Array]:
        registers = [*inputs, *self.start]
        read = registers.__getitem__
        for place, function, operands in self.steps:
            registers[place] = function(*map(read, operands))
        return [registers[place] for place in self.results]
