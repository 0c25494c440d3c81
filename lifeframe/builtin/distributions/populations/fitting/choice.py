"""Choosing among the maxima of a compound family's likelihood.

The estimate is the highest interior maximum at which every part has enough failures. The highest
point of all cannot be used: a part can shrink onto one failure, which makes the likelihood
infinite. A part that covers only a few close failures is left out too, since such clusters arise by
chance.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.compound import Compound, Values
from lifeframe.builtin.distributions.populations.fitting.climbing import ROUNDS, Ends, MultiStart
from lifeframe.builtin.distributions.populations.fitting.condensing import merged, thinned
from lifeframe.builtin.distributions.populations.fitting.derivatives import Derivatives
from lifeframe.builtin.distributions.populations.fitting.simpler import Reduced, reduce
from lifeframe.builtin.distributions.populations.fitting.starts import (
    Steps,
    many_starts,
    plain_starts,
)
from lifeframe.numerics import Array

_Search = Callable[[lf.Problem], lf.Estimates]
# Observations searched at once, which bounds the memory.
_ELEMENTS = 10_000
# A ridge or a bound within a part is the answer only if it is this much higher.
_CLEARLY = 2.0
# A shortened sample can misplace a maximum by about this much log-likelihood.
_ROUGHLY = 5.0
_NUMBERS = ("no", "one", "two")


class Searched(Compound):
    """A compound family with the search for its maximum likelihood estimate."""

    def starts(self, time: Array, p: Array) -> list[Values]:
        starts = plain_starts(self, Steps.through(time, p))
        return [tuple(start.T[:, :, None]) for start in starts]

    def information(self, sample: lf.CensoredSample, /, *values: Any, **_: Any) -> Array | None:
        table, exact = np.hstack(values), Derivatives.of(self, sample)
        on_bound = np.isin(table[:, : self.places[0].start], (0, 1)).any()
        return None if exact is None or on_bound else exact.information(table)

    def choose_optimum(self, problem: lf.Problem, estimator: Any, search: _Search) -> Any:
        if not problem.free:
            return search(problem)
        if not estimator.is_likelihood:
            return _labelled(self, _checked(self, problem, search(problem)), problem.fixed)
        result = lf.Estimates.none(len(problem), len(self.names), "")
        step = max(1, _ELEMENTS // problem.sample.shape[1])
        for first in range(0, len(problem), step):
            rows = np.arange(first, min(first + step, len(problem)))
            some = problem if rows.size == len(problem) else problem[rows]
            some = attrs.evolve(some, samples=(merged(some.sample),))
            if some.start is not None:
                near = _nearby(self, some)
                result.put(rows[near.owner], lf.Estimates(near.values, near.objective))
                left = np.setdiff1d(np.arange(rows.size), near.owner)
                rows, some = rows[left], attrs.evolve(some[left], start=None)
            if rows.size:
                result.put(rows, _from_scratch(self, some, estimator, search))
        return _labelled(self, result, problem.fixed)


def _nearby(family: Compound, problem: lf.Problem) -> Ends:
    """Return the acceptable maxima that are reached from ``problem.start``."""
    owner, to_beat = np.arange(len(problem)), np.full(len(problem), np.inf)
    ends = MultiStart(family, problem).climb(problem.start, owner, to_beat, ROUNDS[:3])
    return ends[ends.is_proper & ends.qualifies]


def _from_scratch(
    family: Compound, problem: lf.Problem, estimator: lf.Estimator, search: _Search
) -> lf.Estimates:
    """Return the best acceptable maximum of each sample, or else its best simpler model."""
    rough = attrs.evolve(problem, samples=(thinned(problem.sample),))
    steps = Steps.of(rough.sample.as_censored())
    reduced = reduce(family, problem, estimator, steps)
    result, searches = reduced.estimates, MultiStart(family, problem)
    to_beat = np.where(result.failed, np.inf, reduced.objective)
    starts = many_starts(family, steps, reduced.first, problem.fixed)
    if rough.sample is problem.sample:
        ends = _explored(searches, starts, to_beat)
    else:
        level = np.where(result.failed, np.inf, -rough.loglik(result.columns))
        ends = _refined(
            searches, _explored(MultiStart(family, rough), starts, level), level, to_beat
        )

    for row in range(len(problem)):
        _explain_reduction(family, reduced, row)
    best = ends.best(
        ends.is_proper & ends.qualifies & (ends.objective < to_beat[ends.owner] - 1e-7)
    )
    result.put(best.owner, lf.Estimates(best.values, best.objective))
    to_beat[best.owner] = best.objective
    to_beat -= _CLEARLY * (len(family.parts) > 1)
    open_ended = ends.qualifies & ~ends.is_proper & ~ends.has_collapsed
    if (
        on_edge := ends.best(open_ended & (ends.objective < to_beat[ends.owner] - 1e-3))
    ).owner.size:
        found = search(attrs.evolve(problem[on_edge.owner], start=on_edge.values))
        judged = searches.judge(found.values, on_edge.owner, found.objective)
        good = (
            judged.qualifies
            & ~judged.has_collapsed
            & (found.objective < to_beat[on_edge.owner] - 1e-3)
        )
        result.put(on_edge.owner[good], found[good])
    _remark(family, result, reduced, ends, family.chance_gain(searches.view.failures))
    return result


def _explored(searches: MultiStart, starts: Array, to_beat: Array) -> Ends:
    """Return the ends of searches from starts (S, B, k).

    If the likelihood is bounded, the other starts are tried only where the first one fails.
    """
    rows, ended = np.arange(len(to_beat)), []
    if not searches.family.has_spikes:
        ended.append(first := searches.climb(starts[0], rows, to_beat))
        settled = first.owner[first.is_proper & (first.objective < to_beat[first.owner])]
        rows, starts = np.setdiff1d(rows, settled), starts[1:]
    if rows.size:
        owner = np.tile(rows, len(starts))
        ended.append(searches.climb(np.concatenate(starts[:, rows]), owner, to_beat))
    return Ends.joined(ended)


def _refined(searches: MultiStart, rough: Ends, level: Array, to_beat: Array) -> Ends:
    """Return the best ends of a search on shortened samples, refined on the full samples.

    ``level`` and ``to_beat`` are the objectives of the simpler model on those two.
    """
    sound = rough.qualifies & ~rough.has_collapsed
    top = rough.lowest(rough.is_trusted, level)[rough.owner]
    near = rough.is_proper & (rough.objective < top + _ROUGHLY)
    chosen = Ends.joined(
        [
            rough.best(near & rough.is_trusted, 2),
            rough.best(near & sound & ~rough.is_trusted, 2),
            rough.best(near & ~sound),
            rough.best(sound & ~rough.is_proper & (rough.objective < top - _CLEARLY)),
        ]
    )
    if not chosen.owner.size:
        return chosen
    return searches.climb(chosen.values, chosen.owner, to_beat, ROUNDS[:3])


def _explain_reduction(family: Compound, reduced: Reduced, row: int) -> None:
    """Write the remark that says why the simpler model is used if nothing better is found."""
    estimates, title, parts = reduced.estimates, reduced.title[row], reduced.parts[row]
    if len(family.parts) == 1:
        finding = "The data show no units that never fail"
    elif reduced.is_limited[row]:
        finding = (
            "The data show one population that fails, and another whose lives they cannot tell"
        )
    else:
        finding = f"The data show {_NUMBERS[parts]} {family.noun}{'s' * int(parts > 1)}"
    rule = f"in which each {family.noun} has at least {family.min_failures:g} failures"
    if not estimates.failed[row]:
        why = f": no proper maximum {rule} is higher" if len(family.parts) > 1 else ""
        estimates.remark[row] = f"{finding}{why}. This fit amounts to {title}; fit that instead."
    elif title:
        estimates.failure[row] = (
            f"there is no proper maximum {rule}. Fit {title}, or lower min_failures"
            if len(family.parts) > 1
            else "there is no proper maximum with these values fixed"
        )


def _remark(
    family: Compound, result: lf.Estimates, reduced: Reduced, ends: Ends, by_chance: Array
) -> None:
    """Add remarks on gains that may be chance, and on higher maxima that were not used."""
    gain = reduced.objective - result.objective
    for row in np.flatnonzero((gain > 0) & (gain < by_chance)):
        what = f"a further {family.noun}" if len(family.parts) > 1 else "that some units never fail"
        result.add_remark(
            row,
            f"The log-likelihood is only {gain[row]:.2g} above that of {reduced.title[row]}, as "
            f"it can be by chance, so the data do not show {what}. likelihood_ratio tests it.",
        )
    higher = ~ends.qualifies & (ends.objective < result.objective[ends.owner] - 1e-3)
    passed = ends.best(higher & ends.is_proper)
    for row, objective, fewest in zip(passed.owner, passed.objective, passed.fewest, strict=True):
        result.add_remark(
            row,
            f"A higher maximum (log-likelihood {-objective:.2f}) was passed over as spurious: a "
            f"{family.noun} in it rests on {fewest:.3g} failures, fewer than min_failures.",
        )
    for row in np.unique(ends.owner[ends.has_collapsed & ends.qualifies & (gain[ends.owner] <= 0)]):
        result.add_remark(
            row,
            f"A {family.noun} could shrink onto tied failures, where the likelihood has no limit; "
            "that was passed over. If the times are rounded, give them as intervals.",
        )


def _checked(family: Compound, problem: lf.Problem, found: lf.Estimates) -> lf.Estimates:
    """Return another estimator's optimum, with a warning if a part has too few failures."""
    owner = np.arange(len(problem))
    ends = MultiStart(family, problem).judge(found.values, owner, found.objective)
    for row in np.flatnonzero(~ends.qualifies & ~found.failed):
        found.remark[row] = (
            f"A {family.noun} rests on {ends.fewest[row]:.3g} failures, so it may well be "
            "spurious. Maximum likelihood passes over such optima."
        )
    return found


def _labelled(family: Compound, found: lf.Estimates, fixed: Collection[str]) -> lf.Estimates:
    """Return the estimates with their parts in the standard order."""
    order = family.ordering(found.values, fixed)
    moved = (np.diff(order) < 0).any(axis=1) & ~found.failed
    places = np.arange(len(family.names))
    for row in np.flatnonzero(moved):
        values, edge = found.values[row], found.edge[row]
        if family.idle_parameters(*values):
            continue  # A part that is switched off stays where it is.
        weights = family.weights(tuple(values))
        columns = np.concatenate([places[family.places[j]] for j in order[row]])
        own = len(places) - len(columns)
        values[own:], edge[own:] = values[columns], edge[columns]
        if weights is not None:
            values[:own] = family.own_values([weights[j] for j in order[row]])
            edge[:own] *= -1
    return found
