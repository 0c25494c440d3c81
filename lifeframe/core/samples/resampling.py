"""Draw bootstrap samples that are censored in the same way as an observed sample.

The data show only part of each unit's observation period: for a unit that failed, the time at which
it would have been censored is unknown. Such times are drawn from what the other units show. They
never depend on the new lifetime, so the censoring of a resample is uninformative.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.columns import Columns
from lifeframe.core.samples.empirical import risk_table
from lifeframe.core.samples.likelihood import log_probability_between
from lifeframe.core.samples.rounding import Rounding
from lifeframe.numerics import Array, log1mexp

if TYPE_CHECKING:
    # This module implements ``CensoredSample.draw_like``, so the two import each other.
    from lifeframe.core.samples.sample import CensoredSample

MOST_EXPANDED = 1_000_000
"""The most extra rows that may be made when counted failures are expanded to one row each."""
# The chance that a resample has a unit beyond the cells that are counted.
_UNREACHED = 1e-4
_COLUMN_DEFAULTS = {"count": 1.0, "entry": 0.0, "cutoff": np.inf}


def draw_with_same_censoring(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Return the columns of a random batch that is censored and truncated like ``sample``."""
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
        early = _failed_before_first_inspection(sample)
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
    """Return whether all censored units stop at the last failure, as in Type II censoring."""
    held = sample.weights > 0
    failed, running = sample.lower[held & sample.exact], sample.lower[held & sample.running]
    plain = sample.is_right_censored and sample.entry is None and not sample.has_cutoff
    return bool(plain and failed.size and running.size and (running == failed.max()).all())


