"""Comparing a figure with its reference, and guessing why the two differ."""

from collections.abc import Callable, Mapping

import numpy as np

from lifeframe.core.laws.slips import constant_factor
from lifeframe.numerics import Array
from lifeframe.testing.trials import LEVELS, Trial

TOLERANCE = 1e-6
DRAWS = 1000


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
        or constant_factor(trial.distribution, name, found / expected, 1e-5)
        or cause
        or f"a slip in the formula of {name}",
    )


def expect_draws(trial: Trial, draws: Array, cause: str) -> None:
    """Fail unless the random draws follow the cdf."""
    x, p = np.sort(trial.x), np.sort(LEVELS)
    share = (np.reshape(draws, (-1, 1)) <= x).mean(axis=0)
    if (excess := abs(share - p) / np.sqrt(p * (1 - p) / DRAWS)).max() > 4.5:
        i = int(excess.argmax())
        finding = f"{share[i]:.1%} of {DRAWS} draws lie below x={x[i]:.6g}, where the cdf is {p[i]}"
        raise trial.fault(finding, cause)


def differences(
    function: Callable[[Array], Array], point: Array, steps: Array
) -> tuple[Array, Array]:
    """The first (k, ...) and second (k, k, ...) derivatives by central differences."""
    moves = list(zip(np.diag(steps), steps, strict=True))

    def slopes(centre: Array) -> Array:
        return np.array([(function(centre + m) - function(centre - m)) / (2 * h) for m, h in moves])

    bends = [(slopes(point + move) - slopes(point - move)) / (2 * h) for move, h in moves]
    return slopes(point), np.array(bends)
