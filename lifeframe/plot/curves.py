"""Densities, reliability and hazard over time, against the nonparametric estimate.

Each function takes a fit, a comparison, a distribution or a Sample, or a list or dict of fits and
distributions. The first fit gets a pointwise band, unless ``level`` is None. ``label`` and
``color`` are as for ``probability``.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.base.checks import as_numbers
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.subjects import Subject, thin
from lifeframe.registry import lookup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOG_AXIS_RATIO = 20
_NAMES = {
    "pdf": ("Density", "density"),
    "cdf": ("Share failed", "F(t)"),
    "sf": ("Reliability", "R(t)"),
    "hazard": ("Hazard", "h(t)"),
}


def pdf(
    subject: Any,
    ax: Axes | None = None,
    *,
    times: Any = None,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw probability densities. To draw them over the data, use `histogram`.

    Parameters
    ----------
    subject : LifeModel, Distribution, Sample, or a list or dict of models
        What to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    times : array_like, optional
        The times at which to draw the curves. The default covers the data or the distributions.
    label : str, optional
        One name in the legend for the first model, its confidence band and its data.
    color : matplotlib color, optional
        One colour for the first model, its confidence band and its data.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    return _plot(subject, "pdf", ax, times, None, label, color)


def cdf(
    subject: Any,
    ax: Axes | None = None,
    *,
    times: Any = None,
    level: float | None = 0.95,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw the fraction failed by each time, F(t), with the nonparametric estimate.

    Parameters
    ----------
    subject : LifeModel, Distribution, Sample, or a list or dict of models
        What to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    times : array_like, optional
        The times at which to draw the curves. The default covers the data or the distributions.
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
    """
    return _plot(subject, "cdf", ax, times, level, label, color)


