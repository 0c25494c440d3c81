"""The probability plot of a life model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.wording import number_text, supported
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.sheet import Sheet
from lifeframe.plot.subjects import Subject, thin

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_B10, _CHARACTERISTIC = 0.1, 1 - np.exp(-1)
# The line is followed to those two shares, but no further than this many times the longest time.
_FURTHEST = 30.0
# The fractions failed that a plot covers when it has no data.
_SHARES_WITHOUT_DATA = np.array([0.005, 0.1, 0.5, 0.9])


def probability(
    subject: Any,
    ax: Axes | None = None,
    *,
    level: float | None = 0.95,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw data and fits on probability paper, on which the first family is a straight line.

    Parameters
    ----------
    subject : LifeModel, Distribution, Sample, or a list or dict of models
        What to draw. A family that has no paper of its own is drawn on Weibull paper.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. If they have a probability plot already, the two share its paper.
    level : float or None, optional
        The confidence level of the first model's pointwise band. None draws no band.
    label : str, optional
        One name in the legend for the first model, its confidence band and its data.
    color : matplotlib color, optional
        One colour for the first model, its confidence band and its data.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import lifeframe as lf
    >>> from lifeframe import plot
    >>> ax = plot.probability(lf.fit("dataset:example", "weibull"))
    >>> ax.get_ylabel()
    'failed, %'
    """
    is_alone = style.is_alone(ax, label, color)
    if is_alone and hasattr(subject, "plot_probability"):
        drawn: Axes = subject.plot_probability(ax, level=level)
        return drawn
    about = Subject.of(subject)
    leading = next(iter(about.distributions.values()), None)
    sheet = Sheet.on(ax, leading.family if leading else None)
    if not is_alone:
        about = about.as_one_of_several(sheet.ax, label, color, subject)
    observed = _draw_data(sheet, about)
    grid = _make_room(sheet, observed, leading)
    for index, (name, distribution) in enumerate(about.distributions.items()):
        look = about.line_style(index) | {"linewidth": 1.0 if index else 1.9}
        sheet.draw_line(distribution, label=style.label(name), **look)
    if band := about.band("cdf", grid, level):
        sheet.draw_band(band, **about.band_style(band))
    if is_alone and leading and observed.size and leading.ppf(_CHARACTERISTIC) > observed.max():
        sheet.ax.axvspan(
            observed.max(), grid[-1], color="#f1f1f1", zorder=0, label="beyond the data"
        )
    title = about.sample.provenance.title if about.sample and is_alone else ""
    sheet.finish(f"{title or 'Probability plot'} on {sheet.name} paper", about.time_label)
    if leading:
        _mark_lives(sheet, about, leading, about.b10(level))
    return sheet.ax


def _draw_data(sheet: Sheet, about: Subject) -> Array:
    """Draw the failures and the censored units, and return their times."""
    if (sample := about.sample) is None:
        return np.zeros(0)
    time, shares = about.points()
    sheet.grid(time)  # Refuses data that have no failure to show.
    look = about.data_style(f"data ({about.curve.method})")
    sheet.draw_points(time, shares, marker="o", ms=3.5, zorder=5, **look)
    running = np.unique(sample.lower[sample.running & (sample.weights > 0)])
    running = running[sheet.can_show(running)]
    if running.size:
        shown = running[thin(running.size)]
        look = {"color": look["color"], "label": None if about.color else "censored"}
        at_foot: Any = {"transform": sheet.ax.get_xaxis_transform(), "mfc": "none"}
        sheet.ax.plot(shown, np.full(shown.size, 0.02), ">", ms=4, **look, **at_foot)
    return np.r_[time[sheet.can_show(time)], running]


def _make_room(sheet: Sheet, observed: Array, leading: Distribution | None) -> Array:
    """Extend the plot to the data, B10 and the characteristic life, and return a time grid."""
    times = observed
    if leading and observed.size:
        lives = leading.ppf([_B10, _CHARACTERISTIC])
        lives = lives[np.isfinite(lives) & (lives > 0)]
        times = np.r_[times, lives.clip(times.min() / _FURTHEST, _FURTHEST * abs(times.max()))]
    elif leading:
        times = leading.ppf(_SHARES_WITHOUT_DATA * leading.family.share_failing(*leading.values))
        sheet.include(shares=leading.cdf(times))
    grid = sheet.grid(times)
    reached = np.minimum([_B10, _CHARACTERISTIC], leading.cdf(grid[-1])) if leading else ()
    sheet.include(times, reached)
    return grid


def _mark_lives(sheet: Sheet, about: Subject, leading: Distribution, b10: Interval | None) -> None:
    """Draw the lines of B10 and the characteristic life, and write the estimates in a corner."""
    ax, written = sheet.ax, [text.get_text() for text in sheet.ax.texts]
    low, high = ax.get_ylim()
    for share, text in ((_B10, "B10"), (_CHARACTERISTIC, "63.2%")):
        height = float(sheet.height(share))
        if low < height < high and text not in written:
            ax.axhline(height, color=style.GUIDE, linewidth=0.8, linestyle="--")
            at_right: Any = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "bottom"}
            ax.text(0.995, height, text, fontsize="small", color=style.DATA, **at_right)
    # Among several models, a note would cover the data of one of them.
    style.corner_note(ax, [] if about.color else _estimates(about, leading, b10))
    if b10 and not about.is_rejected:
        look: Any = {"color": about.color or style.DATA, "scalex": False, "scaley": False}
        ends, height = np.clip([b10.lower, b10.upper], *ax.get_xlim()), float(sheet.height(_B10))
        ax.plot(ends, [height, height], linewidth=1.6, **look)
        ax.plot(b10.estimate, height, "D", ms=5, mfc="white", **look)


def _estimates(about: Subject, leading: Distribution, b10: Interval | None) -> list[str]:
    """Return lines of text on the parameters, the data and the B10 life."""
    lines = []
    is_system = isinstance(leading, LifeModel)
    if not is_system:
        values = ", ".join(f"{name} {number_text(value)}" for name, value in leading.params.items())
        lines.append(f"{leading.family.expression}: {values}")
    if sample := about.sample:
        lines.append(f"{sample.failures:,} failed, {sample.n - sample.failures:,} censored")
    if about.is_rejected:
        lines.append("The fit is rejected by its test.")
    elif b10:
        estimate, lower, upper = (c.text for c in supported(b10.estimate, b10.lower, b10.upper))
        beyond = ", extrapolated" if b10.extrapolated else ""
        lines.append(f"B10 {estimate} ({100 * b10.level:g}%: {lower} to {upper}){beyond}")
    return lines
