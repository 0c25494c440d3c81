"""Find the columns of times: one time, two bounds or two dates."""

import re

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.reading.column import Column
from lifeframe.reading.dates import looks_like_dates
from lifeframe.reading.names import TIME_WORDS, names_a_measure, plain_name, speaks_of_counts
from lifeframe.reading.numbers import could_count, is_row_number, looks_numeric, sampled_numbers
from lifeframe.reading.options import option
from lifeframe.reading.outcomes import is_flag, vocabulary
from lifeframe.reading.roles.assignment import COUNTS, LABELS, STATUSES, Roles, ambiguous_role_error
from lifeframe.reading.units import unit_named, unit_of
from lifeframe.reading.words import FAILURES, Outcome, normal, word_set

_PLAIN_TIME_WORDS = word_set(
    "time,times,t,ttf,life,lifetime,lifetimes,duration,survival,zeit,temps,tiempo,tempo"
)
_BESIDE_PLAIN = FAILURES | word_set("to,in,of,follow,up,followup")
_TIME_HINT = re.compile(r"(?:time|zeit|dauer|tijd)\b|\b(?:follow ?up|tenure|period|dur[ae]\w*)\b")
_NO_LIFE = re.compile(r"\b(?:down ?time|outage|m?ttr|(?<!between )(?<!to )repair|lead time)\b")
_OTHER_ROLES = (*LABELS, *STATUSES, "count", "tally", "left", "entry", "cutoff", "truncation")
_OLDEST_PERSON = 110
_FIRST, _SECOND = word_set("time,time1,time 1,t0,tstart"), word_set("time2,time 2,tstop")


def take_times(roles: Roles) -> None:
    """Assign the column of times, or the two columns of bounds or of dates."""
    if not roles.has("time", "start", "end"):
        paired = {c.role for c in roles.spare if not looks_like_dates(c)} | set(roles.taken)
        if roles.has("lower", "upper") or {"lower", "upper"} <= paired:
            _take_pair(roles, "lower", "upper")
            return
        if bounds := _inspections(roles):
            roles.take("lower", bounds[0])
            roles.take("upper", bounds[1])
            return
        _refuse_numeric_spans(roles)
        _take_named_time(roles)
    if roles.has("time"):
        if not roles.has("entry"):
            _refuse_numeric_spans(roles)
        return
    dates = [column for column in roles.spare if looks_like_dates(column)]
    marked = [column for column in roles.spare if _has_censoring_marks(column)]
    if len(dates) > 1 and len(marked) == 1 and not roles.has("start", "end"):
        roles.take("time", marked[0])
        return
    if roles.has("start", "end") or len(dates) > 1:
        for role, other in (("start", "lower"), ("end", "upper")):
            roles.take_named(role, [column for column in dates if column.role in (role, other)])
        _take_pair(roles, "start", "end")
        return
    roles.take("time", _only_measurement(roles))


def take_times_named_failures(roles: Roles) -> None:
    """Use a column named "failures" as the times, if no other column can be the times."""
    named = [column for column in roles.named("event") if holds_measurements(column)]
    if len(named) == 1 and not roles.has("time", "lower", "upper", "start", "end"):
        others = [column for column in roles.spare if column is not named[0]]
        if not any(map(could_be_time, others)):
            roles.take("time", named[0])


def holds_measurements(column: Column) -> bool:
    """Return whether a column's numbers look like measurements, and not codes or counts.

    Codes and counts are whole numbers that are small or include 0.
    """
    if not looks_numeric(column):
        return False
    values = sampled_numbers(column.whole)
    values = values[~np.isnan(values)]
    return not could_count(column.whole) or bool(values.min() > 0 and np.median(values) > 3)


def could_be_time(column: Column) -> bool:
    """Return whether a column may give the times of the rows, as numbers or as names of periods."""
    if column.role in _OTHER_ROLES:
        return False
    if column.role is not None or _hints_at_time(column):
        return True
    if looks_numeric(column):
        unnamed_index = not column.name and is_row_number(column)
        return not (unnamed_index or names_a_measure(column.name) or speaks_of_counts(column.name))
    return any(cell[0].isdigit() or cell[0] in "<>" for cell in column.sampled[:20])


