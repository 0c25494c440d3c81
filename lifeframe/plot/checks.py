"""Plots that show how well a model fits. They take a fit, a comparison, or a list of fits."""

from __future__ import annotations

from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.base.checks import check_bins
from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.fit import Fit
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.curves import draw_distributions, grid_over
from lifeframe.plot.subjects import Subject, thin

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def histogram(subject: Any, ax: Axes | None = None, *, bins: Any = None) -> Axes:
    """Draw fitted densities over a histogram of the data.

    Parameters
    ----------
    subject : LifeModel, or a list or dict of fits
        A fit, a comparison, or several fits of one sample.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    bins : int, str or array_like, optional
        The number of bins, a NumPy rule for it, or the edges. The default depends on the number of
        failures.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Notes
    -----
    The bars come from the nonparametric estimate of the cdf, so they allow for censoring.
    """
    about = Subject.of(subject)
    sample, curve = about.data("histogram"), about.curve
    start = np.maximum(curve.start, about.span()[0])
    if bins is None:
        bins = int(np.clip(np.ceil(2 * sample.failures ** (1 / 3)), 1, min(40, len(start))))
    elif not np.ndim(bins) and not isinstance(bins, str):
        bins = check_bins(bins)
    try:
        edges = np.histogram_bin_edges(np.r_[start, curve.time], bins)
    except (TypeError, ValueError) as error:
        raise DataError(f"Bad bins: {error}.") from None
    mass, spread = about.before - curve.survival, start < curve.time
    shares = np.histogram(curve.time[~spread], edges, weights=mass[~spread])[0]
    passed = np.clip((edges[:, None] - start[spread]) / (curve.time - start)[spread], 0, 1)
    density = (shares + np.diff(passed @ mass[spread])) / np.diff(edges)

    ax = style.axes_or_new(ax)
    name = "data" if sample.is_complete else f"data ({curve.method})"
    ax.bar(
        edges[:-1], density, np.diff(edges), align="edge", color="#d4d4d4", ec="white", label=name
    )
    top = draw_distributions(ax, about, "pdf", grid_over(*about.span()))
    ax.set(xlim=about.span(), ylim=(0, 1.1 * max(top, density.max())))
    return style.finish(ax, "Histogram and density", about.time_label, "density")


def pp(subject: Any, ax: Axes | None = None) -> Axes:
    """Draw a P-P plot: the fitted fraction failed against the observed one.

    The points of a good fit follow the diagonal.

    Parameters
    ----------
    subject : LifeModel, or a list or dict of fits
        A fit, a comparison, or several fits of one sample.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    about = Subject.of(subject)
    time, p = about.points()
    ax = _against_diagonal(
        ax, {name: (p, dist.cdf(time)) for name, dist in about.distributions.items()}
    )
    return style.finish(ax, "P-P plot", "observed share failed", "fitted share failed")


def qq(subject: Any, ax: Axes | None = None) -> Axes:
    """Draw a Q-Q plot: the observed failure times against the fitted quantiles.

    The points of a good fit follow the diagonal.

    Parameters
    ----------
    subject : LifeModel, or a list or dict of fits
        A fit, a comparison, or several fits of one sample.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    about = Subject.of(subject)
    time, p = about.points()
    ax = _against_diagonal(
        ax, {name: (dist.ppf(p), time) for name, dist in about.distributions.items()}
    )
    return style.finish(ax, "Q-Q plot", "fitted quantile", "observed time")


def _against_diagonal(ax: Axes | None, points: dict[str, tuple[Array, Array]]) -> Axes:
    """Draw each model's (x, y) points, and the line y = x."""
    if not points:
        raise DataError("This plot compares data with a model, so it needs a fit.")
    ax = style.axes_or_new(ax)
    for index, (name, (x, y)) in enumerate(points.items()):
        options = {"linestyle": "none", "alpha": 0.75, **style.marker(index)}
        ax.plot(x, y, label=style.label(name), zorder=9 - index, **options)
    ends = ax.get_xlim()
    ax.plot(ends, ends, color=style.GUIDE, linewidth=0.8, scalex=False, scaley=False)
    return ax


def total_time_on_test(subject: Any, ax: Axes | None = None) -> Axes:
    """Draw the scaled total time on test (TTT), which shows the shape of the hazard.

    A curve above the diagonal means a rising hazard, and one below it a falling hazard. With
    censored data, both axes are scaled to the last failure.

    Parameters
    ----------
    subject : Sample, LifeModel or array_like
        The data, or a fit of them.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    numbers = not isinstance(subject, Sample) and np.asarray(subject).dtype.kind in "iuf"
    about = Subject.of(as_sample(subject) if numbers else subject)
    sample, curve = about.data("total_time_on_test"), about.curve
    first = 0.0 if sample.entry is None else sample.entry.min()
    lived = np.r_[0, (about.before * np.diff(np.r_[first, curve.time])).cumsum()]
    failed = np.r_[0, about.before[0] - curve.survival]
    if not lived[-1] > 0:
        raise DataError("The total time on test needs failures at positive times.")
    ax, shown = style.axes_or_new(ax), thin(len(lived))
    ax.plot((0, 1), (0, 1), color=style.GUIDE, linewidth=0.8, label="constant hazard")
    ax.plot(failed[shown] / failed[-1], lived[shown] / lived[-1], label="data", **style.marker(0))
    return style.finish(
        ax, "Total time on test", "share of the failures", "share of the total time"
    )


def profile(fit: Fit, name: str, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Draw the profile log-likelihood of one parameter.

    The confidence interval is the range where the curve is above the horizontal line.

    Parameters
    ----------
    fit : Fit
        A maximum likelihood fit.
    name : str
        The name of the parameter.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    level : float, optional
        The confidence level, between 0 and 1.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    if not isinstance(fit, Fit) or name not in fit.params:
        raise DataError("profile takes a fit and the name of one of its parameters.")
    interval = fit.interval(name, method="profile", level=level)
    critical = NormalDist().inv_cdf((1 + interval.level) / 2) ** 2 / 2
    parameter = fit.family.parameters[fit.family.names.index(name)]
    # Show the curve down to twice the critical value. Where it never gets there, use `reach`.
    wide = fit.interval(name, method="profile", level=2 * NormalDist().cdf(2 * critical**0.5) - 1)
    logarithmic = parameter.lower == 0 and not parameter.closed
    with np.errstate(divide="ignore"):
        ends = np.array([wide.lower, wide.estimate, wide.upper])
        ends = np.log(ends) if logarithmic else ends
    known = ends[np.isfinite(ends)]
    reach = max(np.ptp(known), 2.0 if logarithmic else abs(ends[1]))
    low, high = np.where(np.isfinite(ends[::2]), ends[::2], ends[1] + np.array([-reach, reach]))
    values = np.linspace(low, high, 60)
    values = np.exp(np.clip(values, -700, 700)) if logarithmic else values
    values = values[parameter.allows(values)]

    ax = style.axes_or_new(ax)
    ax.plot(values, fit.profile(name, values) - fit.loglik, **style.line(0))
    dot = {**style.marker(0), "ms": 6, "linestyle": "none"}
    ax.plot(fit.params[name], 0, label="estimate", **dot)
    ax.axhline(-critical, label=f"{100 * level:g}% confidence limit", **style.line(1))
    ax.set_ylim(-2.2 * critical, 0.15 * critical)
    if logarithmic:
        style.log_axis(ax, "x")
    return style.finish(
        ax, f"Profile likelihood of {name}", name, "log-likelihood relative to maximum"
    )
