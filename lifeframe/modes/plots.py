"""Plots of a fit by mode."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.fit import Fit
from lifeframe.modes.incidence import AalenJohansen, fitted_incidence
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.paper import paper_for, percent_axis
from lifeframe.plot.subjects import Subject, thin
from lifeframe.systems.lifetime import series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAND_POINTS = 20


def probability(
    fits: Mapping[str, Fit], whole: CensoredSample, ax: Axes | None, level: float | None
) -> Axes:
    """Each mode as if it acted alone, and all of them together."""
    families = {fit.family for fit in fits.values()}
    paper, name = paper_for(families.pop() if len(families) == 1 else None)
    shown = whole.lower[whole.lower > 0] if paper.log_time else whole.lower
    low, high = paper.axis(np.array([shown.min(), shown.max()]))
    margin = 0.08 * (high - low) or 0.3
    grid = np.linspace(low - margin, high + margin, 200)
    grid = np.exp(grid) if paper.log_time else grid

    def height(share: Array) -> Array:
        with np.errstate(all="ignore"):
            return paper.deviate(np.clip(share, 1e-300, 1 - 1e-16))

    ax, system = style.axes_or_new(ax), series(fits)
    time, shares = Subject.of(whole).points()
    alive = system.sf(0.0 if whole.entry is None else whole.entry.min() or -np.inf)
    shares = shares if whole.entry is None else 1 - alive * (1 - shares)
    ax.plot(time, height(shares), "o", ms=6, color=style.DATA, mfc="none", mew=0.6)
    ax.plot(grid, height(system.cdf(grid)), color=style.DATA, linewidth=1.9, label="all modes")
    for index, (mode, fit) in enumerate(fits.items()):
        time, p = Subject.of(fit).points()
        shares = np.r_[shares, p]
        ax.plot(time, height(p), linestyle="none", **style.marker(index))
        label = style.label(f"{mode} alone ({fit.family.expression})")
        ax.plot(grid, height(fit.distribution.cdf(grid)), label=label, **style.line(index))
    if level is not None:
        at = grid[np.linspace(0, grid.size - 1, _BAND_POINTS).astype(int)]
        band = system.interval("cdf", at, level=level)
        look = {**style.band(0), "color": style.GUIDE}
        label = f"{100 * level:g}% band ({band.method})"
        ax.fill_between(at, height(band.lower), height(band.upper), label=label, **look)
    ax.set_xlim(grid[0], grid[-1])
    if paper.log_time:
        style.log_axis(ax, "x")
    percent_axis(ax, paper, shares)
    title = f"Modes of failure on {name.capitalize()} paper"
    return style.finish(ax, title, Subject.of(whole).time_label, "failed, %")


def incidence(fits: Mapping[str, Fit], ax: Axes | None = None, *, whole: CensoredSample) -> Axes:
    """The share of all units that each mode has claimed, fitted and observed."""
    observed = AalenJohansen.of(whole, [fit.sample.as_censored() for fit in fits.values()])
    grid = np.linspace(min(0.0, whole.lower.min()), observed.last, 80)
    fitted = fitted_incidence([fit.distribution for fit in fits.values()], grid)
    shown = thin(len(observed.time))
    time, steps = np.r_[grid[0], observed.time[shown], observed.last], observed.steps
    ax = style.axes_or_new(ax)
    for index, mode in enumerate(fits):
        look, own = style.line(index), steps[np.r_[0, shown + 1, -1], index]
        ax.plot(grid, 100 * fitted[index], label=style.label(mode), **look)
        ax.step(time, 100 * own, where="post", color=look["color"], linewidth=0.7)
    title = "Share failed by each mode, fitted and observed"
    return style.finish(ax, title, Subject.of(whole).time_label, "failed, %")
