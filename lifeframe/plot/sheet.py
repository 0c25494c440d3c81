"""Probability paper: axes on which a family's distributions are straight lines."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.paper import Paper
from lifeframe.inference.interval import Interval
from lifeframe.numerics import Array
from lifeframe.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

# Percentages for the probability axis, the most wanted first.
_TICKS = np.array(
    [10, 50, 90, 1, 99, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 99.9, 5, 20, 2, 0.5, 70, 30, 0.2, 0.05, 95]
)
_ATTRIBUTE = "_lifeframe_sheet"
_WEIBULL = Paper(deviate=lambda p: np.log(-np.log1p(-p)), values=lambda *line: line)


class Sheet:
    """Probability paper on one Axes. It grows to show everything that is drawn on it."""

    def __init__(self, ax: Axes, family: Family | None) -> None:
        self.ax = ax
        if family is not None and family.paper is not None:
            self.paper, self.name = family.paper, family.expression.capitalize()
        else:
            self.paper, self.name = _WEIBULL, "Weibull"
        self.times, self.shares = np.zeros(0), np.zeros(0)
        self.lines: list[tuple[Line2D, Distribution]] = []

    @classmethod
    def on(cls, ax: Axes | None, family: Family | None) -> Sheet:
        """Return the sheet that ``ax`` has, or else a new one for ``family``."""
        ax = style.axes_or_new(ax)
        if not (ax.lines and getattr(ax, _ATTRIBUTE, None)):
            setattr(ax, _ATTRIBUTE, cls(ax, family))
        sheet: Sheet = getattr(ax, _ATTRIBUTE)
        return sheet

    def __reduce__(self) -> tuple[Any, ...]:
        # A paper may hold functions that cannot be pickled, and a figure must stay picklable.
        return type(None), ()

    def height(self, share: Array) -> Array:
        """Return where shares failed lie on the vertical axis."""
        with np.errstate(all="ignore"):
            return self.paper.deviate(np.clip(share, 1e-300, 1 - 1e-16))

    def can_show(self, times: Array) -> Array:
        """Return which of the times have a place on the horizontal axis."""
        return np.isfinite(times) & ((times > 0) | (not self.paper.log_time))

    def include(self, times: Array = (), shares: Array = ()) -> None:
        """Make room for these times and shares."""
        times = np.asarray(times, dtype=float)
        self.times = np.r_[self.times, times[self.can_show(times)]]
        self.shares = np.r_[self.shares, shares].clip(1e-300)

    def grid(self, times: Array | None = None) -> Array:
        """Return evenly spaced times that span ``times``, or else the sheet, with a margin."""
        times = self.times if times is None else times[self.can_show(times)]
        if not times.size:
            raise DataError("The data have no failure at a time that probability paper can show.")
        low, high = self.paper.axis(np.array([times.min(), times.max()]))
        margin = 0.1 * (high - low) or 0.3 * (1.0 if self.paper.log_time else abs(high))
        grid = np.linspace(low - margin, high + margin, 300)
        return np.exp(grid) if self.paper.log_time else grid

    def draw_points(self, times: Array, shares: Array, **look: Any) -> None:
        """Draw the shares that had failed by some times."""
        shown = self.can_show(times)
        self.include(times, shares[shown])
        self.ax.plot(times[shown], self.height(shares[shown]), linestyle="none", **look)

    def draw_line(self, distribution: Distribution | None, **look: Any) -> None:
        """Draw a distribution across the sheet. For None, there is only an entry in the legend."""
        (line,) = self.ax.plot([], [], **look)
        if distribution is not None:
            self.lines.append((line, distribution))

    def draw_band(self, band: Interval, **look: Any) -> None:
        """Draw pointwise bounds on the share failed (``cdf``), or on the quantiles (``ppf``)."""
        at = np.asarray(band.at)
        if band.target == "cdf":
            self.ax.fill_between(at, self.height(band.lower), self.height(band.upper), **look)
            return
        # An open end is drawn as one far off the sheet.
        far = (1e-100, 1e100) if self.paper.log_time else (-1e30, 1e30)
        lower, upper = np.clip([band.lower, band.upper], *far)
        self.ax.fill_betweenx(self.height(at), lower, upper, **look)

    def finish(self, title: str, time_label: str) -> Axes:
        """Fit the axes to all that is drawn, name them, and return the Axes."""
        grid = self.grid()
        for line, distribution in self.lines:
            line.set_data(grid, self.height(distribution.cdf(grid)))
        self.ax.set_xlim(grid[0], grid[-1])
        if self.paper.log_time:
            style.log_axis(self.ax, "x")
        self._mark_percentages()
        return style.finish(self.ax, title, time_label, "failed, %")

    def _mark_percentages(self) -> None:
        """Set the range of the vertical axis, and label it with percentages that do not overlap."""
        least, most = self.shares.min(), self.shares.max()
        low, high = self.paper.deviate(np.array([least / 3, min(3 * most, 1 - (1 - most) / 3)]))
        heights = self.paper.deviate(_TICKS / 100)
        kept: dict[float, str] = {}
        for height, percent in zip(heights, _TICKS, strict=True):
            if low <= height <= high and all(abs(height - h) > 0.07 * (high - low) for h in kept):
                kept[height] = f"{percent:g}"
        self.ax.set_yticks(list(kept), list(kept.values()))
        self.ax.set_ylim(low, high)
