"""Intervals for a system, from the uncertainty of the fits among its components."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.laws.distribution import Seed
from lifeframe.core.laws.parameter import Values
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.extent import Extent
from lifeframe.inference.fit import Fit
from lifeframe.inference.interval import Interval
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array
from lifeframe.systems.separate import joined

# A profile's cost grows with the square of the number of parameters.
_MOST_PROFILED = 6
_FEW_FAILURES = 15


def default_method(solution: Solution) -> str:
    """Never Wald's, which is far too narrow where the uncertain parts add little to the risk."""
    few = len(solution.problem.free) <= _MOST_PROFILED
    return "profile" if few and "profile" in solution.methods else "bootstrap"


def in_terms_of_fits(
    target: Target, values: Values, fits: Sequence[Fit], sources: Sequence[tuple[int, int]]
) -> tuple[Solution, Target]:
    """The fits as one solution, and a target of a system's ``values`` as a function of it.

    Each source is the number of a fit and a position at which its estimates begin in ``values``.
    """
    if any(map(np.ndim, values)):
        raise DataError("An interval needs components whose parameters are single numbers.")
    solution = joined([fit.solution for fit in fits])
    places = solution.problem.model.places

    def of_estimates(function: Callable[[Values, Array], Array]) -> Callable[..., Array]:
        def through_system(estimates: Values, points: Array) -> Array:
            own = list(values)
            for fit, start in sources:
                own[start : start + len(places[fit])] = (estimates[j] for j in places[fit])
            return function(tuple(own), points)

        return through_system

    return solution, attrs.evolve(
        target,
        function=of_estimates(target.function),
        linked=of_estimates(target.linked),
        place=None,
    )


def interval_of(
    solution: Solution,
    target: Target,
    at: Array | None,
    method: str,
    level: float,
    resamples: int,
    rng: Seed,
) -> Interval:
    """The interval of a joint solution, in which ``delta`` is another name for ``wald``."""
    bounds = solution.bounds(target, "wald" if method == "delta" else method, level, resamples, rng)
    ends = [end for family in solution.problem.model.families for end in family.support]
    if not any(isinstance(end, str) for end in ends):
        # Outside supports that no estimate can move, nothing is uncertain.
        certain = np.isnan(bounds.lower) & np.isinf(
            target.on_link_scale(solution.estimates.columns)
        )
        bounds.lower[certain] = bounds.upper[certain] = bounds.estimate[certain]
    caution = bool(solution.estimates.boundary[0]) and bounds.method == "wald"
    notes = ["A fit is on a boundary, where Wald bounds are too narrow."] * caution
    fewest = min(each.as_censored().failures.min() for each in solution.problem.samples)
    if bounds.method == "profile" and fewest < _FEW_FAILURES:
        notes.append(
            f"A fit rests on {fewest:g} failure{'s' * bool(fewest != 1)}, so these bounds are too "
            "narrow on one side; the slower method calibrated corrects that."
        )
    return Interval.of(target.name, bounds, level, at, *notes)


def extent_of(fits: Sequence[Fit]) -> Extent:
    """The ages that the data of every one of these fits cover."""
    each = [Extent.of(fit.sample) for fit in fits]
    shortest = min(each, key=lambda extent: extent.last)
    start, first = max(e.start for e in each), min(e.first for e in each)
    return Extent(start, first, shortest.last, any(e.is_cut for e in each))
