"""Profile-likelihood bounds for any function of the parameters, all found in one batch.

Minimising the objective plus a penalty that pulls the target towards a goal lands exactly on the
profile curve, and the penalty's pull there is the curve's slope. So each round gives a point and a
Newton step towards the bound, and no reparametrisation is needed.
"""

import numpy as np

from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.search import family_starts
from lifeframe.core.estimation.surface import ENOUGH, Surface
from lifeframe.inference.bounds.rough_mean import rough_mean
from lifeframe.inference.bounds.targets import Target
from lifeframe.numerics import Array

_MAX_ROUNDS, _SECANT_FROM = 40, 4
# The penalty's width, in standard errors: narrow enough to follow a profile that bends back.
_WIDTH = 0.25
_LOG_OPEN, _LOG_REMOTE = 300.0, 7.0
_STIFFENINGS = 4
# On a laborious surface every round is dear, and rounding keeps a search from settling.
_HURRIED_ROUNDS = 12
# A point this far above the answer in log-likelihood is on a spike, or on a spurious maximum.
_ASTRAY = 0.5


def profile_ends(
    surface: Surface,
    estimates: Estimates,
    target: Target,
    error: Array,
    z: Array,
    best: Estimates | None = None,
) -> tuple[Array, Array]:
    """Both ends (2, B, m) on the link scale where the root deviance is ``z``, infinite if it never
    is; and the parameter values (2, B, m, k) there.

    ``error`` (B, m) holds rough standard errors, and ``z`` may differ from end to end; NaN skips
    an end. If ``estimates`` are only a point to set out from, give the ``best`` too.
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
    centre = target.on_link_scale(estimates.columns)
    shape = (2, *centre.shape)
    owners = np.broadcast_to(np.arange(len(centre))[:, None], shape).ravel()
    at, centre, error, z = (
        np.broadcast_to(v, shape).ravel() for v in (target.at, centre, error, z)
    )
    side = np.repeat([-1.0, 1.0], centre.size // 2)
    with np.errstate(all="ignore"):
        guess = 1.0 if target.relative else np.where(centre == 0, 1.0, abs(centre)) / 4
        # Curvature says nothing of a target that follows a ridge.
        error = error * (not any(target.open_ends))
        # Nor does the huge curvature that rounding gives a narrow one.
        on_ridge = estimates.boundary[owners]
        least = np.where(on_ridge, 1e-4, 1e-9) * guess
        error = np.where(error > least, error, np.where(on_ridge, guess, least))
        error = np.minimum(error, 2.0 if target.relative else np.inf)
        endless = side == _side_of_ridge(surface, estimates, target)[owners]
        endless |= np.repeat(target.open_ends[:: 1 if target.rises else -1], side.size // 2)
        reach, rows = np.where(endless, np.inf, np.nan), np.flatnonzero(~endless & ~np.isnan(z))
        values = estimates.values[owners]
        for _ in range(2 if surface.is_laborious else _STIFFENINGS):
            if not rows.size:
                break
            own = owners[rows], at[rows], centre[rows], (side * error)[rows]
            search = _BoundSearch(surface, estimates, target, *own, best or estimates)
            found, leapt = search.run(z[rows])
            values[rows] = surface.table(search.inside, owners[rows])
            # A leap gives a bound that is too wide; a stiffer pull may land within the gap.
            reach[rows] = np.where(
                leapt, np.fmin(reach[rows], found * error[rows]), found * error[rows]
            )
            rows = rows[leapt]
            error[rows] /= 6
        bounds = centre + side * np.maximum(reach, 0.0)
    return bounds.reshape(shape), values.reshape(*shape, -1)


def _side_of_ridge(surface: Surface, estimates: Estimates, target: Target) -> Array:
    """The side (B,) of the link scale to which a parameter runs with the best value, or 0."""
    if (
        target.place not in surface.free
        or surface.axes[surface.free.index(target.place)].meets_data
    ):
        return np.zeros(len(estimates))
    return estimates.edge[:, target.place] * (1 if target.rises else -1)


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
        # From far out on a ridge a search cannot feel the rest of the surface, so offer it more.
        self.fresh = (
            surface.coordinates(family_starts(surface, rows), rows)[:3]
            if estimates.boundary.any()
            else None
        )
        self.has_spikes = any(family.has_spikes for family in surface.problem.model.families)
        self.on_ridge = estimates.boundary[owners]
        self.runs_off = _side_of_ridge(surface, estimates, target)[owners] != 0

    def run(self, cut_offs: Array) -> tuple[Array, Array]:
        """The distance of each bound, and whether the pull leapt over it to that distance."""
        count = len(self.owners)
        reach = np.full(count, np.nan)
        goal, near, far = self._first_goals(cut_offs), np.zeros(count), np.full(count, np.inf)
        furthest, beyond = np.zeros(count), np.full(count, np.inf)
        roots, leapt = np.zeros((2, count)), np.zeros(count, dtype=bool)
        rows = np.flatnonzero(np.isfinite(self.centre + self.least))
        for turn in range(_HURRIED_ROUNDS if self.surface.is_laborious else _MAX_ROUNDS):
            if not rows.size:
                break
            u, distance, root = self._pull(rows, goal[rows])
            z = cut_offs[rows]
            within = root < z
            gained = np.where(within, distance - furthest[rows], np.inf)
            self.inside[rows[within]], furthest[rows[within]] = u[within], distance[within]
            beyond[rows[~within]] = distance[~within]
            roots[(~within).astype(int), rows] = root
            near[rows] = np.where(within, goal[rows], near[rows])
            far[rows] = np.where(within, far[rows], goal[rows])

            slope = (goal[rows] - distance) / _WIDTH**2
            aim = distance + (z - root) * root / slope
            # Searches along a ridge stop a little short, so their deviances are rough.
            found = abs(root - z) < np.where(self.on_ridge[rows], 5e-3, 2e-4)
            # A target that nears a ceiling of its own arrives long before its deviance does.
            found |= (slope > 1e3) & (root > z / 2) & (abs(aim - distance) < 1e-4)
            self.inside[rows[found]] = u[found]
            narrowed = far[rows] - near[rows] < 1e-6 * far[rows]
            gap = roots[1, rows] - roots[0, rows]
            leapt[rows] = ~found & (far[rows] - near[rows] < 0.1 * np.minimum(gap - 0.3, 1.0))
            free = np.isinf(far[rows])
            # The target has hit a limit of its own, or the profile has levelled off for good.
            blocked = free & (slope > 1e3) & (gained < 1e-7)
            level = (abs(slope) * distance < 1e-4) & (distance > 30) & ~self.on_ridge[rows]
            endless = free & (level | self._is_vast(distance, rows))
            # A search that rounding stops this far out has met no bound.
            remote = furthest[rows] * abs(self.unit[rows]) > _LOG_REMOTE
            if self.target.relative:
                endless |= remote & ~self.runs_off[rows] & (leapt[rows] | narrowed | blocked)
            leapt[rows] &= ~endless
            reach[rows] = np.select(
                [found, endless, leapt[rows], blocked | narrowed],
                [aim, np.inf, beyond[rows], furthest[rows]],
                np.nan,
            )

            proposal = aim + _WIDTH**2 * slope * z / root
            if turn >= _SECANT_FROM and turn % 2 == 0:
                # Newton steps swing to and fro where the profile bends back.
                secant = near[rows] + (z - roots[0, rows]) / gap * (far[rows] - near[rows])
                proposal = np.where(free | ~(abs(root - z) > 1e-2 * gap), proposal, secant)
            ceiling = np.where(free, 3 * goal[rows] + 1, far[rows])
            fallback = np.where(free, ceiling, (near[rows] + far[rows]) / 2)
            goal[rows] = np.where(
                (proposal > near[rows]) & (proposal < ceiling), proposal, fallback
            )
            astray = self.has_spikes & np.isnan(root)
            reach[rows[astray]], leapt[rows[astray]] = np.nan, False
            rows = rows[~(found | endless | leapt[rows] | blocked | narrowed | astray)]
        # A bound that is still unsettled errs on the wide side.
        remote = self.target.relative & (furthest * abs(self.unit) > _LOG_REMOTE) & ~self.runs_off
        reach[rows] = np.where(remote, np.inf, np.fmax(beyond, furthest))[rows]
        return reach, leapt

    def _first_goals(self, z: Array) -> Array:
        """A parameter that has run off is pulled back among the starts at once."""
        goal = z * (1 + _WIDTH**2)
        if self.fresh is not None and (rows := np.flatnonzero(self.runs_off)).size:
            back = self._distance(self.fresh[:, self.owners[rows]], rows)
            goal[rows] = np.fmax(goal[rows], np.where(np.isfinite(back), back, 0.0).max(axis=0))
        return goal

    def _is_vast(self, distance: Array, rows: Array) -> Array:
        if not self.target.relative:
            return distance > 1e9
        unit = self.unit[rows]
        beyond_doubles = np.sign(unit) * (self.centre[rows] + distance * unit) > _LOG_OPEN
        return beyond_doubles | (distance * abs(unit) > self.target.furthest)

    def _distance(self, u: Array, rows: Array) -> Array:
        values = self.surface.values(u, self.owners[rows])
        linked = self.target.on_link_scale(values, self.at[rows, None])[..., 0]
        return (linked - self.centre[rows]) / self.unit[rows]

    def _pull(self, rows: Array, goal: Array) -> tuple[Array, Array, Array]:
        """The profile point nearest to each goal: its coordinates, distance and root deviance."""
        index, start = np.arange(rows.size), self.inside[rows]
        if self.fresh is not None and (extra := index[self.on_ridge[rows]]).size:
            start = np.concatenate([start, *self.fresh[:, self.owners[rows[extra]]]])
            index = np.r_[index, np.tile(extra, len(self.fresh))]

        def penalty(u: Array, some: Array) -> Array:
            miss = (self._distance(u, rows[index[some]]) - goal[index[some]]) / _WIDTH
            return miss * miss / 2

        owners = self.owners[rows[index]]
        # Along a ridge there is always a little more to gain.
        enough = ENOUGH if self.surface.is_laborious else ENOUGH / (10 if self.on_ridge.all() else 100)
        minimum = self.surface.penalised_search(
            start, owners, penalty, max_iterations=40, tolerance=enough
        )
        order = np.lexsort((minimum.value, index))
        u = minimum.x[order[np.searchsorted(index[order], np.arange(rows.size))]]
        rise = self.surface(u[None], self.owners[rows])[0] - self.least[rows]
        if self.has_spikes:
            rise = np.where(rise < -_ASTRAY, np.nan, rise)
        return u, self._distance(u, rows), np.sqrt(2 * np.maximum(rise, 0.0))