def _hints_at_time(column: Column) -> bool:
    """Return whether a name such as "week" or "futime" suggests a time.

    A column of calendar years does not count.
    """
    unit = unit_of(column.name)
    if not (unit or _TIME_HINT.search(normal(column.name))):
        return False
    values = sampled_numbers(column)
    return unit != "years" or not ((values > 1900) & (values < 2100)).any()


def _take_pair(roles: Roles, *pair: str) -> None:
    """Assign both roles of a pair, such as "lower" and "upper", or raise an error."""
    for role in pair:
        roles.take_named(role)
        if not roles.has(role):
            raise DataError(
                f"Say which columns to use: {option(pair[0])} and {option(pair[1])}. If one "
                f"column holds the times, give {option('time')}."
            )


def _has_censoring_marks(column: Column) -> bool:
    """Return whether some numbers are written like ``<5`` or ``120+``, and none is a condition."""
    if not column.holds_text or column.role is not None or names_a_measure(column.name):
        return False
    marked = any(cell[0] in "<>" or cell[-1] == "+" for cell in column.whole.sampled)
    return marked and looks_numeric(column)


def _beginnings(roles: Roles) -> list[Column]:
    """Return the numeric columns that are named like a start or a lower bound."""
    found = roles.named("start", "lower")
    if not roles.has("time") and any(plain_name(c.name) in _SECOND for c in roles.spare):
        found = found or [column for column in roles.spare if plain_name(column.name) in _FIRST]
    return [column for column in found if looks_numeric(column)]


def _inspections(roles: Roles) -> tuple[Column, Column] | None:
    """Return the start and end columns if they are bounds of failure times, or else None.

    The header, the status or the counts must show this, since a start could also be an age at
    entry.
    """
    begins = _beginnings(roles)
    ends = [c for c in roles.spare if c.role in ("end", "time") or plain_name(c.name) in _SECOND]
    ends = [column for column in ends if looks_numeric(column) and column not in begins]
    if len(begins) != 1 or len(ends) != 1:
        return None
    start, end = sampled_numbers(begins[0].whole), sampled_numbers(ends[0].whole)
    statuses = [roles.taken[role] for role in STATUSES if roles.has(role)]
    if "inspect" in normal(begins[0].name):
        shown = True
    elif statuses:
        between = Outcome.INTERVAL in vocabulary(statuses[0]).values()
        shown = between or ("3" in statuses[0].codes and not (start < end).all())
    else:
        grouped = roles.has("count", "failures") or bool(roles.named("count"))
        joined = len(start) > 1 and (start[1:] == end[:-1]).all()
        shown = grouped and ends[0].role == "end" and bool(joined or np.isnan(start + end).any())
    return (begins[0], ends[0]) if shown else None


def _refuse_numeric_spans(roles: Roles) -> None:
    """Raise an error if a column could be either the age at entry or a lower bound."""
    for begin in _beginnings(roles):
        text = (
            f"{begin.label} could be the age at entry or the start of an interval. Give "
            f"{option('entry', begin.handle)} with {option('time')}, or "
            f"{option('lower', begin.handle)} with {option('upper')}, or "
            f"{option('ignore', begin.handle)}."
        )
        if is_flag(begin):
            text += " If it marks left-censored units, name it 'left censored'."
        raise DataError(text)


def _take_named_time(roles: Roles) -> None:
    """Assign the role "time" to the most suitable column that is named like a time."""
    timed = [column for column in roles.named("time") if not looks_like_dates(column)]
    numeric = [column for column in timed if looks_numeric(column)]
    timed = [column for column in numeric if not _holds_durations(column)] or numeric or timed
    timed = [column for column in timed if not _NO_LIFE.search(normal(column.name))] or timed
    ages = [column for column in timed if "age" in normal(column.name).split()]
    others = [column for column in timed if column not in ages]
    if ages and len(others) == 1 and _is_plain_time(others[0]):
        timed = others
    elif len(ages) == 1 and not others:
        _question_age(roles, ages[0])
    roles.take_named("time", timed)


def _holds_durations(column: Column) -> bool:
    """Return whether a column was stored as durations, such as 8:30 in a workbook."""
    return column.typed is not None and bool(column.typed.any()) and column.sampled[0][-1].isalpha()


def _is_plain_time(column: Column) -> bool:
    """Return whether a header names the time to failure only, unlike "repair time"."""
    words = {
        word
        for word in plain_name(column.name).split()
        if word in _PLAIN_TIME_WORDS or not unit_named(word)
    }
    return (
        bool(words & (_PLAIN_TIME_WORDS | FAILURES)) and words <= _PLAIN_TIME_WORDS | _BESIDE_PLAIN
    )


