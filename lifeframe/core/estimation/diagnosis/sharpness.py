"""Telling a density that collapses on an observation from a ridge with a finite limit."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.estimation.surface import Surface
from lifeframe.core.laws.parameter import Values
from lifeframe.core.samples.ranks import thinned
from lifeframe.numerics import Array

# At such a peak the log odds of failure climb this much within a quarter of the data's range.
_SHARP = np.log(10.0)
# A gap below this share of the data's range has closed.
_TOUCHING = 1e-5


@attrs.frozen(eq=False)
class Sharpness:
    """How steeply each row's cdf climbs at every exact failure."""

    steepness: Array
    logpdf: Array

    @classmethod
    def at(cls, surface: Surface, u: Array, rows: Array) -> Sharpness:
        steepness, density = [], []
        laws = surface.problem.model.distributions(surface.values(u, rows))
        for law, sample, (time, _) in zip(
            laws, surface.problem.samples, surface.points, strict=True
        ):
            view = thinned(sample).as_censored()
            x, counted = view.lower[rows], (view.exact & (view.weights > 0))[rows]
            logpdf, logcdf, logsf = law.logs(x)
            quarter = np.ptp(time[rows], axis=1, keepdims=True) / 4
            scale = np.fmin(*(np.where(each > 0, each, np.nan) for each in (quarter, abs(x))))
            climb = logpdf - logcdf - logsf + np.log(np.nan_to_num(scale, nan=1.0))
            steepness.append(np.where(counted & ~np.isnan(climb), climb, -np.inf))
            density.append(np.broadcast_to(logpdf, climb.shape))
        return cls(np.hstack(steepness), np.hstack(density))

    @property
    def is_sharp(self) -> Array:
        return self.steepness.max(axis=1) > _SHARP

    def grew_from(self, before: Sharpness, gain: Array) -> Array:
        """Whether the sharpest point's density, and the objective, keep pace with its climb."""
        point = np.arange(len(gain)), self.steepness.argmax(axis=1)
        climb = self.steepness[point] - before.steepness[point]
        growth = self.logpdf[point] - before.logpdf[point]
        in_step = (growth > 0.5 * climb) & (gain > 0.3 * climb) & (gain < 30 * climb)
        return self.is_sharp & (climb > 1e-4) & in_step


def support_meets_data(surface: Surface, values: Values, rows: Array) -> tuple[Array, Array]:
    """Whether an end of each row's support touches the data, and has a pole of the density."""
    touches, pole = np.zeros((2, len(rows)), dtype=bool)
    laws = surface.problem.model.distributions(values)
    for law, sample in zip(laws, surface.problem.samples, strict=True):
        view = thinned(sample).as_censored()
        x, counted, exact = view.time[rows], view.weights[rows] > 0, view.exact[rows]
        for end in law.support:
            near = counted & (abs(x - end) < _TOUCHING * np.ptp(x, axis=1, keepdims=True))
            if near.any():
                falling = law.logpdf(x) - law.logpdf(end + 10 * (x - end)) > 0.05
                touches |= near.any(axis=1)
                pole |= (near & exact & falling).any(axis=1)
    return touches, pole
