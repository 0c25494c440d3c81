"""Evaluate an expression at one point with mpmath, in as much precision as it needs."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from mpmath import MPContext
from mpmath.libmp import NoConvergence

from lifeframe.formulas.symbols.algebra import LOWER, UPPER, E, Expr

_PRECISIONS = (200, 700, 2400)
_BITS_WANTED = 60
# Beyond these, mpmath would take minutes over an exponential or an incomplete function.
_LARGEST_EXPONENT = 1e300
_LARGEST_SHAPE = 1e5
_FAILURES = (ArithmeticError, ValueError, TypeError, NoConvergence)


def evaluate(expr: Expr, inputs: Mapping[Expr, float], *, as_log: bool) -> float:
    """Return the value or its logarithm, or NaN if it is undefined or cannot be computed."""
    for precision in _PRECISIONS:
        mp = _context(precision)
        try:
            value, lost = _Evaluation(mp, inputs)(expr)
            if precision - lost >= _BITS_WANTED or precision == _PRECISIONS[-1]:
                return float(mp.log(value) if as_log else value)
        except _FAILURES:
            continue
    return math.nan


@cache
def _context(precision: int) -> Any:
    context = MPContext()
    context.prec = precision
    return context


class _Evaluation:
    """A callable that returns an expression's value and the number of bits lost to rounding."""

    def __init__(self, mp: Any, inputs: Mapping[Expr, float]) -> None:
        self.mp = mp
        self.known = {expr: (mp.mpf(value), 0.0) for expr, value in inputs.items()}
        if LOWER in inputs:
            small, large = sorted((LOWER, UPPER), key=inputs.__getitem__)
            share = mp.exp(inputs[small])
            self.known |= {small: (share, 0.0), large: (1 - share, 0.0)}

    def __call__(self, expr: Expr) -> tuple[Any, float]:
        if expr not in self.known:
            found = [self(arg) for arg in expr.args]
            args, lost = [value for value, _ in found], max((n for _, n in found), default=0.0)
            value = self.mp.mpf(self._value(expr, args))
            if expr.op in ("sum", "log", "sin", "cos", "tan", "acos"):
                top = max(map(self.mp.mag, args)) if expr.op != "log" else 0
                gap = float(top - self.mp.mag(value)) if value else math.inf
                lost += abs(gap) if expr.op == "tan" else max(gap, 0.0)
            self.known[expr] = value, lost
        return self.known[expr]

    def _value(self, expr: Expr, args: list[Any]) -> Any:
        mp = self.mp
        match expr.op:
            case "number":
                return mp.mpf(expr.number.numerator) / expr.number.denominator
            case "e" | "pi":
                return getattr(mp, expr.op)
            case "sum":
                return mp.fsum(args)
            case "product":
                return mp.fprod(args)
            case "ratio":
                return args[0] / args[1]
            case "either" | "abs":
                return args[1] if expr.op == "either" else abs(args[0])
            case "power" if expr.args[1].is_whole and abs(args[1]) < 1000:
                return args[0] ** int(args[1])
            case "power":
                exponent = args[1] if expr.args[0] == E else args[1] * mp.log(max(args[0], 0))
                if abs(exponent) > _LARGEST_EXPONENT:
                    return mp.inf if exponent > 0 else 0
                return mp.exp(exponent)
        if any(abs(shape) > _LARGEST_SHAPE for shape in args[:-1]) or (
            expr.op != "log" and abs(args[-1]) > 1e100
        ):
            raise OverflowError
        match expr.op:
            case "Phi":
                return mp.ncdf(*args)
            case "probit":
                return mp.sqrt(2) * mp.erfinv(2 * args[0] - 1)
            case "gammainc":
                return mp.gammainc(args[0], 0, args[1], regularized=True)
            case "gammaincc":
                return mp.gammainc(*args, regularized=True)
            case "betainc":
                return mp.betainc(*args[:2], 0, args[2], regularized=True)
        return getattr(mp, expr.op)(*args)
