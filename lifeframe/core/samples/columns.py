"""Checking the columns of an ordinary sample, with errors that name the cause and the rows."""

from numbers import Real
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.rounding import Rounding
from lifeframe.numerics import Array

# The arguments of ``CensoredSample``.
Columns = dict[str, Any]
MOST_UNITS = 10**15
"""The limit on a sample's total count. Not far above it, floats no longer count one by one."""


def unchecked_times(values: Any) -> Array:
    """Return times of any shape as floats, with NaN where masked, without checking values."""
    return _ColumnChecker(None).numbers(values, "time")


def checked_times(
    time: Any,
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    cutoff: Any = None,
    *,
    row_numbers: Array | None = None,
    signed: bool = False,
    resolution: float | None = None,
    discrete: bool = False,
) -> Columns:
    """Check times and event indicators, and return the arguments of ``CensoredSample``."""
    check = _ColumnChecker(row_numbers)
    time = check.column(time, "time")
    check.refuse(np.isinf(time), "Infinite time", "Give a running unit its age and event 0.")
    if not signed:
        check.refuse(time < 0, "Negative time")
    upper = time
    if event is not None:
        event = check.column(event, "event")
        advice = "Use 1 for a failure and 0 for a unit still running."
        check.refuse((event != 0) & (event != 1), "An event other than 0 or 1", advice)
        upper = time if event.all() else np.where(event == 1, time, np.inf)
    columns = check.finish(time, upper, count, entry, cutoff)
    if resolution is None and not discrete:
        return columns
    rounding = check.rounding(time, upper < np.inf, resolution, discrete)
    return _read_only(rounding.from_recorded(columns))


def checked_intervals(
    lower: Any,
    upper: Any,
    count: Any = None,
    entry: Any = None,
    cutoff: Any = None,
    *,
    row_numbers: Array | None = None,
    signed: bool = False,
) -> Columns:
    """Check lower and upper bounds, and return the arguments of ``CensoredSample``."""
    check = _ColumnChecker(row_numbers)
    lower, upper = check.column(lower, "lower bound"), check.column(upper, "upper bound")
    if not signed:
        check.refuse(((lower < 0) & (lower > -np.inf)) | (upper < 0), "Negative time")
    check.refuse(lower > upper, "The lower bound exceeds the upper bound")
    check.refuse(np.isinf(lower) & np.isinf(upper), "Both bounds are infinite")
    open_below = (lower == 0) & (upper > 0) & (upper < np.inf)
    return check.finish(np.where(open_below, -np.inf, lower), upper, count, entry, cutoff)


