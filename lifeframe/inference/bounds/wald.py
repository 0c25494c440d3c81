"""Uncertainty from the curvature of the log-likelihood, and the delta method."""

import numpy as np

from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.surface import Surface
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.bounds.targets import Target
from lifeframe.numerics import Array
from lifeframe.numerics.differences import principal_curvatures, principal_form

# On a ridge, a direction with less curvature than this is the ridge itself.
_RIDGE_CURVATURE = 1e-4
_DELTA_STEP = 1e-4


def likelihood_covariance_factor(
    problem: Problem, estimator: Estimator, estimates: Estimates
) -> Array:
    """Return the covariance factor (B, free, k) from the observed information.

    Each row is an independent move of the parameters by one standard error. The outer products of
    the rows sum to the inverse information. Moves along a ridge are left out.
    """
    free = problem.free
    factor = np.full((len(problem), len(free), len(problem.model.names)), np.nan)
    if not free:
        return factor
    pending = ~estimates.failed
    with np.errstate(all="ignore"):
        if (information := _offered_information(problem, estimates)) is not None:
            information = information[:, free][:, :, free]
            known = pending & ~estimates.boundary & np.isfinite(information).all(axis=(1, 2))
            # A unit diagonal keeps the result accurate whatever the parameters' sizes.
            size = np.sqrt(abs(np.diagonal(information[known], axis1=1, axis2=2)))[:, None, :]
            curvature, vectors = np.linalg.eigh(information[known] / size / size.transpose(0, 2, 1))
            moves = np.zeros(factor[known].shape)
            moves[:, :, free] = vectors.transpose(0, 2, 1) / np.sqrt(curvature)[:, :, None] / size
            factor[known] = moves
            pending = pending & ~known
        if (rows := np.flatnonzero(pending)).size:
            some = problem if pending.all() else problem[rows]
            factor[rows] = _by_differences(Surface(some, estimator), estimates[rows])
    return factor


def _offered_information(problem: Problem, estimates: Estimates) -> Array | None:
    """Return the information matrix from the family's own formula, or None if none applies."""
    sample, *others = problem.samples
    if others or not isinstance(sample, CensoredSample) or sample.has_cutoff:
        return None
    return problem.family.information(sample, *estimates.columns)


def _by_differences(surface: Surface, estimates: Estimates) -> Array:
    """Return the covariance factor from the numerical Hessian of the objective."""
    rows = np.arange(len(estimates))
    u = surface.coordinates(estimates.values, rows)
    if (quick := surface.condensed()) is not surface:
        is_equal = quick.agrees_with(surface, estimates.values, rows, 1e-6).all()
        surface = quick if is_equal else surface
    offered = surface.chain_rule and principal_form(*surface.chain_rule(u, rows))
    is_accurate = (
        offered and offered[3].all() and (offered[1][:, 0] > 1e-5 * offered[1][:, -1]).all()
    )
    curvature, axes = offered[1:3] if offered and is_accurate else principal_curvatures(surface, u)
    ridge = estimates.boundary[:, None] & (curvature < _RIDGE_CURVATURE)
    jacobian = (surface.table(u + 1e-5, rows) - surface.table(u - 1e-5, rows)) / 2e-5
    moves = np.zeros((*curvature.shape, jacobian.shape[1]))
    moves[:, :, surface.free] = axes * np.where(ridge, 0.0, 1 / np.sqrt(curvature))[:, :, None]
    return moves * jacobian[:, None, :]


def delta_error(target: Target, values: Array, factor: Array) -> Array:
    """Return the delta-method standard error (B, m) of a target on its link scale.

    ``values`` (B, k) are the estimates, and ``factor`` is their covariance factor.
    """
    moves = np.nan_to_num(factor.transpose(1, 0, 2))
    with np.errstate(all="ignore"):
        # A step must stay small against each value too, or it could leave the parameter's range.
        relative = np.where(values == 0, 0.0, abs(moves / values)).max(
            axis=2, keepdims=True, initial=0
        )
        step = _DELTA_STEP / np.clip(relative, 1.0, 1e3)
        ahead, behind = (
            target.on_link_scale(tuple(np.moveaxis(values + side * step * moves, 2, 0)[..., None]))
            for side in (1, -1)
        )
        error = np.sqrt((((ahead - behind) / (2 * step)) ** 2).sum(axis=0))
        return np.where(np.isnan(factor.sum(axis=(1, 2)))[:, None], np.nan, error)


def factor_of_covariance(covariance: Array, free: list[int]) -> Array:
    """Return a factor D (B, free, k) with D.T @ D = covariance; NaN where a variance is missing."""
    block = covariance[:, free][:, :, free]
    errors = np.sqrt(np.diagonal(block, axis1=1, axis2=2))[:, None]
    with np.errstate(all="ignore"):
        correlation = np.nan_to_num(block / errors / errors.mT, posinf=0.0, neginf=0.0)
    variances, axes = np.linalg.eigh(correlation)
    factor = np.zeros((len(block), len(free), covariance.shape[-1]))
    factor[:, :, free] = np.sqrt(variances.clip(0))[:, :, None] * axes.mT * errors
    return factor
