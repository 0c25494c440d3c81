"""The changes between readings, as a kind of sample."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import CACHE_ELEMENTS, Array
from lifeframe_accelerated.wear.processes import Process


@attrs.frozen(eq=False, repr=False)
class Steps(lf.Sample):
    """The changes between readings, in groups of one length of time. ``count`` sizes each group.

    The means of a group are sufficient, so many units on one schedule cost no more than a few.
    """

    name: ClassVar[str] = "degradation_steps"

    length: Array
    mean: Array
    variance: Array
    mean_log: Array
    """The mean logarithm of the changes' sizes, which only the gamma process uses."""
    end: Array
    """The time of the last reading of all."""

    @classmethod
    def of(cls, length: Array, change: Array, end: float) -> Steps:
        """Return the steps with these lengths (n,) and changes, which are (n,) or (B, n)."""
        order = np.argsort(length, kind="stable")
        lengths, first, count = np.unique(length[order], return_index=True, return_counts=True)
        change = change[..., order]

        def average(values: Array) -> Array:
            return np.add.reduceat(values, first, axis=-1) / count

        mean = average(change)
        variance = average((change - mean.repeat(count, axis=-1)) ** 2)
        mean_log = average(np.log(np.maximum(abs(change), np.finfo(float).tiny)))
        ones = np.ones(mean.shape)
        return cls(lengths * ones, mean, variance, mean_log, end * ones, count=count * ones)

    def moments(self) -> tuple[Array, Array]:
        """Return the mean and the variance of the change in one unit of time."""
        count = self.weights
        drift = (count * self.mean).sum(axis=-1) / (count * self.length).sum(axis=-1)
        squares = self.variance + (self.mean - drift[..., None] * self.length) ** 2
        return drift, (count * squares / self.length).sum(axis=-1) / count.sum(axis=-1)

    def log_terms(self, distribution: lf.Distribution) -> Array:
        assert isinstance(distribution.family, Process)
        return distribution.family.log_steps(self, *distribution.values[:2])

    def as_censored(self) -> lf.CensoredSample:
        # Systems and forecasts learn from this view how long the units were observed.
        return lf.CensoredSample(self.end, self.end, count=self.count, provenance=self.provenance)

    def draw_like(
        self, distribution: lf.Distribution, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        process, (first, second, _) = distribution.family, distribution.values
        assert isinstance(process, Process)
        length = self.length.repeat(self.weights.astype(int))
        rows, parts = max(1, 16 * CACHE_ELEMENTS // len(length)), []
        for done in range(0, batch, rows):
            lengths = np.tile(length, (min(rows, batch - done), 1))
            parts.append(Steps.of(length, process.draw(lengths, first, second, rng), self.end[0]))
        columns: Any = {n: np.vstack([p.columns[n] for p in parts]) for n in parts[0].columns}
        return Steps(**columns)

    def describe(self) -> str:
        return f"{self.n:,} steps between readings"