class _ColumnChecker:
    """Checks the columns of one sample against each other."""

    def __init__(self, row_numbers: Array | None) -> None:
        self.row_numbers = row_numbers
        self.length: int | None = None

    def refuse(self, mask: Array, cause: str, advice: str = "") -> None:
        """Raise ``DataError`` with the cause and the row numbers, if ``mask`` marks any row."""
        if mask.any():
            raise DataError(f"{cause} in {name_rows(mask, self.row_numbers)}. {advice}".strip())

    def column(self, values: Any, what: str) -> Array:
        """Return one column as floats, after checking its length and that no value is missing."""
        column = self.numbers(values, what)
        if column.ndim == 0:
            column = np.full(self.length or 1, column)
        if column.ndim == 2 and column.shape[1] == 1:
            column = column[:, 0]
        if column.ndim != 1:
            raise DataError(
                f"Expected one column for the {what}, but got shape {column.shape}; "
                "use fit_many for a batch of samples."
            )
        if self.length is None:
            self.length = len(column)
            if not self.length:
                raise DataError("The data are empty: there are no rows.")
        if len(column) != self.length:
            raise DataError(f"The {what} has {len(column)} rows, but the data have {self.length}.")
        self.refuse(np.isnan(column), f"Missing {what} (NaN)")
        return column

    def numbers(self, values: Any, what: str) -> Array:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        elif hasattr(values, "__next__"):
            values = list(values)
        try:
            raw = np.asarray(values)
        except ValueError:
            raise DataError(f"Expected one number in each row for the {what}.") from None
        if raw.dtype.kind in "mMc":
            raise DataError(
                f"The {what} is of type {raw.dtype}; give plain numbers, in the unit you want."
            )
        try:
            return raw.astype(float)
        except (TypeError, ValueError):
            bad = np.array([not _is_number(cell) for cell in raw.ravel()])
            rows, first = name_rows(bad, self.row_numbers), str(raw.ravel()[bad][0])
            raise DataError(f"The {what} is not a number in {rows}: {first[:40]!r}.") from None

    def counts(self, values: Any) -> Array | None:
        """Return the checked counts, or None if every count is 1."""
        count = self.column(values, "count")
        self.refuse(count < 0, "Negative count")
        self.refuse(np.isinf(count) | (count != np.round(count)), "A count is not a whole number")
        limit = f"A sample may hold {MOST_UNITS:.0e} units at most."
        self.refuse(count > MOST_UNITS, "A count is too large", limit)
        over = count.cumsum() > MOST_UNITS
        self.refuse(over & (over.cumsum() == 1), "The total count grows too large", limit)
        if not count.any():
            raise DataError("The data are empty: every count is 0.")
        return None if (count == 1).all() else count

    def cutoffs(self, values: Any, lower: Array, upper: Array) -> Array | None:
        """Return the checked right-truncation ages, or None if all are infinite."""
        cutoff = self.column(values, "cutoff")
        meaning = "A cutoff says that the unit is in the sample only because it failed by that age."
        running = (upper == np.inf) & (cutoff < np.inf)
        self.refuse(running, "A unit that is still running has a cutoff", meaning)
        # An open lower end stands for age 0, unless the times are themselves negative.
        begins = np.where((lower == -np.inf) & (upper > 0), 0.0, lower)
        after = np.where(lower == upper, begins > cutoff, begins >= cutoff)
        self.refuse(after, "A failure is after its cutoff", meaning)
        return cutoff if (cutoff < np.inf).any() else None

    def rounding(self, time: Array, failed: Array, resolution: Any, discrete: bool) -> Rounding:
        """Return the rounding that the caller stated, if the times agree with it."""
        signed = bool((time < 0).any())
        if discrete:
            if resolution is not None:
                raise DataError("Give either a resolution or discrete, not both.")
            advice = "Discrete data are whole numbers. For rounded times, give a resolution."
            self.refuse(time != time.round(), "A time is not a whole number", advice)
            return Rounding(1.0, "down", signed=signed)
        is_number = isinstance(resolution, Real) and not isinstance(resolution, bool)
        if not is_number or not 0 < float(resolution) < np.inf:
            raise DataError(
                "The resolution is the step that the times were rounded to, a positive number "
                f"such as 0.5; got {resolution!r}."
            )
        rounding = Rounding(float(resolution), signed=signed)
        if (off_grid := failed & ~rounding.is_on_grid(time)).any():
            # The midpoints of classes, such as 5, 15 and 25, are on a grid that misses 0.
            rounding = Rounding(rounding.step, "nearest", rounding.step / 2, signed)
            if not rounding.is_on_grid(time[failed]).all():
                cause = f"A failure time is not a multiple of the resolution {rounding.step:g}"
                advice = "If the precision varies, give each time as an interval."
                self.refuse(off_grid, cause, advice)
        return rounding

    def finish(self, lower: Array, upper: Array, count: Any, entry: Any, cutoff: Any) -> Columns:
        """Check the counts, entry ages and cutoffs, and return all the columns, read-only."""
        count = None if count is None else self.counts(count)
        cutoff = None if cutoff is None else self.cutoffs(cutoff, lower, upper)
        if entry is not None:
            entry = self.column(entry, "entry")
            if cutoff is not None:
                # A window of observation may open before the unit's life begins.
                entry = np.maximum(entry, 0.0)
                self.refuse((entry > 0) & (entry >= cutoff), "Entry is not before the cutoff")
            self.refuse(entry < 0, "Negative entry time")
            late = entry > 0
            exit_time = np.where(upper == np.inf, lower, upper)
            after = (entry > exit_time) | ((entry == upper) & (lower < upper))
            self.refuse(late & after, "Entry is after exit", "A unit must enter before it leaves.")
            # A unit was alive at entry, so its interval starts no earlier.
            lower = np.where(late, np.maximum(lower, entry), lower)
            entry = entry if late.any() else None
        if cutoff is not None and (upper > cutoff).any():
            upper = np.minimum(upper, cutoff)
        columns = {"lower": lower, "upper": upper, "count": count, "entry": entry}
        return _read_only(columns | {"cutoff": cutoff, "row_numbers": self.row_numbers})


def _read_only(columns: Columns) -> Columns:
    for column in columns.values():
        if isinstance(column, np.ndarray):
            column.flags.writeable = False
    return columns


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True


def name_rows(mask: Array, row_numbers: Array | None = None) -> str:
    """Return the marked rows as text, such as ``rows 3 and 7``.

    Rows count from 1, unless ``row_numbers`` gives their numbers.
    """
    marked = np.flatnonzero(mask)
    numbers = marked[:5] + 1 if row_numbers is None else row_numbers[marked[:5]]
    shown = [str(int(number)) for number in numbers]
    if len(marked) == 1:
        return f"row {shown[0]}"
    last = f"{len(marked) - 5} more" if len(marked) > 5 else shown.pop()
    return f"rows {', '.join(shown)} and {last}"
