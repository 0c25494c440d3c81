"""Probing a doubtful direction: one coordinate is moved, and the others are refitted."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.estimation.surface import Surface
from lifeframe.numerics import Array, Minimum
from lifeframe.numerics.differences import rounding_noise

# A coordinate this far from its start has changed by a factor of some ten thousand.
FAR = 9.0
# A valley with this curvature across it, far from the start, is a ridge cut short by rounding.
NARROW = 1e10
# Far out, rounding in a family's formulas can raise the objective by nearly this much.
_LEAST_RISE = 1e-5
_STEP = 1.5
_MOST_STRIDES = 14


@attrs.frozen(eq=False)
class Probes:
    """The objective one step beyond the end of each search, and one step before it.

    In each step one coordinate, the lead, is moved, and the others are refitted.
    """

    minimum: Minimum
    displacement: Array
    """The move from the start of the search to its end."""
    limit: Array
    """-1 or 1 for each coordinate that is at its floor or ceiling, and otherwise 0."""
    lead: Array
    """The coordinate that was moved."""
    ahead: Minimum
    behind: Minimum
    fall: Array
    """How fast the objective was still falling, for a unit step of the lead."""
    motion: Array
    """How each coordinate moves outwards, for a unit step of the lead."""

    @classmethod
    def around(cls, surface: Surface, rows: Array, start: Array, minimum: Minimum) -> Probes:
        """Return the probes of searches that went from ``start`` to ``minimum``."""
        x, index, displacement = minimum.x, np.arange(len(rows)), minimum.x - start
        limit = surface.limit_sides(x, rows)
        at_limit: Array = limit.any(axis=1)
        lead, path = _doubtful_direction(minimum, displacement, limit)
        # A limit folds the coordinate, so the step back from one is longer.
        back = np.where(at_limit, _STEP + 1, _STEP)[:, None]
        points = np.r_[x + _STEP * path, x - back * path]
        found = surface.refit(points, np.tile(rows, 2), np.tile(lead, 2))
        ahead, behind = found[index], found[index + len(rows)]
        fall, motion = (behind.value - minimum.value) / _STEP, (x - behind.x) / _STEP

        # Where a valley has grown too narrow to refit in, look back to where it was still wide.
        half = abs(displacement[index, lead]) / 2
        if (unsure := np.flatnonzero(~at_limit & (half > _STEP) & (fall > 0.01))).size:
            midway = _midway(surface, rows[unsure], x[unsure], displacement[unsure], lead[unsure])
            wide = surface.refit(midway, rows[unsure], lead[unsure])
            gentler = (wide.value - minimum.value[unsure]) / half[unsure]
            motion[unsure] = np.where(
                (gentler < fall[unsure])[:, None],
                (x[unsure] - wide.x) / half[unsure, None],
                motion[unsure],
            )
            fall[unsure] = np.fmin(fall[unsure], gentler)
        return cls(minimum, displacement, limit, lead, ahead, behind, fall, motion)

    @property
    def at_limit(self) -> Array:
        return self.limit.any(axis=1)

    @property
    def travel(self) -> Array:
        return abs(self.displacement).max(axis=1)

    @property
    def rise_ahead(self) -> Array:
        return self.ahead.value - self.minimum.value

    @property
    def rise_behind(self) -> Array:
        return self.behind.value - self.minimum.value

    @property
    def least_rise(self) -> Array:
        return np.minimum(self.rise_ahead, self.rise_behind)

    @property
    def tolerance(self) -> Array:
        """The rise below which the objective counts as level."""
        return 2e-8 + 100 * rounding_noise(self.minimum.value)

    @property
    def is_ridge(self) -> Array:
        """Whether the objective stays level, or keeps falling slowly, in the probed direction."""
        ahead, behind = self.rise_ahead, self.rise_behind
        # Far out, a rise ahead proves an optimum only if the refit there could be finished.
        is_optimum = (self.minimum.gain < 1e-6) & self.ahead.converged & (ahead > _LEAST_RISE)
        # A rise out of all proportion to the one behind comes from a refit that stuck.
        is_optimum &= (ahead > behind / 10) & (ahead < 60 * behind)
        is_levelling = (self.travel > FAR / 2) & (self.fall < 0.035) & ~is_optimum
        return self.at_limit | (self.least_rise < self.tolerance) | is_levelling | self._is_narrow

    @property
    def direction(self) -> Array:
        """How each coordinate moves as the objective falls, for a unit step of the lead."""
        backwards = self.rise_behind < np.minimum(self.rise_ahead, 0) - self.tolerance
        backwards &= (self.travel < FAR) | (self.rise_behind < -_LEAST_RISE)
        motion = np.where(backwards[:, None], -self.motion, self.motion)
        # Refits in a narrow valley are noise, but the way there shows where it leads.
        displacement = self.displacement / self.travel[:, None]
        motion = np.where(
            self._is_narrow[:, None] & (abs(displacement) > 0.5), displacement, motion
        )
        return np.where(self.limit != 0, self.limit, motion)

    @property
    def _is_narrow(self) -> Array:
        return (self.travel > FAR / 2) & (self.minimum.curvature[:, -1] > NARROW)

    def follow_valley(self, surface: Surface, rows: Array, which: Array) -> Array:
        """Return where longer and longer strides from the lower probe stop gaining."""
        is_ahead = (self.rise_ahead < self.rise_behind)[:, None]
        x = np.where(is_ahead, self.ahead.x, self.behind.x)[which]
        value, lead = (self.minimum.value + self.least_rise)[which], self.lead[which]
        stride, going = 2 * (x - self.minimum.x[which]), np.arange(which.size)
        for _ in range(_MOST_STRIDES):
            found = surface.refit((x + stride)[going], rows[which[going]], lead[going])
            gain = value[going] - found.value
            good = going[gain > 0]
            stride[going] /= 4
            stride[good] = 2 * (found.x[gain > 0] - x[good])
            x[good], value[good] = found.x[gain > 0], found.value[gain > 0]
            going = going[(abs(gain) > 1e-8) & (abs(stride[going, lead[going]]) > _STEP / 2)]
            if not going.size:
                break
        return x


def _doubtful_direction(minimum: Minimum, displacement: Array, limit: Array) -> tuple[Array, Array]:
    """Return the coordinate to move, and the direction in which it takes a unit step outwards."""
    index = np.arange(len(displacement))
    at_limit: Array = limit.any(axis=1)
    # The Hessian of a search that stalled far out is mostly noise; its path says more.
    stalled = ~minimum.converged & (abs(displacement).max(axis=1) > FAR)
    path = np.where(stalled[:, None], displacement, minimum.axes[:, 0])
    path = np.where(at_limit[:, None], abs(limit), path)
    lead = abs(path).argmax(axis=1)
    outward = np.where(
        abs(displacement[index, lead]) > 2, displacement[index, lead], minimum.x[index, lead]
    )
    outward = np.where(at_limit, limit[index, lead], np.where(outward < 0, -1, 1))
    return lead, path / path[index, lead, None] * outward[:, None]


def _midway(surface: Surface, rows: Array, x: Array, displacement: Array, lead: Array) -> Array:
    """Return points half the way back. One coordinate that settled early may stay where it is."""
    index, k = np.arange(len(x)), x.shape[1]
    moving = np.repeat(1 - np.eye(k)[:, None], len(x), axis=1)
    moving[:, index, lead] = 1
    points = x - moving * displacement / 2
    best = np.nan_to_num(surface(points, rows), nan=np.inf).argmin(axis=0)
    return points[best, index]
