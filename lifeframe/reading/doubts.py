"""Warnings about unused columns that could change the answer."""

from collections.abc import Iterator

import numpy as np

from lifeframe.core.base.notes import Note
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.forms.histories import find_readings, names_repaired_systems
from lifeframe.reading.names import names_a_measure, speaks_of_counts
from lifeframe.reading.numbers import (
    could_count,
    is_row_number,
    looks_numeric,
    missing_in,
    sampled_numbers,
)
from lifeframe.reading.options import option
from lifeframe.reading.outcomes import RUNNING, is_flag, outcomes_by, vocabulary
from lifeframe.reading.roles.assignment import LABELS, STATUSES, Roles
from lifeframe.reading.roles.counts import may_be_removals
from lifeframe.reading.roles.status import SEX, says_running, states_outcomes
from lifeframe.reading.roles.tallies import TOTAL_ROLES
from lifeframe.reading.units import unit_of
from lifeframe.reading.words import MISSING, Outcome, normal, outcome_in, outcome_named

ALL_FAILED = "all_failed"
_MOST_COLUMNS_NAMED = 4
_OPEN_ROLES = (None, "unclear", "event", "upper", "end")


def doubts_about(roles: Roles, sample: CensoredSample) -> Iterator[str]:
    """Yield a warning for each unused column that may be a status, a count or other data.

    Whole columns are judged, and not only the selected rows, so that all the groups of a table get
    the same warnings.
    """
    has_censoring = (
        roles.has(*STATUSES, "cutoff", "running", "sound", "removed", *TOTAL_ROLES)
        or sample.running.any()
    )
    yield from _on_histories(roles, sample)
    spare = [column for column in roles.spare if column not in roles.reported]
    if "discrete" not in roles.options and _are_counts_from_zero(sample):
        yield Note(
            "The times are whole numbers, and some failures are at 0, which few distributions "
            "allow. If the times count demands or whole periods, give "
            f"{option('discrete', True)}; if they are rounded, give {option('resolution', 1)}.",
            "whole_numbers",
        )
    if not roles.has("removed", "running", "failure times"):
        for column in list(filter(may_be_removals, spare)):
            spare.remove(column)
            yield Note(_unused_removals(column), "unused_column")
    if suspects := [
        column for column in spare if not has_censoring and _may_be_status(column, roles)
    ]:
        yield Note(_all_failed(suspects) + _on_removals(suspects), ALL_FAILED)
    reasons = {
        c: why for c in spare if c not in suspects and (why := _reason_to_use(c, roles, sample))
    }
    uncounted = not roles.has("count", "failures", "failure times")
    if counts := [c for c in spare if uncounted and c not in reasons and _may_be_counts(c, roles)]:
        one = counts[0].handle if len(counts) == 1 else "NAME"
        text = (
            f"Each row is taken as one unit, but {_labels(counts)} may count units. If so, give "
            f"{option('count', one)}; if not, {option('ignore', one)} ends this warning."
        )
        if not roles.has(*STATUSES, "removed"):
            text += _on_removals(counts)
        yield Note(text, "unused_column")
    for column, reason in list(reasons.items())[:_MOST_COLUMNS_NAMED]:
        yield (
            f"{column.label} is not used, though it {reason}. If it does not matter, "
            f"{option('ignore', column.handle)} ends this warning."
        )


def _are_counts_from_zero(sample: CensoredSample) -> bool:
    """Return whether all times are whole numbers and some failures are at time 0."""
    return bool((sample.upper == 0).any() and (sample.lower == sample.lower.round()).all())


def _on_removals(columns: list[Column]) -> str:
    """Return advice on a column that may count units withdrawn by progressive censoring.

    Such a column holds whole numbers, including 0. The advice is empty if there is none.
    """
    for column in columns:
        if "0" in column.codes and could_count(column.whole) and not is_flag(column):
            removed = option("removed", column.handle)
            return f" If {column.label} counts units withdrawn at each failure, give {removed}."
    return ""


def _unused_removals(column: Column) -> str:
    """Return the warning for an unused column with a name such as "removed"."""
    text = (
        f"{column.label} is not used. If it gives the number of running units that were withdrawn "
        f"at each time, give {option('removed', column.handle)}."
    )
    if is_flag(column):
        text += f" If 1 marks a running unit, give {option('censored', column.handle)}."
    return f"{text} If it does not matter, {option('ignore', column.handle)} ends this warning."


