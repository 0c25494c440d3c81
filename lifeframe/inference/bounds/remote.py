"""Profile bounds on a figure that is infinite, or all but, at or near the estimates.

The search for a bound follows the figure from a finite value, so here it sets out from elsewhere.
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.search import family_starts
from lifeframe.core.estimation.surface import Surface
from lifeframe.inference.bounds.profile import profile_ends
from lifeframe.inference.bounds.targets import FUNCTIONS, Target
from lifeframe.numerics import Array, minimize

# The ends (2, B, m) on the link scale, and the parameter values (2, B, m, k) there.
Ends = tuple[Array, Array]
# The pull back along a ridge, in log-likelihood for each factor of e in the share before a cutoff.
_PULL = 0.02


def idle_places(problem: Problem, estimates: Estimates) -> list[tuple[int, ...]]:
    """For each row, the free parameters that its estimates have switched off."""
    model, idle = problem.model, [set[int]() for _ in range(len(estimates))]
    for family, places in zip(model.families, model.places, strict=True):
        for row in (
            np.flatnonzero(estimates.boundary) if family.overrides("idle_parameters") else ()
        ):
            names = family.idle_parameters(*estimates.values[row, list(places)])
            idle[row] |= {places[family.names.index(name)] for name in names}
    return [tuple(sorted(own.intersection(problem.free))) if own else () for own in idle]


def depends_on(target: Target, model: Model, estimates: Estimates, places: Sequence[int]) -> Array:
    """Where (B, m) the target moves with the parameters in ``places``."""
    moved = list(estimates.columns)
    with np.errstate(all="ignore"):
        for j in places:
            moved[j] = model.parameters[j].unlink(model.parameters[j].link(moved[j]) + 0.1)
        change = target.on_link_scale(tuple(moved)) - target.on_link_scale(estimates.columns)
    return abs(change) > 1e-6


def past_cutoffs(
    surface: Surface, estimates: Estimates, target: Target, error: Array, z: Array, beyond: Array
) -> Ends:
    """The ends where the rows in ``beyond`` lie on a ridge that leads past every cutoff."""
    problem, rows = surface.problem, np.flatnonzero(beyond)

    def pulled(u: Array, some: Array) -> Array:
        total, laws = (
            surface(u, rows[some]),
            problem.model.distributions(surface.values(u, rows[some])),
        )
        for sample, law in zip(problem.samples, laws, strict=True):
            if sample.has_cutoff:
                last = sample.columns["cutoff"][rows[some]].max(axis=1, keepdims=True)
                total = total - _PULL * law.logcdf(last)[..., 0]
        return total

    nearer = estimates.values.copy()
    with np.errstate(all="ignore"):
        start = surface.coordinates(family_starts(surface, rows), rows)[0]
        nearer[rows] = surface.table(minimize(pulled, start).x, rows)
    origin, error = attrs.evolve(estimates, values=nearer), np.where(beyond[:, None], np.nan, error)
    # Along the ridge every figure of life runs to one of its limits, which needs no search.
    outward = target.on_link_scale(estimates.columns) > target.on_link_scale(origin.columns)
    is_open = np.array([~outward, outward]) & beyond[:, None] & (target.name in FUNCTIONS)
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
    """The ends, allowing that a life is infinite if too few of the units ever fail."""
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
        # Where the most units fail that the data allow, the life is finite.
        one, origin = attrs.evolve(target, at=target.at[[point]]), Estimates(limits[1, :, point])
        error, rows = np.ones((len(estimates), 1)), bounded[:, point]
        found, there = profile_ends(surface, origin, one, error, z[..., [point]], estimates)
        ends[0, rows, point], values[0, rows, point] = found[0, rows, 0], there[0, rows, 0]
    return ends, values
