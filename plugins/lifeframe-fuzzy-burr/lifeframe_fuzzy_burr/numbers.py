"""Triangular and trapezoidal fuzzy numbers."""

from __future__ import annotations

import math

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# The four corners of trapezoids, each an array.
Corners = tuple[Array, Array, Array, Array]


@attrs.frozen
class FuzzyNumber:
    """Membership rises from ``low`` to ``peak``, is 1 until ``peak_end``, and falls to ``high``.

    The last two may be inf, which gives a rising ramp.
    """

    low: float = attrs.field(converter=float)
    peak: float = attrs.field(converter=float)
    peak_end: float = attrs.field(converter=float)
    high: float = attrs.field(converter=float)

    def __attrs_post_init__(self) -> None:
        if not are_in_order(self.corners):
            raise lf.DataError(
                "The corners of a fuzzy number must not decrease, and only the last two "
                f"together may be inf; got {self.corners}."
            )

    @classmethod
    def triangle(cls, low: float, peak: float, high: float) -> FuzzyNumber:
        return cls(low, peak, peak, high)

    @classmethod
    def ramp(cls, low: float, peak: float) -> FuzzyNumber:
        """Such as "long-lived": 0 before ``low``, and 1 from ``peak`` on."""
        return cls(low, peak, math.inf, math.inf)

    @property
    def corners(self) -> Corners:
        return self.low, self.peak, self.peak_end, self.high

    def membership(self, x: Array) -> Array:
        return membership(self.corners, np.asarray(x, dtype=float))[()]

    def alpha_cut(self, alpha: Array) -> tuple[Array, Array]:
        """The ends of the interval in which membership is at least ``alpha``."""
        level = np.asarray(alpha, dtype=float)
        if not ((level >= 0) & (level <= 1)).all():
            raise lf.DataError(f"alpha must lie in [0, 1]; got {alpha!r}.")
        return cut(self.corners, level)


def are_in_order(corners: Corners) -> Array:
    low, peak, peak_end, high = corners
    ordered = (low <= peak) & (peak <= peak_end) & (peak_end <= high)
    return ordered & np.isfinite(low + peak) & (np.isinf(peak_end) == np.isinf(high))


def cut(corners: Corners, alpha: Array) -> tuple[Array, Array]:
    low, peak, peak_end, high = corners
    with np.errstate(invalid="ignore"):
        return low + alpha * (peak - low), high - alpha * np.nan_to_num(np.subtract(high, peak_end))


def membership(corners: Corners, x: Array) -> Array:
    low, peak, peak_end, high = corners
    with np.errstate(all="ignore"):
        rising = np.where(x >= peak, 1.0, (x - low) / (peak - low))
        falling = np.where(x <= peak_end, 1.0, (high - x) / (high - peak_end))
    return np.clip(np.minimum(rising, falling), 0.0, 1.0)
