"""Read tables that list failure times in one column, and suspension times in another."""

import re

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.reading.column import Column
from lifeframe.reading.forms.observations import NumberReader, Observations, bounds_at
from lifeframe.reading.names import plain_name
from lifeframe.reading.numbers import looks_numeric, missing_in, numbers_in, sampled_numbers
from lifeframe.reading.roles.assignment import ROLES, Roles
from lifeframe.reading.roles.status import states_outcomes
from lifeframe.reading.roles.times import could_be_time, holds_measurements
from lifeframe.reading.units import unit_of
from lifeframe.reading.words import Outcome, outcome_in

_LIST_NAMES = {Outcome.FAILED: "failure", Outcome.RUNNING: "running", Outcome.LEFT: "left-censored"}
_BARE = {"event": Outcome.FAILED, "censored": Outcome.RUNNING}
_OUTCOME_OF_INITIAL = {"f": Outcome.FAILED, "s": Outcome.RUNNING}


def take_sides(roles: Roles) -> bool:
    """Assign the columns if each outcome has its own list of times, and return whether so."""
    if {*ROLES, "failed"}.intersection(roles.options) - {"count", "entry"}:
        return False
    sides = {
        outcome: found[0] for outcome in _LIST_NAMES if len(found := _times(roles, outcome)) == 1
    }
    if Outcome.FAILED not in sides and Outcome.RUNNING in sides:
        plain = [column for column in roles.named("time") if _outcome(column) is None]
        if len(plain) == 1:
            sides = {Outcome.FAILED: plain[0]} | sides
    others = [column for column in roles.spare if column not in sides.values()]
    has_two_lists = Outcome.FAILED in sides and len(sides) > 1
    if not (has_two_lists and _are_lists(list(sides.values()), others)):
        return False
    for outcome, column in sides.items():
        roles.take(f"{_LIST_NAMES[outcome]} times", column)
    _take_counts(roles, sides, [c for c in others if looks_numeric(c.whole) or c.codes == {""}])
    return True


def read_sides(roles: Roles, cells: NumberReader) -> Observations:
    """Return the observations in the separate lists of failure and censoring times."""
    parts, unit = [], ""
    for outcome, side in _LIST_NAMES.items():
        if (column := roles.taken.get(f"{side} times")) is None:
            continue
        rows = np.flatnonzero(~missing_in(column))
        times = numbers_in(column[rows], cells.mark)
        if (clash := times.earlier & (outcome is Outcome.RUNNING)).any():
            column[rows].refuse(clash, "marks a failure among running units")
        outcomes = np.select([times.later, times.earlier], [Outcome.RUNNING, Outcome.LEFT], outcome)
        count = np.ones(len(rows))
        if role := next(filter(roles.has, (f"{side} counts", "count")), None):
            count = numbers_in(roles.taken[role][rows], cells.mark).values
            if (
                role != "count"
                and (stray := (cells.plain(role, 0.0) > 0) & missing_in(column)).any()
            ):
                roles.taken[role].refuse(stray, f"counts units that have no time in {column.label}")
        parts.append((*bounds_at(times.values, outcomes), count, rows))
        unit = unit or times.unit
    lower, upper, count, rows = map(np.concatenate, zip(*parts, strict=True))
    return Observations(lower, upper, count, rows, unit)


def _outcome(column: Column) -> Outcome | None:
    """Return the outcome that a column's name refers to, or None."""
    named = _BARE.get(str(column.role), _OUTCOME_OF_INITIAL.get(plain_name(column.name)))
    return outcome_in(column.name) if named is None else named


def _is_timed(column: Column) -> bool:
    """Return whether a column's name says that it holds times, or gives a unit of time."""
    return column.role == "time" or bool(unit_of(column.name))


def _times(roles: Roles, outcome: Outcome) -> list[Column]:
    """Return the columns that may hold the times of one outcome.

    Columns that are named as times are preferred to those that only have suitable values.
    """
    roled = roles.named(None, "time", "event", "censored", "unclear", "left")
    found = [c for c in roled if _outcome(c) is outcome and looks_numeric(c.whole)]
    timed = [column for column in found if _is_timed(column) and column.codes - {"0", "1"}]
    # Small whole numbers are times only where nothing else could be.
    alone = not any(map(could_be_time, roles.spare))
    small = [c for c in found if alone and "0" not in c.codes and c.codes - {"", "1", "2"}]
    return timed or [column for column in found if holds_measurements(column)] or small


def _are_lists(sides: list[Column], others: list[Column]) -> bool:
    """Return whether ``sides`` are independent lists of times, not values of the same units."""
    if any(c.role in ("status", "at risk", "inspected") or states_outcomes(c) for c in others):
        return False
    if any(_outcome(c) is not None and c.role != "tally" and c.codes == {"0", "1"} for c in others):
        return False
    ragged = any(missing_in(column.whole).any() for column in sides)
    timed = [_is_timed(column) for column in sides]
    if not all(timed) and any(map(_may_time_a_life_table, others)):
        return False
    if timed[0] and not all(timed) and not missing_in(sides[0].whole).any():
        # Next to a full column of times, small "suspensions" are counts and not times.
        first, second = (sampled_numbers(column.whole) for column in sides[:2])
        return ragged and bool(np.nanmedian(second) > np.nanmin(first))
    if ragged:
        return True
    # Each unit may have both a time of failure and a time at which it would be censored.
    return not any(re.search(r"\bcensor(?:ing)?\b", plain_name(column.name)) for column in sides)


def _may_time_a_life_table(column: Column) -> bool:
    """Return whether a column may be the time column of a life table."""
    in_order = (np.diff(sampled_numbers(column.whole)) > 0).all()
    named = column.role is not None or unit_of(column.name) or not looks_numeric(column)
    return could_be_time(column) and bool(named or in_order)


def _take_counts(roles: Roles, sides: dict[Outcome, Column], numbers: list[Column]) -> None:
    """Assign a column of counts to each list of times that has one.

    A column of counts belongs to the outcome in its name. Otherwise it belongs to the list that
    fills the same rows, or to the lists in the order of their columns.
    """
    for outcome in sides:
        named = [
            c
            for c in numbers
            if c.role in ("tally", "event", "censored") and _outcome(c) is outcome
        ]
        roles.take_named(f"{_LIST_NAMES[outcome]} counts", named[:1])
    counts = [column for column in numbers if column.role == "count"]
    bare = [outcome for outcome in sides if not roles.has(f"{_LIST_NAMES[outcome]} counts")]
    bare.sort(key=lambda outcome: sides[outcome].number)
    if len(counts) == 1 and len(bare) > 1:
        lists = np.stack([~missing_in(sides[outcome].whole) for outcome in bare])
        if lists.sum(axis=0).max() == 1:
            roles.take_named("count", counts)
            return
        beside = (lists == ~missing_in(counts[0].whole)).all(axis=1)
        bare = [outcome for outcome, fits in zip(bare, beside, strict=True) if fits]
    if counts and len(counts) != len(bare):
        raise DataError(
            f"It is not clear which times {counts[0].label} counts. Name the columns of counts "
            "'number of failures' and 'number suspended'."
        )
    for outcome, column in zip(bare, counts, strict=False):
        roles.take(f"{_LIST_NAMES[outcome]} counts", column)
