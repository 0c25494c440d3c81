"""Comparing a figure with its reference, and guessing why the two differ."""

from collections.abc import Callable, Mapping

import numpy as np

from lifeframe.numerics import Array
from lifeframe.testing.trials import Trial

TOLERANCE = 1e-6


def close(found: Array, expected: Array, rtol: Array = TOLERANCE, atol: Array = 0.0) -> Array:
    return (abs(found - expected) <= rtol * abs(expected) + atol) | (found == expected)


def expect(
    trial: Trial,
    name: str,
    at: Array | None,
    found: Array,
    expected: Array,
    *,
    rtol: Array = TOLERANCE,
    atol: Array = 0.0,
    suspects: Mapping[str, Array] | None = None,
    cause: str = "",
) -> None:
    """Fail unless the function ``name`` gave what was expected at each point.

    ``suspects`` holds the values that well-known slips would give, by their description.
    """
    found, expected = np.broadcast_arrays(np.atleast_1d(found), expected)
    if (agree := close(found, expected, rtol, atol)).all():
        return
    i = int(np.argmin(agree))
    point = name if at is None else f"{name}({np.atleast_1d(at)[i]:.6g})"
    matched = (slip for slip, values in (suspects or {}).items() if close(found, values).all())
    raise trial.fault(
        f"{point} is {found[i]:.8g}, but the density and the cdf give {expected[i]:.8g}",
        next(matched, "")
        or constant_factor(trial, name, found / expected)
        or cause
        or f"a slip in the formula of {name}",
    )


def constant_factor(trial: Trial, name: str, ratio: Array) -> str:
    """A description of the slip, if the ratio to the truth is the same at every point."""
    if ratio.size < 2 or not np.isfinite(ratio).all() or not close(ratio, ratio[0], 1e-5).all():
        return ""
    if close(ratio[0], -1.0):
        return f"{name} has the wrong sign"
    for factor, value in {**trial.distribution.params, "2": 2.0}.items():
        if close(ratio[0] * value, 1.0, 1e-5):
            return f"{name} is missing the factor {factor}"
        if close(ratio[0] / value, 1.0, 1e-5):
            return f"{name} is missing the factor 1/{factor}"
    return f"{name} is {ratio[0]:.6g} times the right value everywhere, so a constant factor is off"


def differences(
    function: Callable[[Array], Array], point: Array, steps: Array
) -> tuple[Array, Array]:
    """The first (k, ...) and second (k, k, ...) derivatives by central differences."""
    moves = list(zip(np.diag(steps), steps, strict=True))

    def slopes(centre: Array) -> Array:
        return np.array([(function(centre + m) - function(centre - m)) / (2 * h) for m, h in moves])

    bends = [(slopes(point + move) - slopes(point - move)) / (2 * h) for move, h in moves]
    return slopes(point), np.array(bends)
