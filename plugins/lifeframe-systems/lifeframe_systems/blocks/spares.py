"""The life of a standby block, by numerical convolution.

Let g be the density of the time at which all the earlier units are used up, with no failed
changeover. Each spare turns one such density into the next. A warm spare that is still sound starts
at its equivalent age, at which a running unit has the same reliability (Nelson, 1980).
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log_sum, logdiffexp
from lifeframe_systems.calculus import (
    LogTable,
    for_each_row,
    from_smaller_tail,
    landmarks,
    log_convolution,
)

Lives = Sequence[lf.Distribution]
_WORST_ERROR = 1e-5


@attrs.frozen(eq=False)
class _Changeover:
    """One spare, with the density of the time at which it is called on."""

    log_demand: Callable[[Array], Array]
    demand_marks: Array
    life: lf.Distribution
    dormant: lf.Distribution | None
    switch: float

    def log_running(self, times: Array) -> Array:
        """Return the log probability that this spare is the one that runs at each time."""

        def survives(u: Array, rest: Array) -> Array:
            return self.life.logsf(self.starting_age(u) + rest)

        return np.log(self.switch) + self._integral(survives, times)

    def log_failed(self, times: Array, is_last: bool) -> Array:
        """Return the log probability that the block has ended at this spare by each time."""

        def fails(u: Array, rest: Array) -> Array:
            lost, sound = self._while_waiting(u)
            terms = [np.log1p(-self.switch) + sound]
            if is_last:
                logcdf, logsf = self.life.tails(self.starting_age(u) + rest)
                # The difference is taken in the smaller tail, which has more digits.
                is_early = logcdf < sound
                high, low = np.where(is_early, logcdf, sound), np.where(is_early, lost, logsf)
                terms += [lost, np.log(self.switch) + logdiffexp(high, np.minimum(low, high))]
            return log_sum(terms)

        if self.switch == 1 and not is_last:
            return np.full(times.shape, -np.inf)
        return self._integral(fails, times)

    def log_next_demand(self, times: Array) -> Array:
        """Return the log density of the time at which this spare is used up."""

        def fails_now(u: Array, rest: Array) -> Array:
            return self.life.logpdf(self.starting_age(u) + rest)

        passed_over = self.log_demand(times) + self._while_waiting(times)[0]
        return np.logaddexp(passed_over, np.log(self.switch) + self._integral(fails_now, times))

    def log_switch_failure(self, times: Array) -> Array:
        """Return the log density of the time of a failed changeover to this spare."""
        return np.log1p(-self.switch) + self.log_demand(times) + self._while_waiting(times)[1]

    def starting_age(self, u: Array) -> Array:
        """Return the equivalent age of the spare after it has waited until ``u``."""
        return 0.0 if self.dormant is None else self.life.quantile(*self.dormant.tails(u))

    def _while_waiting(self, u: Array) -> tuple[Array, Array]:
        return (-np.inf, 0.0) if self.dormant is None else self.dormant.tails(u)

    def _integral(self, log_factor: Callable[[Array, Array], Array], times: Array) -> Array:
        def log_integrand(u: Array, rest: Array) -> Array:
            return self.log_demand(u) + log_factor(u, rest)

        return log_convolution(log_integrand, times, self.demand_marks, landmarks(self.life))


@attrs.frozen
class Spares:
    """The rules of a standby block: its switch, and each spare's dormant life or None."""

    switch: float
    dormant: tuple[lf.Distribution | None, ...]

    def tails(self, x: Array, lives: Lives) -> tuple[Array, Array]:
        """Return the block's log cdf and log survival."""
        logcdf, logsf = for_each_row(self._tails, x, lives)
        return logcdf, logsf

    def logpdf(self, x: Array, lives: Lives) -> Array:
        """Return the block's log density."""
        return for_each_row(self._logpdf, x, lives)[0]

    def draw(self, lives: Lives, size: Any, rng: np.random.Generator) -> Array:
        """Return random lives of the block, by following its units in turn."""
        end, is_over = lives[0].rvs(size, rng), np.zeros(size, dtype=bool)
        for life, dormant in zip(lives[1:], self.dormant, strict=True):
            own = life.rvs(size, rng)
            with np.errstate(all="ignore"):
                age = 0.0 if dormant is None else life.quantile(*dormant.tails(end))
                is_sound = own > age
                is_over = is_over | (is_sound & (rng.random(size) >= self.switch))
                end = np.where(is_sound & ~is_over, end + own - age, end)
        return end

    def _tails(self, x: Array, lives: tuple[lf.Distribution, ...]) -> Array:
        result = np.array(lives[0].tails(x))
        if not (stages := _changeovers(self, lives)):
            return result
        inside = (x > 0) & (x < np.inf)
        times = x[inside]
        logsf = log_sum([result[1, inside], *(stage.log_running(times) for stage in stages)])
        logcdf = log_sum([stage.log_failed(times, stage is stages[-1]) for stage in stages])
        # The two tails come from separate integrals, so their sum tests the accuracy.
        errors = abs(np.logaddexp(logcdf, logsf))[(times > 1e-100) & (times < 1e100)]
        if (errors > _WORST_ERROR).any():
            raise lf.FitError(
                f"The life of this standby block cannot be computed accurately: the error reaches "
                f"{errors.max():.1g}. Its distributions may be too narrow or too extreme."
            )
        result[:, inside] = from_smaller_tail(logcdf, logsf)
        return result

    def _logpdf(self, x: Array, lives: tuple[lf.Distribution, ...]) -> Array:
        if not (stages := _changeovers(self, lives)):
            return lives[0].logpdf(x)[None]
        # At time 0 and at infinity, NaN asks lifeframe for the limit.
        result, inside = np.full(x.shape, np.nan), (x > 0) & (x < np.inf)
        terms = [stage.log_switch_failure(x[inside]) for stage in stages]
        result[inside] = log_sum([*terms, stages[-1].log_next_demand(x[inside])])
        return result[None]


@lru_cache(maxsize=256)
def _changeovers(spares: Spares, lives: tuple[lf.Distribution, ...]) -> list[_Changeover]:
    """Return a changeover for each spare. The densities after the first are tabulated."""
    stages: list[_Changeover] = []
    log_demand: Callable[[Array], Array] = lives[0].logpdf
    first = total = landmarks(lives[0])
    earliest = np.log(max(min(life.ppf(1e-40) for life in lives), 1e-280)) - 3
    latest = np.log(min(sum(life.isf(1e-300) for life in lives), 1e280)) + 1
    for life, dormant in zip(lives[1:], spares.dormant, strict=True):
        marks = np.unique(np.r_[first, total])
        if stages:
            edges = np.unique(np.clip(np.r_[earliest, np.log(marks), latest], earliest, latest))
            table = LogTable(partial(_on_log_scale, stages[-1]), edges, 1e-8, halvings=24)
            log_demand = partial(_from_table, table)
        stages.append(_Changeover(log_demand, marks, life, dormant, spares.switch))
        total = total + landmarks(life)
    return stages


def _on_log_scale(stage: _Changeover, logtime: Array) -> Array:
    return stage.log_next_demand(np.exp(logtime))


def _from_table(table: LogTable, times: Array) -> Array:
    logtime = np.log(times)
    return np.where(logtime > table.edges[-1], -np.inf, table(logtime))
