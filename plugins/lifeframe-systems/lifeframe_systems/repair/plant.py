"""How the states of repaired units combine into those of a system (Barlow and Proschan, 1975)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log_integral
from lifeframe_systems.calculus import for_each_row
from lifeframe_systems.repair.renewal import RepairedUnit

Lives = Sequence[lf.Distribution]
# The tables begin this far before the earliest time, in log time, and are extrapolated from there.
_TABLE_REACH = 18.0


def units_of(system: lf.System, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the name and the life of every unit, with the names of its blocks in front."""
    if isinstance(system.structure, lf.DependentStructure):
        raise lf.DataError(
            f"The system contains the block {system.structure.expression}, whose components depend "
            "on each other. Availability needs components that fail and are repaired independently."
        )
    for label, part in zip(system.labels, system.components, strict=True):
        if isinstance(part, lf.System):
            yield from units_of(part, f"{path}{label}/")
        else:
            yield path + label, part


def system_state(system: lf.System, down: Array) -> tuple[Array, Array, Array]:
    """Return the unavailability, the availability, and each unit's Birnbaum importance.

    The first axis of ``down`` holds the unavailability of each unit.
    """
    rows = iter(down)

    def of_part(part: Any) -> tuple[Array, Array, Array]:
        if not isinstance(part, lf.System):
            own = next(rows)
            return np.log(own), np.log1p(-own), np.zeros((1, *np.shape(own)))
        logcdf, logsf, inner = zip(*map(of_part, part.components), strict=True)
        tails = np.array(logcdf), np.array(logsf)
        outer = part.structure.log_importance(*tails)
        importance = np.concatenate([a + b for a, b in zip(outer, inner, strict=True)])
        return *part.structure.tails(*tails), importance

    with np.errstate(all="ignore"):
        failed, works, importance = map(np.exp, of_part(system))
    return failed, works, importance


def steady_state(system: lf.System, lives: Lives, repairs: Lives) -> dict[str, Array]:
    """Return the long-run measures of the system, and each unit's share of them."""
    distinct = {id(each): each for each in (*lives, *repairs)}
    known = {key: each.mean() for key, each in distinct.items()}
    means = np.array(np.broadcast_arrays(*(known[id(each)] for each in (*lives, *repairs))))
    mttf, mttr = means[: len(lives)], means[len(lives) :]
    with np.errstate(all="ignore"):
        down = mttr / (mttf + mttr)
        unavailability, availability, importance = system_state(system, down)
        failures = importance / (mttf + mttr)
        frequency = failures.sum(axis=0)
        return {
            "availability": availability,
            "unavailability": unavailability,
            "failure_frequency": frequency,
            "mtbf": 1 / frequency,
            "mean_up_time": availability / frequency,
            "mean_down_time": unavailability / frequency,
            "mttf": mttf,
            "mttr": mttr,
            "unit_unavailability": down,
            "downtime_share": importance * down / unavailability,
            "failure_share": failures / frequency,
        }


def at_times(system: lf.System, lives: Lives, repairs: Lives, times: Array) -> dict[str, Array]:
    """Return the availability, the unavailability, the failure intensity and the relative error."""

    def of_unit(x: Array, pair: tuple[lf.Distribution, ...]) -> Array:
        return RepairedUnit(*pair).at(x)

    pairs = list(zip(lives, repairs, strict=True))
    with np.errstate(all="ignore"):
        known = {pair: for_each_row(of_unit, times, pair) for pair in set(pairs)}
        down, rate, error = (
            np.array(np.broadcast_arrays(*(known[pair][i] for pair in pairs))) for i in range(3)
        )
        unavailability, availability, importance = system_state(system, down)
        return {
            "availability": availability,
            "unavailability": unavailability,
            "failure_intensity": np.where(importance > 0, importance * rate, 0.0).sum(axis=0),
            "error": error.max(axis=0),
        }


def up_to_times(system: lf.System, lives: Lives, repairs: Lives, times: Array) -> dict[str, Array]:
    """Return the expected number of failures and the mean unavailability from 0 to each time."""
    ends, places = np.unique(times, return_inverse=True)
    totals = np.zeros((2, ends.size))
    if (ends > 0).any():
        with np.errstate(all="ignore"):
            totals[:, ends > 0] = _integrals(system, lives, repairs, np.log(ends[ends > 0]))
    mean_down = totals[0] / np.where(ends > 0, ends, 1.0)
    return {"expected_failures": totals[1][places], "mean_unavailability": mean_down[places]}


def _integrals(system: lf.System, lives: Lives, repairs: Lives, ends: Array) -> Array:
    """Return the integrals of the unavailability and the failure intensity up to log times."""
    units = [RepairedUnit(*pair) for pair in zip(lives, repairs, strict=True)]
    tables = {}
    for unit in set(units):
        first = min(ends[0], np.log(unit.life.median()))
        edges = np.r_[first - _TABLE_REACH, np.linspace(first - 4, ends[-1], 4)]
        tables[unit] = unit.tabulated(edges)
    start = min(each.table.edges[0] for each in tables.values())
    inner = [each.table.edges for each in tables.values()]
    edges = np.unique(np.concatenate([[start - 200, start - 20], ends, *inner]))

    def log_integrand(logtime: Array, rows: Array) -> Array:
        known = {unit: table.at(logtime) for unit, table in tables.items()}
        down, rate = np.stack([known[unit] for unit in units], axis=1)
        unavailability, _, importance = system_state(system, down)
        is_first_half = (rows < edges.size - 1)[:, None]
        values = np.where(is_first_half, unavailability, (importance * rate).sum(axis=0))
        return np.log(values) + logtime

    pieces = np.tile(np.c_[edges[:-1], edges[1:]], (2, 1))
    logs = log_integral(log_integrand, pieces, tolerance=1e-6)[0]
    return np.exp(logs).reshape(2, -1).cumsum(axis=1)[:, np.searchsorted(edges, ends) - 1]
