"""Reading fault trees in the Open-PSA Model Exchange Format 2.0.

Whatever could change the answer and is not supported is refused by name, and never skipped.
"""

import math
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import attrs

import lifeframe as lf
from lifeframe_systems.answer import located
from lifeframe_systems.trees.gates import Event
from lifeframe_systems.trees.tree import FaultTree, fault_tree

_MOST_BYTES = 5_000_000
_MOST_ELEMENTS = 200_000
_DEEPEST = 100
_CONTAINERS = ("opsa-mef", "define-fault-tree", "model-data")
_REFERENCES = ("gate", "basic-event", "house-event", "event")


def read_open_psa(
    path: str | PathLike[str], *, top: str | None = None, time: float | None = None
) -> FaultTree:
    """Read a fault tree from an XML file in the Open-PSA Model Exchange Format.

    Parameters
    ----------
    path : str or path-like
        The file, of 5 MB at most. It may have no DOCTYPE and may include no other file.
    top : str, optional
        The top gate. The default is the one gate that no other uses.
    time : float, optional
        The mission time. None is assumed, so a tree that needs one asks for it.

    Returns
    -------
    FaultTree
        The tree, with any beta-factor groups expanded into basic events.
    """
    with located(path):
        root = _parse(Path(path))
        if root.tag != "opsa-mef":
            raise lf.DataError(f"An Open-PSA file begins with <opsa-mef>, and not <{root.tag}>.")
        model = _Model()
        model.read(root)
        tree = fault_tree(model.gates, model.events, top=top, time=time)
    if not model.has_deviates:
        return tree
    text = "Each lognormal-deviate is replaced by its mean, so its uncertainty is left out."
    return attrs.evolve(tree, remarks=(*tree.notes, lf.Note(text, "left_out")))