def _labels(columns: list[Column]) -> str:
    """Return the names of the first few columns, joined by "or", for a message."""
    more = len(columns) - _MOST_COLUMNS_NAMED
    labels = " or ".join(column.label for column in columns[:_MOST_COLUMNS_NAMED])
    return f"{labels} or {more} more" if more > 0 else labels


def _all_failed(suspects: list[Column]) -> str:
    """Return the warning that all units are read as failed, though a column may be a status."""
    one = suspects[0].handle if len(suspects) == 1 else "NAME"
    holds = "; ".join(f"{c.label} holds {c.quote(c.codes)}" for c in suspects[:_MOST_COLUMNS_NAMED])
    unnamed = len(suspects) - _MOST_COLUMNS_NAMED
    more = f"; and {unnamed} more are like them" if unnamed > 0 else ""
    return (
        f"Every unit is taken as failed, but {holds}{more}. If that says which units failed, give "
        f"{option('event', one)} and name the values that mean failed with "
        f"{option('failed', 'VALUE')}; if not, {option('ignore', one)} ends this warning."
    )


def _may_be_status(column: Column, roles: Roles) -> bool:
    """Return whether an unused column may say which units failed.

    The signs are few distinct values, blanks, a word such as "suspended", or a value that only the
    units with the longest time have.
    """
    whole, codes = column.whole, column.codes
    numeric = looks_numeric(whole)
    if normal(column.name) in SEX or (numeric and names_a_measure(column.name)):
        return False
    phrases = [] if numeric else [code for code in codes if _mentions_running(code)]
    if says_running(column) or phrases or (column.role == "mode" and codes & {"0", "s"}):
        return True
    if len(codes) < 2 or len(codes) >= len(whole.cells):
        return False
    if len(codes) <= 3:
        return not numeric or could_count(whole) or "-1" in codes or bool(codes & MISSING)
    if column.role in LABELS:
        return False
    return bool(codes & MISSING) or (not numeric and _marks_the_latest(whole, roles))


def _mentions_running(phrase: str) -> bool:
    """Return whether the text of a cell says that a unit is still running."""
    # "Suspension" is skipped, because it is also the name of a vehicle part that can fail.
    words = (word for word in phrase.split() if word[2:] and word != "suspension")
    return outcome_in(phrase) is RUNNING or any(outcome_named(word) is RUNNING for word in words)


def _marks_the_latest(column: Column, roles: Roles) -> bool:
    """Return whether one value occurs in exactly the rows that share the longest time.

    Those are probably the units that were still running at the end of a test.
    """
    if not roles.has("time"):
        return False
    time, cells = sampled_numbers(roles.taken["time"].whole), column.cells[column.spaced]
    latest = time == np.max(time, initial=0.0, where=~np.isnan(time))
    return bool(latest.sum() > 1 and ((cells == cells[latest][0]) == latest).all())


def _may_be_counts(column: Column, roles: Roles) -> bool:
    """Return whether an unused column may give the number of units in each row.

    Columns of whole numbers that look like labels, test levels or measurements are ruled out.
    """
    whole = column.whole
    named = column.role in ("tally", "count") or speaks_of_counts(column.name)
    # A column named "No." may hold numbers of units, as well as serial numbers.
    unknown = column.role in _OPEN_ROLES or normal(column.name) in ("#", "no", "nr", "num")
    if not (named or unknown) or column.role in ("time", *TOTAL_ROLES) or not could_count(whole):
        return False
    if not named and column.codes & MISSING:
        return False
    values = sampled_numbers(whole)
    values = values[~np.isnan(values)]
    levels, repeats = np.unique(values, return_counts=True)
    serial = len(values) > 2 and len(levels) == len(values) and np.ptp(values) == len(values) - 1
    if named and serial and " " in normal(column.name) and len(values) <= 6:
        return True
    if levels[-1] < 2 or (serial and (np.diff(values) > 0).all()) or (serial and len(values) > 4):
        return False
    if named:
        return True
    if len(levels) < 2 or names_a_measure(column.name) or unit_of(column.name):
        return False
    # A planned test repeats each of its levels. Counts are mostly 1, or mostly different.
    designed = repeats.min() > 1 and 2 * (values == 1).sum() <= len(values)
    if designed or levels[0] >= 1000 or not _is_grouped(roles):
        return False
    if not roles.has(*STATUSES):
        return True
    # In a table with a status, most other columns are covariates, so more evidence is needed.
    skewed = levels[-1] > 4 * max(np.median(values), 1) or np.median(values) == levels[0] == 1
    spread = levels[0] <= 10 or levels[-1] >= 3 * levels[0]
    return bool(skewed or (levels[0] > 0 and spread and _is_sorted(roles)))


