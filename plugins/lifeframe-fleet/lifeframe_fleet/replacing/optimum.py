"""The long-run cost of age replacement and its minimum, for a batch of distributions."""

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, find_root, softplus

# Quantiles, as log odds: close together in the body, and further apart in the tails.
_LOG_ODDS = np.sinh(np.linspace(-4.0, 4.0, 121))
_EVEN = np.linspace(0.0, 1.0, 41)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
# A saving below this fraction of the cost cannot be told from the error of the integrals.
_LEAST_SAVING = 1e-8


@attrs.frozen(eq=False)
class Costs:
    """The costs of age replacement under B lifetime distributions. Ages have the shape (B, m)."""

    lives: lf.Distribution
    planned: float
    failure: float
    ages: Array
    """A rising grid from 0 that follows each life's quantiles."""
    service: Array
    """The mean time in service up to each of ``ages``."""

    @classmethod
    def of(cls, lives: lf.Distribution, planned: float, failure: float) -> "Costs":
        """Tabulate each distribution's mean time in service on a grid of ages."""
        lives = lf.Distribution(lives.family, tuple(np.reshape(v, (-1, 1)) for v in lives.values))
        ages = _grid(lives)
        pieces = _service_between(lives, ages[:, :-1], ages[:, 1:])
        return cls(lives, planned, failure, ages, np.pad(pieces.cumsum(axis=1), ((0, 0), (1, 0))))

    def __getitem__(self, rows: Array) -> "Costs":
        lives = lf.Distribution(self.lives.family, tuple(v[rows] for v in self.lives.values))
        return attrs.evolve(self, lives=lives, ages=self.ages[rows], service=self.service[rows])

    def rate(self, ages: Array) -> Array:
        """Return the long-run cost per unit of time of replacing at these ages."""
        cost = self.planned * self.lives.sf(ages) + self.failure * self.lives.cdf(ages)
        with np.errstate(divide="ignore", over="ignore"):
            return cost / self._service_to(ages)

    def run_to_failure_rate(self) -> Array:
        """Return the cost per unit of time (B,) without planned replacement.

        It is zero where the mean life is infinite.
        """
        if np.min(self.lives.support[0]) >= 0:
            return np.ravel(self.failure / self.lives.mean())
        return np.ravel(self.failure / (self.lives.mean_residual_life(0.0) * self.lives.sf(0.0)))

    def best(self) -> tuple[Array, Array, Array]:
        """Return the best age, its cost rate, and the cost rate of running to failure; each (B,).

        The age is infinite where running to failure is cheapest.
        """
        never = self.run_to_failure_rate()
        age, rate = self.least_local_minimum()
        pays = rate < never * (1 - _LEAST_SAVING)
        return np.where(pays, age, np.inf), np.where(pays, rate, never), never

    def least_local_minimum(self) -> tuple[Array, Array]:
        """Return the age and the cost rate (B,) at the lowest local minimum of the cost.

        Both are infinite where the cost has no local minimum.
        """
        age, rate = np.full((2, len(self.ages)), np.inf)
        derivative = self._derivative_sign(self.ages, self.service)
        rows, steps = np.nonzero((derivative[:, :-1] < 0) & (derivative[:, 1:] >= 0))
        if not rows.size:
            return age, rate
        each = self[rows]

        def derivative_at(ages: Array, open_: Array) -> Array:
            some = each[open_]
            return some._derivative_sign(ages[:, None], some._service_to(ages[:, None]))[:, 0]

        roots = find_root(
            derivative_at, self.ages[rows, steps], self.ages[rows, steps + 1], tolerance=0
        )
        rates = each.rate(roots[:, None])[:, 0]
        np.fmin.at(rate, rows, rates)
        least = rates == rate[rows]
        age[rows[least]] = roots[least]
        return age, rate

    def _derivative_sign(self, ages: Array, service: Array) -> Array:
        """Return a bounded value that has the same sign as the derivative of the cost rate."""
        with np.errstate(invalid="ignore", over="ignore"):
            hazard_times_service = np.where(ages > 0, self.lives.hazard(ages) * service, 0.0)
            saved = (self.failure - self.planned) * (hazard_times_service - self.lives.cdf(ages))
            return np.arctan(saved / self.planned - 1)

    def _service_to(self, ages: Array) -> Array:
        """Return the mean time in service up to each age: the integral of the reliability."""
        before = (self.ages[:, None, :] <= ages[:, :, None]).sum(axis=2).clip(1) - 1
        start, done = (np.take_along_axis(a, before, axis=1) for a in (self.ages, self.service))
        return done + _service_between(self.lives, start, ages)


def _grid(lives: lf.Distribution) -> Array:
    """Return a rising grid of ages for each distribution, made mostly of its quantiles.

    Even and geometric steps are added, to fill any gap between two modes of failure.
    """
    quantiles = np.atleast_2d(lives.quantile(-softplus(-_LOG_ODDS), -softplus(_LOG_ODDS)))
    quantiles = np.where((quantiles > 0) & (quantiles < 1e300), quantiles, 0.0)
    last = quantiles.max(axis=1, keepdims=True)
    body = quantiles[:, np.abs(_LOG_ODDS) < 7]
    high = body.max(axis=1, keepdims=True)
    low = np.where(body > 0, body, high).min(axis=1, keepdims=True)
    return np.sort(np.hstack([quantiles, high * _EVEN, low ** (1 - _EVEN) * last**_EVEN]), axis=1)


def _service_between(lives: lf.Distribution, start: Array, end: Array) -> Array:
    """Return the integral of the reliability between two ages, by Gauss-Legendre quadrature."""
    half = (end - start) / 2
    heights = (w * lives.sf(start + half * (1 + x)) for x, w in zip(_NODES, _WEIGHTS, strict=True))
    return half * sum(heights)
