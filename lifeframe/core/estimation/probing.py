"""Feeling along a doubtful direction: one coordinate is moved, and the others are refitted."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.estimation.surface import ENOUGH, Surface
from lifeframe.numerics import Array, Minimum, minimize

# A coordinate this far from its start has changed by a factor of some ten thousand.
FAR = 9.0
_STEP = 1.5
_MOST_STRIDES = 14


@attrs.frozen(eq=False)
class Probes:
    """What lies a step further out from where each search ended, and a step back."""

    lead: Array
    """The coordinate that was moved."""
    travel: Array
    """How far the search came."""
    ahead: Array
    behind: Array
    rise_ahead: Array
    rise_behind: Array
    ahead_is_sure: Array
    slope: Array
    """How fast the objective was still falling, for a unit step of the lead."""
    motion: Array
    """How each coordinate moves outwards, for a unit step of the lead."""

    @classmethod
    def around(
        cls, surface: Surface, rows: Array, start: Array, minimum: Minimum, limit: Array
    ) -> Probes:
        x, index, came = minimum.x, np.arange(len(rows)), minimum.x - start
        at_limit: Array = limit.any(axis=1)
        travel: Array = abs(came).max(axis=1)
        # The Hessian of a search that stalled far out is mostly noise; its path says more.
        path = np.where((~minimum.converged & (travel > FAR))[:, None], came, minimum.axes[:, 0])
        path = np.where(at_limit[:, None], abs(limit), path)
        lead = abs(path).argmax(axis=1)
        outward = np.where(abs(came[index, lead]) > 2, came[index, lead], x[index, lead])
        outward = np.where(at_limit, limit[index, lead], np.where(outward < 0, -1, 1))
        path = path / path[index, lead, None] * outward[:, None]

        # A limit bends the coordinate, so the step back from one is longer.
        back = np.where(at_limit, _STEP + 1, _STEP)[:, None]
        points = np.r_[x + _STEP * path, x - back * path]
        found = refit_others(surface, np.tile(rows, 2), points, np.tile(lead, 2))
        ahead, behind = found[index], found[index + len(rows)]
        slope, motion = (behind.value - minimum.value) / _STEP, (x - behind.x) / _STEP

        # Where a valley has grown too narrow to refit in, look back to where it was still wide.
        half = abs(came[index, lead]) / 2
        if (unsure := np.flatnonzero(~at_limit & (half > _STEP) & (slope > 0.01))).size:
            midway = _midway(surface, rows[unsure], x[unsure], came[unsure], lead[unsure])
            wide = refit_others(surface, rows[unsure], midway, lead[unsure])
            gentler = (wide.value - minimum.value[unsure]) / half[unsure]
            motion[unsure] = np.where(
                (gentler < slope[unsure])[:, None],
                (x[unsure] - wide.x) / half[unsure, None],
                motion[unsure],
            )
            slope[unsure] = np.fmin(slope[unsure], gentler)
        rises = ahead.value - minimum.value, behind.value - minimum.value
        return cls(lead, travel, ahead.x, behind.x, *rises, ahead.converged, slope, motion)


def _midway(surface: Surface, rows: Array, x: Array, came: Array, lead: Array) -> Array:
    """Half the way back. A coordinate that settled early, as against a wall, may stay."""
    index, k = np.arange(len(x)), x.shape[1]
    moving = np.repeat(1 - np.eye(k)[:, None], len(x), axis=1)
    moving[:, index, lead] = 1
    points = x - moving * came / 2
    best = np.nan_to_num(surface(points, rows), nan=np.inf).argmin(axis=0)
    return points[best, index]


def refit_others(
    surface: Surface, rows: Array, points: Array, held: Array, tolerance: float = 0.0
) -> Minimum:
    """Minimise from ``points`` (R, k) with coordinate ``held`` (R,) of each staying put."""
    k, tolerance = points.shape[1], ENOUGH if surface.is_hurried else tolerance
    others = np.eye(k)[np.arange(k - 1) + (np.arange(k - 1) >= held[:, None])]

    def place(shift: Array, some: Array) -> Array:
        return points[some] + (shift[..., None] * others[some]).sum(axis=-2)

    def derivatives(shift: Array, some: Array) -> tuple[Array, Array]:
        assert surface.chain_rule
        gradient, hessian = surface.chain_rule(place(shift, some), rows[some])
        return np.matvec(others[some], gradient), others[some] @ hessian @ others[some].mT

    found = minimize(
        lambda shift, some: surface(place(shift, some), rows[some]),
        np.zeros((len(points), k - 1)),
        derivatives=derivatives if surface.chain_rule else None,
        max_iterations=25,
        tolerance=tolerance,
    )
    return attrs.evolve(found, x=place(found.x, np.arange(len(points))))


def walk_on(
    surface: Surface, rows: Array, before: Array, x: Array, value: Array, lead: Array
) -> Array:
    """Follow a curved valley in lengthening strides, for as long as it keeps falling."""
    x, value, stride = x.copy(), value.copy(), 2 * (x - before)
    walking = np.arange(len(rows))
    for _ in range(_MOST_STRIDES):
        found = refit_others(surface, rows[walking], (x + stride)[walking], lead[walking])
        gain = value[walking] - found.value
        good = walking[gain > 0]
        stride[walking] /= 4
        stride[good] = 2 * (found.x[gain > 0] - x[good])
        x[good], value[good] = found.x[gain > 0], found.value[gain > 0]
        walking = walking[(abs(gain) > 1e-8) & (abs(stride[walking, lead[walking]]) > _STEP / 2)]
        if not walking.size:
            break
    return x
