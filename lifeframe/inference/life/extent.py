"""The ages that the data cover, and so which estimates are extrapolations."""

from __future__ import annotations

from collections.abc import Iterable

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.bounds.targets import PROBABILITY_TARGETS, TIME_TARGETS
from lifeframe.numerics import Array

# A mean is an extrapolation if more than this share of the lives lies outside the test.
_UNSEEN = 0.02
# A quantile is an extrapolation if more than this share of the failures up to it come before any
# unit was observed.
_BEFORE_ENTRY = 0.2


@attrs.frozen
class Extent:
    """The range of ages that was observed. By default there are no data, and no limits."""

    start: float = -np.inf
    """The earliest age at which a unit was under observation; -inf if one was from new."""
    first: float = -np.inf
    """The earliest time by which a unit is known to have failed."""
    last: float = np.inf
    """The longest time observed."""
    is_cut: bool = False
    """Whether some unit outlived every failure, or only the early failures were collected."""
    unit: str = ""
    """The unit of the times, where the data name one."""
    is_outside: bool = False
    """Whether the life is for conditions outside those tested, so that no age was observed."""

    @classmethod
    def of(cls, sample: Sample) -> Extent:
        """Return the range of ages that one sample covers."""
        view = sample.as_censored()
        view = view[view.weights > 0]
        seen = np.where(view.running, view.lower, view.upper)
        start = 0.0 if view.entry is None else float(view.entry.min())
        outlived = bool((view.running & (seen == seen.max())).any())
        first, last = float(view.upper.min()), float(seen.max())
        is_cut = outlived or view.has_cutoff
        return cls(start or -np.inf, first, last, is_cut, sample.provenance.unit)

    @classmethod
    def common_to(cls, extents: Iterable[Extent]) -> Extent:
        """Return the ages that every one of several extents covers."""
        if not (each := list(extents)):
            return cls()
        starts, firsts, lasts, cuts, units, outside = zip(*map(attrs.astuple, each), strict=True)
        unit = units[0] if len(set(units)) == 1 else ""
        return cls(max(starts), min(firsts), min(lasts), any(cuts), unit, any(outside))

    def marks(
        self, target: str, at: Array | None, estimate: Array, distribution: Distribution
    ) -> Array:
        """Return which estimates of a target, from this distribution, lie beyond the data."""
        if self.is_outside:
            return np.ones(np.shape(estimate), dtype=bool)
        if target in TIME_TARGETS:
            times = np.asarray(at, dtype=float)
            outside = (times > self.last) | (times < self.start)
            return outside | (target == "mean_residual_life" and self._hides_tail(distribution))
        if target in (*PROBABILITY_TARGETS, "median"):
            life = np.asarray(estimate)
            before_entry = distribution.cdf(self.start) > _BEFORE_ENTRY * distribution.cdf(life)
            return (life > self.last) | (life < self.first) | before_entry
        if target == "mean":
            unseen = distribution.cdf(self.start) > _UNSEEN or self._hides_tail(distribution)
            return np.bool_(unseen or not estimate <= self.last)
        return np.zeros(np.shape(estimate), dtype=bool)

    def _hides_tail(self, distribution: Distribution) -> bool:
        """Return whether observation ended while more than 2% of the units still survived."""
        return self.is_cut and bool(distribution.sf(self.last) > _UNSEEN)
