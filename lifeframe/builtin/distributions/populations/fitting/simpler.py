"""The best of the simpler models within a compound family, in that family's parameters."""

from __future__ import annotations

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.compound import Compound, Simpler
from lifeframe.builtin.distributions.populations.fitting.starts import (
    Steps,
    out_of_reach,
    plain_starts,
)
from lifeframe.numerics import Array


@attrs.frozen(eq=False)
class Reduced:
    """The best simpler model for each of B samples."""

    objective: Array
    """Infinite where none could be fitted."""
    title: Array
    is_limited: Array
    """Whether it is a limited population, in which some units never fail."""
    parts: Array
    """How many of the compound's parts it has failures for."""
    estimates: lf.Estimates
    """Failed where the compound cannot take its form, as when fixed values forbid it."""
    first: lf.Distribution
    """The fit of the first simpler model, from which the search builds its starts."""


def reduce(family: Compound, problem: lf.Problem, estimator: lf.Estimator, steps: Steps) -> Reduced:
    """Fit each simpler model within a compound family, and return the best for each sample."""
    size, k = len(problem), len(family.names)
    objective, merit = np.full((2, size), np.inf)
    title, parts = np.full(size, "", dtype=object), np.zeros(size, dtype=int)
    is_limited = np.zeros(size, dtype=bool)
    result = lf.Estimates.none(size, k, "")
    tried: list[tuple[lf.Problem, lf.Estimates]] = []
    for simpler in family.simpler():
        smaller = _problem_of(family, simpler, problem)
        unseen = simpler.toll and not problem.sample.as_censored().running.any()
        if unseen or any(_is_same(smaller, other) for other, _ in tried):
            continue
        try:
            found = smaller.solve(estimator)
        except lf.FitError as refusal:
            found = lf.Estimates.none(size, len(simpler.family.names), str(refusal))
        if not tried:
            result.failure[:] = found.failure
        tried.append((smaller, found))
        if (rows := np.flatnonzero(found.objective + simpler.toll < merit - 1e-6)).size:
            objective[rows], merit[rows] = (
                found.objective[rows],
                found.objective[rows] + simpler.toll,
            )
            title[rows], parts[rows] = simpler.family.expression, len(simpler.kept)
            is_limited[rows] = simpler.family.name == "limited"
            result.put(rows, _restated(family, simpler, found, problem, steps)[rows])
    first = lf.Distribution(tried[0][0].family, tried[0][1].columns)
    return Reduced(objective, title, is_limited, parts, result, first)


def _columns(family: Compound, simpler: Simpler) -> tuple[list[int], int]:
    """Return the positions of the kept parts' parameters in the compound family.

    The second result is the position at which they begin in the simpler model.
    """
    places = [i for j in simpler.kept for i in range(len(family.names))[family.places[j]]]
    return places, len(simpler.family.names) - len(places)


def _problem_of(family: Compound, simpler: Simpler, problem: lf.Problem) -> lf.Problem:
    """Return the problem of fitting a simpler model, with the fixed values that apply to it."""
    places, begin = _columns(family, simpler)
    names = zip((family.names[i] for i in places), simpler.family.names[begin:], strict=True)
    fixed = {own: problem.fixed[name] for name, own in names if name in problem.fixed}
    return lf.Problem(problem.model.single(simpler.family), problem.samples, fixed)


def _is_same(one: lf.Problem, other: lf.Problem) -> bool:
    return one.family == other.family and not one.fixed and not other.fixed


def _restated(
    family: Compound, simpler: Simpler, found: lf.Estimates, problem: lf.Problem, steps: Steps
) -> lf.Estimates:
    """Return a simpler fit in the compound family's parameters.

    The part that the simpler model lacks gets a weight of 0, or lives far beyond the data.
    """
    places, begin = _columns(family, simpler)
    result = lf.Estimates(np.empty((len(found), len(family.names))), found.objective.copy())
    values, edge = result.values, result.edge
    values[:, places], edge[:, places] = found.values[:, begin:], found.edge[:, begin:]
    weights = [np.zeros(len(found))] * len(family.parts)
    shares = [np.ones(len(found))]
    if begin and isinstance(simpler.family, Compound):
        shares = list(simpler.family.weights(tuple(found.values.T)) or ())
    for j, share in zip(simpler.kept, shares, strict=False):
        weights[j] = share
    own = family.places[0].start
    for j in set(range(len(family.parts))) - set(simpler.kept):
        place, twins = (
            family.places[j],
            [i for i in simpler.kept if family.parts[i] == family.parts[j]],
        )
        if simpler.toll or not own:
            last = problem.sample.as_censored().time.max(axis=1, keepdims=True)
            values[:, place], edge[:, place] = out_of_reach(family.parts[j], last)
            weights[j] = 1 - np.sum(np.broadcast_arrays(*weights), axis=0)
        elif twins:
            values[:, place] = values[:, family.places[twins[-1]]]
        else:
            values[:, place] = plain_starts(family, steps)[2][:, place]
    for j, share in enumerate(family.own_values(weights)):
        values[:, j], edge[:, j] = share, (share == 1).astype(int) - (share == 0)
    for name, value in problem.fixed.items():
        values[:, [family.names.index(name)]], edge[:, family.names.index(name)] = value, 0
    same = np.isclose(-problem.loglik(result.columns), found.objective, rtol=1e-9, atol=1e-6)
    return result.failing(~same, "it has no values that are the simpler model's")
