"""Interval arithmetic, used to find the sign of an expression from its parameters' ranges."""

import math
from fractions import Fraction

Range = tuple[float, float]

_ANY, _POSITIVE, _SHARE = (-math.inf, math.inf), (0.0, math.inf), (0.0, 1.0)
_RIGHT_ANGLE = math.pi / 2
_FIXED = dict.fromkeys(("Phi", "gammainc", "gammaincc", "betainc"), _SHARE)
_FIXED |= {"abs": _POSITIVE, "beta": _POSITIVE, "acos": (0.0, math.pi)}
# Functions with the sign of their argument, and their largest size.
_ODD = {"erf": 1.0, "atan": _RIGHT_ANGLE, "asin": _RIGHT_ANGLE, "asinh": math.inf}


def as_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def of_sum(a: Range, b: Range) -> Range:
    """Return the range of the sum of two values with these ranges."""
    lower, upper = a[0] + b[0], a[1] + b[1]
    return _ANY if math.isnan(lower) or math.isnan(upper) else (lower, upper)


def of_product(a: Range, b: Range) -> Range:
    """Return the range of the product of two values with these ranges."""
    corners = [u * v if u and v else 0.0 for u in a for v in b]
    return min(corners), max(corners)


def of_whole_power(base: Range, exponent: int) -> Range:
    """Return the range of a value raised to an integer power."""
    size = max(base[0], -base[1], 0.0), max(map(abs, base))
    lower, upper = of_function("power", [size, (as_float(Fraction(exponent)),) * 2])
    if base[0] >= 0 or exponent % 2 == 0:
        return lower, upper
    return -upper, -lower if base[1] <= 0 else upper


def of_function(function: str, arguments: list[Range]) -> Range:
    """Return a range that contains the function's values for arguments in these ranges."""
    lower, upper = arguments[0]
    if function == "power":
        lower, upper = of_product(of_function("log", arguments), arguments[1])
        return math.exp(min(lower, 700)), math.exp(upper) if upper < 700 else math.inf
    if function == "log":
        return _log(lower), _log(upper)
    if function in _ODD:
        return -_ODD[function] if lower < 0 else 0.0, _ODD[function] if upper > 0 else 0.0
    if function in ("sin", "cos", "tan"):
        acute = lower >= 0 and upper <= _RIGHT_ANGLE
        return (_POSITIVE if acute else _ANY) if function == "tan" else (acute - 1.0, 1.0)
    if function == "gamma" and lower >= 0:
        return _POSITIVE
    if function == "ratio":
        return of_product(arguments[0], of_whole_power(arguments[1], -1))
    return arguments[1] if function == "either" else _FIXED.get(function, _ANY)


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf
