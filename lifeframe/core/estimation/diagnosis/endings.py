"""Turning the ends of searches into estimates, each with its status and remarks."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.estimation.diagnosis.probing import FAR, NARROW, Probes
from lifeframe.core.estimation.diagnosis.sharpness import Sharpness, support_meets_data
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.failures import Failure, FailureCode
from lifeframe.core.estimation.soundness import ADVICE, add_advised_remark
from lifeframe.core.estimation.surface import ENOUGH, Surface
from lifeframe.numerics import Array, Minimum
from lifeframe.numerics.differences import rounding_noise
from lifeframe.numerics.simplex import simplex_search

NOISE = Failure(
    "the objective is rounding noise where the search ended", FailureCode.ROUNDING, ADVICE
)
_PRECISION_LIMIT = Failure(
    "the search stopped where rounding makes the family's formulas lose their numerical precision",
    FailureCode.PRECISION_LIMIT,
    ADVICE,
)
_NOT_CONVERGED = Failure("the search did not converge", FailureCode.NOT_CONVERGED)
_END_OF_SUPPORT = Failure(
    "the best value lies where an end of the support meets the data, and the search cannot "
    "follow an end that depends on several parameters",
    FailureCode.END_OF_SUPPORT,
)
_CUT_SHORT = f"The fit may fall short of the best, as {_PRECISION_LIMIT.cause}."
_GRAINY = (
    "Rounding makes the objective rough here, so this may be no true optimum, and its standard "
    "errors, intervals and p-values cannot be trusted."
)

# A parameter is named with a ridge if it moves at least this fast, relative to the fastest.
_INVOLVED = 0.12
# A ridge that still falls faster than this has something left to gain.
_LEVEL = 3e-3
# Fourth differences of this size are a tenth of the rises from which curvatures are taken.
_GRAIN = 3e-8


def diagnose(surface: Surface, rows: Array, start: Array, minimum: Minimum) -> Estimates:
    """Return the estimates of searches that went from ``start`` to ``minimum``.

    Each row gets its status: an optimum, a bound or ridge, or a failure with its reason.
    """
    estimates = Estimates(surface.table(minimum.x, rows), minimum.value.copy())
    if surface.free:
        rough = _is_rough(surface, rows, minimum)
        minimum = attrs.evolve(minimum, converged=minimum.converged & ~rough)
        doubtful = _is_doubtful(surface, rows, start, minimum)
        # A refit that ends near its start, at a clear optimum, is as sound as the fit itself.
        suspects = doubtful | (surface.problem.start is None)
        _fail_noise(surface, rows, estimates, np.flatnonzero(suspects & np.isfinite(minimum.value)))
        if (doubtful := np.flatnonzero(doubtful & ~estimates.failed)).size:
            ended = minimum[doubtful]
            estimates.put(doubtful, _examine(surface, rows[doubtful], start[doubtful], ended))
            _fail_noise(surface, rows, estimates, doubtful)
        for row in np.flatnonzero(rough & ~estimates.boundary):
            add_advised_remark(estimates, row, _GRAINY, ADVICE)
        _snap_to_bounds(surface, rows, estimates)
    if surface.unit is not None:
        estimates.objective[:] *= surface.unit[rows]
    return estimates.failing(estimates.failed, "")


def _fail_noise(surface: Surface, rows: Array, estimates: Estimates, suspects: Array) -> None:
    """Mark the rows among ``suspects`` as failed if their objective is only rounding error."""
    if suspects.size and not surface.guarded and surface.is_unchecked:
        noisy = surface.is_noise(tuple(estimates.values[suspects].T[:, :, None]), rows[suspects])
        estimates.failure[suspects[noisy]] = NOISE


def _is_rough(surface: Surface, rows: Array, minimum: Minimum) -> Array:
    """Return whether rounding error makes the objective rough at the end of each search.

    Curvatures come from tiny differences, so they are spoilt long before the value is.
    """
    if surface.problem.start is not None or not surface.is_unchecked:
        return np.zeros(len(rows), dtype=bool)
    steps = 1e-6 * np.arange(8)[:, None, None] * np.cos(np.arange(len(surface.free)))
    grain = abs(np.diff(surface(minimum.x + steps, rows), 4, axis=0)).mean(axis=0)
    return grain > _GRAIN + 1e4 * rounding_noise(minimum.value)


def _is_doubtful(surface: Surface, rows: Array, start: Array, minimum: Minimum) -> Array:
    """Return whether each search needs examining: it stalled, went far, or ended flat."""
    flattest, stiffest = minimum.curvature[:, 0], minimum.curvature[:, -1]
    travel = abs(minimum.x - start).max(axis=1)
    far = travel > FAR / 2
    # The stiffer a valley's sides, the more rounding there is in the curvature along it.
    flat = flattest < np.where(far, 1e-2 + 1e-9 * stiffest, 1e-5 + 1e-12 * stiffest)
    flat |= (travel > FAR) | (far & (stiffest > NARROW))
    return ~minimum.converged | flat | surface.limit_sides(minimum.x, rows).any(axis=1)


def _examine(
    surface: Surface, rows: Array, start: Array, minimum: Minimum, retries: int = 2
) -> Estimates:
    """Return the estimates of doubtful searches, from a step each way in the flat direction.

    The other coordinates are refitted at each step. That tells an optimum from a ridge, and from an
    unbounded likelihood.
    """
    seen = Probes.around(surface, rows, start, minimum)
    unbounded = _is_unbounded(surface, rows, seen)
    ridge = ~unbounded & seen.is_ridge

    estimates = Estimates(surface.table(minimum.x, rows), minimum.value.copy())
    direction = seen.direction
    direction = np.where((ridge | unbounded)[:, None] & (abs(direction) > _INVOLVED), direction, 0)
    for j, (place, axis) in enumerate(zip(surface.free, surface.axes, strict=True)):
        estimates.edge[:, place] = np.sign(direction[:, j]) * axis.direction(minimum.x[:, j])
    for row in np.flatnonzero(unbounded):
        estimates.failure[row] = _explain_unbounded(surface, estimates.edge[row], seen.lead[row])
    if surface.is_unchecked:
        cut_short = ridge & ~seen.at_limit & ~np.isfinite(seen.rise_ahead) & (seen.fall > _LEVEL)
        for row in np.flatnonzero(cut_short):
            add_advised_remark(estimates, row, _CUT_SHORT, ADVICE)

    improvable = ~unbounded & (seen.least_rise < -50 * seen.tolerance)
    if retries and not surface.may_stop_early and (again := np.flatnonzero(improvable)).size:
        further = seen.follow_valley(surface, rows, again)
        resumed = surface.search(further, rows[again], max_iterations=60)
        estimates.put(again, _examine(surface, rows[again], start[again], resumed, retries - 1))
    settled = 10 * ENOUGH if surface.may_stop_early else 1e-7
    stalled = ~(unbounded | ridge | minimum.converged | (minimum.gain < settled))
    if surface.guarded:
        estimates.failure[stalled] = _PRECISION_LIMIT
    elif stalled.any():
        estimates.put(stalled, _finish_by_simplex(surface, rows[stalled], minimum.x[stalled]))
    return estimates


def _is_unbounded(surface: Surface, rows: Array, seen: Probes) -> Array:
    """Return whether each search is on its way to an infinite density at an observation."""
    at_limit, leads = seen.at_limit, [surface.axes[j] for j in seen.lead]
    meets_data = np.array([axis.meets_data is not None for axis in leads])
    is_wide = np.array([axis.shape == "wide" for axis in leads])
    escaping = np.where(at_limit, ~is_wide, (seen.travel > FAR) & ~seen.minimum.converged)
    if not (surface.estimator.covers_data and (escaping | at_limit).any()):
        return np.zeros(len(rows), dtype=bool)
    # Each observation that a density collapses on adds about 1 for a unit step.
    is_steep = seen.fall > np.where(meets_data & at_limit, 0.02, 0.45)
    here, before = (Sharpness.at(surface, each.x, rows) for each in (seen.minimum, seen.behind))
    # One parameter may reach the largest number long before the one that sharpens the peak.
    is_sharpening = at_limit & ~meets_data & here.grew_from(before, seen.rise_behind)
    return (escaping & is_steep & (meets_data | here.is_sharp)) | is_sharpening


def _finish_by_simplex(surface: Surface, rows: Array, start: Array) -> Estimates:
    """Return the estimates where Newton's method stalled, at a kink or an infeasible region."""
    u, value, closed = simplex_search(lambda points, some: surface(points, rows[some]), start)
    found, k = Estimates(surface.table(u, rows), value), u.shape[1]
    nearby = u + 1e-6 * np.r_[np.eye(k), -np.eye(k)][:, None]
    is_blocked = ~np.isfinite(surface(nearby, rows)).all(axis=0)
    at_end, pole = support_meets_data(surface, found.columns, rows)
    reasons = found.failure
    reasons[~closed] = _NOT_CONVERGED
    if surface.is_unchecked:
        reasons[is_blocked & ~at_end] = _PRECISION_LIMIT
    if surface.estimator.is_likelihood:
        reasons[pole] = _unbounded("likelihood", "an end of the support nears the data")
    # With one coordinate the border is the answer, but along a border a simplex may stop anywhere.
    reasons[(reasons == "") & is_blocked & (k > 1)] = _END_OF_SUPPORT
    return found


def _snap_to_bounds(surface: Surface, rows: Array, estimates: Estimates) -> None:
    """Move a parameter onto an allowed bound that it has almost reached, if that fits as well."""
    for place, axis in zip(surface.free, surface.axes, strict=True):
        if not axis.has_closed_bound and axis.meets_data is None:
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


def _explain_unbounded(surface: Surface, edge: Array, lead: int) -> Failure:
    """Return the failure that names the parameter along which the objective is unbounded."""
    place = surface.free[lead]
    parameter = surface.problem.model.parameters[place]
    what = "likelihood" if surface.estimator.is_likelihood else "objective"
    if surface.axes[lead].meets_data:
        goal = f"approaches the {'smallest' if edge[place] > 0 else 'largest'} observation"
    else:
        goal = f"runs towards {parameter.upper if edge[place] > 0 else parameter.lower:g}"
    return _unbounded(what, f"{parameter.name} {goal}")


def _unbounded(what: str, when: str) -> Failure:
    cause = f"there is no finite optimum: the {what} is unbounded as {when}"
    return Failure(cause, FailureCode.UNBOUNDED)
