"""Telling a density that collapses on an observation from a ridge with a finite limit."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.surface import Surface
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
        """Return the sharpness of the distributions at coordinates ``u``."""
        steepness, density = [], []
        distributions = surface.problem.model.distributions(surface.values(u, rows))
        for distribution, sample, (time, _) in zip(
            distributions, surface.problem.samples, surface.points, strict=True
        ):
            view = thinned(sample).as_censored()
            x, counted = view.lower[rows], (view.exact & (view.weights > 0))[rows]
            logpdf, logcdf, logsf = distribution.logs(x)
            quarter = np.ptp(time[rows], axis=1, keepdims=True) / 4
            scale = np.fmin(*(np.where(each > 0, each, np.nan) for each in (quarter, abs(x))))
            climb = logpdf - logcdf - logsf + np.log(np.nan_to_num(scale, nan=1.0))
            steepness.append(np.where(counted & ~np.isnan(climb), climb, -np.inf))
            density.append(np.broadcast_to(logpdf, climb.shape))
        return cls(np.hstack(steepness), np.hstack(density))

    @property
    def is_sharp(self) -> Array:
        """Whether the cdf of each row is nearly a jump at some failure."""
        return self.steepness.max(axis=1) > _SHARP

    def grew_from(self, before: Sharpness, gain: Array) -> Array:
        """Return whether the likelihood has grown only because a peak has become sharper.

        In that case the log density at the sharpest point and the ``gain`` in the objective both
        rise about as much as the log steepness.
        """
        point = np.arange(len(gain)), self.steepness.argmax(axis=1)
        climb = self.steepness[point] - before.steepness[point]
        growth = self.logpdf[point] - before.logpdf[point]
        in_step = (growth > 0.5 * climb) & (gain > 0.3 * climb) & (gain < 30 * climb)
        return self.is_sharp & (climb > 1e-4) & in_step


def support_meets_data(surface: Surface, values: Values, rows: Array) -> tuple[Array, Array]:
    """Return whether an end of each support touches the data, and whether it is a pole."""
    touches, pole = np.zeros((2, len(rows)), dtype=bool)
    distributions = surface.problem.model.distributions(values)
    for distribution, sample in zip(distributions, surface.problem.samples, strict=True):
        view = thinned(sample).as_censored()
        x, counted, exact = view.time[rows], view.weights[rows] > 0, view.exact[rows]
        for end in distribution.support:
            near = counted & (abs(x - end) < _TOUCHING * np.ptp(x, axis=1, keepdims=True))
            if near.any():
                falling = distribution.logpdf(x) - distribution.logpdf(end + 10 * (x - end)) > 0.05
                touches |= near.any(axis=1)
                pole |= (near & exact & falling).any(axis=1)
    return touches, pole
