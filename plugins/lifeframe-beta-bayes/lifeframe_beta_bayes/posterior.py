"""Posterior distributions of one parameter, for a whole batch of samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import CACHE_ELEMENTS, Array, minimize

# The thesis's prior, so vague that its posterior mean is the ML estimate to six digits.
VAGUE = 0.1 * math.exp(-11)
# Nodes at mode + width * sinh(t): dense at the peak, and reaching hundreds of widths out.
_STEP = 0.03
_T = np.arange(-220, 221)[:, None] * _STEP
_SCAN = np.sinh(np.linspace(-5.5, 5.5, 89))[:, None]
_LOG_NEGLIGIBLE = -18.0
_PLACINGS = 401


@attrs.frozen(eq=False)
class Posterior:
    """A quantity's values at nodes (K, B, m), and the nodes' log probabilities (K, B, 1).

    An expectation is NaN where it does not exist, which shows as weight at the outermost nodes.
    """

    values: Array
    log_weights: Array

    def mean(self) -> Array:
        sides = (np.log(np.maximum(sign * self.values, 0.0)) for sign in (1, -1))
        above, below = (np.exp(self._log_expectation(logs)) for logs in sides)
        return above - below

    def log_moment(self, order: float) -> Array:
        return self._log_expectation(order * np.log(self.values) if order else 0 * self.values)

    def log_mgf(self, t: float) -> Array:
        return self._log_expectation(t * self.values)

    def ppf(self, p: Array) -> Array:
        """The quantiles (P, B, 1) of values that rise from node to node."""
        weights = np.exp(self.log_weights[:, :, 0])
        # The trapezoid rule's cdf, with its first Euler-Maclaurin correction.
        cdf = weights.cumsum(axis=0) - weights / 2 - np.gradient(weights, axis=0) / 12
        logits = np.log(np.clip(cdf, 1e-300, None) / np.clip(1 - cdf, 1e-300, None))
        rows = zip(np.maximum.accumulate(logits).T, self.values[:, :, 0].T, strict=True)
        return np.array([np.interp(np.log(p / (1 - p)), *row) for row in rows]).T[:, :, None]

    def shortest(self, level: float) -> tuple[Array, Array]:
        """The bounds (B, m) of the shortest interval with this probability."""
        below = np.linspace(0, 1 - level, _PLACINGS)
        ends = self.ppf(np.clip(np.r_[below, below + level], 1e-12, 1 - 1e-12))
        lower, upper = np.split(ends, 2)
        widths = np.nan_to_num(upper - lower, nan=np.inf, posinf=np.inf)
        best = widths.argmin(axis=0)[None]
        # Noise moves the least width about, so a parabola through its neighbours places it.
        reach = np.minimum(np.minimum(best, _PLACINGS - 1 - best) // 3, _PLACINGS // 6)
        steps = np.arange(_PLACINGS)[:, None, None] - best
        near = abs(steps) <= reach
        heights = np.where(near, widths - widths.min(axis=0), 0.0)
        bend = near * (steps * steps - reach * (reach + 1) / 3)
        slope, curve = ((heights * x).sum(0) / (near * x * x).sum(0) for x in (steps, bend))
        move = np.where(curve > 0, np.clip(-slope / (2 * curve), -reach, reach), 0.0)
        best = best + np.nan_to_num(move).round().astype(int)
        return np.take_along_axis(lower, best, 0)[0], np.take_along_axis(upper, best, 0)[0]

    def replaced(self, rows: Array, other: Self) -> Self:
        """This posterior with another's in the rows (B,) that are marked."""
        pairs = zip(*(attrs.astuple(each, recurse=False) for each in (other, self)), strict=True)
        return type(self)(*(np.where(rows[:, None], *pair) for pair in pairs))

    def _log_expectation(self, logs: Array) -> Array:
        terms = np.where(self.log_weights == -np.inf, -np.inf, self.log_weights + logs)
        total = np.logaddexp.reduce(terms, axis=0)
        usable = np.isfinite(self.log_weights)
        first, last = usable.argmax(axis=0), len(usable) - 1 - usable[::-1].argmax(axis=0)
        of_terms, of_weights = (
            np.take_along_axis(each, np.stack([first, last]), axis=0).max(axis=0)
            for each in (terms, self.log_weights)
        )
        return np.where(np.fmax(of_terms - total, of_weights) > _LOG_NEGLIGIBLE, np.nan, total)


