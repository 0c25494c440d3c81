"""Ranked set sampling with perfect ranking, for any family."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


@attrs.frozen(eq=False, repr=False)
class RankedSetSample(lf.Sample):
    """A ranked set sample: each time is the ``rank``-th smallest in its own set of units.

    The sets are independent, and the ranking is assumed to be perfect. Build a sample with
    ``RankedSetSample.of``, or read it from a file with the columns ``rank`` and ``set_size``.

    Attributes
    ----------
    time : ndarray
        The measured values.
    rank : ndarray
        The rank of each value within its set, from 1 for the smallest.
    set_size : ndarray
        The number of units in each value's set.
    count : ndarray, optional
        The number of units that each observation stands for. By default it is 1.
    design, rounding, source, provenance, row_numbers
        The same as in every ``lifeframe.Sample``.
    """

    name: ClassVar[str] = "ranked_set"
    file_columns: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "time": ("time", "value", "x"),
        "rank": ("rank",),
        "set_size": ("set_size", "setsize"),
        "count?": ("count",),
    }

    time: Array
    rank: Array
    set_size: Array

    @classmethod
    def of(cls, time: Any, rank: Any, set_size: Any, count: Any = None) -> RankedSetSample:
        """Check the values and their ranks, and return them as a sample.

        Parameters
        ----------
        time : array_like
            The measured values.
        rank : int or array_like
            The rank of each value within its set, from 1 for the smallest.
        set_size : int or array_like
            The size of each value's set, or one size for all.
        count : array_like, optional
            The number of units that each value stands for.

        Returns
        -------
        RankedSetSample
            A sample to which any family can be fitted.

        Examples
        --------
        >>> from lifeframe_alpha_power import RankedSetSample
        >>> RankedSetSample.of([0.4, 1.1, 2.9], rank=[1, 2, 3], set_size=3).describe()
        '3 units from ranked sets of 3'
        """
        times = lf.Sample.from_times(time, count=count)
        columns = {"time": times.lower, "count": times.weights}
        for name, given in (("rank", rank), ("set_size", set_size)):
            try:
                columns[name] = np.broadcast_to(np.asarray(given, dtype=float), times.shape)
            except (TypeError, ValueError):
                raise lf.DataError(f"{name} needs one number, or one for each time.") from None
        return cls.from_columns(columns, np.arange(1, len(times) + 1))

    @classmethod
    def from_columns(cls, columns: Mapping[str, Array], row_numbers: Array) -> RankedSetSample:
        time, rank, size = (columns[name] for name in ("time", "rank", "set_size"))
        count = columns.get("count", np.ones(len(time)))
        sample = cls(
            time, rank, size, count=None if (count == 1).all() else count, row_numbers=row_numbers
        )
        rules = {
            "A time must be finite and not negative": np.isfinite(time) & (time >= 0),
            "A set size must be a whole number of at least 1": _whole(size) & (size >= 1),
            "A rank must be a whole number from 1 to the set size": _whole(rank)
            & (rank >= 1)
            & (rank <= size),
            "A count must be a whole number, and not negative": _whole(count) & (count >= 0),
        }
        for rule, kept in rules.items():
            if not kept.all():
                raise lf.DataError(f"{rule}. Correct {sample.name_rows(~kept)}.")
        return sample

    def log_terms(self, distribution: lf.Distribution) -> Array:
        logpdf, logcdf, logsf = distribution.logs(self.time)
        below, above = self.rank - 1, self.set_size - self.rank
        # For the lowest or the highest rank a term can be 0 * -inf, which fmin turns into 0.
        with np.errstate(invalid="ignore"):
            tails = np.fmin(below * logcdf, 0.0) + np.fmin(above * logsf, 0.0)
        return self._log_orderings + logpdf + tails

    def as_censored(self) -> lf.CensoredSample:
        return lf.CensoredSample(
            self.time, self.time, count=self.count, row_numbers=self.row_numbers
        )

    def draw_like(
        self, distribution: lf.Distribution, batch: int, rng: np.random.Generator
    ) -> RankedSetSample:
        repeats = self.weights.astype(int)
        return _draw(
            distribution, self.rank.repeat(repeats), self.set_size.repeat(repeats), batch, rng
        )

    def describe(self) -> str:
        sizes = ", ".join(f"{size:g}" for size in np.unique(self.set_size))
        return f"{self.n} units from ranked sets of {sizes}"

    @cached_property
    def _log_orderings(self) -> Array:
        """The log of the constant factor in the density of each order statistic."""
        size, rank = self.set_size.astype(int), self.rank.astype(int)
        log_factorial = np.array([math.lgamma(i + 1) for i in range(size.max() + 1)])
        return log_factorial[size] - log_factorial[rank - 1] - log_factorial[size - rank]


def _whole(values: Array) -> Array:
    return (abs(values) < 1e6) & (values == np.round(values))


def _draw(
    distribution: lf.Distribution, rank: Array, size: Array, batch: int, rng: np.random.Generator
) -> RankedSetSample:
    """Draw ``batch`` ranked set samples with these ranks and set sizes."""
    shape = (batch, rank.size)
    p = np.clip(rng.beta(rank, size - rank + 1, shape), 2.0**-54, 1 - 2.0**-53)
    time = distribution.inside_support(distribution.ppf(p))
    return RankedSetSample(time, np.broadcast_to(rank, shape), np.broadcast_to(size, shape))


@attrs.frozen(repr=False)
class RankedSet(lf.Design):
    """Balanced ranked set sampling, in which each cycle measures one unit of every rank.

    Parameters
    ----------
    set_size : int, default 3
        The number of units that are ranked in each set.
    stress_set_size : int, optional
        The set size for the stress sample of a stress-strength model, if it is different.
    """

    name = "ranked_set"

    set_size: int = 3
    stress_set_size: int | None = None

    def __attrs_post_init__(self) -> None:
        lf.check_whole(self.set_size, "set_size")
        if self.stress_set_size is not None:
            lf.check_whole(self.stress_set_size, "stress_set_size")

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> RankedSetSample:
        self.check_size(size)
        rank = np.arange(size) % self.set_size + 1.0
        sample = _draw(distribution, rank, np.full(size, float(self.set_size)), batch, rng)
        return attrs.evolve(sample, design=self)

    def check_size(self, size: int) -> None:
        if size % self.set_size:
            raise lf.DataError(
                f"Ranked sets of {self.set_size} cannot give {size} units: the sample size must be "
                "a multiple of the set size."
            )

    def check_sample(self, sample: lf.Sample) -> None:
        if not isinstance(sample, RankedSetSample) or (sample.set_size != self.set_size).any():
            raise lf.DataError(f"The sample does not hold ranks within sets of {self.set_size}.")
        self.check_size(sample.n)

    def for_part(self, index: int) -> RankedSet:
        if self.stress_set_size is None:
            return self
        return RankedSet(self.stress_set_size if index else self.set_size)
