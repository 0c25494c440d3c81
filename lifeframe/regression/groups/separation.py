"""Warning when the lives differ with a column that the fit does not use."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.base.notes import Note
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.numerics import Array
from lifeframe.reading.names import names_a_measure, role_of
from lifeframe.reading.table import DataTable, spare_part, warned_table
from lifeframe.regression.groups.log_rank import log_rank

_SCREENED_ROWS, _MOST_COLUMNS_SCREENED, _MOST_WARNINGS = 5000, 30, 3
_MOST_TEXT_LEVELS, _MOST_NUMERIC_LEVELS = 50, 10
_LEAST_FAILURES = 3
# The chance of any false alarm, and the least ratio of two hazards that is worth a warning.
_FALSE_ALARM, _LEAST_RATIO = 0.01, 1.25


def with_separating_columns(
    table: DataTable, sample: Sample | None = None, within: Sequence[str] = ()
) -> DataTable:
    """Return the table with the warnings of ``separating_columns``, which its sample repeats."""
    return warned_table(table, separating_columns(table, sample, within))


def separating_columns(
    table: DataTable, sample: Sample | None = None, within: Sequence[str] = ()
) -> list[Note]:
    """Return a warning for each unused column across whose values the lives clearly differ.

    ``sample`` takes the place of the table's own. With ``within``, units are compared only with
    those that have the same values in those columns.
    """
    sample = table.to_sample() if sample is None else sample
    if (
        set(table.unused) <= set(within)
        or not isinstance(sample, CensoredSample)
        or sample.has_cutoff
    ):
        return []
    picked = np.flatnonzero(sample.weights > 0)
    if len(picked) > _SCREENED_ROWS:
        # Pick at random: every k-th row could match the repeating order of a designed test.
        picked = np.sort(np.random.default_rng(0).choice(picked, _SCREENED_ROWS, replace=False))
    sample, found = sample[picked], []
    rows = np.searchsorted(table.row_numbers, sample.columns["row_numbers"])
    part = spare_part(table, rows)
    strata = _strata(table, within, rows) if within and part.names else None
    for name in part.names[:_MOST_COLUMNS_SCREENED]:
        with suppress(LifeframeError):
            if screened := _screen(part, name, sample, strata, len(table.row_numbers)):
                found.append(screened)
    clear = sorted(each for each in found if each[0] < _FALSE_ALARM / len(found))
    return [Note(warning, "unused_covariate") for _, warning in clear[:_MOST_WARNINGS]]


def _strata(table: DataTable, columns: Sequence[str], rows: Array) -> Array:
    """Return a number for each row that is the same where these columns are alike."""
    keys = []
    for name in columns:
        values = np.array(table.text(name), object)[rows]
        if table.is_numeric(name) and len(set(values)) > _MOST_NUMERIC_LEVELS:
            with suppress(LifeframeError):
                values = table.numbers(name, blank=np.nan)[rows]
                ranks = np.searchsorted(np.sort(values), values)
                values = ranks * _MOST_NUMERIC_LEVELS // len(rows)
        keys.append(np.unique(values, return_inverse=True)[1])
    return np.unique(keys, axis=1, return_inverse=True)[1].ravel()


def _screen(
    table: DataTable, name: str, sample: CensoredSample, strata: Array | None, rows: int
) -> tuple[float, str] | None:
    """Test whether life depends on a column, and return the p-value with the warning to give.

    Return None if the column cannot be a covariate, such as a serial number or a copy of the
    status.
    """
    is_numeric, role = table.is_numeric(name), role_of(name)
    values = table.numbers(name, blank=np.nan) if is_numeric else np.array(table.text(name), object)
    levels, codes = np.unique(values, return_inverse=True)
    is_known = role == "group" or (role is None and is_numeric and names_a_measure(name))
    most = _MOST_NUMERIC_LEVELS if is_numeric and role != "group" else _MOST_TEXT_LEVELS
    few = len(levels) <= most and _LEAST_FAILURES * len(levels) <= int(sample.failures)
    if len(levels) < 2 or role == "mode":
        return None
    # A known test condition can truly separate censored from failed units, so do not skip it.
    is_level = (
        is_known and few and (not is_numeric or bool(np.nan_to_num(values[sample.running]).all()))
    )
    if not is_level and (_restates_status(codes, sample) or _restates_time(codes, few, sample)):
        return None
    if not few:
        if not is_numeric or role is not None or (not is_known and _counts_rows(values, rows)):
            return None
        edges = np.quantile(codes[~sample.running], [1 / 3, 2 / 3], method="lower")
        codes = np.unique(np.searchsorted(edges, codes), return_inverse=True)[1]
    quoted = shlex.quote(name)
    options = []
    if few and strata is None:
        options.append(f"--by {quoted} compares the groups")
    if strata is not None:
        options.append(f"To model its effect too, add --term {quoted} to lifeframe regress")
    elif is_numeric:
        options.append(f"lifeframe regress --term {quoted} models its effect")
    return _p_value(sample, codes, strata, is_numeric), (
        f"The lives differ clearly with {name!r}, which is not used, so these estimates mix "
        f"different populations. {', and '.join(options)}."
    )


def _p_value(
    sample: CensoredSample, groups: Array, strata: Array | None, are_ordered: bool
) -> float:
    """Return the p-value of the stratified log-rank test. An interval counts as its middle."""
    time, entry = sample.time, sample.entry
    if strata is not None:
        # Each stratum gets its own range of ranks, so that no two are at risk together.
        ages = np.stack([time, np.full(len(time), -np.inf) if entry is None else entry])
        time, entry = np.unique(ages, return_inverse=True)[1] + strata * float(ages.size)
    found = log_rank(time, ~sample.running, sample.weights, entry, groups)
    if not found.freedom:
        return 1.0
    ratios = (found.observed + 0.5) / (found.expected + 0.5)
    tests = {found.freedom: found.statistic} | ({1: found.trend} if are_ordered else {})
    # Correct the statistics, which are too high when each group has few failures.
    tests = {k: v / (1 + 1.5 * (k + 1) / found.observed.sum()) for k, v in tests.items()}
    if all(v < k + 5 for k, v in tests.items()) or ratios.max() < _LEAST_RATIO * ratios.min():
        return 1.0
    from scipy.special import chdtrc

    return len(tests) * min(float(chdtrc(k, v)) for k, v in tests.items())


def _restates_status(codes: Array, sample: CensoredSample) -> bool:
    """Return whether a column only repeats the status, as a cause or a repair cost would.

    That is so if the censored units have values that few of the failures have.
    """
    theirs = np.unique(codes[sample.running])
    shared = np.isin(codes[~sample.running], theirs)
    if len(theirs) == 1:
        return bool(shared.mean() < 0.5 and sample.weights[sample.running].sum() > 2)
    return 1 < len(theirs) <= 3 and bool(shared.mean() < 0.05)


def _restates_time(codes: Array, few: bool, sample: CensoredSample) -> bool:
    """Return whether a column only repeats the time, in another unit or as ranges of time."""
    time, codes = sample.time[~sample.running], codes[~sample.running]
    times, ranks = np.unique(time, return_inverse=True)
    if len(times) < 2 or not np.ptp(codes):
        return False
    if not few:
        return bool(abs(np.corrcoef(ranks, np.unique(codes, return_inverse=True)[1])[0, 1]) > 0.98)
    order = np.lexsort((codes, time))
    cuts = np.flatnonzero(np.diff(codes[order]))
    if len(cuts) >= len(np.unique(codes)):
        return False
    # Ranges cut from one sample touch each other, while truly separate groups leave a gap.
    gaps = np.diff(np.log(time[order]) if times[0] > 0 else time[order])
    return bool(gaps[cuts].min() > 0 and np.median(gaps[cuts]) < 8 * np.median(gaps[gaps > 0]))


def _counts_rows(values: Array, rows: int) -> bool:
    """Return whether the values look like serial numbers, or only rise or fall down the file."""
    steps = np.diff(values)
    distinct = len(np.unique(values)) == len(values)
    serial = (values == values.round()).all() and np.ptp(values) < 2 * rows
    return bool(distinct and (serial or (steps > 0).all() or (steps < 0).all()))
