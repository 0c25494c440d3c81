"""How far a sample reaches, and so which figures are extrapolations."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.bounds.targets import PROBABILITY_TARGETS, TIME_TARGETS
from lifeframe.numerics import Array

# A mean is an extrapolation if more than this share of the lives lies outside the test.
_UNSEEN = 0.02
# So is a quantile, if this share of the failures by then come before any unit was observed.
_BEFORE_ENTRY = 0.2


@attrs.frozen
class Extent:
    start: float
    """The earliest age at which a unit was under observation; -inf if one was from new."""
    first: float
    """The earliest time by which a unit is known to have failed."""
    last: float
    """The longest time observed."""
    is_cut: bool
    """Whether some unit outlived every failure, or only the early failures were collected."""

    @classmethod
    def of(cls, sample: Sample) -> Extent:
        view = sample.as_censored()
        view = view[view.weights > 0]
        seen = np.where(view.running, view.lower, view.upper)
        start = 0.0 if view.entry is None else float(view.entry.min())
        outlived = bool((view.running & (seen == seen.max())).any())
        is_cut = outlived or getattr(view, "cutoff", None) is not None
        return cls(start or -np.inf, float(view.upper.min()), float(seen.max()), is_cut)

    def marks(self, target: str, at: Array | None, estimate: Array, law: Distribution) -> Array:
        """Which estimates of a target lie beyond the data. ``law`` is the fit behind them."""
        if target in TIME_TARGETS:
            times = np.asarray(at, dtype=float)
            outside = (times > self.last) | (times < self.start)
            return outside | (target == "mean_residual_life" and self._hides_tail(law))
        if target in (*PROBABILITY_TARGETS, "median"):
            life = np.asarray(estimate)
            before_entry = law.cdf(self.start) > _BEFORE_ENTRY * law.cdf(life)
            return (life > self.last) | (life < self.first) | before_entry
        if target == "mean":
            unseen = law.cdf(self.start) > _UNSEEN or self._hides_tail(law)
            return np.bool_(unseen or not estimate <= self.last)
        return np.zeros(np.shape(estimate), dtype=bool)

    def _hides_tail(self, law: Distribution) -> bool:
        return self.is_cut and bool(law.sf(self.last) > _UNSEEN)
