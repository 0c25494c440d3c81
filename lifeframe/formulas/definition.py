"""Parse and check what a user gives to ``from_formula``: the formula, ranges and support."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.parameter import Parameter
from lifeframe.formulas.syntax import Node, parse, plain_text, refuse

FUNCTIONS = ("cdf", "sf", "cumulative_hazard", "hazard", "pdf", "quantile")
UNNAMED = "formula"
CONSTANTS = ("e", "pi")
_POSITIVE = (0.0, math.inf)
_MOST_PARAMETERS = 12
_CLOSED = ("lower", "upper", "both")

Support = tuple[float | str, float | str]


@attrs.frozen
class Definition:
    """A parsed and checked formula, with its parameters and its support."""

    function: str
    """Which of ``FUNCTIONS`` the formula gives."""
    text: str
    tree: Node = attrs.field(eq=False, repr=False)
    variable: str
    """x, or p in a quantile function, or G in a generator."""
    parameters: tuple[Parameter, ...]
    support: Support
    name: str

    @classmethod
    def of(cls, texts: Mapping[str, Any], name: Any, ranges: Any, support: Any) -> Definition:
        """Check the arguments of ``from_formula`` and return them as a definition."""
        given = [(function, text) for function, text in texts.items() if text is not None]
        if len(given) != 1 or not isinstance(given[0][1], str):
            raise DataError(f"Give one formula, as text, for one of: {', '.join(FUNCTIONS)}.")
        name = UNNAMED if name is None else name
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII):
            raise DataError(f"A name is made of letters, digits and underscores; got {name!r}.")
        function, text = given[0][0], plain_text(given[0][1])
        tree = parse(text)
        places = {node.text: node.place for node in [*tree.walk()][::-1] if node.kind == "name"}
        variable = _variable(function, text, places)
        _refuse_varying_shapes(text, tree, variable)
        limits, ends = _ranges(ranges), _ends(support)
        names = sorted(places.keys() - {variable}, key=places.__getitem__)
        names = [each for each in names if each not in CONSTANTS or each in limits]
        for each in [*limits, *(end for end in ends if isinstance(end, str))]:
            if each not in names:
                raise DataError(f"The formula has no parameter {each!r}. {suggest(each, names)}")
        for each in set(names) & {*FUNCTIONS, "name", "ranges", "support", "inf"}:
            refuse(text, places[each], f"a parameter cannot be called {each}.")
        if len(names) > _MOST_PARAMETERS:
            raise DataError(f"A formula may have {_MOST_PARAMETERS} parameters at most.")
        if variable == "G" and ends != _POSITIVE:
            raise DataError("A generator takes the support of its baseline. Leave out the support.")
        parameters = tuple(_parameter(each, limits.get(each, _POSITIVE)) for each in names)
        return cls(function, text, tree, variable, parameters, ends, name)

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of ``from_formula`` that rebuild this definition, without defaults."""
        ranges = [
            [p.name, p.lower, p.upper, *filter(None, [p.closed])]
            for p in self.parameters
            if (p.lower, p.upper) != _POSITIVE or p.closed or p.name in CONSTANTS
        ]
        options = {
            self.function: self.text,
            "name": self.name != UNNAMED and self.name,
            "ranges": ranges,
            "support": self.support != _POSITIVE and self.support,
        }
        return {key: value for key, value in options.items() if value}

    @property
    def equation(self) -> str:
        """The formula with its left-hand side, as the catalogue shows it."""
        letter = dict(zip(FUNCTIONS, "FRHhfQ", strict=True))[self.function]
        left = letter if self.variable == "G" else f"{letter}({self.variable})"
        return f"{left} = {self.text}"


def _variable(function: str, text: str, places: Mapping[str, int]) -> str:
    """Return the formula's variable (x, p or G), and check that the formula uses it rightly."""
    if function == "quantile":
        if "x" in places:
            refuse(text, places["x"], "a quantile function is written in p, not in x.")
        variable = "p"
    elif "G" in places:
        if "x" in places:
            refuse(text, places["x"], "a generator is written in G alone, and a family in x alone.")
        if function in ("pdf", "hazard"):
            raise DataError("Give a generator by its cdf, sf or cumulative_hazard in terms of G.")
        variable = "G"
    else:
        variable = "x"
    if variable not in places and (function != "hazard" or "t" in places):
        meaning = "the probability" if variable == "p" else "the time, or G for a baseline's cdf"
        raise DataError(f"The formula {text!r} must use {variable} for {meaning}.")
    return variable


def _refuse_varying_shapes(text: str, tree: Node, variable: str) -> None:
    """Raise an error if the variable is in a shape argument of a gamma or beta function."""
    for call in tree.walk():
        if call.kind == "call" and call.text in ("gamma", "beta", "gammainc", "betainc"):
            incomplete = call.text.endswith("inc")
            for shape in call.operands[:-1] if incomplete else call.operands:
                for node in shape.walk():
                    if (node.kind, node.text) == ("name", variable):
                        rule = "may stand only in the last argument of" if incomplete else ""
                        reason = f"{variable} {rule or 'cannot stand in'} {call.text}."
                        advice = "" if incomplete else f" For a product, write {call.text}*(...)."
                        refuse(text, node.place, reason + advice)


def _ranges(given: Any) -> dict[str, Any]:
    """Return the range of each parameter by name, from a mapping or from a list of rows."""
    try:
        if isinstance(given, Mapping):
            return {plain_text(name): limits for name, limits in given.items()}
        return {plain_text(name): limits for name, *limits in given or ()}
    except (TypeError, ValueError, AttributeError):
        raise DataError(
            "Give ranges as {'a': (0, 1)}, or in a name expression as [['a', 0, 1]]; "
            f"got {given!r}."
        ) from None


def _parameter(name: str, limits: Any) -> Parameter:
    """Return the ``Parameter`` for a range given as (lower, upper) or (lower, upper, closed)."""
    try:
        ends: Any = limits if len(limits) == 3 else (*limits, None)
        lower, upper, closed = ends
        if closed in (None, *_CLOSED) and not isinstance(limits, str):
            return Parameter(name, lower=lower, upper=upper, closed=closed)
    except (TypeError, ValueError, OverflowError):
        pass
    raise DataError(
        f"The range of {name} must be a lower and a higher number, and then, if the range includes "
        f"an end, one of {', '.join(map(repr, _CLOSED))}; got {limits!r}."
    )


def _ends(support: Any) -> Support:
    """Return the checked ends of the support, each a number or a parameter's name."""

    def end(given: Any) -> float | str:
        try:
            return float(given)
        except ValueError:
            return plain_text(given)

    try:
        lower, upper = map(end, _POSITIVE if support is None else support)
        ordered = (
            lower != upper if str in (type(lower), type(upper)) else float(lower) < float(upper)
        )
        if ordered and not isinstance(support, str):
            return lower, upper
    except (TypeError, ValueError, OverflowError):
        pass
    raise DataError(
        "The support must be a lower and a higher end, each a number or a parameter's name; "
        f"got {support!r}."
    )