@attrs.frozen(eq=False)
class GammaPosterior(Posterior):
    """The conjugate case, with shape and rate (B, 1)."""

    shape: Array
    rate: Array

    @classmethod
    def of(cls, shape: Array, rate: Array) -> GammaPosterior:
        shape, rate = np.broadcast_arrays(shape, rate)
        u, log_weights = _nodes(
            np.log(shape / rate), shape**-0.5, lambda u: shape * u - rate * np.exp(u)
        )
        return cls(np.exp(u)[:, :, None], log_weights[:, :, None], shape[:, None], rate[:, None])

    def mean(self) -> Array:
        return self.shape / self.rate

    def log_moment(self, order: float) -> Array:
        from scipy.special import poch

        ratio = np.where(self.shape + order > 0, poch(self.shape, order), np.nan)
        return np.log(ratio) - order * np.log(self.rate)

    def log_mgf(self, t: float) -> Array:
        return -self.shape * np.log1p(-np.where(t < self.rate, t / self.rate, np.nan))

    def ppf(self, p: Array) -> Array:
        from scipy.special import gammaincinv

        return gammaincinv(self.shape, p[:, None, None]) / self.rate


def by_quadrature(problem: lf.Problem, log_prior: Callable[[Array], Array]) -> Posterior:
    """The posterior of a problem's one free parameter, integrated on its unbounded scale."""
    parameter = problem.model.parameters[problem.free[0]]

    def log_density(u: Array, rows: Array) -> Array:
        some, value = problem if len(rows) == len(problem) else problem[rows], parameter.unlink(u)
        step = max(1, 4 * CACHE_ELEMENTS // (len(rows) * some.samples[0].shape[1]))
        parts = (value[first : first + step, :, None] for first in range(0, len(u), step))
        loglik = np.concatenate([some.loglik(with_free(some, part)) for part in parts])
        density = loglik + log_prior(value) + _log_slope(parameter, value)
        return np.where(parameter.allows(value) & (density < np.inf), density, -np.inf)

    rows = np.arange(len(problem))
    scan = _SCAN + np.zeros(len(rows))
    if parameter.role == "location":
        time = problem.samples[0].as_censored().time
        scan = time.mean(axis=1) + _SCAN * time.std(axis=1)
    start = scan[log_density(scan, rows).argmax(axis=0), rows]
    peak = minimize(lambda u, some: -log_density(u[..., 0], some), start[:, None])
    width = peak.curvature[:, 0] ** -0.5
    u, log_weights = _nodes(peak.x[:, 0], width, lambda u: log_density(u, rows))
    return Posterior(parameter.unlink(u)[:, :, None], log_weights[:, :, None])


def with_free(problem: lf.Problem, value: Array) -> tuple[Array, ...]:
    """Every parameter's values, given the free one's."""
    return tuple(problem.fixed.get(name, value) for name in problem.model.names)


def _nodes(mode: Array, width: Array, log_density: Callable[[Array], Array]) -> tuple[Array, Array]:
    u = mode + width * np.sinh(_T)
    logs = np.nan_to_num(log_density(u), nan=-np.inf, neginf=-np.inf) + np.log(np.cosh(_T))
    return u, logs - np.logaddexp.reduce(logs, axis=0)


def _log_slope(parameter: lf.Parameter, value: Array) -> Array:
    """The log derivative of the parameter in its unbounded scale, up to a constant."""
    gaps = ((parameter.lower, value - parameter.lower), (parameter.upper, parameter.upper - value))
    return sum(np.log(gap) for bound, gap in gaps if np.isfinite(bound))
