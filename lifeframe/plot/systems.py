"""Plots of systems and of stress against strength."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.base.checks import as_numbers
from lifeframe.core.base.errors import DataError
from lifeframe.inference.bounds.intervals import MODEL_AVERAGE
from lifeframe.plot import style
from lifeframe.plot.curves import draw_distributions, grid_over
from lifeframe.plot.subjects import Subject, span_of, thin
from lifeframe.systems.fitted import StressStrengthFit
from lifeframe.systems.interference import StressStrength
from lifeframe.systems.lifetime import System, as_distribution
from lifeframe.systems.summary import SystemSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 6
_MOST_DRAWN = 60
_MOST_BARS = 12


def stress_strength(result: StressStrength | StressStrengthFit, ax: Axes | None = None) -> Axes:
    """Draw the densities of strength and stress, with their overlap and any data.

    Parameters
    ----------
    result : StressStrength or StressStrengthFit
        The result to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.
    """
    if not isinstance(result, StressStrength | StressStrengthFit):
        raise DataError("Give the result of stress_strength or of fit_stress_strength.")
    about = Subject.of({"strength": result.strength, "stress": result.stress})
    # Each distribution gets its own points, so that a narrow one is not missed beside a wide one.
    own = [grid_over(*span_of([each])) for each in about.distributions.values()]
    grid = np.unique(np.concatenate([grid_over(*about.span()), *own]))
    ax = style.axes_or_new(ax)
    top = draw_distributions(ax, about, "pdf", grid)
    overlap = np.minimum(result.strength.pdf(grid), result.stress.pdf(grid))
    ax.fill_between(grid, overlap, color="#cccccc", linewidth=0, label="overlap")
    samples = result.samples if isinstance(result, StressStrengthFit) else {}
    shown = [*about.span()]
    for row, (side, sample) in enumerate(samples.items(), start=1):
        view, colour = (
            sample.as_censored(),
            style.line(list(about.distributions).index(side))["color"],
        )
        for rows, mark, name in ((~view.running, "|", "data"), (view.running, ">", "censored")):
            if (seen := np.unique(view.time[rows & (view.weights > 0)])).size:
                seen, look = seen[thin(seen.size)], {"color": colour, "mfc": "none", "ms": 6}
                ax.plot(
                    seen,
                    np.full(seen.size, -0.05 * row * top),
                    mark,
                    label=f"{side}: {name}",
                    **look,
                )
                shown += [seen[0], seen[-1]]
    ax.set(xlim=(min(shown), max(shown)), ylim=(-0.065 * len(samples) * top, 1.1 * top))
    return style.finish(ax, "Stress and strength", "stress or strength", "density")


def system(
    subject: System | SystemSummary,
    ax: Axes | None = None,
    *,
    times: Any = None,
    level: float | None = 0.95,
) -> Axes:
    """Draw the reliability of a system and of its components.

    Parameters
    ----------
    subject : System or SystemSummary
        The system.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    times : array_like, optional
        The times to draw. By default they span the system's life.
    level : float or None, optional
        The confidence level of the band, which is drawn if a component is a fit.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.
    """
    whole = subject.system if isinstance(subject, SystemSummary) else subject
    if not isinstance(whole, System):
        raise DataError("Give a system, as series, parallel and k_out_of_n return.")
    grid = (
        grid_over(*Subject.of({"": whole}).span()) if times is None else as_numbers(times, "times")
    )
    ax = style.axes_or_new(ax)
    ax.plot(grid, whole.sf(grid), linewidth=2.4, label="system", zorder=3, **style.line(0))
    if whole.fits and level is not None:
        own = (
            subject.intervals["reliability"].method if isinstance(subject, SystemSummary) else None
        )
        method = None if own == MODEL_AVERAGE else own
        band = whole.interval("sf", grid[:: max(1, len(grid) // 40)], method=method, level=level)
        name = f"{100 * level:g}% band ({band.method})"
        ax.fill_between(np.asarray(band.at), band.lower, band.upper, label=name, **style.band(0))

    alike: dict[int, list[int]] = {}
    for place, component in enumerate(whole.components):
        alike.setdefault(id(component), []).append(place)
    for index, places in enumerate(list(alike.values())[:_MOST_DRAWN], start=1):
        labels = [whole.labels[place] for place in places]
        name = ", ".join(labels) if len(labels) < 4 else f"{labels[0]} and {len(labels) - 1} alike"
        name = f"component {name}" if labels[0].isdigit() else name
        look = {"label": style.label(name), **style.line(index)}
        if len(alike) > _MOST_NAMED:
            common_label = f"{min(len(alike), _MOST_DRAWN)} of the components"
            look = {"label": common_label if index == 1 else None, "color": "#bbbbbb"}
        ax.plot(grid, as_distribution(whole.components[places[0]]).sf(grid), linewidth=1.1, **look)
    ax.set_ylim(0, 1.03)
    return style.finish(ax, "Reliability of the system", "time", "R(t)")


def criticality(subject: System | SystemSummary, ax: Axes | None = None) -> Axes:
    """Draw a bar for each of the most critical components of a system.

    Parameters
    ----------
    subject : System or SystemSummary
        The bars are for the summary's time at which the share failed is nearest to 10%.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.
    """
    summary = subject.summary() if isinstance(subject, System) else subject
    if not isinstance(summary, SystemSummary):
        raise DataError("Give a system, as series, parallel and k_out_of_n return.")
    if not summary.components:
        raise DataError("Criticality needs independent components, and these depend on each other.")
    failed = summary.system.cdf(summary.times)
    place = int(np.argmin(np.where(failed > 0, abs(failed - 0.1), np.inf)))
    values = {name: part.criticality[place] for name, part in summary._ranked.items()}
    names = sorted(values, key=lambda name: -values[name])[:_MOST_BARS]
    ax = style.axes_or_new(ax)
    ax.barh(range(len(names)), [values[name] for name in names], color=style.line(0)["color"])
    labels = [style.label(name)[:40] for name in names]
    ax.set_yticks(range(len(names)), labels, parse_math=False)
    ax.set_ylim(len(names) - 0.5, -0.5)
    title = f"Criticality at time {summary.times[place]:g}"
    return style.finish(ax, title, "share of the system's failures", "component")
