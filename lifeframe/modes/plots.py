"""Plots of a fit by mode."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.fit import Fit
from lifeframe.modes.incidence import AalenJohansen, fitted_incidence
from lifeframe.plot import style
from lifeframe.plot.sheet import Sheet
from lifeframe.plot.subjects import Subject, thin
from lifeframe.systems.lifetime import series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def probability(
    fits: Mapping[str, Fit], whole: CensoredSample, ax: Axes | None, level: float | None
) -> Axes:
    """Draw a probability plot of each mode as if it acted alone, and of all modes together."""
    families = {fit.family for fit in fits.values()}
    sheet, system = Sheet.on(ax, families.pop() if len(families) == 1 else None), series(fits)
    sheet.include(whole.lower)
    time, shares = Subject.of(whole).points()
    if whole.entry is not None:
        shares = 1 - system.sf(whole.entry.min() or -np.inf) * (1 - shares)
    sheet.draw_points(time, shares, marker="o", ms=6, color=style.DATA, mfc="none", mew=0.6)
    sheet.draw_line(system, color=style.DATA, linewidth=1.9, label="all modes")
    for index, (mode, fit) in enumerate(fits.items()):
        sheet.draw_points(*Subject.of(fit).points(), **style.marker(index))
        label = style.label(f"{mode} alone ({fit.family.expression})")
        sheet.draw_line(fit.distribution, label=label, **style.line(index))
    about = Subject.of(system)
    if band := about.band("cdf", sheet.grid(), level):
        sheet.draw_band(band, **(about.band_style(band) | {"color": style.GUIDE}))
    return sheet.finish(f"Modes of failure on {sheet.name} paper", Subject.of(whole).time_label)


def incidence(fits: Mapping[str, Fit], ax: Axes | None = None, *, whole: CensoredSample) -> Axes:
    """Draw the fraction of all units that have failed by each mode, fitted and observed."""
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
