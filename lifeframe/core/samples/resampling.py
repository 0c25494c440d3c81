"""Drawing samples that are censored as an observed one was.

The data show only part of how each unit was watched: a unit that failed hides when it would have
been withdrawn. The hidden parts are drawn from what the other units show, and never depend on the
new lifetime, so the censoring of a resample is uninformative.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.columns import Columns
from lifeframe.core.samples.empirical import risk_table
from lifeframe.core.samples.likelihood import log_probability_between
from lifeframe.core.samples.rounding import Rounding
from lifeframe.numerics import Array, log1mexp

if TYPE_CHECKING:
    # This is the body of its ``draw_like``.
    from lifeframe.core.samples.sample import CensoredSample

MOST_EXPANDED = 1_000_000
"""Counted failures that may be given a row each."""
# The chance that a resample has a unit beyond the cells that are counted.
_UNREACHED = 1e-4
_NEUTRAL = {"count": 1.0, "entry": 0.0, "cutoff": np.inf}


def draw_with_same_censoring(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """A batch from ``distribution`` with the windows, inspections and censoring of a sample."""
    if sample.count is not None:
        sample = sample[sample.count > 0]
    if sample.rounding is not None:
        return _draw_rounded(sample, sample.rounding, distribution, batch, rng)
    if sample.is_complete:
        check_expandable(sample.n, len(sample))
        times = distribution.rvs((batch, sample.n), rng)
        return {"lower": times, "upper": times}
    with np.errstate(all="ignore"):
        if sample.cutoff is not None:
            cut, parts = sample.cutoff < np.inf, []
            if cut.any():
                parts.append(_within_windows(sample[cut], distribution, batch, rng))
            if not cut.all():
                others = attrs.evolve(sample[~cut], cutoff=None)
                parts.append(draw_with_same_censoring(others, distribution, batch, rng))
            return _side_by_side(parts)
        if stops_at_last_failure(sample):
            return _stop_at_a_failure(sample, distribution, batch, rng)
        early = _failed_at_first_look(sample)
        if early.any() and (sample.running | early).all():
            return _inspect_once(sample, distribution, batch, rng)
        if (schedule := _common_schedule(sample)) is not None:
            return _inspect_together(sample, schedule, distribution, batch, rng)
        return _follow_each_unit(sample, distribution, batch, rng)


def _draw_rounded(
    sample: CensoredSample,
    rounding: Rounding,
    distribution: Distribution,
    batch: int,
    rng: np.random.Generator,
) -> Columns:
    """Draw exact lives with the censoring of a rounded sample, and round them as it was."""
    # A unit that failed is known to have been observed just past the start of its cell.
    start = np.nextafter(np.where(sample.lower == -np.inf, 0.0, sample.lower), np.inf)
    lower = np.where(sample.running, sample.lower, start)
    upper = np.where(sample.running, np.inf, start)
    exact = attrs.evolve(sample, lower=lower, upper=upper, rounding=None)
    with np.errstate(all="ignore"):
        if (edges := _grid_edges(exact, rounding, distribution)) is not None:
            return rounding.from_lives(_inspect_together(exact, edges, distribution, batch, rng))
        return rounding.from_lives(draw_with_same_censoring(exact, distribution, batch, rng))


def _grid_edges(
    sample: CensoredSample, rounding: Rounding, distribution: Distribution
) -> Array | None:
    """Return the edges of all cells that a resample can reach, and the censoring times.

    Returns None if it is less work to draw each unit than to count the units in each cell.
    """
    if sample.entry is not None or sample.has_cutoff:
        return None
    tail = _UNREACHED / sample.n
    low, high = np.min(distribution.ppf(tail)), np.max(distribution.isf(tail))
    if sample.running[np.argmax(sample.lower)]:
        high = sample.lower.max()
    first, last = rounding.cell_of(low), rounding.cell_of(high)
    if not last - first < sample.failures:
        return None
    grid = rounding.start_of(np.arange(float(first), float(last) + 1) + 1)
    return np.unique(np.r_[-np.inf, grid, sample.lower[sample.running], np.inf])


def stops_at_last_failure(sample: CensoredSample) -> bool:
    """Whether all running units stop exactly at the last failure, as in a Type II test."""
    held = sample.weights > 0
    failed, running = sample.lower[held & sample.exact], sample.lower[held & sample.running]
    plain = sample.is_right_censored and sample.entry is None and not sample.has_cutoff
    return bool(plain and failed.size and running.size and (running == failed.max()).all())


def _stop_at_a_failure(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """The earliest failures, from exponential spacings, and the other units as one row."""
    failures = int(sample.failures)
    check_expandable(failures, len(sample))
    at_risk = sample.n - np.arange(failures)
    logsf = -(rng.standard_exponential((batch, failures)) / at_risk).cumsum(axis=1)
    times = distribution.inside_support(distribution.quantile(log1mexp(logsf), logsf))
    # Where some units never fail, a test that waits in vain ends when the sample's did.
    stop = np.where(np.isfinite(times), times, -np.inf).max(axis=1, keepdims=True)
    stop = np.where(np.isfinite(times[:, -1:]), stop, np.maximum(stop, sample.lower.max()))
    return {
        "lower": np.c_[np.minimum(times, stop), stop],
        "upper": np.c_[times, np.full(batch, np.inf)],
        "count": np.tile(np.r_[np.ones(failures), sample.n - failures], (batch, 1)),
    }


def check_expandable(units: int, rows: int) -> None:
    if units > rows + MOST_EXPANDED:
        raise DataError(
            f"The counts stand for {units:,} failures that would each need a row, and the limit "
            f"is {MOST_EXPANDED:,}. Give rounded times as intervals, which stay grouped."
        )


def late_entry(sample: CensoredSample) -> Array:
    """When each unit was first known to work; -inf for one observed from the start."""
    if sample.entry is None:
        return np.full(sample.shape, -np.inf)
    return np.where(sample.entry > 0, sample.entry, -np.inf)


def _failed_at_first_look(sample: CensoredSample) -> Array:
    return (sample.lower == late_entry(sample)) & ~sample.exact & ~sample.running


def _chance_by(distribution: Distribution, time: Array, entry: Array) -> Array:
    """The probability that a unit which works at ``entry`` fails by ``time``."""
    return np.nan_to_num(-np.expm1(distribution.logsf(time) - distribution.logsf(entry))).clip(0, 1)


def _inspect_once(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Current-status data: each unit is looked at once, at the time it was in the sample."""
    look, entry = _last_seen(sample), late_entry(sample)
    chance = _chance_by(distribution, look, entry)
    failed = rng.binomial(sample.weights.astype(int), chance, (batch, len(sample)))
    return _counted(
        np.r_[entry, look],
        np.r_[look, np.full(len(look), np.inf)],
        np.c_[failed, sample.weights - failed],
        None if sample.entry is None else np.tile(sample.entry, 2),
    )


