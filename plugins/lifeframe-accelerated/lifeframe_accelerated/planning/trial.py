"""A planned test under its planning values: its information, its risk, and simulated runs."""

from __future__ import annotations

import itertools
import math
from functools import cached_property

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.exposure import Exposed, Schedule, SteppedSample

# The trapezoidal rule on the log odds of a share is accurate to about 1e-12 with these nodes.
_SPACING = 0.4
_LOG_ODDS = np.arange(-36, 36, _SPACING)
_STEP = 1e-5


@attrs.frozen(eq=False, slots=False)
class Trial:
    """Units at C conditions. The family's baseline is the life in use."""

    family: Exposed
    values: tuple[float, ...]
    schedule: Schedule
    """Each condition as a profile of one step."""
    units: Array
    stop_time: Array | None
    stop_failures: Array | None

    @property
    def life(self) -> lf.Distribution:
        return self.family.base(self.values)

    @cached_property
    def acceleration(self) -> Array:
        """How many times faster than in use the units age at each condition."""
        schedule = self.schedule
        return np.exp(-self.family.predictor(self.values, schedule.columns, schedule.offset))

    @cached_property
    def share_failing(self) -> Array:
        if self.stop_failures is not None:
            return self.stop_failures / self.units
        return self.life.cdf(self.stop_time * self.acceleration)

    @property
    def durations(self) -> Array:
        """The stop time of each condition, or the mean time of the failure that stops it."""
        if self.stop_failures is None:
            return self.stop_time
        pairs = zip(self.stop_failures.tolist(), self.units.tolist(), strict=True)
        means = [self.life.order_statistic(rank, size).mean() for rank, size in pairs]
        return np.array(means) / self.acceleration

    def scaled(self, factor: float) -> Trial:
        """Return the same plan with its numbers multiplied by ``factor``, and rounded up."""

        def times(counts: Array) -> Array:
            return np.ceil(counts * factor - 1e-9).astype(int).clip(1)

        stop = None if self.stop_failures is None else times(self.stop_failures)
        return attrs.evolve(self, units=times(self.units), stop_failures=stop)

    def determines_coefficients(self, has_failures: Array) -> bool:
        """Return whether failures at the marked conditions determine every coefficient."""
        matrix = np.c_[np.ones(len(self.units)), self.schedule.columns.T][has_failures]
        return bool(len(matrix) and np.linalg.matrix_rank(matrix, 1e-9) == matrix.shape[1])

    def no_fit(self) -> float:
        """Return the chance of fewer failures than parameters, or of an undetermined effect."""
        needed = len(self.values)
        if self.stop_failures is not None:
            return float(self.stop_failures.sum() < needed)
        pairs = zip(self.units.tolist(), self.share_failing.tolist(), strict=True)
        chances = [_binomial(units, share, needed) for units, share in pairs]
        total = 0.0
        for pattern in itertools.product((False, True), repeat=len(chances)):
            # The chance of this pattern of conditions with failures, by the number of failures.
            by_count = np.ones(1)
            for has_failures, own in zip(pattern, chances, strict=True):
                by_count = np.convolve(by_count, np.r_[0.0, own[1:]] if has_failures else own[:1])
            is_enough = self.determines_coefficients(np.array(pattern))
            total += by_count[:needed].sum() if is_enough else by_count.sum()
        return min(total, 1.0)

    def error_of_log_b10(self) -> float:
        """Return the standard error of log B10 in use, from the expected information."""
        sample = self._population()
        count = len(self.values)
        moves = _STEP * np.r_[np.eye(count), -np.eye(count)]
        moved = []
        for parameter, value, move in zip(
            self.family.parameters, self.values, moves.T, strict=True
        ):
            is_free = math.isinf(parameter.lower) and math.isinf(parameter.upper)
            size = max(1.0, abs(value)) if is_free else 1.0
            moved.append(parameter.unlink(parameter.link(value) + size * move[:, None]))
        nearby = lf.Distribution(self.family, tuple(moved))
        with np.errstate(all="ignore"):
            terms, log_b10 = sample.log_terms(nearby), np.log(nearby.ppf(0.1)).ravel()
            scores = np.nan_to_num(terms[:count] - terms[count:], posinf=0.0, neginf=0.0)
        # The size of the steps cancels between the scores and the gradient.
        information = (scores * sample.weights) @ scores.T
        gradient = log_b10[:count] - log_b10[count:]
        try:
            variance = gradient @ np.linalg.solve(information, gradient)
        except np.linalg.LinAlgError:
            return math.inf
        return math.sqrt(variance) if variance > 0 else math.inf

    def simulate(self, tests: int, level: float, seed: int) -> tuple[Array, Array, int]:
        """Return the B10 and the precision factor of each usable test, and the failed searches."""
        rng = np.random.default_rng(seed)
        parts = [self._draw(condition, tests, rng) for condition in range(len(self.units))]
        failures = np.array([part.failures for part in parts]).T
        patterns, which = np.unique(failures > 0, axis=0, return_inverse=True)
        usable = np.array([self.determines_coefficients(each) for each in patterns])[which.ravel()]
        usable &= failures.sum(axis=1) >= len(self.values)
        if not usable.any():
            return np.empty(0), np.empty(0), 0
        columns = {
            name: np.hstack([getattr(part, name) for part in parts])[usable]
            for name in ("lower", "upper", "count")
        }
        batch = lf.CensoredSample(**columns)
        if len(self.schedule.columns):
            condition = np.arange(len(parts)).repeat([part.shape[1] for part in parts])
            stepped = SteppedSample.of(
                batch, np.broadcast_to(condition, batch.shape), self.schedule
            )
            fits = lf.fit_many(stepped, self.family)
        else:
            fits = lf.fit_many(batch, self.family.baseline, fixed=self.family.fixed)
        found = fits.interval("b10", method="wald", level=level)
        with np.errstate(all="ignore"):
            factors = np.sqrt(found.upper / found.lower)
        sound = (fits.status != "failed") & np.isfinite(factors)
        return found.estimate[sound], factors[sound], int((~sound).sum())

    def _population(self) -> SteppedSample:
        """Return every outcome of the test as a row, with its expected number as the count."""
        share = 1 / (1 + np.exp(-_LOG_ODDS))
        rest = 1 / (1 + np.exp(_LOG_ODDS))
        failing = self.share_failing[:, None]
        with np.errstate(all="ignore"):
            logq = np.log(1 - failing + failing * rest)
            logq = np.where(failing * share < 0.5, np.log1p(-failing * share), logq)
            times = self.life.quantile(np.log(failing * share), logq) / self.acceleration[:, None]
        stop = self.stop_time
        if stop is None:
            stop = self.life.ppf(self.share_failing) / self.acceleration
        lower, upper = np.c_[times, stop], np.c_[times, np.full(len(stop), np.inf)]
        count = self.units[:, None] * np.c_[failing * share * rest * _SPACING, 1 - failing]
        condition = np.broadcast_to(np.arange(len(stop))[:, None], count.shape)
        kept = (count > 0) & np.isfinite(lower)
        sample = SteppedSample(lower, upper, condition, self.schedule, count=count)
        return sample[kept]

    def _draw(self, condition: int, tests: int, rng: np.random.Generator) -> lf.CensoredSample:
        """Return the outcomes at one condition. All its survivors share the last column."""
        units, speed = self.units[condition], self.acceleration[condition]
        if self.stop_failures is None:
            assert self.stop_time is not None
            share = self.share_failing[condition]
            failures = rng.binomial(units, share, (tests, 1))
            times = (
                self.life.ppf(share * rng.random((tests, failures.max()))) if failures.any() else 0
            )
            stop = np.full((tests, 1), self.stop_time[condition])
            is_real = np.arange(failures.max()) < failures
            times = np.where(is_real, times / speed, stop)
        else:
            # The cumulative hazards of the first failures are sums of exponential gaps.
            failures = np.full((tests, 1), self.stop_failures[condition])
            at_risk = units - np.arange(failures.max())
            hazards = np.cumsum(rng.exponential(size=(tests, len(at_risk))) / at_risk, axis=1)
            times = self.life.isf(np.exp(-hazards)) / speed
            stop, is_real = times[:, -1:], np.ones(times.shape, dtype=bool)
        count = np.c_[is_real, units - failures].astype(float)
        return lf.CensoredSample(np.c_[times, stop], np.c_[times, stop + np.inf], count=count)


def _binomial(units: int, share: float, most: int) -> Array:
    """Return the chances of 0 to ``most`` - 1 failures, and then that of any more."""
    few = [
        math.comb(units, count) * share**count * (1 - share) ** (units - count)
        for count in range(min(most, units + 1))
    ]
    return np.r_[few, max(0.0, 1 - sum(few)) if units >= most else 0.0]
