"""The small-sample correction of profile-likelihood bounds.

With few failures, the signed root r of the likelihood ratio is not centred on 0, so one bound
misses too often. The modified root r* of Fraser, Reid and Wu (Biometrika 86, 1999) corrects that
without simulation. It can make an interval too narrow when a test stops at a fixed time, so it is
used only where it widens the interval. In the formula r* = r + log(q / r) / r, the quantity q comes
from phi, the gradient of the log-likelihood with respect to the observed times.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.surface import Surface
from lifeframe.core.samples.resampling import late_entry
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.inference.bounds.targets import Target
from lifeframe.numerics import Array
from lifeframe.numerics.differences import stencil

# The step of all finite differences, in standard errors.
_STEP_IN_SE = 2e-3
# The formula is 0/0 at a root of 0.
_LEAST_ROOT = 0.2
# Even a sample with two failures needs a smaller correction than this, so a larger one means that
# the approximation has failed.
_LARGEST_CORRECTION = 2.5
# A true correction is about 1 / sqrt(failures) for each parameter. One so many times larger is the
# rounding error of a point far out on a ridge.
_PLAUSIBLE = 8.0
# A coordinate with a larger variance than this lies on a ridge.
_RIDGE_VARIANCE = 1e4


def can_be_corrected(problem: Problem) -> bool:
    """Return whether the model is regular, and its samples are of a kind that the method covers."""
    model = problem.model
    for family, places in zip(model.families, model.places, strict=True):
        ends = [places[family.names.index(end)] for end in family.support if isinstance(end, str)]
        if family.has_spikes or set(ends) & set(problem.free):
            return False
    return all(map(_has_movable_times, problem.samples))


def _has_movable_times(sample: Sample) -> bool:
    """Return whether a sample's likelihood can be differentiated with respect to its times."""
    is_ordinary = type(sample).log_terms is CensoredSample.log_terms
    return (is_ordinary or hasattr(sample, "of_each_unit")) and not sample.has_cutoff


