"""Symbolic expressions in a normal form, in which like terms and factors are combined."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, reduce
from hashlib import blake2b

from lifeframe.formulas.symbols import ranges
from lifeframe.formulas.symbols.ranges import Range

# Powers of numbers are worked out only while they stay this small.
_MOST_BITS = 2000


class Expr:
    """A number, a symbol, a sum, a product, a power or a function, named by ``op``.

    Build them with the functions below. Equality and order come from a digest of the content, so
    they are quick, and the same in every process.
    """

    def __init__(
        self,
        op: str,
        args: tuple[Expr, ...] = (),
        *,
        name: str = "",
        number: Fraction = Fraction(0),
        limits: Range | None = None,
        varies: bool = False,
    ) -> None:
        self.op, self.args, self.name, self.number, self._limits = op, args, name, number, limits
        self.varies: bool = varies or any(arg.varies for arg in args)
        """Whether it depends on the formula's variable."""
        content = (op, name, number.as_integer_ratio(), limits, varies, [arg.key for arg in args])
        self.key: int = int.from_bytes(blake2b(repr(content).encode(), digest_size=12).digest())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expr) and self.key == other.key

    def __hash__(self) -> int:
        return self.key

    def __add__(self, other: Expr) -> Expr:
        return add(self, other)

    def __sub__(self, other: Expr) -> Expr:
        return add(self, -other)

    def __neg__(self) -> Expr:
        return multiply(MINUS_ONE, self)

    def __mul__(self, other: Expr) -> Expr:
        return multiply(self, other)

    def __truediv__(self, other: Expr) -> Expr:
        return multiply(self, power(other, MINUS_ONE))

    @property
    def terms(self) -> tuple[Expr, ...]:
        return self.args if self.op == "sum" else (self,)

    @property
    def factors(self) -> tuple[Expr, ...]:
        return self.args if self.op == "product" else (self,)

    @property
    def as_power(self) -> tuple[Expr, Expr]:
        """The base and the exponent. The exponent is 1 if the expression is not a power."""
        return (self.args[0], self.args[1]) if self.op == "power" else (self, ONE)

    @property
    def is_whole(self) -> bool:
        return self.op == "number" and self.number.denominator == 1

    @cached_property
    def limits(self) -> Range:
        """The lower and upper bound of the value, given the ranges of the symbols."""
        if self._limits:
            return self._limits
        if self.op == "number":
            return (ranges.as_float(self.number),) * 2
        inner = [arg.limits for arg in self.args]
        if self.op in ("sum", "product"):
            return reduce(ranges.of_sum if self.op == "sum" else ranges.of_product, inner)
        if self.op == "power" and self.args[1].is_whole:
            return ranges.of_whole_power(inner[0], int(self.args[1].number))
        return ranges.of_function(self.op, inner)

    @property
    def sign(self) -> int:
        """The sign, 1 or -1, if the ranges of the symbols decide it, and otherwise 0."""
        lower, upper = self.limits
        return 1 if lower >= 0 else -1 if upper <= 0 else 0

    @cached_property
    def split(self) -> tuple[Fraction, Expr]:
        """The numerical coefficient, and the product of the other factors."""
        first, *rest = self.factors
        if first.op != "number":
            return _UNIT_WEIGHT, self
        return first.number, _joined("product", rest)


def number(value: Fraction | float) -> Expr:
    return Expr("number", number=Fraction(value))


def symbol(name: str, limits: Range, *, varies: bool = False) -> Expr:
    return Expr("symbol", name=name, limits=limits, varies=varies)


_UNIT_WEIGHT = Fraction(1)
ZERO, ONE, TWO, MINUS_ONE, HALF = map(number, (0, 1, 2, -1, 0.5))
E, PI = Expr("e", limits=(math.e, math.e)), Expr("pi", limits=(math.pi, math.pi))
# A probability that is given by the logarithms of itself and of its complement.
LOWER, UPPER = (Expr(op, limits=(0.0, 1.0), varies=True) for op in ("lower", "upper"))


def _joined(op: str, parts: Iterable[Expr]) -> Expr:
    """Return the sum or product of the parts in a standard order, without simplifying."""
    ordered = sorted(parts, key=lambda part: (part.op != "number", part.key))
    if len(ordered) > 1:
        return Expr(op, tuple(ordered))
    return ordered[0] if ordered else ZERO if op == "sum" else ONE