def _question_age(roles: Roles, age: Column) -> None:
    """Warn or raise an error if a column named "age" may be a covariate, and not the time.

    It may be a patient's age, for example, while another column holds the times.
    """
    alternatives = [
        column
        for column in roles.named(None, "unclear")
        if looks_numeric(column) and could_be_time(column) and len(column.codes) > 3
        if _hints_at_time(column) or not (is_row_number(column) or unit_of(column.name))
    ]
    values = sampled_numbers(age.whole)
    values = values[~np.isnan(values)]
    qualified = bool(set(normal(age.name).split()) & (FAILURES | TIME_WORDS - {"age", "years"}))
    hinted = [column for column in alternatives if _hints_at_time(column)]
    in_years = bool(values.size) and values.max() <= _OLDEST_PERSON
    if qualified or not (alternatives if in_years else hinted):
        return
    alternatives = hinted or alternatives
    if in_years and (hinted or values.min() >= 10):
        raise ambiguous_role_error("time", [age, *alternatives])
    roles.reported.append(alternatives[0])
    roles.doubts.append(
        f"The times are taken from {age.label}, and {alternatives[0].label} is not used. If that "
        "holds "
        f"the times, give {option('time', alternatives[0].handle)}; if not, "
        f"{option('time', age.handle)} ends this warning."
    )


def _only_measurement(roles: Roles) -> Column:
    """Return the column of times when no header names it, or raise an error if in doubt."""
    if len(roles.spare) == 1 and not roles.taken:
        return roles.spare[0]
    spare = [column for column in roles.spare if column.role not in (*COUNTS, "cutoff")]
    counts = [column for column in roles.named("count") if looks_numeric(column)]
    if len(spare) == 1 and not counts:
        return spare[0]
    if len(found := _measurements(roles, spare, counts)) == 1:
        return found[0]
    if found:
        raise ambiguous_role_error("time", found)
    names = ", ".join(column.label for column in [*roles.taken.values(), *roles.spare][:12])
    raise DataError(f"No column of times was found among {names}. Name it with {option('time')}.")


def _measurements(roles: Roles, spare: list[Column], counts: list[Column]) -> list[Column]:
    """Return the columns whose values could be the times, when no header names them."""
    numeric = [column for column in spare if looks_numeric(column)]
    varied = [column for column in numeric if not is_row_number(column)]
    plain = [column for column in varied if column.role not in (*LABELS, "entry", "truncation")]
    plain = [column for column in plain if not _is_condition(column)] or plain
    hinted = [c for c in numeric if c.role in (None, "unclear") and _hints_at_time(c)]
    if plain:
        rest = [column for column in plain if column not in hinted]
        if len(hinted) == 1 and hinted[0] in plain and roles.has(*STATUSES, "failures"):
            return hinted if all(names_a_measure(column.name) for column in rest) else plain
        # Beside weeks 1, 2, 3, small whole numbers may be their counts.
        return [*hinted, *plain] if len(rest) == len(plain) == 1 and _is_small(rest[0]) else plain
    periods = [column for column in spare if column not in varied and could_be_time(column)]
    if roles.has("failures", "count") or counts:
        if hinted or roles.has("failures"):
            return hinted or [column for column in periods if column in numeric]
        if periods:
            return []
    # N is also the usual sign for cycles to failure, and "count" may be one of cycles.
    cycles = [c for c in counts if " " not in normal(c.name) and not is_row_number(c)]
    cycles = [c for c in cycles if not _is_small(c) or (c.name == "N" and not varied)]
    if not varied and len(cycles) == 1 and normal(cycles[0].name) != "n":
        roles.doubts.append(
            f"The times are taken from {cycles[0].label}, though its name suggests numbers of "
            f"units. If that is right, {option('time', cycles[0].handle)} ends this warning."
        )
    return varied + cycles


def _is_condition(column: Column) -> bool:
    """Return whether a column is named like a stress, and repeats its levels as a test does."""
    values = sampled_numbers(column.whole)
    return names_a_measure(column.name) and 3 * len(np.unique(values)) <= len(values)


def _is_small(column: Column) -> bool:
    return could_count(column) and bool(np.nanmin(sampled_numbers(column)) < 10)
