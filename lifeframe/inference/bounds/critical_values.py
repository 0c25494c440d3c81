"""Simulated critical values for profile-likelihood bounds.

With few failures the signed root of the likelihood ratio is not centred on 0, so normal critical
values put most of the error in one tail. The samples are simulated at the uncorrected bound and not
at the estimate, which also works under Type I censoring.
"""

import math

import attrs
import numpy as np

from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.surface import Surface
from lifeframe.inference.bounds.targets import Target
from lifeframe.numerics import Array

LEAST_FAILURES = 2
_MOST_BATCHES = 12
_MOST_SIMULATED_TIMES = 1_000_000
# The width of the penalty, as a share of the distance from a resample's estimate to the goal.
_PENALTY_SHARE = 0.06


def critical_value(
    problem: Problem,
    estimator: Estimator,
    target: Target,
    values: Array,
    side: int,
    tail: float,
    resamples: int,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Return the root deviance that a share ``tail`` of resamples exceed, and the failed refits.

    ``problem`` has one sample and ``target`` one point. ``values`` are the parameters at its lower
    (``side`` -1) or upper (1) bound on the link scale. The critical value is NaN if too few
    resamples can be fitted.
    """
    wanted = max(1, math.floor(tail * (resamples + 1) + 1e-9))
    largest, fitted, failed = np.zeros(0), 0, 0
    width = sum(int(s.n[0]) for s in problem.samples)
    share, rounds = 1.0, 0
    while (left := resamples - fitted - failed) and rounds < _MOST_BATCHES:
        asked = math.ceil(left / share)
        batch = min(asked, 4 * resamples, max(1, _MOST_SIMULATED_TIMES // width))
        rounds += batch >= min(asked, 4 * resamples)
        drawn = problem.simulate(0, tuple(values), batch, rng)
        failures = np.min([sample.as_censored().failures for sample in drawn.samples], axis=0)
        usable = np.flatnonzero(failures >= LEAST_FAILURES)
        share = max(usable.size / batch, 1e-3) * (1.0 if usable.size == batch else 0.9)
        if not (usable := usable[:left]).size:
            continue
        drawn = attrs.evolve(drawn[usable], start=np.tile(values, (usable.size, 1)))
        largest, solved = _largest_roots(drawn, estimator, target, values, side, largest, wanted)
        fitted, failed = fitted + solved, failed + usable.size - solved
    if fitted < resamples / 4:
        return math.nan, failed
    rank = max(1, math.floor(tail * (fitted + 1) + 1e-9))
    return float(largest[min(rank, largest.size) - 1]), failed


def _largest_roots(
    drawn: Problem,
    estimator: Estimator,
    target: Target,
    values: Array,
    side: int,
    largest: Array,
    wanted: int,
) -> tuple[Array, int]:
    """Return the ``wanted`` largest roots so far, descending, and the number of new refits.

    ``largest`` holds those of earlier resamples. The true values meet the constraint, so their
    deviance is an upper limit on each root. Most resamples therefore need no constrained fit.
    """
    estimates = drawn.solve(estimator)
    with np.errstate(all="ignore"):
        surface, rows = Surface(drawn, estimator), np.arange(len(drawn))
        goal = target.on_link_scale(tuple(values))[0]
        gap = side * (goal - target.on_link_scale(estimates.columns)[:, 0])
        least = surface.at_values(estimates.columns, rows)
        start = surface.coordinates(drawn.start, rows)
        cap = np.where(gap > 0, np.sqrt(2 * (surface(start[None], rows)[0] - least).clip(0)), 0.0)
        solved = ~estimates.failed & ~np.isnan(cap + gap)
        pending = rows[solved][np.argsort(-cap[solved])]
        while pending.size:
            some, pending = pending[: 6 * wanted], pending[6 * wanted :]
            roots = cap[some]
            if len(surface.free) > 1 and (own := some[roots > 0]).size:
                held = _held_at(surface, target, goal, start[own], own, gap[own]) - least[own]
                roots[roots > 0] = np.fmin(cap[own], np.sqrt(2 * held.clip(0)))
            largest = -np.sort(-np.r_[largest, roots])[:wanted]
            if largest.size == wanted:
                pending = pending[cap[pending] > largest[-1]]
    return largest, int(solved.sum())


def _held_at(
    surface: Surface, target: Target, goal: float, start: Array, rows: Array, gap: Array
) -> Array:
    """Return the least objective with the target held at ``goal``, as it is at each ``start``."""

    def miss(u: Array, some: Array) -> Array:
        return target.on_link_scale(surface.values(u, rows[some]))[..., 0] - goal

    # A strong penalty ends near the goal. Its gradient then extrapolates the rest of the way.
    width = _PENALTY_SHARE * np.minimum(gap, 10.0 if target.relative else np.inf)

    def penalty(u: Array, some: Array) -> Array:
        return (miss(u, some) / width[some]) ** 2 / 2

    found = surface.search(start, rows, penalty=penalty, max_iterations=25)
    return found.value + penalty(found.x, np.arange(rows.size))
