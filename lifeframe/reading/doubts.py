"""Warnings about unused columns that could change the answer."""

from collections.abc import Iterator

import numpy as np

from lifeframe.core.base.notes import Note
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.forms.histories import find_readings, names_repaired_systems
from lifeframe.reading.names import names_a_measure, speaks_of_counts
from lifeframe.reading.numbers import could_count, glance, is_row_number, looks_numeric, missing_in
from lifeframe.reading.options import option
from lifeframe.reading.outcomes import RUNNING, is_flag, outcomes_by, vocabulary
from lifeframe.reading.roles.assignment import LABELS, STATUSES, Roles
from lifeframe.reading.roles.counts import may_be_removals
from lifeframe.reading.roles.status import SEX, says_running, states_outcomes
from lifeframe.reading.roles.tallies import WATCHED
from lifeframe.reading.units import unit_of
from lifeframe.reading.words import MISSING, Outcome, normal, outcome_in, outcome_named

ALL_FAILED = "all_failed"
_MOST_NAMED = 4
_OPEN_ROLES = (None, "unclear", "event", "upper", "end")


def doubts_about(roles: Roles, sample: CensoredSample) -> Iterator[str]:
    """Each is judged on whole columns, so that all the groups of a table share it."""
    settled = (
        roles.has(*STATUSES, "cutoff", "running", "sound", "removed", *WATCHED)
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
    if suspects := [column for column in spare if not settled and _may_be_status(column, roles)]:
        yield Note(_all_failed(suspects) + _on_removals(suspects), ALL_FAILED)
    reasons = {c: why for c in spare if c not in suspects and (why := _left_over(c, roles, sample))}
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
    for column, reason in list(reasons.items())[:_MOST_NAMED]:
        yield (
            f"{column.label} is not used, though it {reason}. If it does not matter, "
            f"{option('ignore', column.handle)} ends this warning."
        )


def _are_counts_from_zero(sample: CensoredSample) -> bool:
    return bool((sample.upper == 0).any() and (sample.lower == sample.lower.round()).all())


def _on_removals(columns: list[Column]) -> str:
    """Return advice for a column of whole numbers that holds 0, as progressive removals do."""
    for column in columns:
        if "0" in column.codes and could_count(column.whole) and not is_flag(column):
            removed = option("removed", column.handle)
            return f" If {column.label} counts units withdrawn at each failure, give {removed}."
    return ""


def _unused_removals(column: Column) -> str:
    text = (
        f"{column.label} is not used. If it gives the number of running units that were withdrawn "
        f"at each time, give {option('removed', column.handle)}."
    )
    if is_flag(column):
        text += f" If 1 marks a running unit, give {option('censored', column.handle)}."
    return f"{text} If it does not matter, {option('ignore', column.handle)} ends this warning."


def _labels(columns: list[Column]) -> str:
    more = len(columns) - _MOST_NAMED
    labels = [column.label for column in columns[:_MOST_NAMED]] + [f"{more} more"] * (more > 0)
    return " or ".join(labels)


def _all_failed(suspects: list[Column]) -> str:
    one = suspects[0].handle if len(suspects) == 1 else "NAME"
    holds = "; ".join(f"{c.label} holds {c.quote(c.codes)}" for c in suspects[:_MOST_NAMED])
    more = f"; and {len(suspects) - _MOST_NAMED} more are like them" * (len(suspects) > _MOST_NAMED)
    return (
        f"Every unit is taken as failed, but {holds}{more}. If that says which units failed, give "
        f"{option('event', one)} and name the values that mean failed with "
        f"{option('failed', 'VALUE')}; if not, {option('ignore', one)} ends this warning."
    )


def _may_be_status(column: Column, roles: Roles) -> bool:
    """Whether a column has few values, a word for running, or a value only for the survivors."""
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
    # A suspension is also a part that fails.
    words = (word for word in phrase.split() if word[2:] and word != "suspension")
    return outcome_in(phrase) is RUNNING or any(outcome_named(word) is RUNNING for word in words)


def _marks_the_latest(column: Column, roles: Roles) -> bool:
    """Whether one value belongs just to the units that share the longest time, as a test's end."""
    if not roles.has("time"):
        return False
    time, cells = glance(roles.taken["time"].whole), column.cells[column.spaced]
    latest = time == np.max(time, initial=0.0, where=~np.isnan(time))
    return bool(latest.sum() > 1 and ((cells == cells[latest][0]) == latest).all())


def _may_be_counts(column: Column, roles: Roles) -> bool:
    """Whether whole numbers are more like numbers of units than labels, levels or measurements."""
    whole = column.whole
    named = column.role in ("tally", "count") or speaks_of_counts(column.name)
    # "No." may head numbers of units as well as the numbers on them.
    unknown = column.role in _OPEN_ROLES or normal(column.name) in ("#", "no", "nr", "num")
    if not (named or unknown) or column.role in ("time", *WATCHED) or not could_count(whole):
        return False
    if not named and column.codes & MISSING:
        return False
    values = glance(whole)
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
    # A design repeats each of its levels, where counts are mostly 1 or mostly different.
    designed = repeats.min() > 1 and 2 * (values == 1).sum() <= len(values)
    if designed or levels[0] >= 1000 or not _is_grouped(roles):
        return False
    if not roles.has(*STATUSES):
        return True
    # Beside a status most columns are covariates, so counts must show more of their usual shape.
    skewed = levels[-1] > 4 * max(np.median(values), 1) or np.median(values) == levels[0] == 1
    spread = levels[0] <= 10 or levels[-1] >= 3 * levels[0]
    return bool(skewed or (levels[0] > 0 and spread and _is_sorted(roles)))


def _is_sorted(roles: Roles) -> bool:
    """Whether the times run one way, if need be once for failures and again for the rest."""
    timed = [roles.taken[role] for role in ("time", "upper") if roles.has(role)]
    steps = np.diff(glance(timed[0].whole)) if timed else np.zeros(1)
    return bool(min((steps < 0).sum(), (steps > 0).sum()) <= 1)


def _is_grouped(roles: Roles) -> bool:
    """Whether hardly two rows are alike, as in a table that counts like units in one row."""
    labels = [column for column in roles.spare if column.role in ("group", "mode")]
    keys = [c.whole.cells[c.whole.spaced].tolist() for c in (*roles.taken.values(), *labels)]
    rows = len(keys[0])
    return len(set(zip(*keys, strict=True))) >= min(0.9 * rows, rows - 1)


def _on_histories(roles: Roles, sample: CensoredSample) -> Iterator[Note]:
    """Yield a warning if the rows are the repairs or the readings of a few units."""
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


def _left_over(column: Column, roles: Roles, sample: CensoredSample) -> str:
    """Why a column that speaks of outcomes or numbers of units should not be passed over."""
    if "trunc" in normal(column.name) and not roles.has("entry", "cutoff") and not column.is_empty:
        return (
            f"speaks of truncation; {option('entry')} names the age at entry, and "
            f"{option('cutoff')} the age by which a unit had to fail"
        )
    outcome = outcome_in(column.name)
    if column.role in ("at risk", "inspected") and could_count(column):
        more = np.nanmax(glance(column)) > sample.n and column.part_of is None
        return "counts more units than the sample has" * bool(more)
    if states_outcomes(column) and roles.has(*STATUSES):
        known = dict.fromkeys(column.codes, Outcome.FAILED) | vocabulary(column)
        differs: Array = (outcomes_by(known, column) == RUNNING) != sample.running
        return "disagrees with the status in use" * bool((differs & ~missing_in(column)).any())
    if outcome in (Outcome.LEFT, Outcome.INTERVAL) and not roles.has("lower"):
        return "speaks of failures whose times are not known exactly" * (column.codes != {"0"})
    if roles.has(*STATUSES) or not looks_numeric(column) or is_row_number(column):
        return ""
    if outcome is Outcome.FAILED and normal(column.name).startswith("cum") and could_count(column):
        return "adds up failures; a column of the failures at each time would be read"
    if outcome is RUNNING and not is_flag(column):
        return "may hold further units"
    sides = [role.removesuffix("times") for role in roles.taken if role.endswith(" times")]
    if any(not roles.has(f"{side}counts", "count") for side in sides) and _is_unknown(column):
        return "may count units; a name such as 'number failed' or 'number suspended' is read"
    if (
        roles.has("failures")
        and not roles.has("running", "sound", *WATCHED)
        and _is_unknown(column)
    ):
        return "may count survivors; a name such as 'at risk', 'inspected' or 'suspended' is read"
    return ""


def _is_unknown(column: Column) -> bool:
    """Whether the column holds whole numbers, and its name does not say of what."""
    named = names_a_measure(column.name) or unit_of(column.name)
    return column.role in _OPEN_ROLES and not named and could_count(column.whole)