def survival(
    subject: Any,
    ax: Axes | None = None,
    *,
    times: Any = None,
    level: float | None = 0.95,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw the reliability R(t), with the nonparametric estimate.

    Parameters
    ----------
    subject : LifeModel, Distribution, Sample, or a list or dict of models
        What to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    times : array_like, optional
        The times at which to draw the curves. The default covers the data or the distributions.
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
    >>> ax = plot.survival(lf.fit("dataset:example", "weibull"))
    >>> ax.get_ylabel()
    'R(t)'
    """
    return _plot(subject, "sf", ax, times, level, label, color)


def hazard(
    subject: Any,
    ax: Axes | None = None,
    *,
    times: Any = None,
    level: float | None = 0.95,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw the hazard rate h(t), with the observed mean hazard as steps.

    Each step covers a period with about the same number of failures.

    Parameters
    ----------
    subject : LifeModel, Distribution, Sample, or a list or dict of models
        What to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    times : array_like, optional
        The times at which to draw the curves. The default covers the data or the distributions.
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
    """
    return _plot(subject, "hazard", ax, times, level, label, color)


def family(
    name: str | Family,
    parameter_sets: Sequence[Mapping[str, float]],
    function: str = "pdf",
    ax: Axes | None = None,
    *,
    times: Any = None,
) -> Axes:
    """Draw one function of a family for several sets of parameter values.

    Parameters
    ----------
    name : str or Family
        The family.
    parameter_sets : sequence of dict
        The parameter values of each curve.
    function : {"pdf", "cdf", "sf", "hazard"}, optional
        The function to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    times : array_like, optional
        The times at which to draw the curves. The default covers the data or the distributions.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    function = "sf" if function == "survival" else function
    if function not in _NAMES:
        raise DataError(f"Cannot plot {function!r}. {suggest(function, _NAMES)}")
    named = {
        ", ".join(f"{key} = {value:g}" for key, value in dist.params.items()): dist
        for dist in (lookup.distribution(name, **values) for values in parameter_sets)
    }
    subject = Subject.of(named)
    if times is None:
        # One density's peak may be narrower than a step of the grid that spans them all.
        low, high = subject.span()
        bulk = np.ravel(
            [dist.ppf(np.linspace(0.02, 0.98, 97)) for dist in subject.distributions.values()]
        )
        times = np.r_[low, grid_over(low, high), bulk[(bulk > low) & (bulk < high)]]
    ax = _plot(named, function, ax, times, None)
    title = f"{_NAMES[function][0]} of {lookup.family_and_values(name)[0].expression}"
    return style.finish(ax, title, "time", _NAMES[function][1])


def grid_over(low: float, high: float) -> Array:
    """Return times for a smooth curve. They are closer at the start, where curves change most."""
    return low + (high - low) * np.linspace(0.005, 1, 300) ** 1.3


def draw_distributions(ax: Axes, subject: Subject, function: str, grid: Array) -> float:
    """Draw one function of each distribution, and return a top for the vertical axis.

    The top shows every finite peak, and cuts off a curve that rises to infinity.
    """
    top = 0.0
    for index, (name, distribution) in enumerate(subject.distributions.items()):
        values = getattr(distribution, function)(grid)
        ax.plot(grid, values, label=style.label(name), zorder=3, **subject.line_style(index))
        start, end = distribution.support
        bounded = bool(np.isfinite(getattr(distribution, function)(start)))
        if (shown := np.isfinite(values) & (start <= grid) & (grid < end)).any():
            top = max(top, _height(grid[shown], values[shown], bounded_at_start=bounded))
    return top


def _height(grid: Array, values: Array, *, bounded_at_start: bool) -> float:
    """Return a height that shows a curve's peaks in full, but cuts off a steep rise at an end."""
    place = (grid - grid[0]) / (np.ptp(grid) or 1.0)
    inner = values[(place > 0.03) & (place < 0.96)].max(initial=0) or values.max()
    padded = np.r_[-np.inf if bounded_at_start else np.inf, values, np.inf]
    peaks = values[(values >= padded[:-2]) & (values >= padded[2:])]
    return float(max(min(values.max(), 2 * inner), peaks.max(initial=0)))


def _plot(
    given: Any,
    function: str,
    ax: Axes | None,
    times: Any,
    level: float | None,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Draw one function of the models, with a confidence band and the data's own estimate."""
    subject, is_alone = Subject.of(given), style.is_alone(ax, label, color)
    grid = (
        grid_over(*subject.span()) if times is None else np.sort(as_numbers(times, "times").ravel())
    )
    if not grid.size or not np.isfinite(grid).all():
        raise DataError("times must hold finite numbers.")
    ax = style.axes_or_new(ax)
    earlier = (ax.get_xlim(), ax.get_ylim()) if ax.lines or ax.patches else None
    if not is_alone:
        subject = subject.as_one_of_several(ax, label, color, given)
    top = draw_distributions(ax, subject, function, grid)
    if subject.has_rivals and function == "hazard":
        # A steep hazard of another family must not make the recommended one look flat.
        top = min(top, 3 * np.nanmax(ax.lines[-len(subject.distributions)].get_ydata()))
    if band := subject.band(function, grid, level):
        ax.fill_between(np.asarray(band.at), band.lower, band.upper, **subject.band_style(band))
    observed = subject.sample is not None and not (
        subject.distributions and subject.sample.has_cutoff
    )
    if observed and function == "hazard":
        top = max(1.3 * top, _draw_mean_hazards(ax, subject, level))
    elif observed and function != "pdf":
        _draw_steps(ax, subject, function, level)
    if function in ("pdf", "hazard"):
        bottom, least_top = earlier[1] if earlier else (0.0, 0.0)
        ax.set_ylim(bottom, max(1.1 * top, least_top) or None)
    if function == "hazard" and is_alone and (lowest := _trough_of_bathtub(ax, top)):
        ax.set_ylim(lowest / 3, 3 * top)
        style.log_axis(ax, "y")
    ends = np.r_[subject.span() if times is None else grid[[0, -1]], earlier[0] if earlier else ()]
    ax.set_xlim(ends.min(), ends.max())
    return style.finish(ax, _NAMES[function][0], subject.time_label, _NAMES[function][1])


def _trough_of_bathtub(ax: Axes, top: float) -> float:
    """Return the minimum of a bathtub-shaped hazard that needs a logarithmic axis, or else 0."""
    lines = (np.asarray(line.get_ydata()) for line in ax.lines[:1])
    steps = (patch.get_data().values for patch in ax.patches if hasattr(patch, "get_data"))
    for rates in (*lines, *steps):
        if (rates := rates[np.isfinite(rates) & (rates > 0)]).size > 2:
            least = rates.min()
            if min(rates[0], rates[-1]) > 2 * least and top > _LOG_AXIS_RATIO * least:
                return float(least)
    return 0.0


def _draw_steps(ax: Axes, subject: Subject, function: str, level: float | None) -> None:
    """Draw the nonparametric estimate and its confidence bounds as steps.

    A step that is known only to lie within an interval is drawn as a sloping line across it.
    """
    curve, sample = subject.curve, subject.data("This plot")
    shown = thin(len(curve.time))
    first = min(0.0, sample.time.min()) if sample.entry is None else sample.entry.min()
    last = max(sample.lower.max(), curve.time.max(initial=first))
    time = np.r_[first, np.c_[np.maximum(curve.start, first), curve.time][shown].ravel(), last]

    def draw(after: Array, **options: Any) -> None:
        sf = np.r_[subject.before[0], after[shown]].repeat(2)
        ax.plot(
            time, sf if function == "sf" else 1 - sf, **(subject.data_style(curve.method) | options)
        )

    draw(curve.survival, linewidth=1.1)
    # Among several models, the bands alone show the uncertainty.
    if level is not None and not (subject.color and subject.distributions):
        name = None if subject.color else f"its {100 * curve.level:g}% bounds"
        draw(curve.lower, linewidth=0.6, linestyle=":", label=name)
        draw(curve.upper, linewidth=0.6, linestyle=":", label=None)


def _draw_mean_hazards(ax: Axes, subject: Subject, level: float | None) -> float:
    """Draw the observed mean hazard over several periods, and return the height that it needs."""
    curve, sample = subject.curve, subject.data("This plot")
    alive = np.flatnonzero(curve.survival > 0)
    if not alive.size:
        return 0.0
    count = int(np.clip(np.sqrt(sample.failures), 1, 12))
    lost = subject.before[0] - curve.survival if curve.failures is None else curve.failures.cumsum()
    lost = lost[alive]
    ends = alive[
        np.unique(np.searchsorted(lost, lost[-1] * np.arange(1, count + 1) / count - 1e-12))
    ]
    first = subject.span()[0] if sample.entry is None else sample.entry.min()
    edges, sf = np.r_[first, curve.time[ends]], np.r_[subject.before[0], curve.survival[ends]]
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.nan_to_num(-np.diff(np.log(sf)) / np.diff(edges), posinf=0.0)
    if curve.failures is not None and sample.running.any():
        # With few units at risk the survival steps are large, so use failures per time at risk.
        edges[-1] = sample.lower.max()
        rate = _failures_by_exposure(sample, edges)
    look = subject.data_style("data (mean hazard)")
    ax.stairs(rate, edges, baseline=None, linewidth=1.1, **look)
    if level is not None and curve.failures is not None:
        failures = np.diff(np.r_[0, curve.failures.cumsum()[ends]])
        factor = np.exp(NormalDist().inv_cdf((1 + level) / 2) / np.sqrt(failures))
        ax.vlines(
            (edges[1:] + edges[:-1]) / 2, rate / factor, rate * factor, look["color"], linewidth=0.6
        )
    return float(1.2 * rate.max())


def _failures_by_exposure(sample: CensoredSample, edges: Array) -> Array:
    """Return the failures divided by the total time at risk, for each period between edges."""
    entry = np.zeros(sample.shape) if sample.entry is None else sample.entry
    at_risk = [sample.weights @ (np.minimum(sample.lower, t) - entry).clip(0) for t in edges]
    failed = [sample.weights @ (sample.exact & (sample.lower <= t)) for t in edges[1:]]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(np.diff(np.r_[0, failed]) / np.diff(at_risk), posinf=0.0)
