"""Deciding what a search has found: an optimum, a bound, a ridge, or no optimum at all."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.failures import Failure, FailureCode
from lifeframe.core.estimation.probing import FAR, Probes, walk_on
from lifeframe.core.estimation.soundness import ADVICE, add_advised_remark
from lifeframe.core.estimation.spikes import Sharpness, support_meets_data
from lifeframe.core.estimation.surface import ENOUGH, Surface
from lifeframe.numerics import Array, Minimum
from lifeframe.numerics.differences import rounding_noise
from lifeframe.numerics.simplex import simplex_search

NOISE = Failure(
    "the objective is rounding noise where the search ended", FailureCode.ROUNDING, ADVICE
)
_PRECISION_LIMIT = Failure(
    "the search stopped at a wall of rounding, beyond which the family gives no sound numbers",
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

# A valley this stiff, found far from the start, is a ridge that rounding has cut short.
_NARROW = 1e10
# A parameter is named with a ridge if it moves at least this fast, relative to the fastest.
_INVOLVED = 0.12
# Far out, rounding in a family's formulas can raise the objective by nearly this much.
_LEAST_RISE = 1e-5
# A ridge that still falls faster than this has something left to gain.
_LEVEL = 3e-3
# Fourth differences of this size are a tenth of the rises from which curvatures are taken.
_GRAIN = 3e-8


def diagnose(surface: Surface, rows: Array, start: Array, minimum: Minimum) -> Estimates:
    """Estimates for searches that went from ``start`` to ``minimum``, one for each of ``rows``."""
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
    if suspects.size and not surface.guarded and surface.is_unfamiliar:
        noisy = surface.is_noise(tuple(estimates.values[suspects].T[:, :, None]), rows[suspects])
        estimates.failure[suspects[noisy]] = NOISE


def _is_rough(surface: Surface, rows: Array, minimum: Minimum) -> Array:
    """Curvatures come from tiny differences, which far less rounding spoils than the value."""
    if surface.problem.start is not None or not surface.is_unfamiliar:
        return np.zeros(len(rows), dtype=bool)
    steps = 1e-6 * np.arange(8)[:, None, None] * np.cos(np.arange(len(surface.free)))
    grain = abs(np.diff(surface(minimum.x + steps, rows), 4, axis=0)).mean(axis=0)
    return grain > _GRAIN + 1e4 * rounding_noise(minimum.value)


def _limit_sides(surface: Surface, u: Array, rows: Array) -> Array:
    return np.hstack(
        [axis.limit_side(u[:, j : j + 1], rows) for j, axis in enumerate(surface.axes)]
    )


def _is_doubtful(surface: Surface, rows: Array, start: Array, minimum: Minimum) -> Array:
    flattest, stiffest = minimum.curvature[:, 0], minimum.curvature[:, -1]
    travel = abs(minimum.x - start).max(axis=1)
    far = travel > FAR / 2
    # The stiffer a valley's sides, the more rounding there is in the curvature along it.
    flat = flattest < np.where(far, 1e-2 + 1e-9 * stiffest, 1e-5 + 1e-12 * stiffest)
    flat |= (travel > FAR) | (far & (stiffest > _NARROW))
    return ~minimum.converged | flat | _limit_sides(surface, minimum.x, rows).any(axis=1)


def _examine(
    surface: Surface, rows: Array, start: Array, minimum: Minimum, retries: int = 2
) -> Estimates:
    """Step either way along the doubtful direction, refit the rest, and see what happens."""
    x, value = minimum.x, minimum.value
    limit = _limit_sides(surface, x, rows)
    at_limit: Array = limit.any(axis=1)
    seen = Probes.around(surface, rows, start, minimum, limit)
    tolerance = 2e-8 + 100 * rounding_noise(value)
    lowest = np.minimum(seen.rise_ahead, seen.rise_behind)

    meets_data = np.array([axis.meets_data is not None for axis in surface.axes])[seen.lead]
    wide = np.array([axis.shape == "wide" for axis in surface.axes])[seen.lead]
    # Each observation that a density collapses on adds about 1 for a unit step.
    steep = seen.slope > np.where(meets_data & at_limit, 0.02, 0.45)
    escaping = np.where(at_limit, ~wide, (seen.travel > FAR) & ~minimum.converged)
    unbounded = np.zeros(len(rows), dtype=bool)
    if surface.estimator.covers_data and (escaping | at_limit).any():
        here, before = (Sharpness.at(surface, u, rows) for u in (x, seen.behind))
        unbounded = escaping & steep & (meets_data | here.is_sharp)
        # A parameter may run out of doubles long before the one that sharpens the spike is large.
        unbounded |= at_limit & ~meets_data & here.grew_from(before, seen.rise_behind)
    # Far out, a rise ahead proves an optimum only if the refit there could be finished.
    proven = (minimum.gain < 1e-6) & seen.ahead_is_sure & (seen.rise_ahead > seen.rise_behind / 10)
    # A rise out of all proportion to the one behind is a refit that stuck.
    proven &= (seen.rise_ahead > _LEAST_RISE) & (seen.rise_ahead < 60 * seen.rise_behind)
    narrow = minimum.curvature[:, -1] > _NARROW
    levelling = (seen.travel > FAR / 2) & np.where(narrow, True, (seen.slope < 0.035) & ~proven)
    ridge = ~unbounded & (at_limit | (lowest < tolerance) | levelling)

    estimates = Estimates(surface.table(x, rows), value.copy())
    backwards = seen.rise_behind < np.minimum(seen.rise_ahead, 0) - tolerance
    backwards &= (seen.travel < FAR) | (seen.rise_behind < -_LEAST_RISE)
    motion = np.where(backwards[:, None], -seen.motion, seen.motion)
    # Refits in a narrow valley are noise, but the way there shows where it leads.
    came = (x - start) / seen.travel[:, None]
    motion = np.where((narrow & levelling)[:, None] & (abs(came) > 0.5), came, motion)
    motion = np.where(limit != 0, limit, motion)
    motion = np.where((ridge | unbounded)[:, None] & (abs(motion) > _INVOLVED), motion, 0.0)
    for j, (place, axis) in enumerate(zip(surface.free, surface.axes, strict=True)):
        estimates.edge[:, place] = np.sign(motion[:, j]) * axis.direction(x[:, j])
    for row in np.flatnonzero(unbounded):
        estimates.failure[row] = _explain_unbounded(surface, estimates.edge[row], seen.lead[row])

    if surface.is_unfamiliar:
        cut_short = ridge & ~at_limit & ~np.isfinite(seen.rise_ahead) & (seen.slope > _LEVEL)
        for row in np.flatnonzero(cut_short):
            add_advised_remark(estimates, row, _CUT_SHORT, ADVICE)

    better = ~unbounded & (lowest < -50 * tolerance)
    if retries and not surface.is_hurried and (again := np.flatnonzero(better)).size:
        moved = np.where((seen.rise_ahead < seen.rise_behind)[:, None], seen.ahead, seen.behind)
        walked = walk_on(
            surface, rows[again], x[again], moved[again], (value + lowest)[again], seen.lead[again]
        )
        resumed = surface.search(walked, rows[again], max_iterations=60)
        estimates.put(again, _examine(surface, rows[again], start[again], resumed, retries - 1))
    settled = 10 * ENOUGH if surface.is_hurried else 1e-7
    stalled = ~(unbounded | ridge | minimum.converged | (minimum.gain < settled))
    if surface.guarded:
        estimates.failure[stalled] = _PRECISION_LIMIT
    elif (rough := np.flatnonzero(stalled)).size:
        u, reached, closed = simplex_search(surface.over(rows[rough]), x[rough])
        found = Estimates(surface.table(u, rows[rough]), reached)
        walled = ~np.isfinite(surface(u + _nudges(u.shape[1]), rows[rough])).all(axis=0)
        estimates.put(rough, _judge_simplex(surface, rows[rough], found, closed, walled))
    return estimates


def _nudges(k: int) -> Array:
    return 1e-6 * np.r_[np.eye(k), -np.eye(k)][:, None]


def _judge_simplex(
    surface: Surface, rows: Array, found: Estimates, closed: Array, walled: Array
) -> Estimates:
    """A simplex that closed has found a kink or a wall; a density may have a pole at a wall."""
    at_end, pole = support_meets_data(surface, found.columns, rows)
    reasons = found.failure
    reasons[~closed] = _NOT_CONVERGED
    if surface.is_unfamiliar:
        reasons[walled & ~at_end] = _PRECISION_LIMIT
    if surface.estimator.is_likelihood:
        reasons[pole] = _unbounded("likelihood", "an end of the support nears the data")
    # With one coordinate the wall is the answer; along a wall, a simplex may stop anywhere.
    reasons[(reasons == "") & walled & (len(surface.free) > 1)] = _END_OF_SUPPORT
    return found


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


def _explain_unbounded(surface: Surface, edge: Array, lead: int) -> Failure:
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
