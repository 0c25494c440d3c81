"""Compare a computed value with its reference, and suggest why the two differ."""

from collections.abc import Callable, Mapping

import numpy as np

from lifeframe.core.distributions.mistakes import constant_factor
from lifeframe.numerics import Array
from lifeframe.testing.trials import LEVELS, Trial

TOLERANCE = 1e-6
DRAWS = 1000


def close(found: Array, expected: Array, rtol: Array = TOLERANCE, atol: Array = 0.0) -> Array:
    """Return which values agree within the relative and the absolute tolerance."""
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
    """Raise ``FaultError`` unless the function ``name`` gave the expected value at each point.

    ``suspects`` maps a description of each common mistake to the values that it would give.
    """
    found, expected = np.broadcast_arrays(np.atleast_1d(found), expected)
    if (agree := close(found, expected, rtol, atol)).all():
        return
    i = int(np.argmin(agree))
    point = name if at is None else f"{name}({np.atleast_1d(at)[i]:.6g})"
    matched = (
        mistake for mistake, values in (suspects or {}).items() if close(found, values).all()
    )
    raise trial.fault(
        f"{point} is {found[i]:.8g}, but the density and the cdf give {expected[i]:.8g}",
        next(matched, "")
        or constant_factor(trial.distribution, name, found / expected, 1e-5)
        or cause
        or f"an error in the formula of {name}",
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
    """Return the gradient (k, ...) and the Hessian (k, k, ...) by central differences."""
    moves = list(zip(np.diag(steps), steps, strict=True))

    def gradient(centre: Array) -> Array:
        return np.array([(function(centre + m) - function(centre - m)) / (2 * h) for m, h in moves])

    hessian = [(gradient(point + move) - gradient(point - move)) / (2 * h) for move, h in moves]
    return gradient(point), np.array(hessian)
