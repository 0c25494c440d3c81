"""Profile bounds on a quantity that is infinite, or nearly so, at or near the estimates.

The search for a bound must start from a finite value, so here it starts away from the estimates. A
unit's window is the range of ages from its entry to its truncation time (cutoff).
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.search import family_starts
from lifeframe.core.estimation.surface import Surface
from lifeframe.inference.bounds.profile import profile_ends
from lifeframe.inference.bounds.targets import FUNCTIONS, Target
from lifeframe.numerics import Array

# The ends (2, B, m) on the link scale, and the parameter values (2, B, m, k) there.
Ends = tuple[Array, Array]
# The penalty that moves a start back along a ridge: the log-likelihood given up for each factor of
# e in the share of the lives that can be observed.
_RIDGE_PENALTY = 0.02
# A fit lies outside the windows if less than this share of its lives falls within them.
_LOG_NEXT_TO_NONE = np.log(1e-3)
# The functions that depend only on the units that survive to the age in question.
_OF_SURVIVORS = ("hazard", "mean_residual_life")


def idle_places(problem: Problem, estimates: Estimates) -> list[tuple[int, ...]]:
    """Return, for each fit, the positions of the free parameters that have no effect there."""
    model, idle = problem.model, [set[int]() for _ in range(len(estimates))]
    for family, places in zip(model.families, model.places, strict=True):
        for row in (
            np.flatnonzero(estimates.boundary) if family.overrides("idle_parameters") else ()
        ):
            names = family.idle_parameters(*estimates.values[row, list(places)])
            idle[row] |= {places[family.names.index(name)] for name in names}
    return [tuple(sorted(own.intersection(problem.free))) if own else () for own in idle]


def depends_on(target: Target, model: Model, estimates: Estimates, places: Sequence[int]) -> Array:
    """Return where (B, m) the target changes with the parameters at the positions ``places``."""
    moved = list(estimates.columns)
    with np.errstate(all="ignore"):
        for j in places:
            moved[j] = model.parameters[j].unlink(model.parameters[j].link(moved[j]) + 0.1)
        change = target.on_link_scale(tuple(moved)) - target.on_link_scale(estimates.columns)
    return abs(change) > 1e-6


def outside_windows(problem: Problem, estimates: Estimates) -> Array:
    """Return, for each fit, whether a ridge puts nearly all failures outside the ages observed.

    The result is 1 if they come after every cutoff, -1 if before every entry age, and otherwise 0.
    """
    if not estimates.boundary.any():
        return np.zeros(len(estimates), dtype=int)
    shares = _log_shares_seen(problem, estimates.columns, np.arange(len(estimates)))
    late, early = ((each < _LOG_NEXT_TO_NONE) & estimates.boundary for each in shares)
    return np.select([late, early], [1, -1], 0)


def is_unobserved(target: Target, outside: Array) -> Array:
    """Return the rows in which a target depends on the lives outside every window."""
    return outside > 0 if target.name in _OF_SURVIVORS else outside != 0


def _log_shares_seen(problem: Problem, values: Values, rows: Array) -> Array:
    """Return the log shares (2, ..., R) before the last cutoff and after the first entry."""
    shares = np.zeros((2, *np.broadcast_shapes(*map(np.shape, values), (len(rows), 1))))
    for sample, part in zip(problem.samples, problem.model.distributions(values), strict=True):
        view = sample.as_censored()
        if view.cutoff is not None:
            shares[0] += part.logcdf(view.cutoff[rows].max(axis=1, keepdims=True))
        if view.entry is not None:
            first = view.entry[rows].min(axis=1, keepdims=True)
            shares[1] += np.where(first > 0, part.logsf(first), 0.0)
    return shares[..., 0]


def past_windows(
    surface: Surface, estimates: Estimates, target: Target, error: Array, z: Array, outside: Array
) -> Ends:
    """Return the profile bounds of a batch in which some fits lie outside the observed ages.

    ``outside`` is the result of ``outside_windows``. Those fits are searched from a nearer point.
    """
    beyond, rows = outside != 0, np.flatnonzero(outside)

    def penalty(u: Array, some: Array) -> Array:
        values = surface.values(u, rows[some])
        return -_RIDGE_PENALTY * _log_shares_seen(surface.problem, values, rows[some]).sum(axis=0)

    nearer = estimates.values.copy()
    with np.errstate(all="ignore"):
        start = surface.coordinates(family_starts(surface, rows), rows)[0]
        nearer[rows] = surface.table(surface.search(start, rows, penalty=penalty).x, rows)
    origin, error = attrs.evolve(estimates, values=nearer), np.where(beyond[:, None], np.nan, error)
    # Along the ridge every life quantity tends to one of its limits, so that bound needs no search.
    outward = target.on_link_scale(estimates.columns) > target.on_link_scale(origin.columns)
    runs_off = is_unobserved(target, outside) & (target.name in FUNCTIONS)
    is_open = np.array([~outward, outward]) & runs_off[:, None]
    z = np.where(is_open, np.nan, z)
    ends, values = profile_ends(surface, origin, target, error, z, estimates)
    ends[0][is_open[0]], ends[1][is_open[1]] = -np.inf, np.inf
    return ends, values


def never_reached(
    surface: Surface,
    estimates: Estimates,
    target: Target,
    z: Array,
    ends_of: Callable[[Target, Array], Ends],
) -> Ends:
    """Return the profile bounds, allowing that a life is infinite if too few units ever fail.

    ``ends_of`` finds the bounds of a target in the ordinary way.
    """
    family, *others = surface.problem.model.families
    needed = {"ppf": target.at, "isf": 1 - target.at, "median": 0.5, "mean": 1.0}.get(target.name)
    if others or needed is None or target.place is not None:
        return ends_of(target, z)
    if family.share_failing(*(p.near_typical(0.0) for p in family.parameters)) == 1:
        return ends_of(target, z)
    share = Target.within("share", lambda own, _: family.share_failing(*own), 0.0, 1.0, closed=True)
    (fewest, most), limits = ends_of(attrs.evolve(share, at=target.at), z)
    endless = target.on_link_scale(estimates.columns) == np.inf
    is_open = np.array([endless & (most < needed - 1e-9), endless | (fewest < needed)])
    z = np.where(is_open, np.nan, z)
    ends, values = ends_of(target, z)
    ends[is_open] = np.inf
    for point in np.flatnonzero((bounded := endless & ~is_open[0]).any(axis=0)):
        # Start from the largest failing fraction that the data allow, where the life is finite.
        one, origin = attrs.evolve(target, at=target.at[[point]]), Estimates(limits[1, :, point])
        error, rows = np.ones((len(estimates), 1)), bounded[:, point]
        found, there = profile_ends(surface, origin, one, error, z[..., [point]], estimates)
        ends[0, rows, point], values[0, rows, point] = found[0, rows, 0], there[0, rows, 0]
    return ends, values
