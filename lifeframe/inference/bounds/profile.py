"""Profile-likelihood bounds for any function of the parameters, all found in one batch.

The search minimises the objective plus a quadratic penalty on the target's distance from a goal.
The minimum lies exactly on the profile curve, and the penalty's gradient there equals that of the
curve. So each round gives a point and a Newton step towards the bound, with no reparametrisation.
"""

import attrs
import numpy as np

from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.search import family_starts
from lifeframe.core.estimation.surface import ENOUGH, Surface
from lifeframe.inference.bounds.rough_mean import rough_mean
from lifeframe.inference.bounds.targets import Target
from lifeframe.numerics import Array

_MAX_ROUNDS, _SECANT_FROM = 40, 4
# The penalty's width, in standard errors. It is narrow enough to follow a profile that is not
# convex.
_PENALTY_WIDTH = 0.25
_LOG_OPEN, _LOG_REMOTE = 300.0, 7.0
_PENALTY_INCREASES = 4
# A profile that rises this fast, for one standard error, has met a limit of the target itself.
_STEEP = 1e3
# The number of rounds for an objective that is slow to evaluate. Its rounding error also keeps a
# search from converging.
_ROUNDS_IF_SLOW = 12
# A point whose log-likelihood is this far above the fit's is on an unbounded or a spurious peak.
_SPURIOUS_GAIN = 0.5


def profile_ends(
    surface: Surface,
    estimates: Estimates,
    target: Target,
    error: Array,
    z: Array,
    best: Estimates | None = None,
) -> tuple[Array, Array]:
    """Return the bounds (2, B, m) on the link scale, and the parameters (2, B, m, k) there.

    A bound is where the root deviance reaches ``z``, and is infinite if it never does. ``z`` may
    differ between bounds, and NaN skips one. ``error`` (B, m) holds rough standard errors. If
    ``estimates`` are only starting values, give the maximum as ``best``.
    """
    if not (rough := rough_mean(surface, estimates, target)):
        return _ends(surface, estimates, target, error, z, best)
    ends, values = _ends(surface, estimates, rough, error, z, best)
    there = tuple(np.moveaxis(values, -1, 0))
    shift = target.on_link_scale(there) - rough.on_link_scale(there)
    return np.where(np.isinf(ends), ends, ends + np.where(np.isnan(shift), 0.0, shift)), values