class RootCorrection:
    """The small-sample correction of the likelihood root, for each fit of a batch.

    All derivatives are taken along the rows of the covariance ``factor``, which are independent
    moves of one standard error. In those units one step size suits every family and time unit.
    """

    def __init__(self, surface: Surface, estimates: Estimates, factor: Array) -> None:
        self.surface, self.estimates = surface, estimates
        rows = np.arange(len(estimates))
        self.best = surface.coordinates(estimates.values, rows)
        nearby = surface.coordinates(estimates.values + 1e-6 * factor.swapaxes(0, 1), rows)
        self.moves = (nearby - self.best).swapaxes(0, 1) / 1e-6
        """(B, k, k): the moves in the search's coordinates, one in each row."""
        self.is_regular = ~estimates.boundary & np.isfinite(self.moves).all(axis=(1, 2))
        self.moves[~self.is_regular] = 0.0
        failures = np.min([each.as_censored().failures for each in surface.problem.samples], axis=0)
        self.plausible = _PLAUSIBLE * len(surface.free) / np.sqrt(failures.clip(1))
        self.moved_data = [self._with_moved_times(move) for move in self.moves.swapaxes(0, 1)]
        self.least, _, self.information = self._expand(surface, self.best, rows)
        self.phi, self.jacobian = self._local_parameter(self.best, rows)

    def __call__(self, target: Target, values: Array, wanted: Array) -> Array:
        """Return by how much the correction lessens the size of the root, at points of a profile.

        ``values`` (2, B, m, k) holds the parameters at the lower and the upper points. The result
        (2, B, m) is 0 where it is not ``wanted``, and wherever the plain root is to be used.
        """
        corrections = np.zeros(wanted.shape)
        wanted = wanted & self.is_regular[:, None]
        end, rows, point = np.nonzero(wanted)
        if rows.size:
            u = self.surface.coordinates(values[wanted], rows)
            root, q = self._root_and_q(target, target.at[point, None], u, rows)
            # q has the sign of the root, which is positive at a lower bound.
            found = -np.log(np.where(end == 0, q, -q) / root) / root
            usable = np.isfinite(found) & (root > _LEAST_ROOT) & ~self._is_on_bound(u, rows)
            found = found.clip(0, _LARGEST_CORRECTION)
            corrections[wanted] = np.where(usable & (found < self.plausible[rows]), found, 0.0)
        return corrections

    def _root_and_q(self, target: Target, at: Array, u: Array, rows: Array) -> tuple[Array, Array]:
        """Return the size of the plain root at each point ``u``, and q, or NaN on a ridge."""

        def linked(points: Array, owners: Array) -> Array:
            return target.on_link_scale(self.surface.values(points, owners), at)[..., 0]

        value, gradient, hessian = self._expand(self.surface, u, rows)
        _, normal, target_hessian = self._expand(linked, u, rows)
        length = np.linalg.norm(normal, axis=1, keepdims=True)
        normal, target_hessian = normal / length, target_hessian / length[:, None]
        multiplier = np.vecdot(gradient, normal)

        bordered = np.zeros((len(u), u.shape[1] + 1, u.shape[1] + 1))
        bordered[:, :-1, :-1] = hessian - multiplier[:, None, None] * target_hessian
        bordered[:, -1, :-1] = bordered[:, :-1, -1] = normal
        covariance = _inverse(bordered)[:, :-1, :-1]
        variances = np.einsum("ria,rij,rja->ra", self.moves[rows], covariance, self.moves[rows])

        phi, jacobian = self._local_parameter(u, rows)
        q = np.vecdot(normal, np.matvec(_inverse(jacobian), self.phi[rows] - phi))
        q *= np.linalg.det(jacobian) / np.linalg.det(self.jacobian[rows])
        q *= np.sqrt(np.linalg.det(self.information[rows]) / -np.linalg.det(bordered))
        q[~(abs(variances).max(axis=1) < _RIDGE_VARIANCE)] = np.nan
        return np.sqrt(2 * (value - self.least[rows])), q

    def _is_on_bound(self, u: Array, rows: Array) -> Array:
        """Return which points ``u`` have a parameter on a closed bound of its range."""
        found = np.zeros(len(u), dtype=bool)
        for j, axis in enumerate(self.surface.axes):
            if axis.has_closed_bound:
                found |= ~np.isnan(axis.nearby_bound(u[:, [j]], rows)[0][:, 0])
        return found

    def _with_moved_times(self, move: Array) -> tuple[Surface, Surface]:
        """Return the objectives of the data moved forwards and backwards along one ``move``."""
        problem, rows = self.surface.problem, np.arange(len(move))
        points = self.best + _STEP_IN_SE * np.array([0, 1, -1])[:, None, None] * move
        distributions = (problem.model.distributions(self.surface.values(u, rows)) for u in points)
        pairs = [_moved(*each) for each in zip(problem.samples, *distributions, strict=True)]
        forwards, backwards = zip(*pairs, strict=True)
        return self.surface.with_samples(forwards), self.surface.with_samples(backwards)

    def _local_parameter(self, u: Array, rows: Array) -> tuple[Array, Array]:
        """Return phi (R, k), the objective's gradient as the data move, and the Jacobian of phi."""
        phi, jacobian = np.empty(u.shape), np.empty((*u.shape, u.shape[1]))
        for j, pair in enumerate(self.moved_data):
            forwards, backwards = (self._expand(each, u, rows, second=False) for each in pair)
            phi[:, j] = (forwards[0] - backwards[0]) / (2 * _STEP_IN_SE)
            jacobian[:, j] = (forwards[1] - backwards[1]) / (2 * _STEP_IN_SE)
        return phi, jacobian

    def _expand(
        self, function: Callable[..., Array], u: Array, rows: Array, *, second: bool = True
    ) -> tuple[Array, Array, Array]:
        """Return a function's value, gradient and, if ``second``, Hessian at the points ``u``."""
        moves, k = self.moves[rows], u.shape[1]
        if chain_rule := getattr(function, "chain_rule", None):
            gradient, hessian = chain_rule(u, rows)
            value = function(u[None], rows)[0]
            return value, np.matvec(moves, gradient), moves @ hessian @ moves.mT
        offsets, weights = (each if second else each[: 2 * k] for each in stencil(k, True))
        offsets = np.vstack([np.zeros(k), offsets])
        values = function(u + _STEP_IN_SE * np.einsum("si,rij->srj", offsets, moves), rows)
        both = np.einsum("sr,sd->rd", values[1:] - values[0], weights)
        return (
            values[0],
            both[:, :k] / _STEP_IN_SE,
            both[:, k:].reshape(-1, k, k) / _STEP_IN_SE**2,
        )


def _moved(
    sample: Sample, fitted: Distribution, ahead: Distribution, behind: Distribution
) -> list[Sample]:
    """Return the sample with its times moved forwards, and with them moved backwards.

    Each time keeps its unit's survival probability as the distribution goes to ``ahead``.
    """
    if of_each_unit := getattr(sample, "of_each_unit", None):
        fitted, ahead, behind = map(of_each_unit, (fitted, ahead, behind))
    view = sample.as_censored()

    def shift(time: Array) -> Array:
        change = ahead.logsf(time) - behind.logsf(time)
        if view.entry is not None:
            change -= ahead.logsf(late_entry(view)) - behind.logsf(late_entry(view))
        return np.nan_to_num(change / 2 / fitted.hazard(time), posinf=0.0, neginf=0.0)

    lower = shift(view.lower)
    upper = shift(view.upper) if view.has_intervals else lower
    ends = ({"lower": view.lower + s * lower, "upper": view.upper + s * upper} for s in (1, -1))
    return [attrs.evolve(sample, **each) for each in ends]


def _inverse(matrices: Array) -> Array:
    """Return the inverse of each matrix, or NaN where it has none."""
    determinants = np.linalg.det(matrices)
    usable = np.isfinite(determinants) & (determinants != 0)
    inverses = np.full(matrices.shape, np.nan)
    inverses[usable] = np.linalg.inv(matrices[usable])
    return inverses
