"""The plots of a step-stress test."""

from __future__ import annotations

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe_accelerated.answer import COLOURS, DARK
from lifeframe_accelerated.exposure import SteppedSample
from lifeframe_accelerated.stepping.fitted import Fitted


def draw_profiles(fitted: Fitted, ax: Any = None, column: str | None = None) -> Any:
    """Draw one stress of each profile against time, with a mark for each unit."""
    design, (ax, shown) = fitted.design, _prepare(fitted, ax)
    lives, starts = design.lives, design.profiles.starts
    known = list(design.condition_of(0))
    if (column := column or known[0]) not in known:
        raise lf.DataError(f"The model has no stress {column!r}; it has {', '.join(known)}.")
    levels = np.array([design.condition_of(step)[column] for step in range(starts.size)])
    steps = design.sample.schedule.step_of(lives.time, design.profile)
    for profile, colour, label in shown:
        own = design.profile == profile
        end = lives.time[own].max()
        used = starts[profile] < max(end, np.finfo(float).tiny)
        stress = levels.reshape(starts.shape)[profile, used]
        time, height = np.r_[starts[profile, used], end], np.r_[stress, stress[-1:]]
        ax.step(time, height, where="post", color=colour, lw=1.2, label=label)
    drawn = np.isin(design.profile, [each[0] for each in shown])
    for marked, marker, label in ((~lives.running, "x", "failed"), (lives.running, ">", "running")):
        if (own := marked & drawn).any():
            ax.plot(lives.time[own], levels[steps[own]], marker, color=DARK, ms=5, label=label)
    return _finish(fitted, ax, "Stress during the test", column)


def draw_fit(fitted: Fitted, ax: Any = None) -> Any:
    """Draw the share failed under each profile, as observed and as fitted."""
    design, (ax, shown) = fitted.design, _prepare(fitted, ax)
    for profile, colour, label in shown:
        lives = design.lives[design.profile == profile]
        end = np.where(lives.running, lives.lower, lives.upper).max()
        time = np.linspace(0, end, 600)
        grid = SteppedSample(time, time, np.full(len(time), profile), design.sample.schedule)
        share = fitted.family.base(fitted.values).cdf(grid.exposures(fitted.predictor).lower)
        ax.plot(time, share, color=colour, label=label or "fitted")
        if lives.failures:
            curve = lf.turnbull(lives)
            # An exact failure is drawn at the middle of its step, as on probability paper.
            middle = (np.r_[1.0, curve.survival[:-1]] + curve.survival) / 2
            survival = np.where(curve.start < curve.time, curve.survival, middle)
            ax.plot(curve.time, 1 - survival, "o", color=colour, ms=4)
    ax.plot([], [], "o", color=DARK, ms=4, label="observed")
    return _finish(fitted, ax, "Failures during the test", "share failed")


def _prepare(fitted: Fitted, ax: Any) -> tuple[Any, list[tuple[int, str, str | None]]]:
    """Return the Axes, and the place, colour and label of each profile to draw."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    names, used = fitted.design.profiles.names, np.unique(fitted.design.profile).tolist()
    return ax, [
        (profile, colour, f"profile {names[profile]}" if len(used) > 1 else None)
        for profile, colour in zip(used, COLOURS, strict=False)
    ]


def _finish(fitted: Fitted, ax: Any, title: str, label: str) -> Any:
    if (count := len(np.unique(fitted.design.profile))) > len(COLOURS):
        title += f" (the first {len(COLOURS)} of {count} profiles)"
    unit = fitted.design.lives.provenance.unit
    return lf.plot.finish(ax, title, f"time, {unit}" if unit else "time", label)