def _ends(
    surface: Surface,
    estimates: Estimates,
    target: Target,
    error: Array,
    z: Array,
    best: Estimates | None,
) -> tuple[Array, Array]:
    """Search for the bounds of ``profile_ends``, with a stronger penalty after each overshoot."""
    centre = target.on_link_scale(estimates.columns)
    shape = (2, *centre.shape)
    owners = np.broadcast_to(np.arange(len(centre))[:, None], shape).ravel()
    at, centre, error, z = (
        np.broadcast_to(v, shape).ravel() for v in (target.at, centre, error, z)
    )
    side = np.repeat([-1.0, 1.0], centre.size // 2)
    with np.errstate(all="ignore"):
        guess = 1.0 if target.relative else np.where(centre == 0, 1.0, abs(centre)) / 4
        # A standard error means nothing for a target that runs along a ridge.
        error = error * (not any(target.open_ends))
        # On a narrow ridge, rounding error gives a huge curvature and so a standard error that is
        # far too small.
        on_ridge = estimates.boundary[owners]
        least = np.where(on_ridge, 1e-4, 1e-9) * guess
        error = np.where(error > least, error, np.where(on_ridge, guess, least))
        error = np.minimum(error, 2.0 if target.relative else np.inf)
        endless = side == _side_of_ridge(surface, estimates, target)[owners]
        endless |= np.repeat(target.open_ends[:: 1 if target.rises else -1], side.size // 2)
        reach, rows = np.where(endless, np.inf, np.nan), np.flatnonzero(~endless & ~np.isnan(z))
        values = estimates.values[owners]
        for _ in range(2 if surface.is_difficult else _PENALTY_INCREASES):
            if not rows.size:
                break
            own = owners[rows], at[rows], centre[rows], (side * error)[rows]
            search = _BoundSearch(surface, estimates, target, *own, best or estimates)
            found, jumped = search.run(z[rows])
            values[rows] = surface.table(search.inside, owners[rows])
            # A search that jumped over its bound gives one that is too wide. A stronger penalty may
            # end closer to it.
            reach[rows] = np.where(
                jumped, np.fmin(reach[rows], found * error[rows]), found * error[rows]
            )
            rows = rows[jumped]
            error[rows] /= 6
        bounds = centre + side * np.maximum(reach, 0.0)
    return bounds.reshape(shape), values.reshape(*shape, -1)


def _side_of_ridge(surface: Surface, estimates: Estimates, target: Target) -> Array:
    """Return -1 or 1 (B,) if the target is a parameter that tends to that side's limit, else 0."""
    if (
        target.place not in surface.free
        or surface.axes[surface.free.index(target.place)].meets_data
    ):
        return np.zeros(len(estimates))
    return estimates.edge[:, target.place] * (1 if target.rises else -1)


@attrs.frozen(eq=False)
class _ProfilePoint:
    """The point of the profile that each unfinished search has reached in one round."""

    u: Array
    goal: Array
    distance: Array
    root: Array
    """The root deviance there."""
    z: Array
    """The root deviance at the bound."""

    @property
    def gradient(self) -> Array:
        """How fast the objective rises with the distance."""
        return (self.goal - self.distance) / _PENALTY_WIDTH**2

    @property
    def aim(self) -> Array:
        """The distance of the bound, by one Newton step."""
        return self.distance + (self.z - self.root) * self.root / self.gradient


@attrs.define(eq=False)
class _Bracket:
    """For each unfinished search, its latest points within the bounds and beyond them.

    Each of the two is (3, R): the goal, the distance and the root deviance.
    """

    within: Array
    beyond: Array

    @property
    def is_open(self) -> Array:
        return np.isinf(self.beyond[0])

    def update(self, point: _ProfilePoint) -> Array:
        """Record a new point, and return the distance gained if it lies within the bounds."""
        is_within, new = point.root < point.z, np.array([point.goal, point.distance, point.root])
        gained = np.where(is_within, point.distance - self.within[1], np.inf)
        self.within = np.where(is_within, new, self.within)
        self.beyond = np.where(is_within, self.beyond, new)
        return gained

    def next_goal(self, point: _ProfilePoint, turn: int) -> Array:
        """Return the goal of a Newton step, or a safer one if that would leave the bracket."""
        (near, _, low), (far, _, high) = self.within, self.beyond
        proposal = point.aim + _PENALTY_WIDTH**2 * point.gradient * point.z / point.root
        if turn >= _SECANT_FROM and turn % 2 == 0:
            # Newton steps swing to and fro where the profile turns back.
            secant = near + (point.z - low) / (high - low) * (far - near)
            is_far_off = abs(point.root - point.z) > 1e-2 * (high - low)
            proposal = np.where(is_far_off & ~self.is_open, secant, proposal)
        ceiling = np.where(self.is_open, 3 * point.goal + 1, far)
        if turn > _SECANT_FROM:
            # Near a limit of the target, Newton steps fall short each time, so they are lengthened.
            longer = point.goal + (proposal - point.goal) * 2.0 ** (turn - _SECANT_FROM)
            proposal = np.where(self.is_open, longer, proposal)
        fallback = np.where(self.is_open, ceiling, (near + far) / 2)
        return np.where((proposal > near) & (proposal < ceiling), proposal, fallback)


class _BoundSearch:
    """One search for each bound, with distances counted in standard errors from the estimate."""

    def __init__(
        self,
        surface: Surface,
        estimates: Estimates,
        target: Target,
        owners: Array,
        at: Array,
        centre: Array,
        unit: Array,
        maximum: Estimates,
    ) -> None:
        self.surface, self.target = surface, target
        self.owners, self.at, self.centre, self.unit = owners, at, centre, unit
        rows = np.arange(len(estimates))
        best = surface.coordinates(estimates.values, rows)
        self.least = surface.at_values(maximum.columns, rows)[owners]
        self.inside = best[owners]
        """The furthest point of each search that is known to lie within the bounds."""
        # Far out on a ridge the objective is flat and gives no direction, so add other starting
        # values.
        self.other_starts = (
            surface.coordinates(family_starts(surface, rows), rows)[:3]
            if estimates.boundary.any()
            else None
        )
        self.may_be_unbounded = any(family.has_spikes for family in surface.problem.model.families)
        self.on_ridge = estimates.boundary[owners]
        self.runs_off = _side_of_ridge(surface, estimates, target)[owners] != 0

    def run(self, z: Array) -> tuple[Array, Array]:
        """Return the distance of each bound, and whether the search jumped over it to get there."""
        reach, jumped = np.full(len(z), np.nan), np.zeros(len(z), dtype=bool)
        rows = np.flatnonzero(np.isfinite(self.centre + self.least))
        goal, origin = self._first_goals(z)[rows], np.zeros((3, rows.size))
        bracket = _Bracket(origin, origin + np.array([[np.inf], [np.inf], [0.0]]))
        for turn in range(_ROUNDS_IF_SLOW if self.surface.is_difficult else _MAX_ROUNDS):
            if not rows.size:
                break
            point = self._nearest_point(rows, goal, z[rows])
            gained, found = bracket.update(point), self._is_found(rows, point)
            is_inside = found | (point.root < point.z)
            self.inside[rows[is_inside]] = point.u[is_inside]
            endless, has_jumped, stuck = self._obstacles(rows, point, bracket, gained)
            spurious = self.may_be_unbounded & np.isnan(point.root)
            endings = [spurious, found, endless, has_jumped, stuck]
            distances = [np.nan, point.aim, np.inf, bracket.beyond[1], bracket.within[1]]
            reach[rows] = np.select(endings, distances, np.nan)
            jumped[rows] = has_jumped & ~(spurious | found | endless)
            going = ~np.any(endings, axis=0)
            rows, goal = rows[going], bracket.next_goal(point, turn)[going]
            bracket = _Bracket(bracket.within[:, going], bracket.beyond[:, going])
        # If a search has not converged, take the wider of its two last points.
        widest = np.fmax(bracket.beyond[1], bracket.within[1])
        reach[rows] = np.where(self._is_remote(rows, bracket), np.inf, widest)
        return reach, jumped

    def _is_found(self, rows: Array, point: _ProfilePoint) -> Array:
        """Return which searches have reached their bound, within the tolerance."""
        # Searches along a ridge stop a little short, so their deviances are rough.
        found = abs(point.root - point.z) < np.where(self.on_ridge[rows], 5e-3, 2e-4)
        # Near a limit of the target itself, the target converges long before the deviance does.
        is_steep = (point.gradient > _STEEP) & (point.root > point.z / 2)
        return found | (is_steep & (abs(point.aim - point.distance) < 1e-4))

    def _obstacles(
        self, rows: Array, point: _ProfilePoint, bracket: _Bracket, gained: Array
    ) -> tuple[Array, Array, Array]:
        """Return which searches have no bound, which jump over it, and which cannot move on."""
        width, _, gap = bracket.beyond - bracket.within
        jumped = width < 0.1 * np.minimum(gap - 0.3, 1.0)
        at_own_limit = bracket.is_open & (point.gradient > _STEEP) & (gained < 1e-7)
        stuck = at_own_limit | (width < 1e-6 * bracket.beyond[0])
        is_level = (abs(point.gradient) * point.distance < 1e-4) & (point.distance > 30)
        endless = (is_level & ~self.on_ridge[rows]) | self._is_vast(point.distance, rows)
        endless = (endless & bracket.is_open) | (self._is_remote(rows, bracket) & (jumped | stuck))
        return endless, jumped, stuck

    def _is_remote(self, rows: Array, bracket: _Bracket) -> Array:
        """Return which searches are so far from the estimate that rounding error stops them."""
        is_far = bracket.within[1] * abs(self.unit[rows]) > _LOG_REMOTE
        return self.target.relative & is_far & ~self.runs_off[rows]

    def _first_goals(self, z: Array) -> Array:
        """Return the first goal of each search, in standard errors from the estimate.

        For a parameter that tends to a limit, the goal is at least as far back as the starting
        values.
        """
        goal = z * (1 + _PENALTY_WIDTH**2)
        if self.other_starts is not None and (rows := np.flatnonzero(self.runs_off)).size:
            back = self._distance(self.other_starts[:, self.owners[rows]], rows)
            goal[rows] = np.fmax(goal[rows], np.where(np.isfinite(back), back, 0.0).max(axis=0))
        return goal

    def _is_vast(self, distance: Array, rows: Array) -> Array:
        """Return which distances are so large that the bound counts as infinite."""
        if not self.target.relative:
            return distance > 1e9
        unit = self.unit[rows]
        beyond_doubles = np.sign(unit) * (self.centre[rows] + distance * unit) > _LOG_OPEN
        return beyond_doubles | (distance * abs(unit) > self.target.furthest)

    def _distance(self, u: Array, rows: Array) -> Array:
        """Return the target's distance from its estimate, in standard errors, at points ``u``."""
        values = self.surface.values(u, self.owners[rows])
        linked = self.target.on_link_scale(values, self.at[rows, None])[..., 0]
        return (linked - self.centre[rows]) / self.unit[rows]

    def _nearest_point(self, rows: Array, goal: Array, z: Array) -> _ProfilePoint:
        """Return the point of the profile that is nearest to each goal."""
        index, start = np.arange(rows.size), self.inside[rows]
        if self.other_starts is not None and (extra := index[self.on_ridge[rows]]).size:
            start = np.concatenate([start, *self.other_starts[:, self.owners[rows[extra]]]])
            index = np.r_[index, np.tile(extra, len(self.other_starts))]

        def penalty(u: Array, some: Array) -> Array:
            miss = (self._distance(u, rows[index[some]]) - goal[index[some]]) / _PENALTY_WIDTH
            return miss * miss / 2

        owners = self.owners[rows[index]]
        # Along a ridge there is always a little more to gain.
        enough = (
            ENOUGH if self.surface.is_difficult else ENOUGH / (10 if self.on_ridge.all() else 100)
        )
        minimum = self.surface.search(
            start, owners, penalty=penalty, max_iterations=40, tolerance=enough
        )
        order = np.lexsort((minimum.value, index))
        u = minimum.x[order[np.searchsorted(index[order], np.arange(rows.size))]]
        rise = self.surface(u[None], self.owners[rows])[0] - self.least[rows]
        if self.may_be_unbounded:
            rise = np.where(rise < -_SPURIOUS_GAIN, np.nan, rise)
        return _ProfilePoint(
            u, goal, self._distance(u, rows), np.sqrt(2 * np.maximum(rise, 0.0)), z
        )