def _counted(lower: Array, upper: Array, count: Array, entry: Array | None) -> Columns:
    """A batch whose samples differ in their counts (B, n) alone."""
    rows = (len(count), 1)
    return {
        "lower": np.tile(lower, rows),
        "upper": np.tile(upper, rows),
        "count": count.astype(float),
        "entry": None if entry is None else np.tile(entry, rows),
    }


def _common_schedule(sample: CensoredSample) -> Array | None:
    """The inspection times, from -inf to inf, if each failure lies between two neighbours."""
    if sample.entry is not None or sample.exact.any():
        return None
    edges = np.unique(np.r_[-np.inf, sample.lower, sample.upper, np.inf])
    spans = np.searchsorted(edges, sample.upper) - np.searchsorted(edges, sample.lower)
    return edges if (sample.running | (spans == 1)).all() else None


def _inspect_together(
    sample: CensoredSample,
    edges: Array,
    distribution: Distribution,
    batch: int,
    rng: np.random.Generator,
) -> Columns:
    """A life table: the numbers found failed and withdrawn at each inspection are multinomial."""
    looks = edges[1:-1]
    times, chances = _withdrawals(_last_seen(sample), sample.running, sample.weights)
    leaving = np.zeros(len(looks))
    leaving[np.searchsorted(looks, times)] = chances
    leaving[-1] = 1.0
    watched = np.r_[1.0, (1 - leaving[:-1]).cumprod()]
    failing = np.exp(log_probability_between(distribution, edges[:-2], looks))
    shares = np.concatenate([watched * failing, watched * leaving * distribution.sf(looks)], -1)
    shares = np.nan_to_num(shares)
    count = rng.multinomial(sample.n, shares / shares.sum(axis=-1, keepdims=True), batch)
    lower, upper = np.r_[edges[:-2], looks], np.r_[looks, np.full(len(looks), np.inf)]
    used = count.any(axis=0)
    return _counted(lower[used], upper[used], count[:, used], None)


