"""Cumulative incidence: the fraction of all units that have failed by each mode by a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.empirical import risk_table
from lifeframe.core.samples.resampling import late_entry
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import Array, log_integral, softplus

# The integral ignores log odds further out than this: their probability is below rounding error.
_MAX_LOGIT = 40.0
_PIECES = np.linspace(0.0, 1.0, 25)


@attrs.frozen(repr=False, eq=False)
class Incidence(Result):
    """The cumulative incidence of each mode, shaped like ``at``.

    ``incidence[mode]`` gives the fitted values.
    """

    at: Array
    fitted: Mapping[str, Array]
    aalen_johansen: Mapping[str, Array]
    """The nonparametric estimate.

    It is NaN beyond the longest time observed, unless every unit had failed by then.
    """
    se: Mapping[str, Array]
    """The standard error of ``aalen_johansen``."""
    notes: tuple[str, ...] = ()

    def __getitem__(self, mode: str) -> Array:
        return self.fitted[mode]

    @property
    def rows(self) -> list[dict[str, Any]]:
        columns = {"fitted": self.fitted, "aalen_johansen": self.aalen_johansen, "se": self.se}
        return [
            {"at": time, "mode": mode}
            | {name: float(np.ravel(each[mode])[i]) for name, each in columns.items()}
            for i, time in enumerate(np.ravel(self.at).tolist())
            for mode in self.fitted
        ]

    def tables(self) -> list[Table]:
        columns = ("time", "mode", "fitted", "Aalen-Johansen", "its standard error")
        title = "Share of all units failed by each mode"
        return [Table(title, columns, [row.values() for row in self.rows], self.notes, digits=4)]

    def to_dict(self) -> dict[str, Any]:
        return {"incidence": self.rows, "notes": list(self.notes)}


def fitted_incidence(distributions: Sequence[Distribution], times: Array) -> Array:
    """Return the fitted cumulative incidence of each mode (rows) at each time (columns).

    It is the probability of surviving the other modes, integrated over the mode's own cdf. The
    variable of integration is the log odds of that cdf, in which the integrand is smooth even if
    the hazard is infinite at 0.
    """
    found = []
    for own, distribution in enumerate(distributions):
        others = [other for j, other in enumerate(distributions) if j != own]

        def log_integrand(
            y: Array, _: Array, distribution: Distribution = distribution, others: Any = others
        ) -> Array:
            logp, logq = -softplus(-y), -softplus(y)
            time = distribution.quantile(logp, logq)
            return logp + logq + sum(other.logsf(time) for other in others)

        logcdf, logsf = distribution.tails(times)
        top = np.clip(logcdf - logsf, -700.0, _MAX_LOGIT)[:, None]
        # Start early enough for the case in which another mode causes nearly all failures first.
        ended = min((other.median() for other in others), default=np.inf)
        first = (
            np.fmin(top, np.clip(np.subtract(*distribution.tails(ended)), -700.0, 0.0)) - _MAX_LOGIT
        )
        with np.errstate(all="ignore"):
            logs = log_integral(log_integrand, first + (top - first) * _PIECES)[0]
        found.append(np.where(logcdf == -np.inf, 0.0, np.exp(logs)))
    return np.array(found)


@attrs.frozen(eq=False)
class AalenJohansen:
    """The Aalen-Johansen nonparametric estimate of the cumulative incidence of each mode."""

    time: Array
    """(m,): the failure times."""
    probabilities: Array
    """(m, 1 + modes): for a unit at risk at each time, the probability of surviving it, and then of
    failing by each mode.
    """
    at_risk: Array
    last: float

    @classmethod
    def of(cls, whole: CensoredSample, samples: Sequence[CensoredSample]) -> AalenJohansen:
        """Return the estimate from the whole sample and the sample of each mode."""
        entry = None if whole.entry is None else late_entry(whole)
        time, failures, at_risk = risk_table(whole.lower, whole.exact, whole.weights, entry)
        by_mode = [
            np.bincount(np.searchsorted(time, s.lower[s.exact]), s.weights[s.exact], len(time))
            for s in samples
        ]
        probabilities = np.array([at_risk - failures, *by_mode]).T / at_risk[:, None]
        return cls(time, probabilities, at_risk, float(whole.lower.max()))

    @property
    def _survival(self) -> Array:
        """The Kaplan-Meier survival (m + 1,), before the first failure time and after each."""
        return np.r_[1.0, self.probabilities[:, 0].cumprod()]

    @property
    def steps(self) -> Array:
        """The incidences (m + 1, modes), before the first failure time and after each."""
        rises = self._survival[:-1, None] * self.probabilities[:, 1:]
        return np.pad(rises.cumsum(axis=0), ((1, 0), (0, 0)))

    def at(self, times: Array) -> tuple[Array, Array]:
        """Return the incidences (modes, len(times)) and their delta-method standard errors."""
        steps, survival = self.steps, self._survival
        passed = np.searchsorted(self.time, times, side="right")
        errors = np.empty((len(times), steps.shape[1]))
        for i, count in enumerate(passed):
            alive, own = self.probabilities[:count, :1], self.probabilities[:count, 1:]
            before = survival[:count, None]
            # The incidence's derivative by each survival probability. That by `own` is `before`.
            later = (steps[count] - steps[1 : count + 1]) / np.where(alive > 0, alive, 1.0)
            spread = alive * later**2 + own * before**2 - (alive * later + own * before) ** 2
            errors[i] = np.sqrt((spread / self.at_risk[:count, None]).sum(axis=0).clip(0))
        unseen = ((times > self.last) & (survival[-1] > 0))[:, None]
        return np.where(unseen, np.nan, steps[passed]).T, np.where(unseen, np.nan, errors).T