def add(*parts: Expr) -> Expr:
    """Return the sum of the parts, with like terms combined."""
    weights: dict[Expr, Fraction] = {}
    for term in (term for part in parts for term in part.terms):
        weight, rest = term.split
        weights[rest] = weights[rest] + weight if rest in weights else weight
    terms = {rest: _scaled(weight, rest) for rest, weight in weights.items() if weight}
    for rest in terms if ONE in terms else ():
        if weights[rest] == -weights[ONE] and (other := complement(rest)):
            kept = (term for key, term in terms.items() if key not in (ONE, rest))
            return add(terms[ONE] * other, *kept)
    return _joined("sum", terms.values())


def _scaled(weight: Fraction, rest: Expr) -> Expr:
    """Return ``weight * rest``, multiplying each term if ``rest`` is a sum."""
    if weight == 1 or rest == ONE:
        return rest if weight == 1 else number(weight)
    if rest.op == "sum":
        return add(*(_scaled(weight * term.split[0], term.split[1]) for term in rest.terms))
    return _joined("product", (number(weight), *rest.factors))


def multiply(*parts: Expr) -> Expr:
    """Return the product of the parts, with powers of the same base combined."""
    weight, alike = _UNIT_WEIGHT, dict[Expr, list[Expr]]()
    for factor in (factor for part in parts for factor in part.factors):
        if factor.op == "number":
            weight *= factor.number
        else:
            alike.setdefault(factor.as_power[0], []).append(factor)
    factors = [
        power(base, add(*(factor.as_power[1] for factor in group))) if group[1:] else group[0]
        for base, group in alike.items()
    ]
    if any(factor.op in ("number", "product") for factor in factors):
        return multiply(number(weight), *factors)
    return _scaled(weight, _joined("product", factors)) if weight else ZERO


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent == ZERO or ONE in (base, exponent):
        return base if exponent == ONE else ONE
    if base == ZERO and exponent.sign:
        if exponent.sign < 0:
            raise ZeroDivisionError
        return ZERO
    if base.op == "number" and exponent.is_whole:
        bits = base.number.numerator.bit_length() + base.number.denominator.bit_length()
        if bits * abs(exponent.number) < _MOST_BITS:
            return number(base.number ** int(exponent.number))
    if base.op == "product" and exponent.is_whole:
        return multiply(*(power(factor, exponent) for factor in base.args))
    if base.op == "power" and (exponent.is_whole or base.args[0].sign > 0):
        return power(base.args[0], base.args[1] * exponent)
    if base == E and len(logs := [f for f in exponent.factors if f.op == "log"]) == 1:
        return power(logs[0].args[0], exponent / logs[0])
    return Expr("power", (base, exponent))


def exp(exponent: Expr) -> Expr:
    return power(E, exponent)


def log(argument: Expr) -> Expr:
    """Return the logarithm, with ``log(a * b**c)`` expanded to ``log(a) + c * log(b)``.

    A quotient is not split, because it may be near 1, where a difference of logs loses precision.
    """
    if argument in (ONE, E):
        return ZERO if argument == ONE else ONE
    powers = [
        factor
        for factor in argument.factors
        if (base := factor.as_power[0]) == E
        or (factor.op == "power" and base.sign > 0 and not factor.args[1].is_whole)
    ]
    if not powers:
        return Expr("log", (argument,))
    rest = multiply(*(factor for factor in argument.factors if factor not in powers))
    return add(log(rest), *(f.as_power[1] * log(f.as_power[0]) for f in powers))


def call(function: str, *args: Expr) -> Expr:
    return Expr(function, args)


def complement(probability: Expr) -> Expr | None:
    """Return ``1 - probability`` in a form without a subtraction, or None if none is known."""
    match probability.op, probability.args:
        case "lower" | "upper", _:
            return UPPER if probability == LOWER else LOWER
        case "Phi", (z,):
            return call("Phi", -z)
        case "erf", (z,):
            return TWO * call("Phi", -z * power(TWO, HALF))
        case "sin" | "cos", (angle,) if probability.sign > 0:
            gap = HALF * PI - angle if probability.op == "sin" else angle
            return TWO * power(call("sin", HALF * gap), TWO)
        case "gammainc", args:
            return call("gammaincc", *args)
        case "gammaincc", args:
            return call("gammainc", *args)
        case "betainc", (a, b, u):
            return call("betainc", b, a, ONE - u)
    return None


def substitute(expr: Expr, old: Expr, new: Expr) -> Expr:
    """Return the expression with its variable ``old`` replaced by ``new``."""
    if expr == old or not expr.varies:
        return new if expr == old else expr
    args = [substitute(arg, old, new) for arg in expr.args]
    match expr.op:
        case "sum":
            return add(*args)
        case "product":
            return multiply(*args)
        case "power":
            return power(*args)
        case "log":
            return log(*args)
    return call(expr.op, *args)
