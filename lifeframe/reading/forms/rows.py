"""Read the usual layout, in which a row stands for one unit or for several equal units."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Body
from lifeframe.reading.dates import ages
from lifeframe.reading.forms.observations import NumberReader, Observations, bounds_at
from lifeframe.reading.numbers import Numbers, missing_in, numbers_in
from lifeframe.reading.options import option
from lifeframe.reading.outcomes import (
    FAILED,
    INTERVAL,
    LEFT,
    MARKS,
    RUNNING,
    outcomes_by,
    outcomes_of_modes,
    status_key,
    vocabulary,
)
from lifeframe.reading.roles.assignment import STATUSES, Roles
from lifeframe.reading.totals import refuse_unlabelled_total
from lifeframe.reading.words import CENSORING_SIDES, MISSING, YES, code, normal, outcome_in


def read_rows(roles: Roles, cells: NumberReader, body: Body) -> Observations:
    """Return the observations of a table that has a time, or two bounds, in each row."""
    if roles.has("lower"):
        lower, upper = _between_bounds(roles, cells)
        seen = Observations(lower, upper, cells.optional("count"))
        last = np.where(upper == np.inf, lower, upper)
        return _with_removals(roles, cells, seen, last) if roles.has("removed") else seen
    times = read_times(roles, cells, body)
    if not (roles.has(*STATUSES) or times.later.any()):
        _take_modes(roles)
    column = roles.taken["time" if roles.has("time") else "end"]
    if (outcomes := _outcomes(roles, None)) is None:
        outcomes = np.where(times.later, RUNNING, FAILED)
    elif (clash := times.later & (outcomes != RUNNING)).any():
        column.refuse(clash, "marks a running unit, but its status is failed")
    if (between := outcomes == INTERVAL).any():
        advice = f"Name the bounds with {option('lower')} and {option('upper')}."
        column.refuse(between, "is one time, but its status is interval-censored", advice)
    outcomes = _with_left_flag(roles, np.where(times.earlier, LEFT, outcomes))
    if (at_birth := (outcomes == LEFT) & (times.values == 0)).any():
        column.refuse(at_birth, "is left-censored, but a unit cannot fail before time 0")
    seen = Observations(
        *bounds_at(times.values, outcomes), cells.optional("count"), unit=times.unit
    )
    return _with_removals(roles, cells, seen, times.values) if roles.has("removed") else seen


def _with_removals(
    roles: Roles, cells: NumberReader, seen: Observations, time: Array
) -> Observations:
    """Return the observations with the running units that were withdrawn at each row's time."""
    removed = cells.plain("removed", 0.0)
    if (bad := (removed < 0) | (removed % 1 != 0)).any():
        roles.taken["removed"].refuse(bad, "is not a number of units")
    roles.notes.append("progressive censoring: the removed units are running at the row's time")
    rows = np.flatnonzero(removed)
    return Observations(
        np.r_[seen.lower, time[rows]],
        np.r_[seen.upper, np.full(len(rows), np.inf)],
        np.r_[np.ones(len(time)) if seen.count is None else seen.count, removed[rows]],
        np.r_[np.arange(len(time)), rows],
        seen.unit,
    )


def read_times(roles: Roles, cells: NumberReader, body: Body) -> Numbers:
    """Return the time of each row, from the column of times or from two columns of dates."""
    if not roles.has("time"):
        time, blank = ages(roles.taken["start"], roles.taken["end"], roles.options)
        roles.notes.append(f"in {roles.options['unit']}")
        return Numbers(time, blank, np.zeros(len(time), dtype=bool))
    times = numbers_in(roles.taken["time"], cells.mark)
    refuse_unlabelled_total(times.values, body, roles.options)
    return times


def _take_modes(roles: Roles) -> None:
    """Use a column of failure modes as the status: a unit with no mode is still running."""
    modes = [column for column in roles.named("mode") if outcomes_of_modes(column)]
    # Prefer the column with the fewest blanks: the others hold secondary modes or details.
    modes.sort(key=lambda column: int(missing_in(column.whole).sum()))
    roles.take_named("mode", modes[:1])
    for column in modes[:1]:
        sure = outcome_in(column.name) is FAILED or "mode" in normal(column.name)
        if not sure and column.codes & MISSING:
            roles.doubts.append(
                f"Units with nothing under {column.label} are taken as still running. If they "
                f"failed too, give {option('ignore', column.handle)}; if not, "
                f"{option('event', column.handle)} ends this warning."
            )


