"""Finding redundant parameters, which no data could tell apart from the others."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from lifeframe.core.distributions.family import Family
from lifeframe.numerics import Array

_LEVELS = np.array([0.002, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.99, 0.998])
_STEP = 1e-3
# A redundant parameter's effect differs from a combination of the others' by rounding error alone.
_INDEPENDENT = 1e-7

# A family, and the position of each of its parameters among those of the whole problem.
Placed = tuple[Family, tuple[int, ...]]


def redundant_parameters(
    families: tuple[Placed, ...], names: tuple[str, ...], fixed: Mapping[str, Array]
) -> dict[str, float]:
    """Return the parameters to hold fixed, with their values, so that the rest are identified.

    A parameter is redundant if, at typical values, the others can reproduce its effect on the cdf.
    Each family's ``redundant`` attribute decides which parameter of such a group is held.
    """
    if len(names) - len(fixed) < 2 and not any(family.redundant for family, _ in families):
        return {}
    known: Any = tuple((name, v if np.ndim(v) == 0 else None) for name, v in sorted(fixed.items()))
    return dict(_search(families, names, known))


@lru_cache(maxsize=512)
def _search(
    families: tuple[Placed, ...],
    names: tuple[str, ...],
    known: tuple[tuple[str, float | None], ...],
) -> tuple[tuple[str, float], ...]:
    """Return the redundant parameters, by the rank of the cdf's derivatives at three points."""
    hold_at, declared = {}, []
    for family, places in families:
        for parameter, place in zip(family.parameters, places, strict=True):
            hold_at[place] = family.redundant.get(parameter.name, parameter.typical)
        declared += [places[family.names.index(name)] for name in family.redundant]
    # The earliest in this order are kept.
    order = dict.fromkeys([*(j for j in range(len(names)) if j not in declared), *declared[::-1]])
    exempt = {places[f.names.index(name)] for f, places in families for name in f.sample_parameters}
    free = [j for j in order if names[j] not in dict(known) and j not in exempt]
    given = {names.index(name): value for name, value in known if value is not None}
    fewest = free
    with np.errstate(all="ignore"):
        for trial in range(3):
            offsets = 0.2 + 0.7 * ((np.arange(1, len(names) + 1) * 0.618 + 0.37 * trial) % 1)
            effects = np.vstack([_effects(*placed, offsets, given) for placed in families])
            effects = effects[np.isfinite(effects).all(axis=1)]
            if len(effects) < 2 * len(free):
                return ()
            fewest = min(fewest, _dependent_columns(effects, free), key=len)
            if not fewest:
                break
    return tuple((names[j], hold_at[j]) for j in sorted(fewest))


def _effects(
    family: Family, places: tuple[int, ...], offsets: Array, given: Mapping[int, float]
) -> Array:
    """Return the derivatives (times, parameters) of the log odds of failure at fixed times."""
    k = len(places)
    shifts = np.r_[np.zeros((1, k)), np.kron([[1], [-1], [2], [-2]], np.eye(k))] * _STEP
    values = tuple(
        np.full((len(shifts), 1), given[place])
        if place in given
        else parameter.near_typical(offsets[place] + shifts[:, j : j + 1])
        for j, (parameter, place) in enumerate(zip(family.parameters, places, strict=True))
    )
    times = family.ppf(_LEVELS, *(v[0, 0] for v in values))
    logcdf, logsf = family.tails(times, *values)
    ahead, behind, far_ahead, far_behind = (logcdf - logsf)[1:].reshape(4, k, -1)
    effects = np.zeros((len(times), len(offsets)))
    effects[:, places] = (8 * (ahead - behind) - (far_ahead - far_behind)).T / (12 * _STEP)
    lower, upper = family.bounds(*values)
    # Differences are unreliable at a time that a moving end of the support comes close to.
    clear = (times > np.max(lower) + 100 * np.ptp(np.nan_to_num(lower))) & (
        times < np.min(upper) - 100 * np.ptp(np.nan_to_num(upper))
    )
    return effects[clear]


def _dependent_columns(effects: Array, order: list[int]) -> list[int]:
    """Return the columns that are linear combinations of those earlier in ``order``."""
    kept: list[int] = []
    for j in order:
        columns = effects[:, [*kept, j]]
        lengths = np.linalg.norm(columns, axis=0)
        if lengths[-1] > 1e-9 and np.linalg.svd(columns / lengths)[1][-1] > _INDEPENDENT:
            kept.append(j)
    return [j for j in order if j not in kept]
