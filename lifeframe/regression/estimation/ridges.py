"""Coefficients without a finite estimate, such as that of a level without failures.

The likelihood then has a ridge: a direction in which it is almost flat out to infinity. The search
ends far along it, where derivatives are zero. The estimates are therefore moved back to where the
ridge begins, and linear algebra decides in which direction each quantity is unbounded.
"""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.estimation.surface import Surface
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array
from lifeframe.regression.estimation.effects import Accelerated
from lifeframe.regression.estimation.likelihood import ChainRule
from lifeframe.regression.estimation.sample import CovariateSample

_FLAT = 1e-4
# The weight of a penalty towards zero. It lowers the log-likelihood by about a millionth.
_PENALTY = 3e-8
_RIDGE_STEP = 1e-2
_FIRST_ROW = np.arange(1)


@attrs.frozen(eq=False)
class Ridges:
    """The directions in which a regression's coefficients can go to infinity."""

    moves: Array
    """(k, f): changes of the coefficients that leave the likelihood the same."""
    constraints: Array
    """(m, f): a combination c of the moves can go to infinity if ``constraints @ c >= 0``."""

    def open_ends(self, target: Target, values: Array) -> tuple[bool, bool] | None:
        """Return whether a target is unbounded below and above; None if no ridge changes it."""
        from scipy.optimize import nnls

        points = values * np.exp(_RIDGE_STEP * np.array([self.moves.T, -self.moves.T]))
        ahead, behind = target.on_link_scale(tuple(np.moveaxis(points, 2, 0)[..., None]))
        with np.errstate(invalid="ignore"):
            gradients = np.nan_to_num((ahead - behind) / (2 * _RIDGE_STEP), posinf=0.0, neginf=0.0)
        gradient = gradients[:, abs(gradients).sum(axis=0).argmax()]
        if (size := np.linalg.norm(gradient)) < 1e-5:
            return None
        gradient = gradient / size * (1 if target.rises else -1)
        # By Farkas's lemma, the target is bounded below exactly if its gradient is a nonnegative
        # combination of the constraints. The same holds above for minus the gradient.
        below, above = (
            bool(nnls(self.constraints.T, side * gradient)[1] > 1e-4) for side in (1, -1)
        )
        return below, above


def find_unbounded_coefficients(solution: Solution) -> tuple[Solution, Ridges | None]:
    """Find the coefficients that have no finite estimate.

    Return a solution in which they are held at large finite values, and their directions, or None
    if there are none.
    """
    sample, estimates = solution.problem.sample, solution.estimates
    assert isinstance(sample, CovariateSample)
    if not estimates.boundary[0]:
        return solution, None
    with np.errstate(all="ignore"):
        surface = Surface(solution.problem, solution.estimator)
        rule = ChainRule(sample.likelihood(), surface)
        u = surface.coordinates(estimates.values, _FIRST_ROW)
        hessian, own = rule(u, _FIRST_ROW)[1][0], rule.own
        if not np.isfinite(hessian).all():
            return solution, None
        curvature, axes = np.linalg.eigh(hessian[own:, own:])
        if not (flat := np.pad(axes[:, curvature < _FLAT], ((own, 0), (0, 0)))).size:
            return solution, None
        found = surface.search(
            u - u @ flat @ flat.T,
            _FIRST_ROW,
            penalty=lambda at, _: _PENALTY * ((at @ flat) ** 2).sum(axis=-1),
        )
        u = found.x if found.value[0] < estimates.objective[0] + 1e-3 else u
        values = surface.table(u, _FIRST_ROW)
    moves = np.zeros((values.shape[1], flat.shape[1]))
    moves[surface.free] = flat
    edge = estimates.edge.copy()
    if (np.linalg.eigvalsh(hessian) < _FLAT).sum() == flat.shape[1]:
        # On a flat likelihood, rounding error can wrongly flag baseline parameters. Clear those.
        pairs = zip(surface.free, surface.axes, strict=True)
        edge[0, [j for j, a in pairs if not (a.has_closed_bound or a.meets_data)]] = 0
    edge[0, abs(moves).max(axis=1) > 0.1 * abs(moves).max()] = 1
    settled = attrs.evolve(estimates, values=values, edge=edge)
    return attrs.evolve(solution, estimates=settled), Ridges(moves, _constraints(sample, moves))


def _constraints(sample: CovariateSample, moves: Array) -> Array:
    """Return the linear constraints on the directions in which coefficients can go to infinity.

    A right-censored unit's life may only grow without limit, and a left-censored unit's may only
    shrink.
    """
    layout, view = sample.units.layout, sample.units.data.sample
    longer = 1 if isinstance(layout.effect, Accelerated) else -1
    side = longer * (1.0 * view.running - (view.lower == -np.inf))
    rows = np.unique(
        (sample.units.columns[0][0].T @ moves[layout.places[0]] * side[:, None]).round(9), axis=0
    )
    return np.r_[rows[np.linalg.norm(rows, axis=1) > 1e-5], np.zeros((1, moves.shape[1]))]
