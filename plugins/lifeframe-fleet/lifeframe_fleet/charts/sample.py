"""The sample that a Nevada chart gives."""

from typing import ClassVar

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


@attrs.frozen(eq=False, repr=False)
class NevadaSample(lf.CensoredSample):
    """A sample from a Nevada chart, in which each unit keeps the age of its shipment.

    The bootstrap needs these ages to simulate charts with the same shipments.
    """

    name: ClassVar[str] = "nevada"

    age: Array = attrs.field(kw_only=True)
    """How many periods ago each observation's shipment entered service."""
    limit: Array = attrs.field(kw_only=True)
    """The age after which returns are not reported; the same in every row."""

    @property
    def age_limit(self) -> float:
        return float(self.limit.max())

    def draw_like(
        self, distribution: lf.Distribution, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        """Simulate ``batch`` charts with the same shipments, and return them as samples.

        The returns of a shipment are multinomial over its periods. Returns at the same age are
        pooled across shipments.
        """
        if self.rounding is not None or self.exact.any():
            # Returns put at the ends of their periods are fitted as exact ages. Putting the
            # resamples there too would add the bias of that rule a second time.
            return super().draw_like(distribution, batch, rng)
        observed_ages, place = np.unique(np.minimum(self.age, self.limit), return_inverse=True)
        edges = np.r_[-np.inf, np.minimum(np.arange(1, observed_ages[-1] + 1), observed_ages[-1])]
        with np.errstate(all="ignore"):
            failing = np.exp(lf.log_probability_between(distribution, edges[:-1], edges[1:]))
        shares = np.nan_to_num(failing) * (edges[1:] <= observed_ages[:, None])
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1.0)
        shipped = np.bincount(place, self.weights).round().astype(int)
        count = np.zeros((batch, len(failing) + len(observed_ages)))
        for row, (units, chances) in enumerate(zip(shipped, shares, strict=True)):
            # The last outcome, survival, takes whatever probability is left.
            drawn = rng.multinomial(units, np.r_[chances, 0.0], batch)
            count[:, : len(failing)] += drawn[:, :-1]
            count[:, len(failing) + row] = drawn[:, -1]
        lower = np.r_[edges[:-1], observed_ages]
        upper = np.r_[edges[1:], np.full(len(observed_ages), np.inf)]
        return lf.CensoredSample(
            np.tile(lower, (batch, 1)), np.tile(upper, (batch, 1)), count=count
        )

    def describe(self) -> str:
        returned = int(self.failures)
        return f"{self.n} units of a Nevada chart: {returned} returned, {self.n - returned} not"
