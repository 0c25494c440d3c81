"""Starting values, each from one way of assigning the failures to the parts."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import combinations, pairwise, permutations

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.compound import Compound, Values
from lifeframe.numerics import Array

_LEVELS = (np.arange(9) + 0.5) / 9
_SPLITS = (0.1, 0.25, 0.5, 0.75, 0.9)
_THREE_WAY = (0.15, 0.35, 0.65, 0.85)
# Ranges of the failures that a narrow population may take from a wide one.
_WINDOWS = ((0.1, 0.9), (0, 0.5), (0.25, 0.75), (0.5, 1), (0.1, 0.35), (0.4, 0.65), (0.65, 0.9))
_RUNS = (2, 3, 5, 7, 10, 15, 25, 50)
_AT_AN_END = (4, 8)
_REMOTE = 1e30


@attrs.frozen(eq=False)
class Steps:
    """The ordered failure times (B, m) of a batch, with the empirical cdf around each."""

    time: Array
    failed: Array
    before: Array
    after: Array

    @classmethod
    def of(cls, sample: lf.CensoredSample) -> Steps:
        ranked = lf.Ranked.of(attrs.evolve(sample, cutoff=None))
        width = (ranked.failed > 0).sum(axis=1).max()
        order = np.argsort(ranked.failed == 0, axis=1, kind="stable")[:, :width]
        time, failed, after = (
            np.take_along_axis(column, order, axis=1)
            for column in (ranked.time, ranked.failed, 1 - ranked.survival(extra=0.5))
        )
        time, after = (
            np.maximum.accumulate(np.where(failed > 0, c, -np.inf), 1) for c in (time, after)
        )
        return cls.through(time, after, failed)

    @classmethod
    def through(cls, time: Array, p: Array, failed: Array = 1.0) -> Steps:
        before = np.pad(p[:, :-1], ((0, 0), (1, 0)))
        return cls(time, np.broadcast_to(failed, time.shape), before, p)

    def between(self, low: Array, high: Array) -> Array:
        """Return the share (B, m) of each time's failures that lies between two quantiles."""
        total = self.failed.sum(axis=1, keepdims=True)
        reached = self.failed.cumsum(axis=1)
        inside = np.minimum(reached, high * total) - np.maximum(reached - self.failed, low * total)
        return inside.clip(0) / self.failed.clip(1e-300)


def plain_starts(family: Compound, steps: Steps) -> Array:
    """Return starts (S, B, k) that give each part one range of the failure times."""
    if len(family.parts) == 1:
        return _limited_starts(family, steps)
    cuts = _SPLITS if len(family.parts) == 2 else _THREE_WAY
    ways = [_split(steps, inner) for inner in combinations(cuts, len(family.parts) - 1)]
    return _from_ways(family, steps, np.array(ways))


def many_starts(
    family: Compound, steps: Steps, known: lf.Distribution, fixed: Collection[str]
) -> Array:
    """Return starts (S, B, k) for a thorough search, given the fit with one part fewer."""
    k = len(family.parts)
    if k == 1:
        return _limited_starts(family, steps)
    mixed = family.weights(tuple(p.typical for p in family.parameters)) is not None
    others = np.ones((1, *steps.time.shape))
    if k == 3 and isinstance(known.family, Compound):
        failures = lf.CensoredSample(steps.time, steps.time)
        others = np.nan_to_num(known.family.shares(failures, known.values))
    # The last column is for the units that outlive the data.
    others = np.concatenate([others, others[..., -1:]], axis=-1)
    claims = _populations(steps, known) if mixed else _causes(steps)
    ways = [np.r_[claim[None], (1 - claim) * others] for claim in claims]
    if k == 3:
        ways += [_split(steps, inner) for inner in combinations(_THREE_WAY, 2)]
    # Parts that are alike need only one of their orders tried.
    alike = family.interchangeable(fixed)
    orders = [
        o for o in permutations(range(k)) if sorted(o[j] for j in alike) == [o[j] for j in alike]
    ]
    return _from_ways(family, steps, np.concatenate([np.array(ways)[:, o] for o in orders]))


def _split(steps: Steps, cuts: tuple[float, ...]) -> Array:
    """Return shares (parts, B, m + 1) that cut the failures at some quantiles.

    The last column is for the units that outlive the data, and these go to the last part.
    """
    edges = (0.0, *cuts, 1.0)
    ranges = pairwise(edges)
    return np.array([_with_survivors(steps.between(low, high), high == 1) for low, high in ranges])


def _with_survivors(claim: Array, share: float) -> Array:
    """Return shares of the failures with one more column: the share of the survivors."""
    return np.concatenate([claim, np.full((len(claim), 1), float(share))], axis=1)


def _few(steps: Steps, failures: int) -> Array:
    """Return the share of all failures that so many failures make up, at most 0.6."""
    return np.minimum(failures / steps.failed.sum(axis=1, keepdims=True), 0.6)


def _populations(steps: Steps, known: lf.Distribution) -> Iterator[Array]:
    """Yield shares of each failure, and of the survivors, to give to a further population."""
    for cut in _SPLITS:
        yield _with_survivors(steps.between(0, cut), 0)
    for low, high in _WINDOWS:
        yield _with_survivors(0.8 * steps.between(low, high), 0)
    for failures in _AT_AN_END:
        yield _with_survivors(0.9 * steps.between(0, _few(steps, failures)), 0)
        yield _with_survivors(0.9 * steps.between(1 - _few(steps, failures), 1), 0)
    for run in _tight_runs(steps, known):
        yield _with_survivors(0.85 * run, 0)
    if steps.after[:, -1].min() < 0.9:
        for cut in (0.3, 0.7):
            yield _with_survivors(0.8 * steps.between(cut, 1), 0.3)


