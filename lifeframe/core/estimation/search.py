"""Minimising an estimator's objective for a batch: from which starts, and which result to keep."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lifeframe.core.estimation.diagnosis import NO_START, UNBOUNDED, diagnose
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.screening import explain_no_spread, without_spread
from lifeframe.core.estimation.surface import Criterion, Surface
from lifeframe.core.laws.parameter import Values
from lifeframe.core.laws.starts import search_starts, starts_of
from lifeframe.core.samples.ranks import thinned
from lifeframe.numerics import Array

# Searches advanced together: enough to spread the overhead, few enough to bound the memory.
_ROWS_AT_ONCE = 4000
_MOST_STARTS = 10

# Gives starting values (starts, R, k) for some rows of a surface.
_Starter = Callable[[Surface, Array], Array]


def minimise(problem: Problem, estimator: Criterion) -> Estimates:
    """The best optimum of each row, diagnosed."""
    result = Estimates.none(len(problem), len(problem.model.names), NO_START)
    if len(problem) > _ROWS_AT_ONCE:
        for first in range(0, len(problem), _ROWS_AT_ONCE):
            rows = np.s_[first : first + _ROWS_AT_ONCE]
            result.put(rows, minimise(problem[rows], estimator))
        return result

    surface = Surface(problem, estimator)
    pending = np.flatnonzero(~_refuse_without_spread(problem, result))
    # What a search reached before it failed: a worse optimum must not pass for the best.
    to_beat = np.full(len(problem), np.inf)
    for starter in _starters(problem):
        if not pending.size:
            break
        _search_from(surface, pending, starter(surface, pending), result, to_beat)
        pending = pending[result.failed[pending]]
    if estimator.if_unbounded:
        for row in pending:
            if result.failure[row].startswith(UNBOUNDED):
                result.failure[row] += f". {estimator.if_unbounded}"
    return result


def _refuse_without_spread(problem: Problem, result: Estimates) -> Array:
    """Fail the rows whose data cannot place their parameters, and mark them."""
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


def _starters(problem: Problem) -> list[_Starter]:
    starters: list[_Starter] = [family_starts, _wide_starts]
    if problem.start is not None:
        start = problem.start
        return [lambda _, rows: start[rows][None], *starters]
    small = tuple(map(thinned, problem.samples))
    if any(a is not b for a, b in zip(small, problem.samples, strict=True)):
        rough = attrs.evolve(problem, samples=small)
        return [lambda surface, _: minimise(rough, surface.estimator).values[None], *starters]
    return starters


def family_starts(surface: Surface, rows: Array) -> Array:
    """The starts (starts, R, k) that the families offer, or that a quick search finds."""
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
    """Pair the families' starts in order; the first family sets any shared parameter."""
    model = surface.problem.model
    table = np.empty((max(map(len, offered)), len(rows), len(model.names)))
    for index, start in enumerate(table):
        for places, starts in reversed(list(zip(model.places, offered, strict=True))):
            for place, value in zip(places, starts[index % len(starts)], strict=True):
                start[:, place : place + 1] = value
    return table


def _search_from(
    surface: Surface, rows: Array, starts: Array, result: Estimates, to_beat: Array
) -> None:
    """Search from every start (starts, R, k), and put each row's best sound end in ``result``."""
    u = surface.coordinates(starts, rows)
    if len(u) > _MOST_STARTS or surface.estimator.objective_unit is None:
        u = _rank_and_scale(surface, u, rows)
    count, size, k = u.shape
    owners, u = np.tile(rows, count), u.reshape(count * size, k)
    minimum = surface.search(u, owners, rivals=count)
    unit = np.ones(len(result)) if surface.unit is None else surface.unit

    # Rounding noise must not put a stalled search ahead of a converged one at the same optimum.
    merit = (minimum.value - 1e-7 * minimum.converged).reshape(count, size)
    pending = np.arange(size)
    for rank in np.argsort(merit, axis=0):
        pending = pending[
            (merit[rank[pending], pending] - 1e-3) * unit[rows[pending]] < to_beat[rows[pending]]
        ]
        if not pending.size:
            break
        runs, own = rank[pending] * size + pending, rows[pending]
        found = diagnose(surface, own, u[runs], minimum[runs])
        earlier = result.failure[own]
        for row in np.flatnonzero(found.failed | (earlier != NO_START)):
            if not found.failure[row] and earlier[row].startswith(UNBOUNDED):
                found.remark[row] = f"This is the best local optimum; elsewhere {earlier[row]}."
            elif found.failure[row] and not found.failure[row].startswith(UNBOUNDED):
                to_beat[own[row]] = minimum.value[runs[row]] * unit[own[row]]
        # A later failure must not bury the first, more telling reason.
        keep = ~found.failed | (earlier == NO_START)
        result.put(own[keep], found[keep])
        pending = pending[found.failed]


def _rank_and_scale(surface: Surface, u: Array, rows: Array) -> Array:
    """Keep the most promising starts, and scale an objective that declares no unit."""
    value = surface(u, rows)
    if surface.estimator.objective_unit is None:
        unit = np.ones(len(surface.problem)) if surface.unit is None else surface.unit
        size = abs(np.fmin.reduce(value, axis=0))
        unit[rows] *= np.where(np.isfinite(size) & (size > 0), size, 1.0)
        surface.unit = unit
    return np.take_along_axis(u, np.argsort(value, axis=0)[:_MOST_STARTS, :, None], axis=0)
