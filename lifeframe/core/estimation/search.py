"""Minimising an estimator's objective for a batch: from which starts, and which result to keep."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lifeframe.core.distributions.parameter import Values
from lifeframe.core.distributions.starts import search_starts, starts_of
from lifeframe.core.estimation.diagnosis.endings import NOISE, diagnose
from lifeframe.core.estimation.diagnosis.probing import FAR
from lifeframe.core.estimation.estimates import Estimates, Status
from lifeframe.core.estimation.exploring import restarts_from
from lifeframe.core.estimation.failures import TAKE_ESTIMATOR_ADVICE, Failure, FailureCode
from lifeframe.core.estimation.objective import Criterion
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.screening import explain_no_spread, without_spread
from lifeframe.core.estimation.soundness import add_advised_remark
from lifeframe.core.estimation.surface import Surface
from lifeframe.core.samples.ranks import thinned
from lifeframe.numerics import Array, Minimum

# Searches advanced together: enough to spread the overhead, few enough to bound the memory.
_ROWS_AT_ONCE = 4000
_MOST_STARTS, _STARTS_OF_REFITS = 10, 3
_ROUNDS = 2
# The curvature across an unbounded peak that a search has climbed as far as rounding lets it.
_COLLAPSED = 1e15
_NO_START = Failure(
    "no starting values were found at which the objective is finite", FailureCode.NO_START
)
_SPURIOUS = Failure(
    "at every maximum that was found, a part of the model rests on too few failures",
    FailureCode.SPURIOUS,
)

# Gives starting values (starts, R, k) for some rows of a surface.
_Starter = Callable[[Surface, Array], Array]


def minimise(problem: Problem, estimator: Criterion) -> Estimates:
    """Return the best optimum of each sample, with its status or its reason for failing."""
    result = Estimates.none(len(problem), len(problem.model.names), _NO_START)
    if len(problem) > _ROWS_AT_ONCE:
        for first in range(0, len(problem), _ROWS_AT_ONCE):
            rows = np.s_[first : first + _ROWS_AT_ONCE]
            result.put(rows, minimise(problem[rows], estimator))
        return result

    pending = np.flatnonzero(~_refuse_without_spread(problem, result))
    surface = Surface(problem, estimator)
    if pending.size and (quick := surface.condensed()) is not surface:
        _solve_condensed(surface, quick, pending, result)
    else:
        _solve(surface, pending, result)
    if (noisy := np.flatnonzero(result.failed_with(FailureCode.ROUNDING))).size:
        again = Estimates.none(len(problem), len(problem.model.names), _NO_START)
        _solve(Surface(problem, estimator, guarded=True), noisy, again)
        noisy = noisy[~again.failed_with(FailureCode.NO_START)[noisy]]
        for row in noisy[again.status[noisy] == Status.CONVERGED]:
            _note_local_optimum(again, row, NOISE)
        result.put(noisy, again[noisy])
    for row in np.flatnonzero(result.failed_with(*TAKE_ESTIMATOR_ADVICE)):
        failure = result.failure[row]
        result.failure[row] = Failure(failure.cause, failure.code, estimator.if_unbounded)
    return result


def _note_local_optimum(estimates: Estimates, row: np.integer, elsewhere: Failure) -> None:
    """Add the remark that a row's optimum is only local, since another search failed."""
    note = f"This is the best local optimum; elsewhere {elsewhere.cause}."
    add_advised_remark(estimates, row, note, elsewhere.advice)


def _solve_condensed(surface: Surface, quick: Surface, rows: Array, result: Estimates) -> None:
    """Solve long samples on a faster approximation, and again exactly where that differs."""
    _solve(quick, rows, result)
    # The approximation keeps the first and the last times, on which a density can collapse.
    failed = rows[(result.failed & ~result.failed_with(FailureCode.UNBOUNDED))[rows]]
    if (rows := rows[~result.failed[rows]]).size:
        rough = result.objective[rows]
        result.objective[rows] = surface.at_values(result[rows].columns, rows)
        rows = rows[~np.isclose(rough, result.objective[rows], rtol=1e-13, atol=1e-6)]
    nearby = attrs.evolve(surface.problem, start=result.values.copy())
    for again, problem in ((failed, surface.problem), (rows, nearby)):
        if again.size:
            result.put(again, Estimates.none(again.size, len(problem.model.names), _NO_START))
            _solve(Surface(problem, surface.estimator), again, result)


def _solve(surface: Surface, pending: Array, result: Estimates) -> None:
    """Try each source of starting values in turn, on the rows that have no estimate yet."""
    # What a search reached before it failed: a worse optimum must not pass for the best.
    to_beat = np.full(len(result), np.inf)
    starters = _starters(surface)
    for starter in starters[:-1] if surface.may_stop_early else starters:
        if not pending.size:
            break
        explore = starter is family_starts and _needs_exploring(surface)
        _search_from(surface, pending, starter(surface, pending), result, to_beat, explore)
        try_again = result.failed & ~result.failed_with(FailureCode.ROUNDING)
        pending = pending[try_again[pending]]


