"""The method of moments."""

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

_MATCHED = 1e-9
ADVICE = "Use mle, or another estimator that does not need moments"


class Moments(lf.Estimator):
    """Equates as many moments as there are free parameters; the variance has divisor n."""

    name = "moments"
    formula = "solve mean, variance, skewness, ... of the family = those of the sample"

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        first = 2 if mean_is_fixed(problem) else 1
        found = _Mismatch(first, first + len(problem.free) - 1).estimate(problem)
        return matched(problem, found, "moments")


def matched(problem: lf.Problem, found: lf.Estimates, what: str) -> lf.Estimates:
    """Return the estimates, marked as failed where the moments could not be matched."""
    reason = (
        f"no member of {problem.family.expression} has the sample's {what}, or the {what} "
        f"needed do not exist. {ADVICE}"
    )
    unmatched = ~(found.objective < _MATCHED * problem.sample.n)
    # These two reasons say more than the general one, so they stay.
    found.failure[unmatched & ~found.failed_with("no_spread", "unbounded")] = ""
    return found.failing(unmatched, reason)


def mean_is_fixed(problem: lf.Problem) -> bool:
    """Return whether the mean is unaffected by the free parameters, as by a normal's sigma."""
    if not problem.fixed or not problem.free:
        return False
    values = tuple(
        np.ravel(problem.fixed[p.name])[0]
        if p.name in problem.fixed
        else p.near_typical(np.array([0.3, 0.9]))
        for p in problem.family.parameters
    )
    one, other = np.broadcast_to(lf.Distribution(problem.family, values).mean(), 2)
    return bool(np.isfinite(one) and abs(one - other) <= 1e-9 * abs(one) + 1e-14)


class _Mismatch(lf.Estimator):
    """The squared differences between standardised moments, from order ``first`` to ``last``."""

    name = "moments"
    objective_unit = 1.0

    def __init__(self, first: int, last: int) -> None:
        self.first, self.last = first, last

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        if not isinstance(sample, lf.CensoredSample) or not sample.is_complete:
            raise lf.FitError(f"moments needs exact failure times of every unit. {ADVICE}.")
        share = sample.weights / sample.n[:, None]
        mean = np.vecdot(share, sample.lower)[:, None]
        deviation = sample.lower - mean
        spread = np.sqrt(np.vecdot(share, deviation**2))[:, None]
        spread = np.where(spread > 0, spread, abs(mean))
        higher = [
            np.vecdot(share, (deviation / spread) ** k) for k in range(2, max(self.last, 2) + 1)
        ]
        return mean, spread, np.stack(higher, axis=1), sample.n

    def objective(
        self, distribution: lf.Distribution, mean: Array, spread: Array, higher: Array, n: Array
    ) -> Array:
        fitted_mean = distribution.mean()
        offset = (fitted_mean - mean) / spread
        squares = np.arcsinh(offset) ** 2 * (self.first == 1)
        if self.last >= 2:
            variance = distribution.var() / spread**2
            # With the mean held, the second moment is taken about it.
            squares = squares + np.log(variance / (1 + offset**2 * (self.first == 2))) ** 2
        for order in range(3, self.last + 1):
            fitted = _standardised(distribution, order)
            squares = squares + (np.arcsinh(fitted) - np.arcsinh(higher[:, order - 2, None])) ** 2
        return n * squares[..., 0]


def _standardised(distribution: lf.Distribution, order: int) -> Array:
    """Return a distribution's skewness (order 3) or kurtosis (order 4)."""
    if order == 3:
        return distribution.skewness()
    if order == 4:
        return distribution.kurtosis(excess=False)
    raise lf.FitError(f"moments fits four free parameters at most. {ADVICE}.")
