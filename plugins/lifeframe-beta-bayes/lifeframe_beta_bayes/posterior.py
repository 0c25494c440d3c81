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
# The nodes are at mode + width * sinh(t), so they are dense at the peak and reach far tails.
_NODE_STEP = 0.03
_T = np.arange(-220, 221)[:, None] * _NODE_STEP
_SCAN = np.sinh(np.linspace(-5.5, 5.5, 89))[:, None]
_LOG_NEGLIGIBLE = -18.0
_INTERVALS_TRIED = 401


@attrs.frozen(eq=False)
class Posterior:
    """The posterior of m quantities for each of B samples, as values at K weighted nodes.

    A ``Loss`` computes its estimate from this object. An expectation is NaN where it does not
    exist, which is detected when the outermost nodes contribute to it.

    Attributes
    ----------
    values : ndarray
        The quantities at the nodes, of shape (K, B, m).
    log_weights : ndarray
        The log probabilities of the nodes, of shape (K, B, 1).
    """

    values: Array
    log_weights: Array

    def mean(self) -> Array:
        """Return the posterior mean.

        Returns
        -------
        ndarray
            The means, of shape (B, m), with NaN where they do not exist.
        """
        sides = (np.log(np.maximum(sign * self.values, 0.0)) for sign in (1, -1))
        above, below = (np.exp(self._log_expectation(logs)) for logs in sides)
        return above - below

    def log_moment(self, order: float) -> Array:
        """Return the log of a posterior moment, ``log E[value**order]``.

        Parameters
        ----------
        order : float
            The power, which may be any real number.

        Returns
        -------
        ndarray
            The logs, of shape (B, m), with NaN where the moment does not exist.
        """
        return self._log_expectation(order * np.log(self.values) if order else 0 * self.values)

    def log_mgf(self, t: float) -> Array:
        """Return the log of the moment generating function, ``log E[exp(t * value)]``.

        Parameters
        ----------
        t : float
            The argument of the function.

        Returns
        -------
        ndarray
            The logs, of shape (B, m), with NaN where the expectation does not exist.
        """
        return self._log_expectation(t * self.values)

    def ppf(self, p: Array) -> Array:
        """Return posterior quantiles. The values must increase from node to node.

        Parameters
        ----------
        p : ndarray
            The P probabilities.

        Returns
        -------
        ndarray
            The quantiles, of shape (P, B, 1).
        """
        weights = np.exp(self.log_weights[:, :, 0])
        # The trapezoid rule's cdf, with its first Euler-Maclaurin correction.
        cdf = weights.cumsum(axis=0) - weights / 2 - np.gradient(weights, axis=0) / 12
        logits = np.log(np.clip(cdf, 1e-300, None) / np.clip(1 - cdf, 1e-300, None))
        rows = zip(np.maximum.accumulate(logits).T, self.values[:, :, 0].T, strict=True)
        return np.array([np.interp(np.log(p / (1 - p)), *row) for row in rows]).T[:, :, None]

    def shortest(self, level: float) -> tuple[Array, Array]:
        """Return the shortest credible interval (highest posterior density).

        Parameters
        ----------
        level : float
            The posterior probability between the bounds.

        Returns
        -------
        lower, upper : ndarray
            The bounds, each of shape (B, m).
        """
        below = np.linspace(0, 1 - level, _INTERVALS_TRIED)
        ends = self.ppf(np.clip(np.r_[below, below + level], 1e-12, 1 - 1e-12))
        lower, upper = np.split(ends, 2)
        widths = np.nan_to_num(upper - lower, nan=np.inf, posinf=np.inf)
        best = widths.argmin(axis=0)[None]
        # The widths are noisy, so locate their minimum with a parabola fitted around it.
        reach = np.minimum(
            np.minimum(best, _INTERVALS_TRIED - 1 - best) // 3, _INTERVALS_TRIED // 6
        )
        steps = np.arange(_INTERVALS_TRIED)[:, None, None] - best
        near = abs(steps) <= reach
        heights = np.where(near, widths - widths.min(axis=0), 0.0)
        parabola = near * (steps * steps - reach * (reach + 1) / 3)
        linear, quadratic = (
            (heights * x).sum(0) / (near * x * x).sum(0) for x in (steps, parabola)
        )
        move = np.where(quadratic > 0, np.clip(-linear / (2 * quadratic), -reach, reach), 0.0)
        best = best + np.nan_to_num(move).round().astype(int)
        return np.take_along_axis(lower, best, 0)[0], np.take_along_axis(upper, best, 0)[0]

    def replaced(self, rows: Array, other: Self) -> Self:
        """Return a copy in which some samples take their posterior from another object.

        Parameters
        ----------
        rows : ndarray of bool
            Which of the B samples to replace.
        other : Posterior
            The posterior to take them from, with the same type and shape.

        Returns
        -------
        Posterior
            The combined posterior.
        """
        pairs = zip(*(attrs.astuple(each, recurse=False) for each in (other, self)), strict=True)
        return type(self)(*(np.where(rows[:, None], *pair) for pair in pairs))

    def _log_expectation(self, logs: Array) -> Array:
        """Return ``log E[exp(logs)]``, or NaN where the outermost nodes are not negligible."""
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
    """A gamma posterior, from a conjugate gamma prior. Its shape and rate are (B, 1)."""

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
    """Return the posterior of a problem's one free parameter, by numerical integration."""
    parameter = problem.model.parameters[problem.free[0]]

    def log_density(u: Array, rows: Array) -> Array:
        some, value = problem if len(rows) == len(problem) else problem[rows], parameter.unlink(u)
        step = max(1, 4 * CACHE_ELEMENTS // (len(rows) * some.samples[0].shape[1]))
        parts = (value[first : first + step, :, None] for first in range(0, len(u), step))
        loglik = np.concatenate([some.loglik(with_free(some, part)) for part in parts])
        density = loglik + log_prior(value) + _log_jacobian(parameter, value)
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
    """Return the values of all the parameters, given those of the only free one."""
    return tuple(problem.fixed.get(name, value) for name in problem.model.names)


def _nodes(mode: Array, width: Array, log_density: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Return integration nodes around a mode, and their normalised log weights."""
    u = mode + width * np.sinh(_T)
    logs = np.nan_to_num(log_density(u), nan=-np.inf, neginf=-np.inf) + np.log(np.cosh(_T))
    return u, logs - np.logaddexp.reduce(logs, axis=0)


def _log_jacobian(parameter: lf.Parameter, value: Array) -> Array:
    """Return the log derivative of a parameter in its unbounded scale, up to a constant."""
    gaps = ((parameter.lower, value - parameter.lower), (parameter.upper, parameter.upper - value))
    return sum(np.log(gap) for bound, gap in gaps if np.isfinite(bound))
