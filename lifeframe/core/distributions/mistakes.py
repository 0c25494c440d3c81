"""Suggest which common mistake makes a family's functions disagree or crash."""

from __future__ import annotations

import inspect
import traceback
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generator
from lifeframe.numerics import Array

# This is loose because mistakes are large, and a correct family may use an approximation.
MISTAKE_TOLERANCE = 0.01
_BROADCASTING = (
    "Likely cause: code written for single numbers. Use NumPy's functions in place of math's "
    "(np.exp for math.exp), and np.where in place of if."
)
_POWER_HINT = "Likely cause: a power written with ^, which in Python is **."
_HINTS = {
    "truth value of an array": _BROADCASTING,
    "Python scalars": _BROADCASTING,
    "bitwise_xor": _POWER_HINT,
    "for ^": _POWER_HINT,
    "read-only": "Likely cause: an argument is changed in place, as by x /= scale.",
    "positional argument": "Likely cause: the signature does not match the contract.",
}


class QuadratureCells(NamedTuple):
    """Time intervals, each with quadrature nodes and weights, and the cdf's increase over it."""

    nodes: Array
    weights: Array
    rise: Array

    def mass(self, distribution: Distribution) -> Array:
        """Return the integral of the density over each interval."""
        return self.integral(np.exp(distribution.family.logpdf(self.nodes, *distribution.values)))

    def integral(self, heights: Array) -> Array:
        return (heights * self.weights).sum(axis=1)


def agree(found: Array, expected: Array, slack: float = 0.0) -> Array:
    return abs(found - expected) <= MISTAKE_TOLERANCE * abs(expected) + slack


def hint_for(error: Exception) -> str:
    """Return the likely cause of a crash in a family's code, or an empty string if unknown."""
    return next((hint for sign, hint in _HINTS.items() if sign in str(error)), "")


def describe_crash(error: Exception) -> str:
    """Describe an exception, with the last line of the user's own code that it came from."""
    libraries = [Path(__file__).parents[2], Path(np.__file__).parent]
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if not any(map(Path(f.filename).is_relative_to, libraries))]
    frame = (own or frames)[-1]
    place = f"{frame.name} ({Path(frame.filename).name}, line {frame.lineno})"
    return (
        f"{type(error).__name__} in {place}: {str(error).rstrip('.')}. {hint_for(error)}".rstrip()
    )


def in_signatures(component: Family | Generator) -> str:
    """Describe a method that names the parameters in another order, if there is one."""
    declared = tuple(parameter.name for parameter in component.parameters)
    contract = Family if isinstance(component, Family) else Generator
    for name in ("pdf", "sf", *vars(contract)):
        if inspect.isfunction(method := getattr(type(component), name, None)):
            code = inspect.unwrap(method).__code__
            taken = code.co_varnames[: code.co_argcount][-len(declared) :]
            if taken != declared and sorted(taken) == sorted(declared):
                return (
                    f"{name} takes {', '.join(taken)}, but the parameters are declared, and so "
                    f"passed, in the order {', '.join(declared)}. Likely cause: swapped arguments."
                )
    return ""


def in_cdf(distribution: Distribution, x: Array, cdf: Array) -> str:
    """Return the likely reason why a cdf does not rise from 0 to 1, or an empty string."""
    family = distribution.family
    for name, other in (("logsf", "cdf"), ("logcdf", "survival function")):
        if not family.overrides(name):
            continue
        given = getattr(family, name)(x, *distribution.values) + 0 * x
        given = given[np.isfinite(given)]
        typed = name[3:] if hasattr(getattr(type(family), name), "plain") else name
        if typed == name and given.size and given.min() > -1e-9 and given.max() > 0.5:
            if given.max() < 1 + 1e-9:
                return f"{name} returns a probability, so the log was forgotten"
            return f"{name} has the wrong sign, as if it were the cumulative hazard"
        if _falls_throughout(cdf):
            return f"the {other} was given as {typed}, so the two tails are swapped"
    if _falls_throughout(cdf):
        return "the cdf and the survival function are swapped"
    return ""


def _falls_throughout(cdf: Array) -> bool:
    return bool(cdf[0] > 0.9 and cdf[-1] < 0.1 and np.diff(cdf).max() < 1e-6)


def in_density(distribution: Distribution, cells: QuadratureCells) -> str:
    """Return the likely reason why a density is not the derivative of the cdf."""
    family, values = distribution.family, distribution.values
    given = family.logpdf(cells.nodes, *values) + 0 * cells.nodes
    if np.isnan(given).any():
        return "the density is negative, or takes the log of a negative number"
    logcdf, logsf = family.tails(cells.nodes, *values)
    suspects = {
        "logpdf returns the density itself, so the log was forgotten": given,
        "logpdf has the wrong sign": np.exp(-given),
        "the hazard was given as the density, which lacks the factor R(x)": np.exp(given + logsf),
        "the density lacks the factor F(x)": np.exp(given + logcdf),
        "the density is missing the factor x": np.exp(given) * cells.nodes,
        "the density is missing the factor 1/x": np.exp(given) / cells.nodes,
    }
    for i, j in combinations(range(len(values)), 2):
        swapped = list(values)
        swapped[i], swapped[j] = values[j], values[i]
        mistake = f"{family.names[i]} and {family.names[j]} are swapped in one of the functions"
        suspects[mistake] = np.exp(family.logpdf(cells.nodes, *swapped))
    for mistake, density in suspects.items():
        if agree(cells.integral(density), cells.rise).all():
            return mistake
    return constant_factor(distribution, "the density", cells.mass(distribution) / cells.rise) or (
        "a factor of the density that depends on x is missing or wrong, such as a power or the "
        "inner derivative of the chain rule"
    )


def constant_factor(
    distribution: Distribution, name: str, ratio: Array, tolerance: float = 1e-3
) -> str:
    """Describe the wrong factor if a function is off by a constant ratio, or return ""."""

    def is_one(value: Array) -> bool:
        return bool(np.all(abs(value - 1) <= tolerance))

    if ratio.size < 2 or not is_one(ratio / ratio[0]):
        return ""
    if is_one(-ratio[0]):
        return f"{name} has the wrong sign"
    for factor, value in {**distribution.params, "2": 2.0}.items():
        if is_one(ratio[0] * value):
            return f"{name} is missing the factor {factor}"
        if is_one(ratio[0] / value):
            return f"{name} is missing the factor 1/{factor}"
    return f"{name} is {ratio[0]:.6g} times the right value everywhere, so a constant factor is off"