def _needs_exploring(surface: Surface) -> bool:
    """Return whether to look for local minima that the starting values do not lead to.

    Simulations do not look, because it would take too long.
    """
    problem = surface.problem
    is_simulated = problem.in_study or problem.resampled_from is not None
    return surface.is_difficult and problem.start is None and not is_simulated


def _refuse_without_spread(problem: Problem, result: Estimates) -> Array:
    """Fail the rows whose times have no spread, and return a mask of those rows."""
    refused = np.zeros(len(problem), dtype=bool)
    model, free = problem.model, set(problem.free)
    for part, places in enumerate(model.places):
        shared = {j for other, theirs in enumerate(model.places) if other != part for j in theirs}
        view = problem.samples[part].as_censored()
        own = len(free & set(places) - shared)
        if own and view is problem.samples[part]:
            for row in np.flatnonzero(without_spread(view, parameters=own)):
                refused[row], result.failure[row] = True, explain_no_spread(view[row])
    return refused


def _starters(surface: Surface) -> list[_Starter]:
    """Return the functions that give starting values, the cheapest first."""
    problem = surface.problem
    starters: list[_Starter] = [family_starts, _wide_starts]
    if problem.start is not None:
        start = problem.start
        return [lambda _, rows: start[rows][None], *starters]
    small = tuple(map(thinned, problem.samples))
    is_thinned = any(a is not b for a, b in zip(small, problem.samples, strict=True))
    if is_thinned and not surface.is_condensed:
        rough = attrs.evolve(problem, samples=small)
        return [lambda surface, _: minimise(rough, surface.estimator).values[None], *starters]
    return starters


def family_starts(surface: Surface, rows: Array) -> Array:
    """Return the starting values (starts, R, k) that the families offer or a quick search finds."""
    pairs = zip(surface.problem.model.families, surface.points, strict=True)
    offered = []
    for family, (time, p) in pairs:
        starts = [*starts_of(family, time[rows], p[rows])]
        if surface.estimator.ignores_outliers and len(starts) == 1:
            for part in (np.s_[:, :6], np.s_[:, 3:]):
                starts += starts_of(family, time[rows][part], p[rows][part])
        offered.append(starts)
    return _combine(surface, rows, offered)


def _wide_starts(surface: Surface, rows: Array) -> Array:
    """Return starting values (starts, R, k) from a thorough search over each family's values."""
    model, offered = surface.problem.model, []
    for family, places, (time, p) in zip(model.families, model.places, surface.points, strict=True):
        fixed = {
            name: value[rows] if np.ndim(value) else value
            for name, place in zip(family.names, places, strict=True)
            if (value := surface.problem.fixed.get(model.names[place])) is not None
        }
        offered.append(search_starts(family, time[rows], p[rows], fixed, count=6, effort=8))
    return _combine(surface, rows, offered)


def _combine(surface: Surface, rows: Array, offered: Sequence[Sequence[Values]]) -> Array:
    """Return starting values for the whole model from those of its families.

    The families' starts are paired in order, and the first family sets any shared parameter.
    """
    model = surface.problem.model
    table = np.empty((max(map(len, offered)), len(rows), len(model.names)))
    for index, start in enumerate(table):
        for places, starts in reversed(list(zip(model.places, offered, strict=True))):
            for place, value in zip(places, starts[index % len(starts)], strict=True):
                start[:, place : place + 1] = value
    return table