def _between_bounds(roles: Roles, cells: NumberReader) -> tuple[Array, Array]:
    """Return the bounds of each failure time, from the columns of bounds and any status."""
    lower, upper = cells.plain("lower", -np.inf), cells.plain("upper", np.inf)
    if (unknown := (lower == -np.inf) & (upper == np.inf)).any():
        roles.taken["lower"].refuse(
            unknown, "is not a finite bound", "A unit needs at least one bound."
        )
    spans = (lower > 0) & (lower < upper) & (upper < np.inf)
    if _only_repeats_bounds(roles, lower, upper):
        roles.notes.append("the status only repeats what the bounds say")
        return lower, upper
    stated = _outcomes(roles, spans)
    if stated is None and not roles.has("left"):
        return lower, upper
    if stated is None:
        stated = np.where(upper == np.inf, RUNNING, FAILED)
    return _with_outcomes(roles, lower, upper, _with_left_flag(roles, stated))


def _with_outcomes(
    roles: Roles, lower: Array, upper: Array, outcomes: Array
) -> tuple[Array, Array]:
    """Return the bounds, adjusted to each unit's status. A contradiction is an error.

    The single time of a censored unit may be written in either bound, or in both.
    """
    left, running, between = (outcomes == outcome for outcome in (LEFT, RUNNING, INTERVAL))
    if between.any() and any("3" in roles.taken[r].codes for r in STATUSES if roles.has(r)):
        # In R's Surv, the second time has a meaning only for interval-censored units.
        upper = np.where(between | (lower <= 0), upper, lower)
    if "inspect" in normal(roles.taken["lower"].name):
        # A suspended unit was last seen at the end of its state, not at the inspection before.
        lower = np.where(running & (upper < np.inf), upper, lower)
    endless, last = upper == np.inf, np.where(upper == np.inf, lower, upper)
    clashes = {
        FAILED: endless,
        RUNNING: (lower > -np.inf) & (lower < last),
        LEFT: ((lower > 0) & (lower < last)) | (last <= 0),
        INTERVAL: endless | (lower == upper),
    }
    if (clash := np.choose(outcomes, list(clashes.values()))).any():
        roles.taken["upper"].refuse(clash, "contradicts the status", "The bounds alone are enough.")
    return np.select([left, running], [-np.inf, last], lower), np.where(running, np.inf, last)


def _only_repeats_bounds(roles: Roles, lower: Array, upper: Array) -> bool:
    """Return whether a 0/1 status adds nothing to the bounds, and so can be ignored.

    That is so if it marks exactly the rows with equal bounds, as in the lifelines package, or
    exactly the rows with no upper bound.
    """
    flags = [roles.taken[role] for role in STATUSES if roles.has(role)]
    if len(flags) != 1 or roles.has("left", "kind") or "failed" in roles.options:
        return False
    if flags[0].codes not in ({"0", "1"}, {"false", "true"}):
        return False
    ones = flags[0].among({cell.lower() for cell in flags[0].distinct if code(cell) in YES})
    exact, running = lower == upper, upper == np.inf
    if roles.has("unclear"):
        return bool(running.any() and ((ones == running).all() or (ones != running).all()))
    failed = ~ones if roles.has("censored") else ones
    return bool(
        (failed == exact).all() and (exact.any() or running.any()) and not (exact | running).all()
    )


def _outcomes(roles: Roles, spans: Array | None) -> Array | None:
    """Return the ``Outcome`` of each row from the status columns, or None if there are none.

    ``spans`` marks the rows that have two different bounds, if the table has bounds.
    """
    statuses, failed = [], roles.options.get("failed")
    for role in (role for role in STATUSES if roles.has(role)):
        column = roles.taken[role]
        key, note = status_key(column, role, failed, spans)
        statuses.append(outcomes_by(key, column))
        roles.notes.append(note)
        sides = {k for k in column.codes if CENSORING_SIDES.get(k, FAILED) >= LEFT or k == "-1"}
        if sides := {k for k in sides if key.get(k) is RUNNING}:
            roles.doubts.append(
                f"In {column.label}, {column.quote(sides)} is taken as still running. If it "
                "means that a unit failed before its time, write 'left censored' there."
            )
    if not statuses and failed is not None:
        raise DataError(f"There is no status column for 'failed'; name it with {option('event')}.")
    if len(statuses) > 1:
        # A left-censored unit is neither an event nor running.
        clash = (statuses[0] != statuses[1]) & (_with_left_flag(roles, statuses[0]) != LEFT)
        if clash.any():
            roles.taken["censored"].refuse(clash, f"contradicts {roles.taken['event'].label}")
    if not roles.has("kind"):
        return statuses[0] if statuses else None
    column = roles.taken["kind"]
    kinds = outcomes_by(dict.fromkeys(column.codes, FAILED) | vocabulary(column), column)
    return np.where(kinds >= LEFT, kinds, statuses[0])


def _with_left_flag(roles: Roles, outcomes: Array) -> Array:
    """Return the outcomes, set to left-censored where a column of flags says so."""
    if not roles.has("left"):
        return outcomes
    flag = roles.taken["left"]
    return np.where(
        flag.where({c for c in flag.distinct if code(c) in YES | MARKS}), LEFT, outcomes
    )
