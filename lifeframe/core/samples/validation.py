"""Turning whatever users pass as data into a checked sample."""

import os
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import lifeframe
from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.columns import checked_intervals, checked_times
from lifeframe.core.samples.sample import CensoredSample, Sample


def as_sample(data: Any, *, signed: bool = False) -> Sample:
    """Convert a Sample, an array, a file, a data frame or SciPy's ``CensoredData`` to a Sample.

    ``signed`` admits negative values, for families on the whole real line.
    """
    if isinstance(data, Sample):
        if len(data.shape) != 1:
            raise DataError("Expected one sample but got a batch; use fit_many for batches.")
        return data
    if type(data).__name__ == "CensoredData":
        # SciPy offers no public access to the observations.
        exact, left, right = data._uncensored, data._left, data._right
        low, high = data._interval.T
        lower = np.r_[exact, np.full(len(left), -np.inf), right, low]
        upper = np.r_[exact, left, np.full(len(right), np.inf), high]
        sample = intervals_sample(lower, upper, signed=signed)
        # On the whole real line, 0 is a bound like any other.
        return attrs.evolve(sample, lower=lower) if signed else sample
    is_table = any(hasattr(data, name) for name in ("columns", "to_sample", "read"))
    if is_table or isinstance(data, str | os.PathLike | Mapping):
        # The reader is in a higher layer, which the public name loads.
        return lifeframe.read(data)
    return times_sample(data, signed=signed)


def times_sample(*columns: Any, **options: Any) -> CensoredSample:
    return CensoredSample(**checked_times(*columns, **options))


def intervals_sample(*columns: Any, **options: Any) -> CensoredSample:
    return CensoredSample(**checked_intervals(*columns, **options))
