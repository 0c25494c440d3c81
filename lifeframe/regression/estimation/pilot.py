"""Where the search of a regression starts."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.samples.ranks import start_points, thinned
from lifeframe.numerics import Array
from lifeframe.regression.estimation.effects import Accelerated
from lifeframe.regression.estimation.layout import Pilot
from lifeframe.regression.estimation.sample import CovariateSample

_ROUNDS, _STRIDE = 12, 1.8
_LEAST_SCATTER = 1e-3


def pilot_for(whole: CovariateSample, centred: bool) -> Pilot | None:
    """A rough trend in the logarithms of the times, where they have any."""
    sample = thinned(whole)
    assert isinstance(sample, CovariateSample)
    view, effect, rows = sample.as_censored(), whole.units.layout.effect, sample.origin[0]
    x, offset = whole.units.columns[0]
    time, running = view.time[0], view.running[0]
    if not len(x) or time[~running].min() <= 0:
        return None
    stretches = isinstance(effect, Accelerated)
    x, offset = x[:, rows], (offset[rows] if np.ndim(offset) else offset) * stretches
    logs = np.log(np.maximum(time, 1e-9 * time[~running].min())) - offset
    line, scatter = _line(np.vstack([np.ones(len(time)), x]), logs, running, view.weights[0])
    # On probability paper the likelihood has one peak, so one start will do.
    is_enough = centred and effect.baseline.paper is not None
    with np.errstate(all="ignore"):
        factor = np.exp(-(line[1:] @ x + offset))
        level = attrs.evolve(
            view, lower=view.lower * factor, upper=view.upper * factor, entry=None, cutoff=None
        )
        points = start_points(level)
    # In a Weibull law log time scatters by 1.28 / shape, and hazards go as the shape's power.
    coefficients = line[1:] if stretches else -line[1:] * 1.28 / max(scatter, 0.05)
    return Pilot(coefficients, *points, is_enough)


def _line(design: Array, logs: Array, running: Array, weights: Array) -> tuple[Array, float]:
    """Least squares with each running unit at its expected life, after Schmee and Hahn (1979)."""
    shares = weights / weights.sum()
    solve = np.linalg.solve(
        (design * shares) @ design.T + 1e-12 * np.eye(len(design)), design * shares
    )
    line = solve @ logs
    scatter = max(np.sqrt(shares @ (logs - line @ design) ** 2), _LEAST_SCATTER)
    for _ in range(_ROUNDS if running.any() else 0):
        z = (logs - line @ design) / scatter
        # Close to the mean of a normal deviate that is known to exceed z.
        expected = np.where(running, np.logaddexp(0.0, 1.5 * z + 0.8) / 1.5, z)
        line = line + _STRIDE * scatter * (solve @ expected)
        scatter = max(scatter * np.sqrt(shares @ (running + z * expected)), _LEAST_SCATTER)
    return line, float(scatter)