def _parse(path: Path) -> Element:
    """Return the elements of an XML file, within the limits on its size."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise lf.DataError(f"Cannot read the file: {error.strerror}.") from None
    if len(content) > _MOST_BYTES:
        raise lf.DataError(f"The file is larger than the limit of {_MOST_BYTES // 10**6} MB.")
    parser, builder, depth, count = expat.ParserCreate(), TreeBuilder(), 0, 0

    def refuse_doctype(*_: Any) -> NoReturn:
        raise lf.DataError("The file has a DOCTYPE, which is not allowed. Remove it.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > _DEEPEST or count > _MOST_ELEMENTS:
            raise lf.DataError(
                f"The file may have {_MOST_ELEMENTS:,} elements at most, nested {_DEEPEST} deep."
            )
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.Parse(content, True)
    except lf.DataError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise lf.DataError(f"This is not valid XML: {error}.") from None
    return builder.close()


@attrs.define
class _Model:
    """Collects the definitions in a file as the arguments of ``fault_tree``."""

    gates: dict[str, Any] = attrs.field(factory=dict)
    events: dict[str, Any] = attrs.field(factory=dict)
    parameters: dict[str, Element] = attrs.field(factory=dict)
    values: dict[str, Event] = attrs.field(factory=dict)
    """The value of each parameter that has been worked out."""
    has_deviates: bool = False

    def read(self, root: Element) -> None:
        definitions = _definitions(root)
        for each in (each for each in definitions if each.tag == "define-parameter"):
            if self.parameters.setdefault(_attribute(each, "name"), each) is not each:
                raise lf.DataError(f"The parameter {each.get('name')!r} is defined twice.")
        for each in (each for each in definitions if each.tag != "define-parameter"):
            with located(f"<{each.tag}> {each.get('name', '')!r}"):
                self._read_definition(each)

    def _read_definition(self, element: Element) -> None:
        if element.tag == "define-gate":
            self._add_gate(_attribute(element, "name"), _only_child(element))
        elif element.tag == "define-basic-event":
            self._define(
                self.events, _attribute(element, "name"), self._value(_only_child(element))
            )
        elif element.tag == "define-house-event":
            self._define(self.events, _attribute(element, "name"), _constant(_only_child(element)))
        elif element.tag == "define-CCF-group":
            self._add_group(element)
        else:
            raise _unsupported(
                element, "Keep only gates, events, parameters and groups, all in one file."
            )

    def _define(self, table: dict[str, Any], name: str, value: Any) -> None:
        if name in self.gates or name in self.events:
            raise lf.DataError(f"The name {name!r} is defined twice.")
        table[name] = value

    def _add_gate(self, name: str, formula: Element) -> None:
        """Define a gate. A formula inside it becomes a gate of its own, such as ``top/2``."""
        is_reference = formula.tag in _REFERENCES
        if not is_reference and formula.tag not in ("and", "or", "atleast"):
            raise _unsupported(
                formula, "The gates must be and, or and atleast, so that no failure helps."
            )
        inputs = []
        for place, each in enumerate([formula] if is_reference else _children(formula), start=1):
            if each.tag in _REFERENCES:
                inputs.append(_attribute(each, "name"))
            else:
                inputs.append(f"{name}/{place}")
                self._add_gate(inputs[-1], each)
        if formula.tag == "atleast":
            count = _number(formula, "min")
            gate = {"vote": int(count) if count.is_integer() else count, "of": inputs}
        else:
            gate = {"or" if is_reference else formula.tag: inputs}
        self._define(self.gates, name, gate)

    def _add_group(self, group: Element) -> None:
        """Make each member of a beta-factor group an OR of its own event and a shared one."""
        if (model := group.get("model")) != "beta-factor":
            raise lf.DataError(
                f"The common-cause model {model!r} is not supported; beta-factor is."
            )
        parts = {each.tag: each for each in _children(group)}
        if "factors" in parts:
            factor = _only_child(parts.pop("factors"))
            parts[factor.tag] = factor
        if set(parts) != {"members", "distribution", "factor"} or len(_children(group)) != 3:
            raise lf.DataError(
                "The group needs one each of <members>, <distribution> and <factor>."
            )
        total = self._value(_only_child(parts["distribution"]))
        if not 0 <= (beta := self._fixed(_only_child(parts["factor"]), ())) <= 1:
            raise lf.DataError(f"The beta factor must lie from 0 to 1; got {beta:g}.")
        if total.factor > 1 and not total.power:
            raise lf.DataError(f"A probability must lie from 0 to 1; got {total.factor:g}.")
        common = f"{_attribute(group, 'name')} (common cause)"
        self._define(self.events, common, attrs.evolve(total, factor=total.factor * beta))
        for member in _children(parts["members"]):
            name = _attribute(member, "name")
            alone = attrs.evolve(total, factor=total.factor * (1 - beta))
            self._define(self.gates, name, {"or": [f"{name} (alone)", common]})
            self._define(self.events, f"{name} (alone)", alone)

    def _value(self, element: Element, within: tuple[str, ...] = ()) -> Event:
        """Return an expression as a function of the mission time."""
        tag, arguments = element.tag, _children(element)
        if len(within) > _DEEPEST:
            raise lf.DataError(f"Expressions and parameters may be nested {_DEEPEST} deep at most.")
        inner = (*within, "")
        if tag in ("float", "int"):
            return Event(_number(element, "value"))
        if tag == "system-mission-time":
            return Event(power=1)
        if tag == "parameter":
            return self._parameter(_attribute(element, "name"), within)
        if tag == "mul" and arguments:
            return _product([self._value(each, inner) for each in arguments])
        if (tag, len(arguments)) == ("lognormal-deviate", 3):
            self.has_deviates = True
            return Event(self._fixed(arguments[0], inner))
        if (tag, len(arguments)) in (("exponential", 2), ("Weibull", 4)):
            numbers = [self._fixed(each, inner) for each in arguments[:-1]]
            return _life_event(numbers, self._value(arguments[-1], inner))
        raise _unsupported(
            element,
            "The values are float, int, parameter, mul, system-mission-time, exponential with 2 "
            "arguments, Weibull with 4 and lognormal-deviate with 3.",
        )

    def _parameter(self, name: str, within: tuple[str, ...]) -> Event:
        if name not in self.parameters:
            raise lf.DataError(f"The parameter {name!r} is not defined.")
        if name in within:
            cycle = " -> ".join(filter(None, (*within[within.index(name) :], name)))
            raise lf.DataError(f"The parameters form a cycle: {cycle}.")
        if name not in self.values:
            self.values[name] = self._value(_only_child(self.parameters[name]), (*within, name))
        return self.values[name]

    def _fixed(self, element: Element, within: tuple[str, ...]) -> float:
        if (value := self._value(element, within)).needs_time:
            raise lf.DataError(f"<{element.tag}> must be a fixed number here.")
        return value.factor


def _life_event(numbers: list[float], time: Event) -> Event:
    """Return the event of an exponential (rate) or Weibull (scale, shape, shift) life."""
    if time.life is not None or time.power > 1 or time.factor < 0:
        raise lf.DataError("The time must be a number, or a positive multiple of the mission time.")
    if numbers == [0.0]:
        return Event(0.0)
    if len(numbers) == 1:
        life, shift = lf.distribution("builtin:exponential", rate=numbers[0]), 0.0
    else:
        life = lf.distribution("builtin:weibull", scale=numbers[0], shape=numbers[1])
        shift = numbers[2]
    if time.power:
        return Event(life=life, speed=time.factor, shift=shift)
    return Event(float(life.cdf(time.factor - shift)))


def _product(factors: list[Event]) -> Event:
    timed = [each for each in factors if each.needs_time]
    if len(timed) > 1:
        raise lf.DataError("Only one factor of <mul> may depend on the mission time.")
    return attrs.evolve((timed or factors)[0], factor=math.prod(each.factor for each in factors))


def _definitions(element: Element) -> list[Element]:
    if element.tag not in _CONTAINERS:
        return [element]
    return [each for child in _children(element) for each in _definitions(child)]


def _children(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in ("label", "attributes")]


def _only_child(element: Element) -> Element:
    if len(children := _children(element)) != 1:
        raise lf.DataError(f"<{element.tag}> must hold one formula or value; got {len(children)}.")
    return children[0]


def _attribute(element: Element, key: str) -> str:
    if not (text := element.get(key)):
        raise lf.DataError(f"<{element.tag}> needs the attribute {key!r}.")
    return text


def _number(element: Element, key: str) -> float:
    text = _attribute(element, key)
    try:
        return float(text)
    except ValueError:
        raise lf.DataError(
            f"The {key} of <{element.tag}> is not a number: {text[:40]!r}."
        ) from None


def _constant(element: Element) -> bool:
    if element.tag != "constant" or element.get("value") not in ("true", "false"):
        raise lf.DataError('A house event holds <constant value="true"/> or "false".')
    return element.get("value") == "true"


def _unsupported(element: Element, advice: str) -> lf.DataError:
    return lf.DataError(f"The element <{element.tag}> is not supported here. {advice}")
