"""Starting values for a family that offers none, or whose own have failed."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.numerics import Array
from lifeframe.numerics.arrays import CACHE_ELEMENTS


def starts_of(family: Family, time: Array, p: Array) -> Sequence[Values]:
    """Return the family's own starting values for the points (B, m), or else search for some."""
    with np.errstate(all="ignore"):
        count = max(1, 2 * len(family.parameters) - 2)
        return family.starts(time, p) or search_starts(family, time, p, {}, count)


def search_starts(
    family: Family, time: Array, p: Array, fixed: Mapping[str, Array], count: int, effort: int = 1
) -> list[Values]:
    """Return the ``count`` trial values whose cdf is closest to ``p`` at ``time``, both (B, m)."""
    k = len(family.parameters)
    size = effort * min(40 * 3 ** max(k - 1, 0), 600)
    levels = _spread_evenly(size, k)
    picks = [0, time.shape[1] // 2, -1]
    step = max(1, CACHE_ELEMENTS // size)
    found = []
    for first in range(0, len(time), step):
        t, target = time[first : first + step, picks], p[first : first + step, picks]
        candidates = np.empty((k, len(t), size))
        for j, parameter in enumerate(family.parameters):
            if parameter.name in fixed:
                held = np.broadcast_to(fixed[parameter.name], (len(time), 1))
                candidates[j] = held[first : first + step]
            else:
                candidates[j] = _candidates(family, parameter, levels[:, j], t, effort)
        misfit = quantile_misfit(family, t.T[:, :, None], target.T[:, :, None], tuple(candidates))
        best = np.argsort(misfit.sum(axis=0), axis=1)[:, :count]
        found.append(np.take_along_axis(candidates, best[None], axis=2))
    chosen = np.concatenate(found, axis=1)
    return [tuple(chosen[:, :, i : i + 1]) for i in range(chosen.shape[2])]


def quantile_misfit(family: Family, time: Array, p: Array, values: Values) -> Array:
    """Return the squared distance between the cdf and ``p`` at each time.

    It is based on log odds, so it keeps changing even where the cdf rounds to 0 or 1.
    """
    logcdf, logsf = family.tails(time, *values)
    lower, upper = family.bounds(*values)
    gap = np.arcsinh(logcdf - logsf - np.log(p / (1 - p)))
    return np.where((time > lower) & (time < upper), gap * gap, np.inf)


@cache
def _spread_evenly(size: int, k: int) -> Array:
    """Return quasi-random points (size, k) in the unit cube, from square roots of primes."""
    primes = [n for n in range(2, 20 * k + 4) if all(n % d for d in range(2, math.isqrt(n) + 1))]
    return (0.5 + np.arange(size)[:, None] * np.sqrt(primes[:k])) % 1


def _candidates(
    family: Family, parameter: Parameter, level: Array, time: Array, effort: int
) -> Array:
    """Return trial values (B, size) of a parameter, from levels in [0, 1) and times (B, 3)."""
    first, middle, last = time[:, :1], time[:, 1:2], time[:, 2:]
    size = np.where(middle == 0, 1.0, abs(middle))
    spread = np.where(last > first, last - first, size)
    offset = (2 * level - 1) * (3.0 if effort == 1 else 6.0)
    if parameter.name == family.support[0]:
        return (
            first * (0.05 + 0.94 * level)
            if parameter.lower == 0
            else first - spread * np.exp(offset)
        )
    if parameter.name == family.support[1]:
        return last + spread * np.exp(offset)
    if parameter.role == "shape" or math.isfinite(parameter.upper):
        return parameter.near_typical(offset)
    if parameter.role == "location":
        return middle + spread * offset / 2
    if parameter.role is not None:
        return parameter.lower + size ** (1 if parameter.role == "scale" else -1) * np.exp(offset)
    # With no role declared, try the value as a pure number and in each power of the time unit.
    kind, level = np.divmod(level * 6, 1)
    offset = (2 * level - 1) * (2.5 if effort == 1 else 6.0)
    if parameter.lower == -math.inf:
        around = np.where(kind < 4, middle + spread * offset / 2, np.log(size) + offset)
        return np.where(kind < 2, parameter.near_typical(offset), around)
    factor = np.where(kind == 5, spread, size ** np.array([0, 0, 1, -1, -2, 0])[kind.astype(int)])
    return parameter.lower + (parameter.near_typical(offset) - parameter.lower) * factor
