"""The method of L-moments (Hosking, 1990)."""

from functools import cache
from math import comb
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.estimators.moments import ADVICE, matched, mean_is_fixed
from lifeframe.numerics import Array, softplus

# Nodes for each unit of the quadrature's axis: for the search, and to confirm its answer.
_COARSE, _FINE = 6, 48
_CONFIRMED = 1e-15
# The log odds of the outermost nodes are 634; past 36, a probability is lost beside 1.
_AXIS_END, _FAR_LOG_ODDS = 6, 36.0
_NEGLIGIBLE = 1e-7


class LMoments(lf.Estimator):
    """Equates as many L-moments as there are free parameters. Only the mean need exist."""

    name = "l_moments"
    formula = "solve L-moments 1, 2, ... of the family = the sample's unbiased ones"

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        first = 2 if mean_is_fixed(problem) else 1
        last = first + len(problem.free) - 1
        found = _Mismatch(first, last, _COARSE).estimate(problem)
        # A quantile function with a steep stretch, as a mixture has, needs the finer rule.
        fine, solved = _Mismatch(first, last, _FINE), np.flatnonzero(~found.failed)
        if solved.size:
            (fitted,) = problem.model.distributions(found[solved].columns)
            gap = fine.objective(fitted, *fine.prepare(problem.sample[solved]))
            change = abs(gap - found.objective[solved])
            if (rows := solved[~(change < _CONFIRMED * problem.sample.n[solved])]).size:
                found.put(rows, fine.estimate(attrs.evolve(problem, start=found.values)[rows]))
        found = matched(problem, found, "L-moments")
        return found.failing(problem.sample.n < last, f"{last} L-moments need {last} failures")


class _Mismatch(lf.Estimator):
    """The squared differences in L-moments and their ratios, from order ``first`` to ``last``."""

    name = "l_moments"
    objective_unit = 1.0

    def __init__(self, first: int, last: int, density: int) -> None:
        self.first, self.last, self.density = first, last, density

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        if not isinstance(sample, lf.CensoredSample) or not sample.is_complete:
            raise lf.FitError(f"l_moments needs exact failure times of every unit. {ADVICE}.")
        observed = of_sample(sample.lower, sample.weights, max(self.last, 2))
        spread = np.where(observed[:, 1] > 0, observed[:, 1], abs(observed[:, 0]))
        return observed, spread, sample.n

    def objective(
        self, distribution: lf.Distribution, observed: Array, spread: Array, n: Array
    ) -> Array:
        fitted = of_distribution(distribution, observed.shape[1], self.density)
        squares = np.arcsinh((fitted[..., 0] - observed[:, 0]) / spread) ** 2 * (self.first == 1)
        if self.last >= 2:
            squares = squares + np.log(fitted[..., 1] / spread) ** 2
        for r in range(2, self.last):
            squares = squares + (fitted[..., r] / fitted[..., 1] - observed[:, r] / spread) ** 2
        return n * squares


def of_sample(time: Array, units: Array, count: int) -> Array:
    """Return the first unbiased L-moments (B, count) of times that each stand for ``units``."""
    order = np.argsort(time, axis=1)
    time, units = (np.take_along_axis(v, order, 1) for v in np.broadcast_arrays(time, units))
    n = units.sum(axis=1, keepdims=True)
    mean = np.vecdot(units / n, time)
    passed = np.c_[np.zeros(len(time)), units.cumsum(axis=1)]
    # E[X F(X)^r] is the mean largest of r + 1 units drawn without replacement, over r + 1.
    all_below, weighted = np.ones(passed.shape), []
    for r in range(count):
        all_below = all_below * (passed - r) / np.maximum(n - r, 1)
        weighted.append(np.vecdot(np.diff(all_below), time - mean[:, None]) / (r + 1))
    moments = np.stack(weighted, axis=1) @ _legendre(count).T
    moments[:, 0] = mean
    return moments


def of_distribution(distribution: lf.Distribution, count: int, density: int) -> Array:
    """Return the first L-moments (..., count) of a distribution; NaN if it has no mean.

    They are the integrals of the quantile function times Legendre's polynomials.
    """
    logit, weight, polynomials = _rule(count, density)
    quantile = distribution.quantile(-softplus(-logit), -softplus(logit))
    median = quantile[..., len(logit) // 2, None]
    terms = (quantile - median) * weight
    # Formulas may break down far out; the last terms that are known show if the mean exists.
    known = np.isfinite(terms) | (abs(logit) < _FAR_LOG_ODDS)
    inner = np.roll(known, 1, -1) & np.roll(known, -1, -1) & (abs(logit) < logit[-1])
    terms = np.where(known, terms, 0.0)
    moments = terms @ polynomials
    moments[..., 0] += median[..., 0]
    ends = (abs(terms) * ~inner).sum(axis=-1)
    return np.where((ends <= _NEGLIGIBLE * moments[..., 1])[..., None], moments, np.nan)


@cache
def _rule(count: int, density: int) -> tuple[Array, Array, Array]:
    """Return the tanh-sinh rule on (0, 1): its nodes' log odds, weights and Legendre values."""
    axis = np.arange(-_AXIS_END * density, _AXIS_END * density + 1) / density
    logit = np.pi * np.sinh(axis)
    weight = np.pi * np.cosh(axis) * np.exp(-softplus(logit) - softplus(-logit)) / density
    return logit, weight, np.polynomial.legendre.legvander(np.tanh(logit / 2), count - 1)


@cache
def _legendre(count: int) -> Array:
    """Return the coefficients of Legendre's polynomials on (0, 1), one polynomial a row."""
    orders = range(count)
    return np.array(
        [[(-1) ** (r + j) * comb(r, j) * comb(r + j, j) for j in orders] for r in orders]
    )
