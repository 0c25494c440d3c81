"""Find the column that says which units failed."""

import numpy as np

from lifeframe.numerics import Array
from lifeframe.reading.column import MOST_CODES, Column
from lifeframe.reading.dates import looks_like_dates
from lifeframe.reading.numbers import could_count, looks_numeric, sampled_numbers
from lifeframe.reading.outcomes import is_flag, is_marked, outcomes_of_modes, vocabulary
from lifeframe.reading.roles.assignment import STATUSES, Roles, ambiguous_role_error
from lifeframe.reading.words import (
    CENSORING,
    FAILED_WORDS,
    MISSING,
    NO,
    RUNNING_WORDS,
    YES,
    Outcome,
    code,
    normal,
)

_CLEAR_STATUS_ROLES = STATUSES[:3]
SEX = ("sex", "gender")


def take_status(roles: Roles) -> None:
    """Assign the columns that say which units failed and how the others were censored."""
    # A lone column of measurements may be called "failures" or "d".
    if len(roles.spare) + len(roles.taken) < 2:
        return
    roles.take_named("left", [column for column in roles.named("left") if is_marked(column)])
    worded = [column for column in roles.spare if states_outcomes(column)]
    if not roles.has("event", "censored"):
        found = (
            _candidates(roles, worded)
            or [c for c in roles.named(*_CLEAR_STATUS_ROLES) if c.is_empty][:1]
        )
        if sorted(str(column.role) for column in found) == ["censored", "event"]:
            roles.take_named("event", [column for column in found if column.role == "event"])
            roles.take_named("censored", [column for column in found if column in roles.spare])
        elif len(found) > 1:
            raise ambiguous_role_error("event", found)
        elif found:
            roles.take(
                found[0].role if found[0].role in _CLEAR_STATUS_ROLES else "unclear", found[0]
            )
    # Beside a status of 0 and 1, words may tell how each unit was censored.
    if not any(_tells_kinds(roles.taken[role]) for role in STATUSES if roles.has(role)):
        roles.take_named("kind", [c for c in worded if c in roles.spare and _tells_kinds(c)][:1])


def _tells_kinds(column: Column) -> bool:
    """Return whether a column has a word for left or interval censoring."""
    return any(outcome >= Outcome.LEFT for outcome in vocabulary(column).values())


def states_outcomes(column: Column) -> bool:
    """Return whether the words in a column show that it is a status, whatever its header."""
    codes, known = column.codes - MISSING, vocabulary(column)
    name = normal(column.name)
    of_truncation = "trunc" in name and not CENSORING.search(name)
    if len(set(known.values())) < 2 or name in SEX or of_truncation:
        return False
    return codes == known.keys() and (column.role != "mode" or codes == column.codes)


def looks_like_status(column: Column) -> bool:
    """Return whether the values may be those of a status."""
    if column.codes - MISSING in ({"0", "1"}, {"1", "2"}, {"-1", "0", "1"}):
        return True
    if looks_numeric(column):
        return False
    codes = [code(cell) for cell in column.sampled]
    kinds, known = set(codes), vocabulary(column)
    if kinds <= set("abcdefgh") | {"m"} and not kinds <= {"f", "c"}:
        return False
    words = (FAILED_WORDS | RUNNING_WORDS | YES | NO | known.keys()) - {"0", "1"}
    return bool(says_running(column)) or sum(each in words for each in codes) > 0.6 * len(codes) > 0


def says_running(column: Column) -> set[str]:
    """Return the values of a column that are words for a censored unit, not just initials."""
    known = vocabulary(column)
    return {word for word in known if known[word] is not Outcome.FAILED and len(word) > 2}


def _candidates(roles: Roles, worded: list[Column]) -> list[Column]:
    """Return the columns that are most likely to be the status.

    A known header counts most, then words such as "failed" in the cells, and then codes such as 0
    and 1. ``worded`` are the columns that have such words.
    """
    named = [
        c for c in roles.named(*_CLEAR_STATUS_ROLES) if not (c.is_empty or looks_like_dates(c))
    ]
    if "failed" in roles.options and not named:
        asked = {code(each.strip()) for each in roles.options["failed"].split(",")}
        holding = [c for c in roles.spare if asked & c.codes and len(c.codes) <= MOST_CODES]
        if len(holding) == 1 and not looks_numeric(holding[0]):
            return holding
    # Beside a status, a column such as "failures" may count the units of each row.
    coded = [c for c in named if not (c.role == "event" and could_count(c)) or is_flag(c)]
    named = coded if coded or worded else named
    if len(named) == 1 and (is_flag(named[0]) or "failed" in roles.options):
        return named
    if worded:
        worded.sort(key=lambda column: (column not in named, column.role != "unclear"))
        running = {tuple(_running(column)[column.spaced].tolist()) for column in worded}
        return worded[:1] if len(running) == 1 or sum(c in named for c in worded) == 1 else worded
    if named:
        return named
    if sided := [column for column in roles.spare if _gives_sides_of_bounds(column, roles)]:
        return sided
    likely = [
        column
        for column in roles.named(None, "unclear", "left", "tally")
        if looks_like_status(column) or (column.role == "unclear" and _has_few_codes(column))
        if column.role != "tally" or "0" in column.codes
    ]
    # Beside a name such as "cens", a column of yes and no is a covariate.
    filled = [column for column in likely if not column.is_empty]
    likely = [c for c in filled if c.role == "unclear" and len(c.name) > 1] or filled or likely
    modes = roles.named("mode")
    if any(outcomes_of_modes(column) for column in modes) or roles.has("left"):
        return [column for column in likely if column.role == "unclear"]
    return likely + [
        column for column in modes if looks_like_status(column) and "2" not in column.codes
    ]


def _gives_sides_of_bounds(column: Column, roles: Roles) -> bool:
    """Return whether a column of "left" and "right" gives the kind of censoring.

    That is assumed if the table has a lower and an upper bound that are equal in every row.
    """
    bounds = roles.named("lower", "upper")
    if column.codes != {"left", "right"} or len(bounds) != 2:
        return False
    return np.array_equal(sampled_numbers(bounds[0].whole), sampled_numbers(bounds[1].whole))


def _has_few_codes(column: Column) -> bool:
    """Return whether a column has at most three values, or only the codes -1 to 3."""
    codes = column.codes - {""}
    return len(codes) <= 3 or codes <= {"-1", "0", "1", "2", "3"}


def _running(column: Column) -> Array:
    """Return a mask of the cells that hold a word for a running unit."""
    known = vocabulary(column)
    return column.where({c for c in column.distinct if known.get(code(c)) is Outcome.RUNNING})
