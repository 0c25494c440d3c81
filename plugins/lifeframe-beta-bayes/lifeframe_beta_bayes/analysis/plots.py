"""The plots of a posterior's report."""

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe_beta_bayes.sampling.drawn import Drawn
from lifeframe_beta_bayes.sampling.draws import Draws

_POSTERIOR, _PRIOR = "#0072B2", "#D55E00"
_BINS, _MARGIN = 100, 0.4


def prior_and_posterior(draws: Draws, ax: Any, name: str) -> None:
    """Plot the prior and the posterior density of one parameter, over the posterior's range."""
    density = draws.density
    j = [parameter.name for parameter in density.parameters].index(name)
    prior, axis = density.priors[j], density.axes[j]
    with np.errstate(all="ignore"):
        posterior = Drawn.of(draws, lf.target_of(density.model, name))
        ends = posterior.ppf(np.array([0.005, 0.995])).ravel()
        in_logs = bool(axis.lower[0] >= 0 and np.isinf(axis.upper[0]))
        forward, back = (np.log, np.exp) if in_logs else (np.asarray, np.asarray)
        start, end = forward(ends) + _MARGIN * np.ptp(forward(ends)) * np.array([-1, 1])
        start, end = np.clip([start, end], -200, 200) if in_logs else (start, end)
        edges = np.linspace(start, end, _BINS + 1)
        weights = np.exp(posterior.log_weights).ravel()
        heights = np.histogram(forward(posterior.values.ravel()), edges, weights=weights)[0]
        heights = heights / (edges[1] - edges[0])
        values = back(np.linspace(start, end, 4 * _BINS))
        curve = np.exp(prior.logpdf(values[:, None])[:, 0] + (np.log(values) if in_logs else 0))
    curve = np.where(density.parameters[j].allows(values), curve, np.nan)
    if not prior.proper:
        curve *= 0.15 * heights.max() / np.nanmax(curve)
    ax.stairs(heights, back(edges), fill=True, color=_POSTERIOR, alpha=0.45, label="posterior")
    label = "prior" if prior.proper else "prior (improper, so its height is arbitrary)"
    ax.plot(values, curve, color=_PRIOR, linestyle="--", label=label)
    ax.set_ylim(0, 1.15 * max(heights.max(), min(np.nanmax(curve), 2 * heights.max())))
    if in_logs:
        _log_axis(ax, values[-1] / values[0])
    y_label = "density of the log" if in_logs else "density"
    lf.plot.finish(ax, f"Prior and posterior of {name}", name, y_label)


def predictive(draws: Draws, ax: Any, sample: lf.Sample, level: float) -> None:
    """Plot the posterior mean of R(t) and its credible bounds, with the nonparametric estimate."""
    lf.plot.survival(sample, ax, level=None)
    start, end = ax.get_xlim()
    times = np.linspace(start, end, 120)
    with np.errstate(all="ignore"):
        posterior = Drawn.of(draws, lf.target_of(draws.density.model, "sf", times))
        lower, upper = posterior.ppf(np.array([1 - level, 1 + level]) / 2)[:, 0]
        mean = posterior.mean()[0]
    ax.plot(times, mean, color=_POSTERIOR, label="predictive")
    label = f"{100 * level:g}% credible"
    ax.fill_between(times, lower, upper, color=_POSTERIOR, alpha=0.18, linewidth=0, label=label)
    lowest = min(ax.get_ylim()[0], max(0.0, 1 - 1.05 * (1 - np.nanmin(lower))))
    ax.set_ylim(lowest, 1 + 0.02 * (1 - lowest))
    lf.plot.finish(ax, "Predictive reliability", ax.get_xlabel(), "R(t)")


def _log_axis(ax: Any, ratio: float) -> None:
    """Give the x axis a log scale with plain labels. ``ratio`` is its right end over its left."""
    from matplotlib import ticker

    ax.set_xscale("log")
    steps = (1.0, 2.0, 5.0) if ratio < 150 else (1.0,)
    located = ticker.MaxNLocator(5) if ratio < 6 else ticker.LogLocator(subs=steps, numticks=7)
    ax.xaxis.set(major_locator=located, minor_formatter=ticker.NullFormatter())
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
