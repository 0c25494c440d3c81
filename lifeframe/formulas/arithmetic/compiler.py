"""Compile expressions into arithmetic on logarithms.

Each expression has a ``value``, a ``size`` (the log of its absolute value) and a ``sign``. Sizes
neither overflow nor underflow. A difference is rewritten to avoid cancellation, which is the loss
of precision when nearly equal numbers are subtracted. If that is not possible, the program also
computes the ``loss``: the log of the factor by which the rounding error has grown.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np

from lifeframe.formulas.arithmetic import kernels
from lifeframe.formulas.arithmetic.kernels import from_scipy
from lifeframe.formulas.arithmetic.tape import Slot, Tape
from lifeframe.formulas.symbols.algebra import HALF, MINUS_ONE, ONE, PI, E, Expr, call, complement
from lifeframe.formulas.symbols.rearranging import (
    about_one,
    as_one_plus,
    common_factor,
    exponent_of,
    is_one_signed,
    multiplied_out,
)
from lifeframe.numerics import incomplete
from lifeframe.numerics.logspace import log_add, softplus

_ELEMENTARY: dict[str, Callable[..., Any]] = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_ELEMENTARY |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "asinh": np.arcsinh}
_EXACT = ("number", "symbol", "e", "pi")
# The slots that hold the log of an absolute value, and its sign.
_Signed = tuple[Slot, Slot]


class Compiler:
    """Translates expressions into NumPy operations, which it records on one ``Tape``.

    The methods return slots, which are the positions of results on the tape. An input that is a
    symbol is passed as its value. Any other input is passed as its logarithm.
    """

    def __init__(self, inputs: Sequence[Expr]) -> None:
        self.tape, self.inputs = Tape(len(inputs)), list(inputs)
        self.apply, self.one = self.tape.apply, self.tape.constant(1)
        self.value, self.signed = cache(self._value), cache(self._signed)
        self._rearranging: set[Expr] = set()

    def size(self, expr: Expr) -> Slot:
        """Return the slot of the log of the expression's absolute value."""
        return self.signed(expr)[0]

    def sign(self, expr: Expr) -> Slot:
        """Return the slot of the expression's sign."""
        return self.tape.constant(expr.sign) if expr.sign else self.signed(expr)[1]

    def logarithm(self, expr: Expr) -> Slot:
        """Return the slot of the expression's logarithm, which is NaN where it is negative."""
        return self._guarded(kernels.if_positive, self.size(expr), expr)

    def may_cancel(self, expr: Expr) -> bool:
        """Return whether the expression may lose precision in a subtraction."""
        return self.tape.loss_of(self.size(expr)) is not None

    def loss_in_factors(self, expr: Expr) -> Slot:
        """Return the slot of the precision that is lost when huge and tiny factors multiply."""
        terms = (term for factor in expr.factors for term in self._sizes_in(factor))
        return self.apply(kernels.loss_in_logs, self.size(expr), *terms)

    def _guarded(self, guard: Callable[..., Any], slot: Slot, expr: Expr) -> Slot:
        """Apply ``guard`` to a result and the sign of ``expr``, unless that is always positive."""
        sign = self.sign(expr)
        return slot if sign == self.one else self.apply(guard, slot, sign)

    def _value(self, expr: Expr) -> Slot:
        if expr.op in _EXACT:
            known = expr.op != "symbol"
            return self.tape.constant(expr.limits[0]) if known else self.inputs.index(expr)
        if expr.op == "log":
            return self._log(expr.args[0])
        if expr.op == "probit":
            return self.apply(kernels.probit, *self._both_sizes(expr.args[0]))
        if expr.op in _ELEMENTARY or expr.op == "erf":
            function = _ELEMENTARY.get(expr.op) or from_scipy("erf")
            return self.apply(function, self.value(expr.args[0]))
        if expr.op == "sum" and (is_one_signed(expr) or _is_exact(expr) or self.may_cancel(expr)):
            return self.tape.total([self.value(term) for term in _fixed_first(expr.args)])
        powers = [factor.as_power for factor in _fixed_first(expr.factors)]
        if expr.op in ("product", "power") and _is_safe_product(powers):
            above = self.tape.times(*(self.value(base) for base, times in powers if times == ONE))
            below = [self.value(base) for base, times in powers if times != ONE]
            return reduce(lambda a, b: self.apply(np.divide, a, b), below, above)
        return self._from_size(expr)

    def _absolute(self, expr: Expr) -> Slot:
        """Return the slot of the value, for a use in which only its absolute error matters."""
        value = self.value(expr)
        if self.tape.loss_of(value) is None:
            return value
        return self.tape.discounted(value, self.size(expr))

    def _from_size(self, expr: Expr) -> Slot:
        return self.tape.times(self.sign(expr), self.apply(np.exp, self.size(expr)))

    def _log(self, argument: Expr) -> Slot:
        """Return the slot of a logarithm that stays accurate when its argument is near 1."""
        if not argument.args:
            return self.logarithm(argument)
        if (excess := argument - ONE).sign > 0:
            return self.apply(softplus, self.size(excess))
        gap = self._from_size(excess) if ONE in argument.terms else self.value(excess)
        return self.apply(kernels.log_near_one, self.logarithm(argument), gap)

    def _both_sizes(self, share: Expr) -> tuple[Slot, Slot]:
        """Return the slots of ``log(p)`` and ``log(1 - p)`` for a probability p."""
        return self.logarithm(share), self.logarithm(ONE - share)

    def _plainly(self, expr: Expr) -> _Signed:
        """Return the slots of the log absolute value and the sign, computed from the value."""
        value = self.value(expr)
        size = self.apply(np.log if expr.sign > 0 else kernels.size_of, value)
        return size, self.apply(np.sign, value)

    def _signed(self, expr: Expr) -> _Signed:
        """Return the slots of the log absolute value and the sign of any expression."""
        if expr.op == "number" and expr.number:
            above, below = expr.number.as_integer_ratio()
            size = math.log(abs(above)) - math.log(below)
            return self.tape.constant(size), self.tape.constant(1 if above > 0 else -1)
        if expr.op in _EXACT or expr.op == "probit" or (expr.op == "sum" and _is_exact(expr)):
            return self._plainly(expr)
        if expr in self.inputs:
            return self.inputs.index(expr), self.one
        if expr.op == "sum":
            return self._sum(expr)
        if expr.op in ("product", "power"):
            sizes = [size for f in _fixed_first(expr.factors) for size in self._sizes_in(f)]
            odd = (base for base, times in (f.as_power for f in expr.factors) if _is_odd(times))
            return self.tape.total(sizes), self.tape.times(*map(self.sign, odd))
        return self._function(expr)

    def _sizes_in(self, factor: Expr) -> list[Slot]:
        """Return the slots of the terms that add up to the log of a factor's absolute value."""
        base, exponent = factor.as_power
        if base == E:
            return [self._absolute(term) for term in _fixed_first(exponent.terms)]
        size = self.size(base)
        if exponent.op != "number" and base.args and (ONE in base.terms or complement(base)):
            # A large power magnifies the error in the logarithm of a base near 1.
            size = self._log(base)
        if not exponent.is_whole:
            # A negative base counts as 0, which is what papers mean beyond an end of the support.
            size = self._guarded(kernels.positive_part, size, base)
        return [self.tape.times(self.value(exponent), size)]

    def _function(self, expr: Expr) -> _Signed:
        """Return the slots of the log absolute value and the sign of a function call."""
        *shapes, u = expr.args
        values = list(map(self.value, shapes)) if expr.op not in ("ratio", "either") else []
        match expr.op:
            case "abs":
                return self.size(u), self.one
            case "ratio":
                size = self.apply(np.subtract, self.size(shapes[0]), self.size(u))
                return size, self.tape.times(*map(self.sign, expr.args))
            case "either":
                sizes = self.size(shapes[1]), self.size(u)
                return self.apply(kernels.either, self.size(shapes[0]), *sizes), self.sign(u)
            case "cos" if expr.sign > 0:
                # Near a right angle, the sine of the complementary angle is more accurate.
                return self.signed(call("sin", HALF * PI - u))
            case "Phi":
                return self.apply(from_scipy("log_ndtr"), self._absolute(u)), self.one
            case "gamma":
                size = self.apply(from_scipy("gammaln"), self.value(u))
                return size, self.apply(from_scipy("gammasgn"), self.value(u))
            case "beta":
                return self.apply(from_scipy("betaln"), *values, self.value(u)), self.one
            case "gammainc" | "gammaincc":
                function = getattr(incomplete, f"log_{expr.op}")
                return self.apply(function, *values, self.logarithm(u)), self.one
            case "betainc":
                return self.apply(incomplete.log_betainc, *values, *self._both_sizes(u)), self.one
        return self._elementary(expr, u)

    def _elementary(self, expr: Expr, u: Expr) -> _Signed:
        """Compile a logarithm, an error function or a trigonometric function of ``u``."""
        size, sign = self._plainly(expr)
        if expr.op == "log":
            if u.op in _EXACT:
                return size, sign
            return self.apply(kernels.first_order, size, self.size(u - ONE)), self.sign(u - ONE)
        if expr.op not in ("cos", "acos"):
            rate = self.tape.constant(math.log(2 / math.sqrt(math.pi)) if expr.op == "erf" else 0)
            size = self.apply(kernels.first_order, size, self.tape.total([self.size(u), rate]))
        if expr.op in ("sin", "cos", "tan", "acos"):
            # Near a zero or a pole, these functions magnify the rounding error of the argument.
            gap = self.apply(np.subtract, self.size(u), size)
            self.tape.losses[size] = self.apply(np.abs, gap) if expr.op == "tan" else gap
        return size, sign

    def _sum(self, total: Expr) -> _Signed:
        """Compile a sum, in a form that avoids cancellation if one can be found."""
        first, ratio = as_one_plus(total) or (None, None)
        if is_one_signed(total):
            shared, rest = common_factor(total)
            fixed = not all(term.varies for term in total.args)
            if shared.varies and not fixed and rest.op == "sum" and is_one_signed(rest):
                return self._times(shared, self._same_signs(rest))
            return self._same_signs(total)
        exponent = exponent_of(ratio) if ratio else None
        is_stable = exponent and (exponent.op != "sum" or exponent.sign or is_one_signed(exponent))
        if first and exponent and is_stable:
            return self._times(first, self._one_less_exp(exponent))
        if total not in self._rearranging:
            self._rearranging.add(total)
            shared, rest = multiplied_out(total)
            if rest != total and (len(rest.terms) <= 2 or is_one_signed(rest)):
                return self._times(shared, self.signed(rest))
            if len(total.args) > 2 and (centred := about_one(total)) and centred != total:
                return self.signed(centred)
            if first and exponent and not first.varies and len(self._rearranging) < 200:
                return self._times(first, self._one_less_exp(exponent, nested=True))
        return self._any_signs(total)

    def _times(self, factor: Expr, other: _Signed) -> _Signed:
        size = self.tape.total([self.size(factor), other[0]])
        return size, self.tape.times(self.sign(factor), other[1])

    def _same_signs(self, total: Expr) -> _Signed:
        """Compile a sum whose terms all have the same sign."""

        def join(a: Slot, b: Slot) -> Slot:
            if self.tape.constants.get(a) == 0:
                return self.apply(softplus, b)
            return self.apply(log_add, a, b)

        sizes = sorted((term.varies, self.size(term)) for term in total.args)
        return reduce(join, (size for _, size in sizes)), self.sign(total.args[0])

    def _one_less_exp(self, exponent: Expr, nested: bool = False) -> _Signed:
        """Return the slots of the log absolute value and the sign of ``1 - exp(exponent)``."""
        if nested:
            size, sign = self._any_signs(exponent)
            value = self.tape.times(sign, self.apply(np.exp, size))
        else:
            size, sign, value = self.size(exponent), self.sign(exponent), self.value(exponent)
        kernel = kernels.size_of_deficit if exponent.sign < 0 else kernels.size_of_expm1
        size = self.apply(kernels.first_order, self.apply(kernel, value), size)
        return size, self.tape.times(self.tape.constant(-1), sign)

    def _any_signs(self, total: Expr) -> _Signed:
        """Compile a sum whose terms may cancel, and record how much precision it loses."""
        shared, rest = common_factor(total)
        if any(term.op == "number" for term in total.args) or rest.op != "sum":
            shared, rest = ONE, total
        top = self.apply(kernels.largest, *map(self.size, rest.args))
        gaps = (self.apply(np.subtract, self.size(term), top) for term in rest.args)
        pairs = zip(rest.args, gaps, strict=True)
        terms = [self.tape.times(self.sign(term), self.apply(np.exp, gap)) for term, gap in pairs]
        scaled = self.tape.total(terms)
        left = self.apply(kernels.size_of_remainder, scaled)
        self.tape.losses[scaled] = self.apply(kernels.loss_in_sum, left, top)
        size = self.apply(kernels.rescaled, top, left)
        return self._times(shared, (size, self.apply(np.sign, scaled)))


def _fixed_first(parts: Sequence[Expr]) -> list[Expr]:
    """Sort the parts so that those without the formula's variable come first.

    They are then combined as small arrays, before they are broadcast against the data.
    """
    return sorted(parts, key=lambda part: part.varies)


def _is_odd(exponent: Expr) -> bool:
    return exponent.is_whole and exponent.number % 2 == 1


def _is_exact(total: Expr) -> bool:
    """Return whether a sum has just two terms, each a constant or an input.

    Such terms have no rounding error that a subtraction could magnify.
    """
    return len(total.args) == 2 and all(
        term.split[1] == ONE or (abs(term.split[0]) == 1 and term.split[1].op == "symbol")
        for term in total.args
    )


def _is_safe_product(powers: list[tuple[Expr, Expr]]) -> bool:
    """Return whether multiplying these factors directly overflows only if their product does."""
    parts = [base for base, _ in powers if base.op != "number"]
    return (
        len(parts) <= 2
        and all(times in (ONE, MINUS_ONE) for _, times in powers)
        and all(p.op in _EXACT or (p.op == "sum" and _is_exact(p)) for p in parts)
    )
