"""Several samples, each with its own line, on one sheet of probability paper."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.interval import Interval
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.paper import paper_for, percent_axis
from lifeframe.plot.subjects import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS = 12


@attrs.frozen(eq=False)
class Level:
    label: str
    law: Distribution | None
    sample: CensoredSample | None
    band: Interval | None = None
    """Bounds on its quantiles."""

    def points(self) -> tuple[Array, Array]:
        """Under late entry the shares start from the level of the law at the first entry."""
        if self.sample is None or not self.sample.failures:
            return np.zeros(0), np.zeros(0)
        time, p = Subject({}, None, self.sample).points()
        if self.law and self.sample.entry is not None and (first := self.sample.entry.min()):
            p = 1 - (1 - p) * self.law.sf(first)
        return time, p


def on_one_paper(
    levels: Sequence[Level], family: Family, ax: Axes | None, time_label: str, title: str = ""
) -> Axes:
    paper, name = paper_for(family)
    floor, points = 0.0 if paper.log_time else -np.inf, [level.points() for level in levels]
    times, shares = (np.concatenate(each) for each in zip(*points, strict=True))
    if not (times > floor).any():
        raise DataError("The data place no failure at a time that probability paper can show.")
    for level in levels:
        if level.band:
            # A line without points is shown around its B10 life, or the bound on that.
            near = np.r_[level.band.estimate, level.band.lower][
                np.tile(np.asarray(level.band.at), 2) == 0.1
            ]
            reach = level.law.ppf([0.01, 0.5]) if level.law else []
            times, shares = np.r_[times, near, reach], np.r_[shares, 0.03, 0.3]
    spanned = paper.axis(times[(times > floor) & np.isfinite(times)])
    margin = 0.08 * np.ptp(spanned) or 0.3
    grid = np.linspace(spanned.min() - margin, spanned.max() + margin, 300)
    grid = np.exp(grid) if paper.log_time else grid

    def height(share: Array) -> Array:
        with np.errstate(all="ignore"):
            return paper.deviate(np.clip(share, 1e-300, 1 - 1e-16))

    ax = style.axes_or_new(ax)
    for index, (level, (time, p)) in enumerate(zip(levels, points, strict=True)):
        label, marker = style.label(level.label), style.marker(index)
        ax.plot(time, height(p), linestyle="none", **marker)
        line = height(level.law.cdf(grid)) if level.law else np.full(len(grid), np.nan)
        # The line carries the legend's marker, and draws none itself.
        shown: dict[str, Any] = {**marker, "markevery": []} if time.size else {}
        ax.plot(grid, line, label=label, **(style.line(index) | shown))
        if band := level.band:
            # An open end is drawn as one far off the sheet.
            far = (grid[0] / 1e6, grid[-1] * 1e6) if paper.log_time else (-1e30, 1e30)
            lower, upper = (np.clip(end, *far) for end in (band.lower, band.upper))
            ax.fill_betweenx(height(band.at), lower, upper, **style.band(index))
    ax.set_xlim(grid[0], grid[-1])
    if paper.log_time:
        style.log_axis(ax, "x")
    percent_axis(ax, paper, shares)
    return style.finish(
        ax, title or f"Probability plot on {name.capitalize()} paper", time_label, "failed, %"
    )