def _causes(steps: Steps) -> Iterator[Array]:
    """Yield shares of each failure to give to a further cause, which acts late or early."""
    for cut in (*_SPLITS, *(1 - _few(steps, failures) for failures in _AT_AN_END)):
        yield _with_survivors(0.85 * steps.between(cut, 1), 0)
    for failures in _AT_AN_END:
        yield _with_survivors(0.05 + 0.9 * steps.between(0, _few(steps, failures)), 0)


def _tight_runs(steps: Steps, known: lf.Distribution) -> Iterator[Array]:
    """Yield masks of the clusters of failures that are denser than the known fit expects."""
    size, index = steps.time.shape[1], np.arange(steps.time.shape[1])
    # Each failure over the rise of the cdf there is the number of units that the rise stands for.
    units = np.nan_to_num(steps.failed / (steps.after - steps.before), posinf=0.0)
    exposure = (units * np.diff(known.cdf(steps.time), prepend=0.0)).cumsum(axis=1)
    reached = steps.failed.cumsum(axis=1)
    for length in (length for length in _RUNS if length <= max(size / 2.5, 2) and length < size):
        first, last = np.s_[:, : 1 - length], np.s_[:, length - 1 :]
        seen = reached[last] - reached[first] + steps.failed[first]
        expected = (exposure[last] - exposure[first]) * (length + 1) / (length - 1)
        score = np.where(expected > 0, seen * np.log(seen / expected) - seen + expected, -np.inf)
        score = np.where((seen > expected) & (steps.failed[last] > 0), score, -expected)
        for _ in range(1 + (3 < length < 20)):
            best = score.argmax(axis=1)[:, None]
            yield (index >= best) & (index < best + length)
            score = np.where(abs(index[: score.shape[1]] - best) < length, -np.inf, score)


def _limited_starts(family: Compound, steps: Steps) -> Array:
    """Return starts (S, B, k) with three guesses at the share of units that ever fail."""
    seen = steps.after[:, -1:]
    fractions = [np.minimum(seen * k, 1 - (1 - seen) / k**2) for k in (1.03, 1.5, 5.0)]
    ways = [np.c_[np.ones(steps.time.shape), (f - seen) / (1 - seen)][None] for f in fractions]
    return _from_ways(family, steps, np.array(ways))


def _from_ways(family: Compound, steps: Steps, ways: Array) -> Array:
    """Return values (S, B, k) from each part's shares (S, parts, B, m + 1) of the units."""
    mixed = family.weights(tuple(p.typical for p in family.parameters)) is not None
    # Populations share out probability, and causes share out hazard.
    rise = steps.after - steps.before if mixed else np.log((1 - steps.before) / (1 - steps.after))
    reached = (ways[..., :-1] * rise).cumsum(axis=-1)
    levels = _LEVELS * reached[..., -1:]
    picks = (reached[..., None, :] < levels[..., None]).sum(axis=-1)
    time = steps.time[np.arange(len(steps.time))[:, None], picks]
    weights = reached[..., -1:] + ways[..., -1:] * (1 - steps.after[:, -1:])
    p = levels / weights if mixed else -np.expm1(-levels)
    own = family.own_values(list(weights.swapaxes(0, 1)))
    parts = [values_through(part, time[:, j], p[:, j]) for j, part in enumerate(family.parts)]
    return np.concatenate([*own, *parts], axis=-1)


def values_through(family: lf.Family, time: Array, p: Array) -> Array:
    """Return values (..., k) at which a family's cdf is about ``p`` at ``time`` (..., m)."""
    shape, k = time.shape[:-1], len(family.names)
    time = time.reshape(-1, time.shape[-1])
    p = np.broadcast_to(np.nan_to_num(p, nan=0.5), (*shape, time.shape[1])).reshape(time.shape)
    p, table = p.clip(1e-300, 1 - 1e-12), np.empty((len(time), k))
    offered: Values | None = next(iter(family.starts(time, p)), None)
    if offered is None:
        edges = np.pad(time, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        count = np.ceil(20 * np.diff(p, prepend=0.0, append=1.0) / p[:, -1:])
        cells = lf.CensoredSample(edges[:, :-1], edges[:, 1:], count=count.clip(0, 1e12))
        offered = lf.fit_many(cells, family).distribution.values
    for j, column in enumerate(offered):
        table[:, j : j + 1] = column
    return table.reshape(*shape, k)


def out_of_reach(family: lf.Family, last: Array) -> tuple[Array, Array]:
    """Return values (B, k) that put every failure far beyond ``last`` (B, 1).

    The second result is the direction, -1, 0 or 1, in which each value must move to do so.
    """
    factors = np.array([_REMOTE, 10 * _REMOTE])[:, None, None] * (1 + 0.01 * _LEVELS)
    with np.errstate(all="ignore"):
        far, further = values_through(
            family, np.where(last == 0, 1.0, abs(last)) * factors, _LEVELS
        )
        return far, np.where(np.isclose(far, further, 1e-3, 0), 0, np.sign(further - far))