def _search_from(
    surface: Surface, rows: Array, starts: Array, result: Estimates, to_beat: Array, explore: bool
) -> None:
    """Search from every start (starts, R, k), and put each row's best optimum in ``result``.

    The ends are diagnosed from the lowest objective upwards, until one is a valid estimate.
    """
    u = surface.coordinates(starts, rows)
    most = _STARTS_OF_REFITS if surface.may_stop_early else _MOST_STARTS
    if len(u) > most or surface.estimator.objective_unit is None:
        u = _rank_and_scale(surface, u, rows)[:most]
    count, size, k = u.shape
    owners, u = np.tile(rows, count), u.reshape(count * size, k)
    minimum = surface.search(u, owners, rivals=count)
    usual = count
    if explore:
        u, minimum = _explore(surface, rows, u, minimum)
        count = len(u) // size
    unit = np.ones(len(result)) if surface.unit is None else surface.unit

    # Rounding noise must not put a stalled search ahead of a converged one at the same optimum.
    # Among equals the shortest search goes first, since a long one is taken as a sign of a ridge.
    travel = np.nan_to_num(abs(minimum.x - u)).max(axis=1, initial=0.0).clip(max=FAR)
    merit = minimum.value - minimum.converged * (1e-7 - 1e-9 * travel)
    spurious = np.isfinite(merit) & ~surface.is_admissible(minimum.x, np.tile(rows, count))
    merit = np.where(spurious, np.inf, merit).reshape(count, size)
    only_spurious = spurious.reshape(count, size).any(axis=0) & np.isinf(merit).all(axis=0)
    stuck = ~minimum.converged & (minimum.curvature > _COLLAPSED).any(axis=1) & explore
    pending, passed_over = np.arange(size), np.zeros(len(result), dtype=bool)
    for rank in np.argsort(merit, axis=0):
        pending = pending[
            (merit[rank[pending], pending] - 1e-3) * unit[rows[pending]] < to_beat[rows[pending]]
        ]
        if not pending.size:
            break
        # Once an unbounded peak is known, the other searches that ran up one need no diagnosis.
        collapsed = result[rows[pending]].failed_with(FailureCode.UNBOUNDED)
        collapsed &= stuck[rank[pending] * size + pending]
        waiting, pending = pending[collapsed], pending[~collapsed]
        if not pending.size:
            pending = waiting
            continue
        runs, own = rank[pending] * size + pending, rows[pending]
        found = diagnose(surface, own, u[runs], minimum[runs])
        # The diagnosis may have followed a valley to a spurious maximum.
        moved = np.flatnonzero(found.objective < minimum.value[runs] * unit[own] - 1e-6)
        if moved.size:
            ends = surface.coordinates(found.values[moved], own[moved])
            lost = np.isin(np.arange(own.size), moved[~surface.is_admissible(ends, own[moved])])
            found = found.failing(lost, _SPURIOUS)
        earlier = result[own]
        is_first = earlier.failed_with(FailureCode.NO_START)
        for row in np.flatnonzero(found.failed | ~is_first):
            if not found.failed[row]:
                if earlier.failure[row].code == FailureCode.UNBOUNDED or passed_over[own[row]]:
                    _note_local_optimum(found, row, earlier.failure[row])
            elif rank[pending[row]] >= usual:
                # A failed search from a distant start gets a remark, but the optimum still counts.
                passed_over[own[row]] = True
            elif found.failure[row].code not in (FailureCode.UNBOUNDED, FailureCode.SPURIOUS):
                to_beat[own[row]] = minimum.value[runs[row]] * unit[own[row]]
        # The first reason for a failure is the most useful, so a later one does not replace it.
        noisy = found.failed_with(FailureCode.ROUNDING)
        keep = ~found.failed | is_first | noisy
        result.put(own[keep], found[keep])
        pending = np.sort(np.r_[waiting, pending[found.failed & ~noisy]])
    result.failure[rows[only_spurious]] = _SPURIOUS


def _explore(surface: Surface, rows: Array, u: Array, minimum: Minimum) -> tuple[Array, Minimum]:
    """Search again from new starts, and return the starts and ends of all the searches."""
    size, k = len(rows), u.shape[1]
    starts = [surface.coordinates(_wide_starts(surface, rows), rows)]
    value, every = minimum.value.reshape(-1, size), np.arange(size)
    # From far out on a ridge no restart reaches another basin, so such a search uses its start.
    near = abs(minimum.x - u).max(axis=1) < FAR
    best = value.argmin(axis=0) * size + every
    base = np.where(near[best, None], minimum.x[best], u[best])
    for _ in range(_ROUNDS):
        starts.append(restarts_from(surface, base, rows))
        fresh = np.concatenate(starts)
        owners = np.tile(rows, len(fresh))
        found = surface.search(fresh.reshape(-1, k), owners, rivals=len(fresh), tolerance=1e-6)
        lowest = found.value.reshape(-1, size).argmin(axis=0) * size + every
        gained = found.value[lowest] < minimum.value.reshape(-1, size).min(axis=0) - 1e-3
        gained &= found.converged[lowest] & (abs(found.x[lowest] - base).max(axis=1) < 2 * FAR)
        u = np.r_[u, np.tile(u[best], (len(fresh), 1))]
        parts = zip(*(attrs.astuple(each, recurse=False) for each in (minimum, found)), strict=True)
        minimum = Minimum(*map(np.concatenate, parts))
        if not gained.any():
            break
        base, starts = np.where(gained[:, None], found.x[lowest], base), []
    return u, minimum


def _rank_and_scale(surface: Surface, u: Array, rows: Array) -> Array:
    """Return the starts with the lowest objective, and scale an objective without a unit."""
    value = surface(u, rows)
    if surface.estimator.objective_unit is None:
        unit = np.ones(len(surface.problem)) if surface.unit is None else surface.unit
        size = abs(np.fmin.reduce(value, axis=0))
        unit[rows] *= np.where(np.isfinite(size) & (size > 0), size, 1.0)
        surface.unit = unit
    return np.take_along_axis(u, np.argsort(value, axis=0)[:_MOST_STARTS, :, None], axis=0)
