"""The long-run cost of replacing at an age, and its least value, for many lives at once."""

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, find_root, softplus

# Quantiles, as log odds: close together in the body, and further apart in the tails.
_LOG_ODDS = np.sinh(np.linspace(-4.0, 4.0, 121))
_EVEN = np.linspace(0.0, 1.0, 41)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
# A smaller share of the cost is lost in the error of the integrals.
_LEAST_SAVING = 1e-8


@attrs.frozen(eq=False)
class Costs:
    """B lives under age replacement. Arrays of ages have the shape (B, m)."""

    lives: lf.Distribution
    planned: float
    failure: float
    ages: Array
    """A rising grid from 0 that follows each life's quantiles."""
    service: Array
    """The mean time in service up to each of ``ages``."""

    @classmethod
    def of(cls, lives: lf.Distribution, planned: float, failure: float) -> "Costs":
        lives = lf.Distribution(lives.family, tuple(np.reshape(v, (-1, 1)) for v in lives.values))
        ages = _grid(lives)
        pieces = _service_between(lives, ages[:, :-1], ages[:, 1:])
        return cls(lives, planned, failure, ages, np.pad(pieces.cumsum(axis=1), ((0, 0), (1, 0))))

    def __getitem__(self, rows: Array) -> "Costs":
        lives = lf.Distribution(self.lives.family, tuple(v[rows] for v in self.lives.values))
        return attrs.evolve(self, lives=lives, ages=self.ages[rows], service=self.service[rows])

    def rate(self, ages: Array) -> Array:
        """The cost per unit of time of replacing at these ages."""
        cost = self.planned * self.lives.sf(ages) + self.failure * self.lives.cdf(ages)
        with np.errstate(divide="ignore", over="ignore"):
            return cost / self._service_to(ages)

    def run_to_failure_rate(self) -> Array:
        """(B,); zero where the mean life is infinite."""
        if np.min(self.lives.support[0]) >= 0:
            return np.ravel(self.failure / self.lives.mean())
        return np.ravel(self.failure / (self.lives.mean_residual_life(0.0) * self.lives.sf(0.0)))

    def best(self) -> tuple[Array, Array, Array]:
        """The best age (inf for none), its rate, and the rate of running to failure; each (B,)."""
        never = self.run_to_failure_rate()
        age, rate = self.least_local_minimum()
        pays = rate < never * (1 - _LEAST_SAVING)
        return np.where(pays, age, np.inf), np.where(pays, rate, never), never

    def least_local_minimum(self) -> tuple[Array, Array]:
        """Its age and its rate (B,), both inf where the cost falls all the way."""
        age, rate = np.full((2, len(self.ages)), np.inf)
        slope = self._slope(self.ages, self.service)
        rows, steps = np.nonzero((slope[:, :-1] < 0) & (slope[:, 1:] >= 0))
        if not rows.size:
            return age, rate
        each = self[rows]

        def slope_at(ages: Array, open_: Array) -> Array:
            some = each[open_]
            return some._slope(ages[:, None], some._service_to(ages[:, None]))[:, 0]

        roots = find_root(slope_at, self.ages[rows, steps], self.ages[rows, steps + 1], tolerance=0)
        rates = each.rate(roots[:, None])[:, 0]
        np.fmin.at(rate, rows, rates)
        least = rates == rate[rows]
        age[rows[least]] = roots[least]
        return age, rate

    def _slope(self, ages: Array, service: Array) -> Array:
        """A bounded function with the sign of the rate's derivative."""
        with np.errstate(invalid="ignore", over="ignore"):
            pressure = np.where(ages > 0, self.lives.hazard(ages) * service, 0.0)
            saved = (self.failure - self.planned) * (pressure - self.lives.cdf(ages))
            return np.arctan(saved / self.planned - 1)

    def _service_to(self, ages: Array) -> Array:
        before = (self.ages[:, None, :] <= ages[:, :, None]).sum(axis=2).clip(1) - 1
        start, done = (np.take_along_axis(a, before, axis=1) for a in (self.ages, self.service))
        return done + _service_between(self.lives, start, ages)


def _grid(lives: lf.Distribution) -> Array:
    """Quantiles, with even and geometric steps to fill any gap between two kinds of failure."""
    quantiles = np.atleast_2d(lives.quantile(-softplus(-_LOG_ODDS), -softplus(_LOG_ODDS)))
    quantiles = np.where((quantiles > 0) & (quantiles < 1e300), quantiles, 0.0)
    last = quantiles.max(axis=1, keepdims=True)
    body = quantiles[:, np.abs(_LOG_ODDS) < 7]
    high = body.max(axis=1, keepdims=True)
    low = np.where(body > 0, body, high).min(axis=1, keepdims=True)
    return np.sort(np.hstack([quantiles, high * _EVEN, low ** (1 - _EVEN) * last**_EVEN]), axis=1)


def _service_between(lives: lf.Distribution, start: Array, end: Array) -> Array:
    half = (end - start) / 2
    heights = (w * lives.sf(start + half * (1 + x)) for x, w in zip(_NODES, _WEIGHTS, strict=True))
    return half * sum(heights)