def _is_sorted(roles: Roles) -> bool:
    """Return whether the rows are sorted by time, in either direction.

    The order may restart once, since failures and suspensions are often listed separately.
    """
    timed = [roles.taken[role] for role in ("time", "upper") if roles.has(role)]
    steps = np.diff(sampled_numbers(timed[0].whole)) if timed else np.zeros(1)
    return bool(min((steps < 0).sum(), (steps > 0).sum()) <= 1)


def _is_grouped(roles: Roles) -> bool:
    """Return whether nearly all rows differ, as they do if equal units share one row."""
    labels = [column for column in roles.spare if column.role in ("group", "mode")]
    keys = [c.whole.cells[c.whole.spaced].tolist() for c in (*roles.taken.values(), *labels)]
    rows = len(keys[0])
    return len(set(zip(*keys, strict=True))) >= min(0.9 * rows, rows - 1)


def _on_histories(roles: Roles, sample: CensoredSample) -> Iterator[Note]:
    """Yield a warning if the rows seem to be repairs or degradation readings, not lives."""
    if not roles.has("time") or len(roles.taken["time"].cells) != len(sample):
        return
    has_outcomes = roles.has(*STATUSES, "failures", "removed")
    if not has_outcomes and (found := find_readings(roles.taken["time"], roles.spare)):
        roles.reported += found
        yield Note(
            f"Each row is taken as a failure, but {found[1].label} seems to be measured at several "
            f"times for each {found[0].label}. Such rows are degradation readings and not lives, "
            "and the package lifeframe-accelerated analyses them. If they are lives, "
            f"{option('ignore', found[0].handle)} ends this warning.",
            "degradation",
        )
    for column in roles.spare if sample.is_right_censored and not roles.has("count") else ():
        if names_repaired_systems(column, sample.lower, sample.running):
            roles.reported.append(column)
            yield Note(
                f"{column.label} is not used, though it seems to name systems that were repaired "
                "and ran on. Such rows are not separate lives; the command `lifeframe repairable`, "
                "of the package lifeframe-fleet, analyses them. If they are lives, "
                f"{option('ignore', column.handle)} ends this warning.",
                "repairs",
            )
            return


def _reason_to_use(column: Column, roles: Roles, sample: CensoredSample) -> str:
    """Return why an unused column seems to be part of the data, or an empty string.

    The text completes the sentence "The column is not used, though it ...".
    """
    if "trunc" in normal(column.name) and not roles.has("entry", "cutoff") and not column.is_empty:
        return (
            f"seems to give a truncation limit; {option('entry')} names the age at entry, and "
            f"{option('cutoff')} the age by which a unit had to fail"
        )
    outcome = outcome_in(column.name)
    if column.role in ("at risk", "inspected") and could_count(column):
        more = np.nanmax(sampled_numbers(column)) > sample.n and column.part_of is None
        return "counts more units than the sample has" if more else ""
    if states_outcomes(column) and roles.has(*STATUSES):
        known = dict.fromkeys(column.codes, Outcome.FAILED) | vocabulary(column)
        differs: Array = (outcomes_by(known, column) == RUNNING) != sample.running
        return "disagrees with the status in use" if (differs & ~missing_in(column)).any() else ""
    if outcome in (Outcome.LEFT, Outcome.INTERVAL) and not roles.has("lower"):
        return "" if column.codes == {"0"} else "may mark left-censored or interval-censored units"
    if roles.has(*STATUSES) or not looks_numeric(column) or is_row_number(column):
        return ""
    if outcome is Outcome.FAILED and normal(column.name).startswith("cum") and could_count(column):
        return "seems to hold cumulative failures; to use it, give the failures at each time"
    if outcome is RUNNING and not is_flag(column):
        return "may hold further units"
    sides = [role.removesuffix("times") for role in roles.taken if role.endswith(" times")]
    if any(not roles.has(f"{side}counts", "count") for side in sides) and _is_unknown(column):
        return "may count units; to use it, name it 'number failed' or 'number suspended'"
    lacks_survivors = roles.has("failures") and not roles.has("running", "sound", *TOTAL_ROLES)
    if lacks_survivors and _is_unknown(column):
        return "may count survivors; to use it, name it 'at risk', 'inspected' or 'suspended'"
    return ""


def _is_unknown(column: Column) -> bool:
    """Return whether the column holds whole numbers, and its name does not say of what."""
    named = names_a_measure(column.name) or unit_of(column.name)
    return column.role in _OPEN_ROLES and not named and could_count(column.whole)
