"""The probability plot: data and fits on paper that makes a family a straight line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.paper import Paper
from lifeframe.inference.wording import figure, supported
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.subjects import Subject, thin

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Percentages for the probability axis, the most wanted first.
_TICKS = (
    10,
    50,
    90,
    1,
    99,
    0.1,
    0.01,
    1e-3,
    1e-4,
    1e-5,
    99.9,
    5,
    20,
    2,
    0.5,
    70,
    30,
    0.2,
    0.05,
    95,
)
_B10, _CHARACTERISTIC = 0.1, 1 - np.exp(-1)
# The line is followed to those two shares, but no further than this many times the longest time.
_FURTHEST = 30.0


def probability(subject: Any, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
    """The data on the leading family's probability paper, or on Weibull paper if it has none.

    It carries the estimates, the B10 life, the 63.2% line and a mark for each running unit.
    A result of several fits, such as one by mode, draws itself by its ``plot_probability``.
    """
    if hasattr(subject, "plot_probability"):
        drawn: Axes = subject.plot_probability(ax, level=level)
        return drawn
    about = Subject.of(subject)
    time, p = about.points()
    leading = next(iter(about.laws.values()), None)
    paper, name = paper_for(leading.family if leading else None)
    time, p = (time[time > 0], p[time > 0]) if paper.log_time else (time, p)
    if not time.size:
        raise DataError("The data place no failure at a time that probability paper can show.")
    sample = about.data("probability")
    running = np.unique(sample.lower[sample.running & (sample.weights > 0)])
    running = running[running > 0] if paper.log_time else running
    last = max(time.max(), running.max(initial=time.max()))
    grid = _grid(paper, time, last, leading)

    def height(share: Array) -> Array:
        with np.errstate(all="ignore"):
            return paper.deviate(np.clip(share, 1e-300, 1 - 1e-16))

    ax = style.axes_or_new(ax)
    ax.plot(
        time,
        height(p),
        "o",
        ms=3.5,
        color=style.DATA,
        label=f"data ({about.curve.method})",
        zorder=5,
    )
    for index, (title, law) in enumerate(about.laws.items()):
        look = {**style.line(index), "linewidth": 1.0 if index else 1.9}
        ax.plot(grid, height(law.cdf(grid)), label=style.label(title), **look)
    if band := about.band("cdf", grid, level):
        bounds = np.asarray(band.at), height(band.lower), height(band.upper)
        ax.fill_between(
            *bounds, label=f"{100 * band.level:g}% band ({band.method})", **style.band(0)
        )
    if running.size:
        shown = running[thin(running.size)]
        at_foot: Any = {"transform": ax.get_xaxis_transform(), "color": style.DATA, "mfc": "none"}
        ax.plot(shown, np.full(shown.size, 0.02), ">", ms=4, label="still running", **at_foot)
    if leading and leading.ppf(_CHARACTERISTIC) > last:
        ax.axvspan(last, grid[-1], color="#f1f1f1", zorder=0, label="beyond the data")
    ax.set_xlim(grid[0], grid[-1])
    if paper.log_time:
        style.log_axis(ax, "x")
    reached: Array = np.minimum([_B10, _CHARACTERISTIC], leading.cdf(grid[-1])) if leading else []
    percent_axis(ax, paper, np.r_[p, reached].clip(1e-300))
    if leading:
        _mark_lives(ax, about, leading, height(np.array([_B10, _CHARACTERISTIC])), level)
    title = sample.provenance.title or "Probability plot"
    return style.finish(ax, f"{title} on {name.capitalize()} paper", about.time_label, "failed, %")


def _grid(paper: Paper, time: Array, last: float, leading: Distribution | None) -> Array:
    lives = leading.ppf([_B10, _CHARACTERISTIC]) if leading else time[:1]
    lives = lives[np.isfinite(lives) & (lives > 0)].clip(
        time.min() / _FURTHEST, _FURTHEST * abs(last)
    )
    shown = np.r_[time, last, lives]
    low, high = paper.axis(np.array([shown.min(), shown.max()]))
    margin = 0.1 * (high - low) or 0.3 * (1.0 if paper.log_time else abs(high))
    grid = np.linspace(low - margin, high + margin, 200)
    return np.exp(grid) if paper.log_time else grid


def _mark_lives(
    ax: Axes, about: Subject, law: Distribution, heights: Array, level: float | None
) -> None:
    """The lines of B10 and of the characteristic life, and the figures in a corner."""
    guide: dict[str, Any] = {"color": style.GUIDE, "linewidth": 0.8, "linestyle": "--"}
    low, high = ax.get_ylim()
    for height, text in zip(heights, ("B10", "63.2%"), strict=True):
        if low < height < high:
            ax.axhline(height, **guide)
            at_right: Any = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "bottom"}
            ax.text(0.995, height, text, fontsize="small", color=style.DATA, **at_right)
    values = ", ".join(f"{name} {figure(value, 3)}" for name, value in law.params.items())
    sample = about.data("probability")
    lines = [
        f"{law.family.expression}: {values}",
        f"{sample.failures:,} failed, {sample.n - sample.failures:,} running",
    ]
    if about.is_rejected:
        lines.append("The fit is rejected by its test.")
    elif b10 := about.b10(level):
        estimate, lower, upper = (c.text for c in supported(b10.estimate, b10.lower, b10.upper))
        beyond = ", extrapolated" * b10.extrapolated
        lines.append(f"B10 {estimate} ({100 * b10.level:g}%: {lower} to {upper}){beyond}")
        ends = np.clip([b10.lower, b10.upper], *ax.get_xlim())
        ax.plot(ends, heights[[0, 0]], color=style.DATA, linewidth=1.6, scalex=False, scaley=False)
        ax.plot(
            b10.estimate,
            heights[0],
            "D",
            ms=5,
            color=style.DATA,
            mfc="white",
            scalex=False,
            scaley=False,
        )
    style.corner_note(ax, lines)


def paper_for(family: Family | None) -> tuple[Paper, str]:
    if family is not None and family.paper is not None:
        return family.paper, family.expression
    return Paper(deviate=lambda p: np.log(-np.log1p(-p)), values=lambda *line: line), "Weibull"


def percent_axis(ax: Axes, paper: Paper, p: Array) -> None:
    """Mark the paper's vertical axis, with room for the shares ``p``."""
    low, high = paper.deviate(np.array([p.min() / 3, min(3 * p.max(), 1 - (1 - p.max()) / 3)]))
    heights = paper.deviate(np.array(_TICKS) / 100)
    kept: dict[float, str] = {}
    for height, percent in zip(heights, _TICKS, strict=True):
        if low <= height <= high and all(abs(height - h) > 0.07 * (high - low) for h in kept):
            kept[height] = f"{percent:g}"
    ax.set_yticks(list(kept), list(kept.values()))
    ax.set_ylim(low, high)
