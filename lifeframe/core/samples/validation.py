"""Turning users' values into samples, or into errors that name the cause and the rows."""

from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.censored import CensoredSample
from lifeframe.core.samples.sample import Sample, name_rows
from lifeframe.numerics import Array


def as_sample(data: Any, *, signed: bool = False) -> Sample:
    """One sample from a Sample, an array of failure times or SciPy's ``CensoredData``.

    ``signed`` admits negative values, for families on the whole real line.
    """
    if isinstance(data, Sample):
        if len(data.shape) != 1:
            raise DataError("Expected one sample but got a batch; use fit_many for batches.")
        return data
    if type(data).__name__ == "CensoredData":
        # SciPy offers no public access to the observations.
        exact, left, right, (low, high) = (
            data._uncensored,
            data._left,
            data._right,
            data._interval.T,
        )
        lower = np.r_[exact, np.full(len(left), -np.inf), right, low]
        upper = np.r_[exact, left, np.full(len(right), np.inf), high]
        return intervals_sample(lower, upper, signed=signed)
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__") or hasattr(data, "columns"):
        raise DataError("Pass a file or a data frame through lifeframe.read first.")
    return times_sample(data, signed=signed)


def unchecked_times(values: Any) -> Array:
    """Times of any shape as floats, with NaN where they are masked; their values are not judged."""
    return _Checker(None).numbers(values, "time")


def times_sample(
    time: Any,
    event: Any = None,
    count: Any = None,
    entry: Any = None,
    *,
    row_numbers: Array | None = None,
    signed: bool = False,
) -> CensoredSample:
    check = _Checker(row_numbers)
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
    return check.finish(time, upper, count, entry)


def intervals_sample(
    lower: Any,
    upper: Any,
    count: Any = None,
    entry: Any = None,
    *,
    row_numbers: Array | None = None,
    signed: bool = False,
) -> CensoredSample:
    check = _Checker(row_numbers)
    lower, upper = check.column(lower, "lower bound"), check.column(upper, "upper bound")
    if not signed:
        check.refuse(((lower < 0) & (lower > -np.inf)) | (upper < 0), "Negative time")
    check.refuse(lower > upper, "The lower bound exceeds the upper bound")
    check.refuse(np.isinf(lower) & np.isinf(upper), "Both bounds are infinite")
    open_below = (lower == 0) & (upper > 0) & (upper < np.inf)
    return check.finish(np.where(open_below, -np.inf, lower), upper, count, entry)


class _Checker:
    """Checks the columns of one sample against each other."""

    def __init__(self, row_numbers: Array | None) -> None:
        self.row_numbers = row_numbers
        self.length: int | None = None

    def refuse(self, mask: Array, cause: str, advice: str = "") -> None:
        if mask.any():
            raise DataError(f"{cause} in {name_rows(mask, self.row_numbers)}. {advice}".strip())

    def column(self, values: Any, what: str) -> Array:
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
            raise DataError(f"Expected one number a row for the {what}.") from None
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

    def finish(self, lower: Array, upper: Array, count: Any, entry: Any) -> CensoredSample:
        if count is not None:
            count = self.column(count, "count")
            self.refuse(count < 0, "Negative count")
            self.refuse(
                np.isinf(count) | (count != np.round(count)), "A count is not a whole number"
            )
            if not count.any():
                raise DataError("The data are empty: every count is 0.")
        if entry is not None:
            entry = self.column(entry, "entry")
            self.refuse(entry < 0, "Negative entry time")
            late = entry > 0
            exit_time = np.where(upper == np.inf, lower, upper)
            after = (entry > exit_time) | ((entry == upper) & (lower < upper))
            self.refuse(late & after, "Entry is after exit", "A unit must enter before it leaves.")
            # A unit was alive at entry, so its interval starts no earlier.
            lower = np.where(late, np.maximum(lower, entry), lower)
            entry = entry if late.any() else None
        sample = CensoredSample(
            lower,
            upper,
            count=None if count is None or (count == 1).all() else count,
            entry=entry,
            row_numbers=self.row_numbers,
        )
        for column in sample.columns.values():
            column.flags.writeable = False
        return sample


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True
