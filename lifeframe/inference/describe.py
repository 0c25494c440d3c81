"""Descriptive statistics of a sample."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_bins
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.nonparametric import turnbull
from lifeframe.numerics import Array

_LABELS = {
    "n": "units",
    "min": "smallest time",
    "max": "largest time",
    "variance": "variance (divisor n - 1)",
    "std": "standard deviation (divisor n - 1)",
    "variance_n": "variance (divisor n)",
    "std_n": "standard deviation (divisor n)",
    "kurtosis": "kurtosis (3 for a normal distribution)",
    "time_on_test": "total time on test",
    "time_per_failure": "time on test per failure",
}


@attrs.frozen(repr=False, kw_only=True)
class Description(Result):
    """The descriptive statistics of a sample, as ``lifeframe.describe`` returns them.

    A statistic is None if censoring or truncation would make it misleading.

    Attributes
    ----------
    n, failures : int
        The number of units, and the number that failed.
    min, max : float
        The smallest and the largest time, whether of a failure or of a censored unit.
    median : float or None
        The median life. For censored data it comes from the nonparametric reliability curve.
    sum, mean : float or None
        The sum and the mean of the times.
    variance, std : float or None
        The variance and the standard deviation, with the divisor n - 1.
    variance_n, std_n : float or None
        The same with the divisor n.
    skewness, kurtosis : float or None
        Pearson's moment ratios. A normal distribution has the kurtosis 3.
    time_on_test, time_per_failure : float or None
        The total time for which units were observed, and that time divided by the failures.
    frequencies : tuple of (float, float, int)
        The lower edge, the upper edge and the number of failures of each class.
    notes : tuple of str
        Which statistics are left out, and why.
    """

    n: int
    failures: int
    min: float
    max: float
    median: float | None = None
    sum: float | None = None
    mean: float | None = None
    variance: float | None = None
    std: float | None = None
    variance_n: float | None = None
    std_n: float | None = None
    skewness: float | None = None
    kurtosis: float | None = None
    time_on_test: float | None = None
    time_per_failure: float | None = None
    frequencies: tuple[tuple[float, float, int], ...] = ()
    notes: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        statistics = attrs.asdict(self).items()
        rows = [(_LABELS.get(k, k), v) for k, v in statistics if isinstance(v, int | float)]
        tables = [Table("Descriptive statistics", ("statistic", "value"), rows, self.notes)]
        if self.frequencies:
            tables.append(
                Table("Failures by time", ("from", "below", "failures"), self.frequencies)
            )
        return tables

    def to_dict(self) -> dict[str, Any]:
        classes = [list(row) for row in self.frequencies]
        return attrs.asdict(self) | {"frequencies": classes, "notes": list(self.notes)}


def describe(data: Any, *, bins: Any = None) -> Description:
    """Return the descriptive statistics and a frequency table of a sample.

    Parameters
    ----------
    data : Sample, array_like, str, path, data frame or scipy.stats.CensoredData
        The sample, or anything that can be read as one: failure times, a file, a table, or the name
        of a data set such as ``"dataset:example"``.
    bins : int or array_like, optional
        The number of classes in the frequency table, or their edges. By default the number follows
        Sturges' rule, and the edges are round numbers.

    Returns
    -------
    Description
        The statistics. The moments are given only for a sample without censoring or truncation.

    Examples
    --------
    >>> import lifeframe as lf
    >>> description = lf.describe([310, 540, 720, 980, 1150, 1500])
    >>> description.n, description.median
    (6, 850.0)
    """
    sample = as_sample(data).as_censored()
    sample = sample[sample.weights > 0]
    bounds, weights = np.r_[sample.lower, sample.upper], sample.weights
    bounds, failures = bounds[np.isfinite(bounds)], int(sample.failures)
    statistics: dict[str, Any] = {"min": float(bounds.min()), "max": float(bounds.max())}
    if sample.is_right_censored:
        total = float(weights @ (sample.lower - (0.0 if sample.entry is None else sample.entry)))
        statistics["time_on_test"] = total
        if failures:
            statistics["time_per_failure"] = total / failures
            exact = sample.exact
            statistics["frequencies"] = _frequencies(sample.lower[exact], weights[exact], bins)
    if sample.is_complete:
        statistics |= _moments(sample.lower, weights)
    elif sample.has_cutoff:
        statistics["notes"] = (
            "The data are right-truncated, which biases the sample moments and the median, so "
            "those are left out.",
        )
    else:
        curve = turnbull(sample)
        notes = ["Censoring and late entry bias the sample moments, so they are left out."]
        if not math.isnan(median := curve.median()):
            statistics["median"] = median
            notes += [f"The median is that of the {curve.method} curve.", *curve.notes]
        statistics["notes"] = tuple(notes)
    return Description(n=sample.n, failures=failures, **statistics)


def _moments(time: Array, weights: Array) -> dict[str, float]:
    """Return the sum, median and moments of a complete sample, by their field names."""
    n, total = float(weights.sum()), float(weights @ time)
    order = np.argsort(time)
    middle = np.searchsorted(weights[order].cumsum(), [(n + 1) // 2, n // 2 + 1])
    statistics = {"sum": total, "mean": total / n, "median": float(time[order[middle]].mean())}
    # Dividing by the range keeps the fourth powers finite in any time unit.
    span, spread = float(np.ptp(time)), 0.0
    if span:
        m2, m3, m4 = (float(weights @ ((time - total / n) / span) ** k) / n for k in (2, 3, 4))
        statistics |= {"skewness": m3 / m2**1.5, "kurtosis": m4 / m2**2}
        spread = span * math.sqrt(m2)
    statistics |= {"std_n": spread, "variance_n": spread * spread}
    if n > 1:
        unbiased = spread * math.sqrt(n / (n - 1))
        statistics |= {"std": unbiased, "variance": unbiased * unbiased}
    return statistics


def _frequencies(time: Array, weights: Array, bins: Any) -> tuple[tuple[float, float, int], ...]:
    """Return the lower edge, upper edge and number of failures of each class."""
    low, high = float(time.min()), float(time.max())
    if bins is None:
        edges = _round_edges(low, high, math.ceil(math.log2(weights.sum()) + 1))
    elif not np.ndim(bins):
        edges = np.linspace(low, np.nextafter(high, np.inf), check_bins(bins) + 1)
    else:
        edges = as_numbers(bins, "bins")
        if edges.ndim > 1 or len(edges) < 2 or not (np.diff(edges) > 0).all():
            raise DataError("bins must be a number of classes, or two or more increasing edges.")
        # Add an open-ended class for any times outside the given edges.
        below = [-np.inf] if low < edges[0] else []
        above = [np.inf] if high >= edges[-1] else []
        edges = np.r_[below, edges, above]
    counts = np.bincount(np.searchsorted(edges, time, "right") - 1, weights, len(edges) - 1)
    return tuple(zip(edges[:-1].tolist(), edges[1:].tolist(), map(int, counts), strict=True))


def _round_edges(low: float, high: float, classes: int) -> Array:
    """Return class edges that cover a range, at multiples of 1, 2 or 5 times a power of ten."""
    least = max((high - low) / classes, 1e-12 * abs(high)) if high > low else abs(high) or 1.0
    power = math.floor(math.log10(least))
    factor = next(f for f in (1, 2, 5, 10) if f * 10.0**power >= least * (1 - 1e-9))
    first, last = (math.floor(end / (factor * 10.0**power)) for end in (low, high))
    # Going through text gives 0.3, as it is in the data, where 3 * 0.1 would not.
    edges = np.array([float(f"{k * factor}e{power}") for k in range(first - 1, last + 3)])
    begin, end = np.searchsorted(edges, [low, high], "right")
    return edges[begin - 1 : end + 1]
