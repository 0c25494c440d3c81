"""Several samples, each with its own line, on one sheet of probability paper."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.interval import Interval
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.sheet import Sheet
from lifeframe.plot.subjects import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS = 12
# The shares failed at which a band bounds the quantiles.
BAND_SHARES = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99, 0.999])


@attrs.frozen(eq=False)
class Level:
    """One group or test condition on a shared probability plot: its fit, data and band."""

    label: str
    distribution: Distribution | None
    sample: CensoredSample | None
    band: Interval | None = None
    """Confidence bounds on its quantiles."""

    def points(self) -> tuple[Array, Array]:
        """Return the times and fractions failed to plot.

        With late entry, they start from the distribution's fraction failed at the first entry.
        """
        if self.sample is None or not self.sample.failures:
            return np.zeros(0), np.zeros(0)
        time, p = Subject({}, None, self.sample).points()
        entry = self.sample.entry
        if self.distribution and entry is not None and (first := entry.min()):
            p = 1 - (1 - p) * self.distribution.sf(first)
        return time, p


def on_one_paper(
    levels: Sequence[Level], family: Family, ax: Axes | None, time_label: str, title: str = ""
) -> Axes:
    """Draw each level's points, line and band in a colour of its own, and return the Axes."""
    sheet = Sheet.on(ax, family)
    for index, level in enumerate(levels):
        (time, shares), marker = level.points(), style.marker(index)
        sheet.draw_points(time, shares, **marker)
        # The line carries the legend's marker, and draws none itself.
        shown: dict[str, Any] = {**marker, "markevery": []} if time.size else {}
        sheet.draw_line(
            level.distribution, label=style.label(level.label), **(style.line(index) | shown)
        )
        if band := level.band:
            sheet.draw_band(band, **style.band(index))
        if band and not time.size:
            # A line without points is shown around its B10 life, and the lower bound on that.
            b10 = np.asarray(band.at) == 0.1
            bulk = level.distribution.ppf([0.01, 0.5]) if level.distribution else []
            sheet.include(np.r_[band.estimate[b10], band.lower[b10], bulk], [0.03, 0.3])
    return sheet.finish(title or f"Probability plot on {sheet.name} paper", time_label)
