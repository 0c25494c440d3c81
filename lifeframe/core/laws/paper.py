"""Probability paper: the axes on which a family's cdf is a straight line."""

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.laws.parameter import Values
from lifeframe.numerics import Array


@attrs.frozen(kw_only=True)
class Paper:
    """Declares that ``axis(time) = location + spread * deviate(p)``.

    It gives a family starting values, rank regression and probability plots.
    """

    deviate: Callable[[Array], Array]
    """The standardised quantile of a probability."""
    values: Callable[[Array, Array], Values]
    """The family's parameter values for a line's location and spread."""
    log_time: bool = True
    """Whether the time axis is logarithmic."""
    spread: float | None = None
    """The spread, in a family that fixes it."""

    def axis(self, time: Array) -> Array:
        return np.log(time) if self.log_time else time

    def through(self, time: Array, p: Array) -> Values:
        """The parameter values (B, 1) of the least-squares line through points (B, m)."""
        x, z = self.axis(time), self.deviate(p)
        x_mean, z_mean = x.mean(axis=-1, keepdims=True), z.mean(axis=-1, keepdims=True)
        spread: Array = self.spread
        if spread is None:
            z = z - z_mean
            spread = (x * z).sum(axis=-1, keepdims=True) / (z * z).sum(axis=-1, keepdims=True)
            # A single distinct time says nothing about the spread.
            size = 1.0 if self.log_time else abs(x_mean)
            spread = np.where(spread > 1e-12 * size, spread, 0.5 * size)
        return self.values(x_mean - spread * z_mean, spread)
