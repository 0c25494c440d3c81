"""Convert a parsed formula to an expression that uses only a few basic functions."""

from collections.abc import Callable, Mapping
from fractions import Fraction

from lifeframe.formulas.symbols.algebra import (
    HALF,
    ONE,
    TWO,
    Expr,
    add,
    call,
    exp,
    log,
    multiply,
    number,
    power,
)
from lifeframe.formulas.syntax import Node

_DEFINED: dict[str, Callable[..., Expr]] = {
    "sum": add,
    "product": multiply,
    "power": power,
    "negative": lambda u: -u,
    "reciprocal": lambda u: ONE / u,
    "exp": exp,
    "log": log,
    "expm1": lambda u: exp(u) - ONE,
    "log1p": lambda u: log(ONE + u),
    "sqrt": lambda u: power(u, HALF),
    "erfc": lambda u: ONE - call("erf", u),
    "sinh": lambda u: HALF * exp(-u) * (exp(TWO * u) - ONE),
    "cosh": lambda u: HALF * (exp(u) + exp(-u)),
    "tanh": lambda u: (exp(TWO * u) - ONE) / (exp(TWO * u) + ONE),
    "acosh": lambda u: log(u + power((u - ONE) * (u + ONE), HALF)),
    "atanh": lambda u: HALF * log((ONE + u) / (ONE - u)),
}
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin"}
_RECIPROCALS |= {f"{name}h": f"{other}h" for name, other in _RECIPROCALS.items()}


def expression_of(node: Node, names: Mapping[str, Expr]) -> Expr:
    """Return the expression for a syntax tree. ``names`` gives the symbol for each name."""
    if node.kind == "number":
        return number(Fraction(node.text))
    if node.kind == "name":
        return names[node.text]
    operands = (expression_of(operand, names) for operand in node.operands)
    return _applied(node.text if node.kind == "call" else node.kind, *operands)


def _applied(function: str, *args: Expr) -> Expr:
    """Return the expression for a function call, rewritten in the basic functions."""
    if function in _RECIPROCALS:
        return ONE / _applied(_RECIPROCALS[function], *args)
    if function[1:] in _RECIPROCALS:
        return _applied(f"a{_RECIPROCALS[function[1:]]}", ONE / args[0])
    return _DEFINED[function](*args) if function in _DEFINED else call(function, *args)
