"""Coefficients that run to infinity, as those of a level without failures do.

The search ends far out on such a ridge, where nothing can be felt. So the estimates are brought
back to where the ridge begins, and which way a quantity is unbounded is settled by linear algebra.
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
# A pull towards zero that costs the log-likelihood about a millionth.
_PULL = 3e-8
_STEP = 1e-2
_ONE = np.arange(1)


@attrs.frozen(eq=False)
class Ridges:
    moves: Array
    """(k, f): moves of the coefficients' logarithms that leave the likelihood level."""
    walls: Array
    """(m, f): a blend of the moves can go on for ever if no row times it is negative."""

    def open_ends(self, target: Target, values: Array) -> tuple[bool, bool] | None:
        """Whether a target is unbounded below and above; None if the ridges do not move it."""
        from scipy.optimize import nnls

        points = values * np.exp(_STEP * np.array([self.moves.T, -self.moves.T]))
        ahead, behind = target.on_link_scale(tuple(np.moveaxis(points, 2, 0)[..., None]))
        with np.errstate(invalid="ignore"):
            slopes = np.nan_to_num((ahead - behind) / (2 * _STEP), posinf=0.0, neginf=0.0)
        slope = slopes[:, abs(slopes).sum(axis=0).argmax()]
        if (size := np.linalg.norm(slope)) < 1e-5:
            return None
        slope = slope / size * (1 if target.rises else -1)
        # By Farkas's lemma an end is closed just if the walls add up to the way back from it.
        below, above = (bool(nnls(self.walls.T, side * slope)[1] > 1e-4) for side in (1, -1))
        return below, above


def tamed(solution: Solution) -> tuple[Solution, Ridges | None]:
    """The solution at the foot of any ridges of its coefficients, and those ridges."""
    sample, estimates = solution.problem.sample, solution.estimates
    assert isinstance(sample, CovariateSample)
    if not estimates.boundary[0]:
        return solution, None
    with np.errstate(all="ignore"):
        surface = Surface(solution.problem, solution.estimator)
        rule, u = (
            ChainRule(sample.likelihood(), surface),
            surface.coordinates(estimates.values, _ONE),
        )
        hessian, own = rule(u, _ONE)[1][0], rule.own
        if not np.isfinite(hessian).all():
            return solution, None
        curvature, axes = np.linalg.eigh(hessian[own:, own:])
        if not (flat := np.pad(axes[:, curvature < _FLAT], ((own, 0), (0, 0)))).size:
            return solution, None
        found = surface.search(
            u - u @ flat @ flat.T,
            _ONE,
            penalty=lambda at, _: _PULL * ((at @ flat) ** 2).sum(axis=-1),
        )
        u = found.x if found.value[0] < estimates.objective[0] + 1e-3 else u
        values = surface.table(u, _ONE)
    moves = np.zeros((values.shape[1], flat.shape[1]))
    moves[surface.free] = flat
    edge = estimates.edge.copy()
    if (np.linalg.eigvalsh(hessian) < _FLAT).sum() == flat.shape[1]:
        # Where the likelihood is level the diagnosis sees noise, and can blame the baseline.
        pairs = zip(surface.free, surface.axes, strict=True)
        edge[0, [j for j, a in pairs if not (a.has_closed_bound or a.meets_data)]] = 0
    edge[0, abs(moves).max(axis=1) > 0.1 * abs(moves).max()] = 1
    settled = attrs.evolve(estimates, values=values, edge=edge)
    return attrs.evolve(solution, estimates=settled), Ridges(moves, _walls(sample, moves))


def _walls(sample: CovariateSample, moves: Array) -> Array:
    """A running unit's life may grow without end, and one found failed may shrink."""
    layout, view = sample.units.layout, sample.units.data.sample
    longer = 1 if isinstance(layout.effect, Accelerated) else -1
    side = longer * (1.0 * view.running - (view.lower == -np.inf))
    rows = np.unique(
        (sample.units.columns[0][0].T @ moves[layout.places[0]] * side[:, None]).round(9), axis=0
    )
    return np.r_[rows[np.linalg.norm(rows, axis=1) > 1e-5], np.zeros((1, moves.shape[1]))]
