"""Making sure that the fit of a composite family is no worse than that of a model within it."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from lifeframe.core.distributions.composite import Composite
from lifeframe.core.distributions.generator import Composed
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.failures import Failure, FailureCode
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem, Solver

# A value this far from the typical one, on its link scale, is on a bound or switches a part off.
_EXTREME = 50.0
_BELOW_SUBMODEL = Failure(
    "no maximum was found that is as high as that of a model which this one contains",
    FailureCode.NOT_CONVERGED,
)


def no_worse_than_submodels(
    problem: Problem, estimator: Solver, found: Estimates, search: Callable[[Problem], Estimates]
) -> Estimates:
    """Return ``found``, searched again from the best contained model wherever that is better."""
    family = problem.family
    if not isinstance(family, Composite) or not (models := family.contained_models()):
        return found
    best = Estimates.none(len(problem), len(family.names), _BELOW_SUBMODEL)
    for values in (each for each in models if not each.keys() & problem.fixed.keys()):
        smaller = _fit_holding(problem, estimator, values)
        better = ~smaller.failed & ~(smaller.objective >= best.objective - 1e-6)
        best.put(better, smaller[better])
    # At a tie, the contained model on its bound is the plainer account of the same fit.
    margin = np.where(best.boundary & found.boundary, 1e-6, -1e-6)
    rows = np.flatnonzero(~best.failed & ~(found.objective < best.objective - margin))
    if not rows.size:
        return found
    best = best[rows]
    again = search(attrs.evolve(problem[rows], start=best.values))
    again = again.failing(again.objective > best.objective + 1e-6, _BELOW_SUBMODEL)
    # Only on a bound can a contained model be a maximum of the whole.
    stays = best.boundary & ~(again.objective < best.objective - 1e-6)
    stays &= ~found.failed_with(FailureCode.UNBOUNDED)[rows] | family.has_spikes
    again.put(stays, best[stays])
    is_news = ~(again.failed & found.failed[rows])
    found.put(rows[is_news], again[is_news])
    return found


def _fit_holding(problem: Problem, estimator: Solver, values: Mapping[str, float]) -> Estimates:
    """Return the fit with some values held, which are marked if they lie on a bound."""
    family = problem.family
    smaller = attrs.evolve(problem, fixed={**problem.fixed, **values})
    if isinstance(family, Composed) and values == family.submodels.get(family.baseline.expression):
        # The baseline may have its own way to choose among maxima.
        fixed = {k: v for k, v in problem.fixed.items() if k in family.baseline.names}
        own = Problem(Model.single(family.baseline), problem.samples, fixed).solve(estimator)
        named = dict(zip(family.baseline.names, own.values.T, strict=True))
        found = smaller.estimates(named, objective=own.objective, failure=own.failure)
        found.edge[:, [family.names.index(name) for name in named]] = own.edge
    else:
        found = smaller.solve(estimator)
    for name, value in values.items():
        parameter = family.parameters[family.names.index(name)]
        distance = parameter.link(np.float64(value)) - parameter.link(parameter.typical)
        if abs(distance) > _EXTREME:
            found.edge[:, family.names.index(name)] = np.sign(distance)
    return found
