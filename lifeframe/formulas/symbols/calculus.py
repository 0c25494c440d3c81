"""Derivatives, integrals and inverses with respect to a formula's variable."""

from collections.abc import Iterator
from functools import lru_cache

from lifeframe.formulas.symbols.algebra import (
    HALF,
    LOWER,
    MINUS_ONE,
    ONE,
    PI,
    TWO,
    UPPER,
    ZERO,
    Expr,
    add,
    call,
    complement,
    exp,
    log,
    multiply,
    power,
    substitute,
)
from lifeframe.formulas.symbols.rearranging import as_one_plus, exponent_of, multiplied_out

_INVERSES = {"sin": "asin", "tan": "atan", "asin": "sin", "atan": "tan", "Phi": "probit"}


@lru_cache(maxsize=4096)
def derivative(expr: Expr, paired: bool = True) -> Expr:
    """Return the derivative with respect to the formula's variable.

    In a tail, a density often multiplies a huge factor by a tiny one. With ``paired``, two such
    factors are kept together in a ``ratio``, so that they cancel exactly.
    """
    if not expr.varies or not expr.args:
        return ZERO if not expr.varies else MINUS_ONE if expr == UPPER else ONE
    if expr.op == "sum":
        return add(*(derivative(term, paired) for term in expr.args))
    if expr.op == "product":
        first, *others = (factor for factor in expr.args if factor.varies)
        if not others:
            return multiply(derivative(first, paired), *(f for f in expr.args if f != first))
        return add(*(expr * log_derivative(factor, paired) for factor in (first, *others)))
    if expr.op == "power":
        return expr * log_derivative(expr, paired)
    if expr.op == "log":
        return log_derivative(expr.args[0], paired)
    return _derivative_of_function(expr, paired)


@lru_cache(maxsize=4096)
def log_derivative(expr: Expr, paired: bool = True) -> Expr:
    """Return the derivative of the expression's logarithm."""
    if not expr.varies:
        return ZERO
    if expr.op == "product":
        return add(*(log_derivative(factor, paired) for factor in expr.args))
    if expr.op == "power":
        base, exponent = expr.args
        return exponent * log_derivative(base, paired) + derivative(exponent, paired) * log(base)
    if paired and (found := _paired_log_derivative(expr)):
        return found
    return derivative(expr, paired) / expr


def _paired_log_derivative(expr: Expr) -> Expr | None:
    """Return a stable form of the log derivative of ``1 + r`` or ``log(1 + r)``.

    Returns None if the expression has another form, or if its sign is not known.
    """
    total = expr.args[0] if expr.op == "log" else expr
    first, ratio = as_one_plus(total) or (LOWER, LOWER)
    if first.varies or (expr.op == "log" and first != ONE):
        return None
    if ratio.sign > 0:
        outer = log_derivative(ratio) / (ONE + ONE / ratio)
        if expr.op != "log":
            return outer
        small = log_derivative(ratio) * call("ratio", ratio, expr) / total
        return call("either", ratio, small, outer / expr)
    exponent = exponent_of(ratio)
    if not exponent or not exponent.sign:
        return None
    if expr.op != "log":
        return log_derivative(exponent) * call("ratio", exponent, ONE + ONE / ratio)
    return log_derivative(exponent) * call("ratio", exponent, total) * call("ratio", ratio, expr)


def _derivative_of_function(expr: Expr, paired: bool) -> Expr:
    """Return the derivative of a function call, by the chain rule."""
    *shapes, u = expr.args
    if expr.op == "betainc":
        a, b = shapes
        density = power(u, a) * power(ONE - u, b) / call("beta", a, b)
        return density * (log_derivative(u, paired) - log_derivative(ONE - u, paired))
    if expr.op in ("gammainc", "gammaincc"):
        rise = power(u, shapes[0]) * exp(-u) / call("gamma", shapes[0]) * log_derivative(u, paired)
        return rise if expr.op == "gammainc" else -rise
    square = power(u, TWO)
    outer = {
        "abs": lambda: expr / u,
        "sin": lambda: call("cos", u),
        "cos": lambda: -call("sin", u),
        "tan": lambda: ONE + power(expr, TWO),
        "asin": lambda: power(ONE - square, -HALF),
        "acos": lambda: -power(ONE - square, -HALF),
        "atan": lambda: ONE / (ONE + square),
        "asinh": lambda: power(ONE + square, -HALF),
        "erf": lambda: TWO * exp(-square) * power(PI, -HALF),
        "Phi": lambda: exp(-HALF * square) * power(TWO * PI, -HALF),
    }
    return outer[expr.op]() * derivative(u, paired)


def integral(expr: Expr, variable: Expr, start: Expr) -> Expr | None:
    """Return the integral from ``start``, or None if it is not found in closed form."""
    weight = multiply(*(factor for factor in expr.factors if not factor.varies))
    rest = multiply(*(factor for factor in expr.factors if factor.varies))
    if rest.op == "sum":
        parts = [part for term in rest.args if (part := integral(term, variable, start))]
        return weight * add(*parts) if len(parts) == len(rest.args) else None
    for primitive in _guesses(rest, variable):
        try:
            rate = derivative(primitive, False)
            factors = rest / rate, rest / multiply(*multiplied_out(rate))
            first = substitute(primitive, variable, start)
        except ZeroDivisionError:
            continue
        for factor in factors:
            if not factor.varies and _is_finite(first):
                return weight * factor * (primitive - first)
    return None


def _guesses(product: Expr, variable: Expr) -> Iterator[Expr]:
    """Yield expressions whose derivative may be a constant times this product."""
    exponentials = [factor for factor in product.factors if factor.as_power[1].varies]
    yield from exponentials
    for base, exponent in [f.as_power for f in product.factors if f.varies] or [(variable, ZERO)]:
        if not exponent.varies:
            raised = log(base) if exponent == MINUS_ONE else power(base, exponent + ONE)
            yield from (raised, multiply(raised, *exponentials))


def _is_finite(expr: Expr) -> bool:
    """Return whether the expression contains no logarithm or power of zero."""
    singular = expr.op in ("log", "power") and expr.args[0] == ZERO
    return not singular and all(map(_is_finite, expr.args))


def solve(expr: Expr, target: Expr) -> Expr | None:
    """Solve ``expr = target`` for the variable. Return None if no closed form is found."""
    try:
        return _unwrapped(expr, target)
    except ZeroDivisionError:
        return None


def _unwrapped(expr: Expr, target: Expr) -> Expr | None:
    """Isolate the variable by undoing one operation at a time, or return None."""
    while expr.args:
        inner, *others = (arg for arg in expr.args if arg.varies)
        rest = [arg for arg in expr.args if not arg.varies]
        if others:
            return None
        if expr.op == "sum":
            target -= add(*rest)
        elif expr.op == "product":
            target /= multiply(*rest)
        elif expr.op == "log":
            target = exp(target)
        elif expr.op == "power" and inner == expr.args[1]:
            target = log(target) / log(rest[0])
        elif expr.op == "power" and rest[0] == MINUS_ONE:
            target = ONE / target
        elif expr.op == "power" and (inner.sign > 0 or not rest[0].is_whole):
            target = power(target, ONE / rest[0])
        elif expr.op in _INVERSES and (expr.op not in ("sin", "tan") or expr.sign > 0):
            target = call(_INVERSES[expr.op], target)
        else:
            return None
        expr = inner
    return target if expr != UPPER else complement(target) or ONE - target
