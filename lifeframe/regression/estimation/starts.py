"""Starting values for the search of a regression."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.samples.ranks import start_points, thinned
from lifeframe.numerics import Array
from lifeframe.regression.estimation.effects import Accelerated
from lifeframe.regression.estimation.layout import StartingTrend
from lifeframe.regression.estimation.sample import CovariateSample

_ROUNDS, _RELAXATION = 12, 1.8
_LEAST_SCATTER = 1e-3


def starting_trend(whole: CovariateSample, centred: bool) -> StartingTrend | None:
    """Return a rough linear fit of log time on the columns, or None if there can be none.

    There is none without columns, or if a failure time is not positive.
    """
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
    line, scatter = _censored_least_squares(
        np.vstack([np.ones(len(time)), x]), logs, running, view.weights[0]
    )
    # A family with its own probability paper has one likelihood peak, so one start is enough.
    is_enough = centred and effect.baseline.paper is not None
    with np.errstate(all="ignore"):
        factor = np.exp(-(line[1:] @ x + offset))
        detrended = attrs.evolve(
            view, lower=view.lower * factor, upper=view.upper * factor, entry=None, cutoff=None
        )
        points = start_points(detrended)
    # For a Weibull, log time has a standard deviation of 1.28 / shape, and a hazard coefficient
    # is -shape times the coefficient of life.
    coefficients = line[1:] if stretches else -line[1:] * 1.28 / max(scatter, 0.05)
    return StartingTrend(coefficients, *points, is_enough)


def _censored_least_squares(
    design: Array, logs: Array, running: Array, weights: Array
) -> tuple[Array, float]:
    """Return the coefficients and residual spread of least squares on censored log times.

    Each censored unit is placed at its expected life, after Schmee and Hahn (1979).
    """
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
        line = line + _RELAXATION * scatter * (solve @ expected)
        scatter = max(scatter * np.sqrt(shares @ (running + z * expected)), _LEAST_SCATTER)
    return line, float(scatter)
