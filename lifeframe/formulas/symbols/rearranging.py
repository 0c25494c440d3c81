"""Rewrite sums so that they do not lose precision by subtracting nearly equal terms."""

import math
from functools import lru_cache
from itertools import product

from lifeframe.formulas.symbols.algebra import (
    ONE,
    ZERO,
    Expr,
    add,
    log,
    multiply,
    number,
    power,
)

_MOST_TERMS = 60
_HIGHEST_POWER = 6


def is_one_signed(total: Expr) -> bool:
    """Return whether all terms of a sum are known to have the same sign."""
    return {term.sign for term in total.terms} in ({1}, {-1})


def as_one_plus(total: Expr) -> tuple[Expr, Expr] | None:
    """Write a sum as ``a * (1 + r)`` and return a and r.

    Returns None unless the sum has two terms, or only one term that contains the variable.
    """
    fixed = [term for term in total.terms if not term.varies]
    if len(total.terms) == 2:
        first = fixed[0] if fixed else total.terms[0]
    elif len(total.terms) == len(fixed) + 1 > 2:
        first = add(*fixed)
    else:
        return None
    return first, multiply(*(t for t in total.terms if t not in first.terms)) / first


def exponent_of(ratio: Expr) -> Expr | None:
    """Return t such that ``ratio = -exp(t)``, or None if t is no simpler than ``log(-ratio)``."""
    if ratio.sign >= 0:
        return None
    if (exponent := log(-ratio)).op != "log" or exponent.args != (-ratio,):
        return exponent
    powers = [factor.as_power for factor in (-ratio).factors]
    if all(base.sign > 0 for base, _ in powers) and powers != [(-ratio, ONE)]:
        return add(*(times * log(base) for base, times in powers))
    return None


def common_factor(total: Expr) -> tuple[Expr, Expr]:
    """Return the factor that all terms share, denominators included, and the remaining sum."""
    powers = [dict(f.as_power for f in term.split[1].factors) for term in total.terms]
    shared = []
    for base in dict.fromkeys(base for each in powers for base in each):
        first, *others = (each.get(base, ZERO) for each in powers)
        gaps = [other - first for other in others]
        if all(gap.op == "number" for gap in gaps):
            shared.append(power(base, first + number(min(gap.number for gap in (ZERO, *gaps)))))
    # Factor by factor, since a lone sum would be multiplied out before it could cancel.
    inverse = [ONE / factor for factor in shared]
    return multiply(*shared), add(*(multiply(term, *inverse) for term in total.terms))


@lru_cache(maxsize=4096)
def multiplied_out(total: Expr) -> tuple[Expr, Expr]:
    """Write ``total`` as a factor times a sum without brackets or denominators; return both."""
    factor = ONE
    for _ in range(3):
        if total.op != "sum":
            break
        shared, total = common_factor(total)
        factor *= shared
        if (opened := _expanded(total)) == total:
            break
        total = opened
    return factor, total


def _expanded(total: Expr) -> Expr:
    """Return a sum with its brackets multiplied out, or unchanged if that gives too many terms."""
    terms: list[Expr] = []
    for term in total.terms:
        choices: list[tuple[Expr, ...]] = []
        for factor in term.factors:
            base, times = factor.as_power
            if base.op == "sum" and times.is_whole and 0 < times.number <= _HIGHEST_POWER:
                choices += [_expanded(base).terms] * int(times.number)
            else:
                choices.append((factor,))
        if len(terms) + math.prod(map(len, choices)) > _MOST_TERMS:
            return total
        terms += [multiply(*chosen) for chosen in product(*choices)]
    return add(*terms)


def about_one(total: Expr) -> Expr | None:
    """Rewrite ``sum(c * v)`` as ``sum(c * (v - 1))`` if the constants c add up to 0.

    This is more accurate where each v is near 1. Returns None for any other sum.
    """
    parts = [
        (
            multiply(*(factor for factor in term.factors if not factor.varies)),
            multiply(*(factor for factor in term.factors if factor.varies)),
        )
        for term in total.terms
    ]
    if all(v.varies for _, v in parts) or multiplied_out(add(*(c for c, _ in parts)))[1] != ZERO:
        return None
    return add(*(c * (v - ONE) for c, v in parts))
