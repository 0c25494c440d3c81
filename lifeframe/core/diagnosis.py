"""Deciding what a search has found: an optimum, a bound, a ridge, or no optimum at all."""

from __future__ import annotations

import numpy as np

from lifeframe.core.estimates import Estimates
from lifeframe.core.surface import Surface
from lifeframe.numerics import Array, Minimum, minimize
from lifeframe.numerics.differences import rounding_noise
from lifeframe.numerics.simplex import simplex_search

NO_START = "no starting values were found at which the objective is finite"
UNBOUNDED = "there is no finite optimum: the"
_NOT_CONVERGED = "the search did not converge"

_PROBE = 1.5
# A coordinate this far from its start has changed by a factor of some ten thousand.
_FAR = 9.0
# A parameter is named with a ridge if it moves at least this fast, relative to the fastest.
_INVOLVED = 0.12


def diagnose(surface: Surface, rows: Array, start: Array, minimum: Minimum) -> Estimates:
    """Estimates for searches that went from ``start`` to ``minimum``, one for each of ``rows``."""
    estimates = Estimates(surface.table(minimum.x, rows), minimum.value.copy())
    if surface.free:
        if (doubtful := np.flatnonzero(_is_doubtful(surface, rows, start, minimum))).size:
            ended = minimum[doubtful]
            estimates.put(doubtful, _examine(surface, rows[doubtful], start[doubtful], ended))
        _snap_to_bounds(surface, rows, estimates)
    if surface.unit is not None:
        estimates.objective[:] *= surface.unit[rows]
    return estimates.failing(estimates.failed, "")


def _limit_sides(surface: Surface, u: Array, rows: Array) -> Array:
    return np.hstack(
        [axis.limit_side(u[:, j : j + 1], rows) for j, axis in enumerate(surface.axes)]
    )


def _is_doubtful(surface: Surface, rows: Array, start: Array, minimum: Minimum) -> Array:
    flattest, stiffest = minimum.curvature[:, 0], minimum.curvature[:, -1]
    far = abs(minimum.x - start).max(axis=1) > _FAR / 2
    flat = flattest < np.where(far, 1e-2, 1e-5) + 1e-12 * stiffest
    return ~minimum.converged | flat | _limit_sides(surface, minimum.x, rows).any(axis=1)


def _examine(
    surface: Surface, rows: Array, start: Array, minimum: Minimum, retries: int = 2
) -> Estimates:
    """Step either way along the doubtful direction, refit the rest, and see what happens."""
    x, value = minimum.x, minimum.value
    index = np.arange(len(rows))
    limit = _limit_sides(surface, x, rows)
    at_limit: Array = limit.any(axis=1)
    travel = x - start
    far: Array = abs(travel).max(axis=1) > _FAR
    # The Hessian of a search that stalled far out is mostly noise; its path says more.
    path = np.where((~minimum.converged & far)[:, None], travel, minimum.axes[:, 0])
    lead = np.where(at_limit, abs(limit).argmax(axis=1), abs(path).argmax(axis=1))
    path = np.where(at_limit[:, None], abs(limit), path)
    outward = np.where(abs(travel[index, lead]) > 2, travel[index, lead], x[index, lead])
    outward = np.where(at_limit, limit[index, lead], np.where(outward < 0, -1, 1))
    path = path / path[index, lead, None] * outward[:, None]

    # A limit bends the coordinate, so the step back from one is longer.
    back = np.where(at_limit, _PROBE + 1, _PROBE)[:, None]
    probes, probed = _profile(
        surface, np.tile(rows, 2), np.r_[x + _PROBE * path, x - back * path], np.tile(lead, 2)
    )
    (ahead, behind), (rise_ahead, rise_behind) = np.split(probes, 2), np.split(probed, 2) - value
    tolerance = 2e-8 + 100 * rounding_noise(value)

    meets_data = np.array([axis.meets_data is not None for axis in surface.axes])[lead]
    wide = np.array([axis.shape == "wide" for axis in surface.axes])[lead]
    # Each observation that a density collapses on adds about 1 for a unit step.
    steep = rise_behind > np.where(meets_data & at_limit, 0.02, 0.45) * _PROBE
    escaping = np.where(at_limit, ~wide, far & ~minimum.converged)
    unbounded = (value == -np.inf) | (escaping & steep & surface.estimator.covers_data)
    level = np.minimum(rise_ahead, rise_behind) < tolerance
    crawling = ~minimum.converged & (abs(travel).max(axis=1) > _FAR / 2)
    ridge = ~unbounded & (at_limit | level | (crawling & (rise_behind < 0.05)))
    stalled = ~(unbounded | ridge | minimum.converged | (minimum.gain < 1e-7))

    estimates = Estimates(surface.table(x, rows), value.copy())
    motion = np.where(
        (rise_behind < np.minimum(rise_ahead, 0) - tolerance)[:, None], behind - x, x - behind
    )
    motion = np.where(at_limit[:, None] & (limit != 0), limit * _PROBE, motion)
    motion = np.where(
        (ridge | unbounded)[:, None] & (abs(motion) > _INVOLVED * _PROBE), motion, 0.0
    )
    for j, (place, axis) in enumerate(zip(surface.free, surface.axes, strict=True)):
        estimates.edge[:, place] = np.sign(motion[:, j]) * axis.direction(x[:, j])
    for row in np.flatnonzero(unbounded):
        estimates.failure[row] = _explain_unbounded(surface, estimates.edge[row], lead[row])

    better = ~unbounded & (np.minimum(rise_ahead, rise_behind) < -50 * tolerance)
    if retries and (again := np.flatnonzero(better)).size:
        moved = np.where((rise_ahead < rise_behind)[:, None], ahead, behind)[again]
        resumed = surface.search(moved, rows[again], max_iterations=60)
        estimates.put(again, _examine(surface, rows[again], start[again], resumed, retries - 1))
    if (rough := np.flatnonzero(stalled)).size:
        u, reached, closed = simplex_search(surface.over(rows[rough]), x[rough])
        found = Estimates(surface.table(u, rows[rough]), reached)
        estimates.put(rough, _judge_simplex(surface, found, closed, value[rough] - reached))
    return estimates


