"""Pseudo-lifetimes: the time at which the line through each unit's readings meets the threshold.

See Meeker and Escobar, Statistical Methods for Reliability Data (1998), chapter 13.
"""

from __future__ import annotations

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.wear.readings import Readings

PATHS = ("linear", "exponential", "power")
# A change over the whole record below this share of the readings is rounding error.
_FLAT = 1e-12
# Curvature is reported if it has this p-value, and changes the slope by this share over a record.
_CURVED_P, _CURVED_SHARE = 0.01, 0.25


@attrs.frozen(eq=False)
class Paths:
    """Each unit's least-squares line, on the scale where the path is straight."""

    kind: str
    readings: Readings
    """Those that the lines are fitted to."""
    intercept: Array
    slope: Array
    lives: Array
    """When each line meets the threshold; NaN if it never does."""

    @classmethod
    def of(cls, readings: Readings, threshold: float, kind: str) -> Paths:
        direction = readings.direction(threshold)
        if kind == "power":
            readings = readings.only(readings.time > 0, "times after 0")
        if kind != "linear":
            advice = f"because the {kind} path takes logarithms. Use the linear path."
            if threshold <= 0:
                raise lf.DataError(f"The threshold must be above 0, {advice}")
            readings.refuse(readings.value <= 0, f"the reading must be above 0, {advice}")
        x, y = _straight(kind, readings.time, readings.value)
        level = threshold if kind == "linear" else np.log(threshold)
        intercept, slope = lines(readings, x, y)
        change = direction * slope * (x[readings.last] - x[readings.first])
        approaches = change > _FLAT * readings.total(abs(y)) / readings.counts

        # A power path that approaches the threshold always starts on the near side of it.
        beginning = intercept + slope * x[readings.first] if kind == "power" else intercept
        is_past = direction * (beginning - level) >= 0
        if kind == "power":
            is_past &= ~approaches
        with np.errstate(all="ignore"):
            crossing = (level - intercept) / slope
            lives = np.exp(crossing) if kind == "power" else crossing
        if (is_past := is_past | (approaches & (lives <= 0))).any():
            raise lf.DataError(
                f"The fitted path of {readings.name_units(is_past)} begins past the threshold, "
                f"{threshold:g}, so it gives no life. Check the threshold, the path and those "
                f"readings. {readings.on_range()}"
            )
        lives = np.where(approaches & np.isfinite(lives), lives, np.nan)
        return cls(kind, readings, intercept, slope, lives)

    @property
    def last_times(self) -> Array:
        return self.readings.time[self.readings.last]

    def value_at(self, unit: int, time: Array) -> Array:
        """Return one unit's fitted path."""
        x = np.log(time) if self.kind == "power" else time
        y = self.intercept[unit] + self.slope[unit] * x
        return y if self.kind == "linear" else np.exp(y)

    def curvature(self) -> tuple[float, float] | None:
        """Return the slope's relative change over a record and its p-value, if that is clear.

        Each unit gives the square term of a parabola, and a t test asks whether their mean is 0.
        Units are independent, so this holds even if the errors within a unit are not.
        """
        from scipy.special import stdtr

        readings, owner = self.readings, self.readings.owner
        x, y = _straight(self.kind, readings.time, readings.value)
        length = x[readings.last] - x[readings.first]
        x = (x - x[readings.first][owner]) / length[owner]
        intercept, slope = lines(readings, x, x * x)
        square = x * x - intercept[owner] - slope[owner] * x
        size = readings.total(square * square)
        usable, rise = size > 1e-9, np.mean(self.slope * length)
        if usable.sum() < 3 or rise == 0:
            return None
        changes = 2 * readings.total(square * y)[usable] / size[usable] / rise
        error = changes.std(ddof=1) / np.sqrt(len(changes))
        if abs(changes.mean()) < _CURVED_SHARE:
            return None
        p_value = 2 * stdtr(len(changes) - 1, -abs(changes.mean()) / error) if error else 0.0
        return (float(changes.mean()), float(p_value)) if p_value < _CURVED_P else None


def _straight(kind: str, time: Array, value: Array) -> tuple[Array, Array]:
    x = np.log(time) if kind == "power" else time
    return x, value if kind == "linear" else np.log(value)


def lines(readings: Readings, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the intercept and the slope of each unit's least-squares line."""
    mean_x, mean_y = readings.total(x) / readings.counts, readings.total(y) / readings.counts
    dx, dy = x - mean_x[readings.owner], y - mean_y[readings.owner]
    slope = readings.total(dx * dy) / readings.total(dx * dx)
    return mean_y - slope * mean_x, slope