def _stop_at_a_failure(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Draw Type II censored samples, with all the censored units in one row.

    The earliest failures are drawn directly, from exponential spacings.
    """
    failures = int(sample.failures)
    check_expandable(failures, len(sample))
    at_risk = sample.n - np.arange(failures)
    logsf = -(rng.standard_exponential((batch, failures)) / at_risk).cumsum(axis=1)
    times = distribution.inside_support(distribution.quantile(log1mexp(logsf), logsf))
    # If too few units can ever fail, the test ends no earlier than the observed one did.
    stop = np.where(np.isfinite(times), times, -np.inf).max(axis=1, keepdims=True)
    stop = np.where(np.isfinite(times[:, -1:]), stop, np.maximum(stop, sample.lower.max()))
    return {
        "lower": np.c_[np.minimum(times, stop), stop],
        "upper": np.c_[times, np.full(batch, np.inf)],
        "count": np.tile(np.r_[np.ones(failures), sample.n - failures], (batch, 1)),
    }


def check_expandable(units: int, rows: int) -> None:
    """Raise ``DataError`` if giving each counted unit its own row would take too many rows."""
    if units > rows + MOST_EXPANDED:
        raise DataError(
            f"The counts stand for {units:,} failures that would each need a row, and the limit "
            f"is {MOST_EXPANDED:,}. Give rounded times as intervals, which stay grouped."
        )


def late_entry(sample: CensoredSample) -> Array:
    """Return the age at which each unit entered observation, or -inf if from the start."""
    if sample.entry is None:
        return np.full(sample.shape, -np.inf)
    return np.where(sample.entry > 0, sample.entry, -np.inf)


def _failed_before_first_inspection(sample: CensoredSample) -> Array:
    """Return which units had already failed when they were first inspected."""
    return (sample.lower == late_entry(sample)) & ~sample.exact & ~sample.running


def _chance_by(distribution: Distribution, time: Array, entry: Array) -> Array:
    """Return the probability that a unit that works at ``entry`` fails by ``time``."""
    return np.nan_to_num(-np.expm1(distribution.logsf(time) - distribution.logsf(entry))).clip(0, 1)


def _inspect_once(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Draw current-status data: each unit is inspected once, at the same age as observed."""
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
    """Return the columns of a batch whose samples differ only in their counts (B, n)."""
    rows = (len(count), 1)
    return {
        "lower": np.tile(lower, rows),
        "upper": np.tile(upper, rows),
        "count": count.astype(float),
        "entry": None if entry is None else np.tile(entry, rows),
    }


def _common_schedule(sample: CensoredSample) -> Array | None:
    """Return the inspection times that all units share, from -inf to inf, or None if none."""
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
    """Draw life tables: multinomial counts of units failed and withdrawn at each inspection."""
    inspections = edges[1:-1]
    times, chances = _withdrawals(_last_seen(sample), sample.running, sample.weights)
    leaving = np.zeros(len(inspections))
    leaving[np.searchsorted(inspections, times)] = chances
    leaving[-1] = 1.0
    observed = np.r_[1.0, (1 - leaving[:-1]).cumprod()]
    failing = np.exp(log_probability_between(distribution, edges[:-2], inspections))
    censored = observed * leaving * distribution.sf(inspections)
    shares = np.nan_to_num(np.concatenate([observed * failing, censored], -1))
    count = rng.multinomial(sample.n, shares / shares.sum(axis=-1, keepdims=True), batch)
    lower = np.r_[edges[:-2], inspections]
    upper = np.r_[inspections, np.full(len(inspections), np.inf)]
    used = count.any(axis=0)
    return _counted(lower[used], upper[used], count[:, used], None)


def _follow_each_unit(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Draw a lifetime for each unit, then censor it as that unit's observation would have."""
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
    last = _censoring_times(sample, rows, rng)
    # A unit that never fails is observed for as long as any was.
    last = np.where((life == np.inf) & (last == np.inf), _last_seen(sample).max(), last)
    lower, upper = (
        (life, life) if sample.is_right_censored else _inspection_interval(sample, rows, life, rng)
    )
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
    """Expand counts (B, n) to one column for each unit.

    Returns the original row of each unit, and a weight that is 1 for a unit and 0 for padding.
    """
    totals = units.sum(axis=1, keepdims=True)
    held = np.arange(totals.max()) < totals
    rows = np.zeros(held.shape, dtype=int)
    rows[held] = np.repeat(np.tile(np.arange(units.shape[1]), len(units)), units.ravel())
    return rows, held.astype(float)


def _last_seen(sample: CensoredSample) -> Array:
    """Return the age at which each unit was censored, or was found to have failed."""
    return np.where(sample.running, sample.lower, sample.upper)


def _censoring_times(sample: CensoredSample, rows: Array, rng: np.random.Generator) -> Array:
    """Draw the age at which each unit in ``rows`` is censored if it has not failed."""
    seen, running, weights = _last_seen(sample), sample.running, sample.weights
    if sample.entry is None or not running.any():
        return _draw_censoring(seen, running, weights, rows, rng)
    # Observation ends at an age or after a time on test. Use the one that varies less.
    on_test = seen - sample.entry
    if seen[running].std() <= on_test[running].std():
        return _draw_censoring(seen, running, weights, rows, rng, late_entry(sample))
    drawn = sample.entry[rows] + _draw_censoring(on_test, running, weights, rows, rng)
    return np.where(running[rows], seen[rows], np.maximum(drawn, seen[rows]))


def _withdrawals(
    seen: Array, withdrawn: Array, weights: Array, entry: Array | None = None
) -> tuple[Array, Array]:
    """Return the censoring times, and the Kaplan-Meier hazard of being censored at each."""
    # A unit that fails at a censoring time does not show whether it would have been withdrawn.
    seen = np.where(withdrawn, seen, np.nextafter(seen, -np.inf))
    times, leaving, at_risk = risk_table(seen, withdrawn, weights, entry)
    return times, leaving / at_risk


def _draw_censoring(
    seen: Array,
    withdrawn: Array,
    weights: Array,
    rows: Array,
    rng: np.random.Generator,
    entry: Array | None = None,
) -> Array:
    """Return censoring times. A censored unit keeps its own; others draw one after ``seen``."""
    times, chances = _withdrawals(seen, withdrawn, weights, entry)
    hazard = np.r_[0.0, -np.log(np.maximum(1 - chances, 1e-30)).cumsum()]
    reach = hazard[np.searchsorted(times, seen)][rows] + rng.standard_exponential(rows.shape)
    drawn = np.r_[times, np.inf][np.searchsorted(hazard[1:], reach, side="right")]
    return np.where(withdrawn[rows], seen[rows], drawn)


def _inspection_interval(
    sample: CensoredSample, rows: Array, life: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the inspection interval around each new lifetime, or the lifetime if it is exact.

    A unit's inspections repeat at the width of its observed interval. A unit without such an
    interval takes the width of a randomly chosen unit.
    """
    early, entry = _failed_before_first_inspection(sample), late_entry(sample)
    shown = ~(early | sample.running)
    lenders = np.flatnonzero(shown)
    weights = sample.weights[shown]
    borrowed = rng.choice(lenders, rows.shape, p=weights / weights.sum())
    width = (sample.upper - sample.lower)[np.where(shown[rows], rows, borrowed)]
    anchor = np.where(early, sample.upper, sample.lower)
    steps = np.ceil((life - anchor[rows]) / width)
    lower, upper = (np.where(width > 0, anchor[rows] + (steps + k) * width, life) for k in (-1, 0))
    if anchor.min() >= 0:
        lower = np.where((lower <= 0) & (lower < upper) & (upper > 0), -np.inf, lower)
    # Left censoring is right censoring with time reversed.
    first = -_draw_censoring(-anchor, early, sample.weights, rows, rng)
    missed = life <= first
    lower = np.where(missed, -np.inf, np.maximum(lower, first))
    return np.maximum(lower, entry[rows]), np.where(missed, first, upper)


def _within_windows(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> Columns:
    """Draw right-truncated samples, in which each unit fails within its own window."""
    check_expandable(sample.n, len(sample))
    rows = np.tile(np.arange(len(sample)).repeat(sample.weights.astype(int)), (batch, 1))
    opens, closes = late_entry(sample)[rows], np.asarray(sample.cutoff)[rows]
    # The cdf and the survival at the new life are the same weighted mean of their end values.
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
    """Return the interval around each lifetime, from a shared schedule or each unit's own."""
    edges = np.unique(np.r_[-np.inf, sample.lower, sample.upper, np.inf])
    if (np.searchsorted(edges, sample.upper) - np.searchsorted(edges, sample.lower) == 1).all():
        after = np.searchsorted(edges, life)
        return edges[after - 1], edges[after]
    if _failed_before_first_inspection(sample).all():
        look = sample.upper[rows]
        return np.where(life <= look, -np.inf, look), np.where(life <= look, look, np.inf)
    return _inspection_interval(sample, rows, life, rng)


def _side_by_side(parts: list[Columns]) -> Columns:
    """Join the columns of several batches, filling in defaults where a column is missing."""

    def column(part: Columns, name: str) -> Array:
        absent = part.get(name) is None
        return np.full(part["lower"].shape, _COLUMN_DEFAULTS[name]) if absent else part[name]

    names = {name for part in parts for name, given in part.items() if given is not None}
    return {name: np.hstack([column(part, name) for part in parts]) for name in names}