def _follow_each_unit(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Give each unit a lifetime, a first and a last look, and a precision between the two."""
    entry, running = late_entry(sample), sample.running
    rows, held = np.broadcast_to(np.arange(len(sample)), (batch, len(sample))), None
    chance: Array = 1.0
    if sample.count is not None:
        # Of a group of running units, only those that fail in the resample need a row.
        chances = np.where(running, _chance_by(distribution, sample.lower, entry), 1.0)
        drawn = rng.binomial(sample.count.astype(int), chances, rows.shape)
        check_expandable(int(drawn.sum(axis=1).max()), len(sample))
        chance = np.broadcast_to(chances, rows.shape)
        rows, held = _one_row_each(drawn)
        chance = np.take_along_axis(chance, rows, axis=1)

    logsf = np.log1p(-chance * np.maximum(rng.random(rows.shape), 2.0**-54))
    if sample.entry is not None:
        logsf = logsf + distribution.logsf(entry[rows])
    life = distribution.inside_support(distribution.quantile(log1mexp(logsf), logsf))
    life = np.maximum(life, entry[rows])
    last = _last_looks(sample, rows, rng)
    # A unit that never fails is watched for as long as any was.
    last = np.where((life == np.inf) & (last == np.inf), _last_seen(sample).max(), last)
    lower, upper = (life, life) if sample.is_right_censored else _bracket(sample, rows, life, rng)
    units = {
        "lower": np.where(life > last, last, lower),
        "upper": np.where(life > last, np.inf, np.minimum(upper, last)),
        "count": held,
        "entry": None if sample.entry is None else sample.entry[rows],
    }
    if sample.count is None:
        return units
    rest = sample[running]
    survivors = _counted(rest.lower, rest.upper, (sample.count - drawn)[:, running], rest.entry)
    return {name: np.c_[c, survivors[name]] for name, c in units.items() if c is not None}


def _one_row_each(units: Array) -> tuple[Array, Array]:
    """For numbers of units (B, n): the row that each unit comes from, and 0 to mark padding."""
    totals = units.sum(axis=1, keepdims=True)
    held = np.arange(totals.max()) < totals
    rows = np.zeros(held.shape, dtype=int)
    rows[held] = np.repeat(np.tile(np.arange(units.shape[1]), len(units)), units.ravel())
    return rows, held.astype(float)


def _last_seen(sample: CensoredSample) -> Array:
    return np.where(sample.running, sample.lower, sample.upper)


def _last_looks(sample: CensoredSample, rows: Array, rng: np.random.Generator) -> Array:
    """When each of ``rows`` is withdrawn if it has not failed."""
    seen, running, weights = _last_seen(sample), sample.running, sample.weights
    if sample.entry is None or not running.any():
        return _limits(seen, running, weights, rows, rng)
    # Observation ends either at an age or after a time on test; the steadier of the two tells.
    on_test = seen - sample.entry
    if seen[running].std() <= on_test[running].std():
        return _limits(seen, running, weights, rows, rng, late_entry(sample))
    drawn = sample.entry[rows] + _limits(on_test, running, weights, rows, rng)
    return np.where(running[rows], seen[rows], np.maximum(drawn, seen[rows]))


def _withdrawals(
    seen: Array, withdrawn: Array, weights: Array, entry: Array | None = None
) -> tuple[Array, Array]:
    """The censoring times, and the Kaplan-Meier chance that a unit is withdrawn at each."""
    # A unit that fails at a censoring time does not show whether it would have been withdrawn.
    seen = np.where(withdrawn, seen, np.nextafter(seen, -np.inf))
    times, leaving, at_risk = risk_table(seen, withdrawn, weights, entry)
    return times, leaving / at_risk


def _limits(
    seen: Array,
    withdrawn: Array,
    weights: Array,
    rows: Array,
    rng: np.random.Generator,
    entry: Array | None = None,
) -> Array:
    """Censoring times: a withdrawn unit keeps its own, and any other draws one beyond ``seen``."""
    times, chances = _withdrawals(seen, withdrawn, weights, entry)
    hazard = np.r_[0.0, -np.log(np.maximum(1 - chances, 1e-30)).cumsum()]
    reach = hazard[np.searchsorted(times, seen)][rows] + rng.standard_exponential(rows.shape)
    drawn = np.r_[times, np.inf][np.searchsorted(hazard[1:], reach, side="right")]
    return np.where(withdrawn[rows], seen[rows], drawn)


def _bracket(
    sample: CensoredSample, rows: Array, life: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The bounds that inspections put on each life, or the life itself for a monitored unit.

    A unit's inspections repeat at the width of its own interval. A unit that shows no width
    borrows one.
    """
    early, entry = _failed_at_first_look(sample), late_entry(sample)
    shown = ~(early | sample.running)
    lenders = np.flatnonzero(shown)
    borrowed = rng.choice(
        lenders, rows.shape, p=sample.weights[shown] / sample.weights[shown].sum()
    )
    width = (sample.upper - sample.lower)[np.where(shown[rows], rows, borrowed)]
    anchor = np.where(early, sample.upper, sample.lower)
    steps = np.ceil((life - anchor[rows]) / width)
    lower, upper = (np.where(width > 0, anchor[rows] + (steps + k) * width, life) for k in (-1, 0))
    if anchor.min() >= 0:
        lower = np.where((lower <= 0) & (lower < upper) & (upper > 0), -np.inf, lower)
    # Left censoring is right censoring with time reversed.
    first = -_limits(-anchor, early, sample.weights, rows, rng)
    missed = life <= first
    lower = np.where(missed, -np.inf, np.maximum(lower, first))
    return np.maximum(lower, entry[rows]), np.where(missed, first, upper)


def _within_windows(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Right truncation: each unit keeps its window of observation, and fails inside it."""
    check_expandable(sample.n, len(sample))
    rows = np.tile(np.arange(len(sample)).repeat(sample.weights.astype(int)), (batch, 1))
    opens, closes = late_entry(sample)[rows], np.asarray(sample.cutoff)[rows]
    # Each tail at the new life is the same blend of its values at the two ends.
    u = np.maximum(rng.random(rows.shape), 2.0**-54)
    logp, logq = (
        np.logaddexp(np.log1p(-u) + first, np.log(u) + last)
        for first, last in zip(distribution.tails(opens), distribution.tails(closes), strict=True)
    )
    life = distribution.inside_support(distribution.quantile(logp.clip(max=0), logq.clip(max=0)))
    lower = upper = life = np.clip(life, opens, closes)
    if sample.has_intervals:
        lower, upper = _inspected(sample, rows, life, rng)
        lower, upper = np.maximum(lower, opens), np.minimum(upper, closes)
    entry = None if sample.entry is None else sample.entry[rows]
    return {"lower": lower, "upper": upper, "entry": entry, "cutoff": closes}


def _inspected(
    sample: CensoredSample, rows: Array, life: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The bounds on each life: from a schedule that all units share, or else from their own."""
    edges = np.unique(np.r_[-np.inf, sample.lower, sample.upper, np.inf])
    if (np.searchsorted(edges, sample.upper) - np.searchsorted(edges, sample.lower) == 1).all():
        after = np.searchsorted(edges, life)
        return edges[after - 1], edges[after]
    if _failed_at_first_look(sample).all():
        look = sample.upper[rows]
        return np.where(life <= look, -np.inf, look), np.where(life <= look, look, np.inf)
    return _bracket(sample, rows, life, rng)


def _side_by_side(parts: list[Columns]) -> Columns:
    def column(part: Columns, name: str) -> Array:
        absent = part.get(name) is None
        return np.full(part["lower"].shape, _NEUTRAL[name]) if absent else part[name]

    names = {name for part in parts for name, given in part.items() if given is not None}
    return {name: np.hstack([column(part, name) for part in parts]) for name in names}
