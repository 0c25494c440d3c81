"""The plot of the readings against time, with the threshold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.answer import COLOURS, DARK
from lifeframe_accelerated.wear.readings import Readings

_MOST_UNITS = 60


def draw_readings(
    readings: Readings,
    threshold: float,
    ax: Any,
    title: str,
    add_fit: Callable[[Any, Array, list[str]], None],
    groups: Sequence[str] | None = None,
) -> Any:
    """Draw the readings and the threshold. ``add_fit`` gets the Axes, the units and their colours.

    ``groups`` gives each unit's condition, and each condition gets a colour.
    """
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    count = len(readings.units)
    shown = np.linspace(0, count - 1, min(count, _MOST_UNITS)).round().astype(int)
    if groups is None or len(set(groups)) > len(COLOURS):
        groups = ["readings"] * count
    colours = dict(zip(dict.fromkeys(groups), COLOURS, strict=False))
    first, last, named = readings.first, readings.last, set()
    for unit in shown:
        own, group = np.s_[first[unit] : last[unit] + 1], groups[unit]
        style = {"color": colours[group], "label": None if group in named else group}
        ax.plot(readings.time[own], readings.value[own], ".-", lw=0.5, ms=3, alpha=0.7, **style)
        named.add(group)
    add_fit(ax, shown, [colours[groups[unit]] for unit in shown])
    ax.axhline(threshold, color=DARK, lw=1.4, label=f"threshold, {threshold:g}")
    ax.set_xlim(left=0)
    if count > len(shown):
        title += f" ({len(shown)} of {count:,} units)"
    time = f"time, {readings.time_unit}" if readings.time_unit else "time"
    return lf.plot.finish(ax, title, time, readings.label)
