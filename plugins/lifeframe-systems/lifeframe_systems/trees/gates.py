"""The gates and basic events of a fault tree, and the checks on them."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_systems.answer import distribution_of, located

MOST_NAMES = 20_000
_GATE_FORMS = '{"and": [...]}, {"or": [...]} or {"vote": 2, "of": [...]}'


class Gate(NamedTuple):
    """A gate that occurs if at least ``count`` of its inputs do."""

    count: int  # type: ignore[assignment]
    inputs: tuple[str, ...]

    @property
    def label(self) -> str:
        """What a drawing calls this kind of gate."""
        if self.count == 1:
            return "OR"
        return "AND" if self.count == len(self.inputs) else f"{self.count} of {len(self.inputs)}"


@attrs.frozen(eq=False)
class Event:
    """A basic event, whose probability at time t is factor * t**power * F(speed * t - shift).

    F is the cdf of ``life``, or 1 if there is none.
    """

    factor: float = 1.0
    life: Any = None
    speed: float = 1.0
    shift: float = 0.0
    power: int = 0

    @property
    def needs_time(self) -> bool:
        """Whether the probability depends on the time."""
        return self.life is not None or self.power > 0

    def probability(self, time: Array, life: lf.Distribution | None = None) -> Array:
        """Return the probability at a time. ``life`` takes the place of the event's own."""
        chance = self.factor * time**self.power
        if self.life is None:
            return chance
        return chance * (life or distribution_of(self.life)).cdf(self.speed * time - self.shift)


def as_gate(given: Any) -> Gate:
    """Return a checked gate from a table such as ``{"or": ["a", "b"]}``."""
    keys = set(given) if isinstance(given, Mapping) else set()
    if keys not in ({"and"}, {"or"}, {"vote", "of"}):
        raise lf.DataError(
            f"A gate is {_GATE_FORMS}. Gates such as not and xor are not supported, because a "
            f"failure must never help the system. Got {str(given)[:60]}."
        )
    inputs = given[(keys - {"vote"}).pop()]
    if not isinstance(inputs, list | tuple) or not all(isinstance(each, str) for each in inputs):
        raise lf.DataError("The inputs of a gate must be a list of names.")
    if not inputs:
        raise lf.DataError("The gate has no inputs.")
    distinct = tuple(dict.fromkeys(inputs))
    if "vote" not in keys:
        return Gate(1 if "or" in keys else len(distinct), distinct)
    count = given["vote"]
    if (
        isinstance(count, bool)
        or not isinstance(count, Integral)
        or not 1 <= int(count) <= len(inputs)
    ):
        raise lf.DataError(
            f"The vote must be a whole number from 1 to {len(inputs)}; got {count!r}."
        )
    if len(distinct) < len(inputs):
        raise lf.DataError("An input of the vote is repeated. List each input once.")
    return Gate(int(count), distinct)


def as_event(given: Any) -> Event | bool:
    """Return a checked basic event, or True or False for an event that is a constant."""
    if isinstance(given, bool):
        return given
    if isinstance(given, Real):
        given = Event(float(given))
    if isinstance(given, Event):
        if not (given.factor >= 0 and (given.power or given.factor <= 1)):
            raise lf.DataError(f"A probability must lie from 0 to 1; got {given.factor:g}.")
        return given
    if not isinstance(given, str | lf.Distribution | lf.LifeModel):
        raise lf.DataError("An event is a probability, a life distribution or a fitted life model.")
    if any(map(np.ndim, distribution_of(given).values)):
        raise lf.DataError("The parameters of its life must be single numbers.")
    return Event(life=given if isinstance(given, lf.LifeModel) else lf.distribution(given))


def checked_tree(
    gates: Mapping[str, Any], events: Mapping[str, Any]
) -> tuple[dict[str, Gate], dict[str, Event | bool]]:
    """Return the checked gates and events, or raise ``DataError`` with the name at fault."""
    if not isinstance(gates, Mapping) or not isinstance(events, Mapping) or not gates:
        raise lf.DataError("A fault tree needs a table of one or more gates and a table of events.")
    if len(gates) + len(events) > MOST_NAMES:
        raise lf.DataError(f"A fault tree may have {MOST_NAMES:,} gates and events at most.")
    own_gates, own_events = {}, {}
    for name, given in gates.items():
        with located(f"Gate {name!r}"):
            own_gates[name] = as_gate(given)
            if name in events:
                raise lf.DataError("The name is defined twice, as a gate and as an event.")
            for each in own_gates[name].inputs:
                if each not in gates and each not in events:
                    raise lf.DataError(f"Its input {each!r} is not defined.")
    for name, given in events.items():
        with located(f"Event {name!r}"):
            own_events[name] = as_event(given)
    bottom_up(own_gates, own_gates)
    return own_gates, own_events


def top_of(gates: Mapping[str, Gate], top: str | None) -> str:
    """Return the stated top gate, or else the one gate that no other uses."""
    if top is not None:
        if not isinstance(top, str) or top not in gates:
            raise lf.DataError(f"The top event {top!r} is not one of the gates.")
        return top
    used = {name for gate in gates.values() for name in gate.inputs}
    if len(tops := [name for name in gates if name not in used]) > 1:
        raise lf.DataError(
            f"{len(tops)} gates are used by no other: {', '.join(map(repr, tops[:8]))}. Say which "
            "is the top event, with top= or --top."
        )
    return tops[0]


def bottom_up(gates: Mapping[str, Gate], roots: Iterable[str]) -> list[str]:
    """Return the names under some gates, depth first, with each gate after its inputs."""
    done: dict[str, None] = {}
    path: dict[str, None] = {}
    pending = [iter(roots)]
    while pending:
        name = next(pending[-1], None)
        if name is None:
            pending.pop()
            if path:
                done[path.popitem()[0]] = None
        elif name in path:
            cycle = [*list(path)[list(path).index(name) :], name]
            raise lf.DataError(f"The gates form a cycle: {' -> '.join(cycle)[:500]}.")
        elif name in gates and name not in done:
            path[name] = None
            pending.append(iter(gates[name].inputs))
        else:
            done[name] = None
    return list(done)