def _judge_simplex(surface: Surface, found: Estimates, closed: Array, gained: Array) -> Estimates:
    """A simplex that closed has found a kink or a wall; a density may have a pole at a wall."""
    found = found.failing(~closed, _NOT_CONVERGED)
    if surface.estimator.is_likelihood:
        pole = (found.objective == -np.inf) | (closed & (gained > 5))
        found = found.failing(pole, f"{UNBOUNDED} likelihood is unbounded")
    return found


def _profile(surface: Surface, rows: Array, points: Array, held: Array) -> tuple[Array, Array]:
    """Minimise from ``points`` (R, k) with coordinate ``held`` (R,) of each staying put."""
    k = points.shape[1]
    others = np.eye(k)[np.arange(k - 1) + (np.arange(k - 1) >= held[:, None])]

    def place(shift: Array, some: Array) -> Array:
        return points[some] + (shift[..., None] * others[some]).sum(axis=-2)

    found = minimize(
        lambda shift, some: surface(place(shift, some), rows[some]),
        np.zeros((len(points), k - 1)),
        max_iterations=25,
    )
    return place(found.x, np.arange(len(points))), found.value


def _snap_to_bounds(surface: Surface, rows: Array, estimates: Estimates) -> None:
    """Put a parameter exactly on a legal bound that it has all but reached, if that is no worse."""
    for place, axis in zip(surface.free, surface.axes, strict=True):
        if axis.shape not in ("square", "sine") and axis.meets_data is None:
            continue
        bound, side = axis.nearby_bound(axis.coordinate(estimates.values[:, [place]], rows), rows)
        legal = surface.problem.model.parameters[place].allows(bound[:, 0])
        if not (near := np.flatnonzero(legal & ~estimates.failed)).size:
            continue
        moved = estimates.values[near]
        moved[:, place] = bound[near, 0]
        value = surface.at_values(tuple(moved.T[:, :, None]), rows[near])
        gain = estimates.objective[near] - value
        fine = np.isfinite(value) & (gain > -1e-9 - 100 * rounding_noise(value))
        near = near[fine]
        estimates.values[near], estimates.objective[near] = moved[fine], value[fine]
        estimates.edge[near, place] = np.broadcast_to(side, bound.shape)[near, 0]


def _explain_unbounded(surface: Surface, edge: Array, lead: int) -> str:
    place = surface.free[lead]
    parameter = surface.problem.model.parameters[place]
    what = "likelihood" if surface.estimator.is_likelihood else "objective"
    if surface.axes[lead].meets_data:
        goal = f"approaches the {'smallest' if edge[place] > 0 else 'largest'} observation"
    else:
        goal = f"runs towards {parameter.upper if edge[place] > 0 else parameter.lower:g}"
    return f"{UNBOUNDED} {what} is unbounded as {parameter.name} {goal}"
