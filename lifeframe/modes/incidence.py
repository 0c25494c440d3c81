"""The share of all units that each mode has claimed by a time: fitted, and Aalen-Johansen's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.empirical import risk_table
from lifeframe.core.samples.resampling import late_entry
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import Array, log_integral, softplus

# Log odds beyond this far from the rest hold no probability that a double could show.
_FAR = 40.0
_PIECES = np.linspace(0.0, 1.0, 25)


@attrs.frozen(repr=False, eq=False)
class Incidence(Result):
    """Figures for each mode, shaped like ``at``. ``incidence[mode]`` is the fitted one."""

    at: Array
    fitted: Mapping[str, Array]
    aalen_johansen: Mapping[str, Array]
    """NaN beyond the longest time observed, unless every unit had failed by then."""
    se: Mapping[str, Array]
    """The standard error of ``aalen_johansen``."""
    notes: tuple[str, ...] = ()

    def __getitem__(self, mode: str) -> Array:
        return self.fitted[mode]

    @property
    def rows(self) -> list[dict[str, Any]]:
        figures = {"fitted": self.fitted, "aalen_johansen": self.aalen_johansen, "se": self.se}
        return [
            {"at": time, "mode": mode}
            | {name: float(np.ravel(each[mode])[i]) for name, each in figures.items()}
            for i, time in enumerate(np.ravel(self.at).tolist())
            for mode in self.fitted
        ]

    def tables(self) -> list[Table]:
        columns = ("time", "mode", "fitted", "Aalen-Johansen", "its standard error")
        title = "Share of all units failed by each mode"
        return [Table(title, columns, [row.values() for row in self.rows], self.notes, digits=4)]

    def to_dict(self) -> dict[str, Any]:
        return {"incidence": self.rows, "notes": list(self.notes)}


def fitted_incidence(laws: Sequence[Distribution], times: Array) -> Array:
    """(modes, m): the chance that the others have not struck, summed over a mode's own cdf.

    On the scale of that cdf's log odds the integrand is smooth, whatever the hazard does at 0.
    """
    found = []
    for own, law in enumerate(laws):
        others = [other for j, other in enumerate(laws) if j != own]

        def log_integrand(
            y: Array, _: Array, law: Distribution = law, others: Any = others
        ) -> Array:
            logp, logq = -softplus(-y), -softplus(y)
            return logp + logq + sum(other.logsf(law.quantile(logp, logq)) for other in others)

        logcdf, logsf = law.tails(times)
        top = np.clip(logcdf - logsf, -700.0, _FAR)[:, None]
        # Another mode may end every life long before this one has got far.
        ended = min((other.median() for other in others), default=np.inf)
        first = np.fmin(top, np.clip(np.subtract(*law.tails(ended)), -700.0, 0.0)) - _FAR
        with np.errstate(all="ignore"):
            logs = log_integral(log_integrand, first + (top - first) * _PIECES)[0]
        found.append(np.where(logcdf == -np.inf, 0.0, np.exp(logs)))
    return np.array(found)


@attrs.frozen(eq=False)
class AalenJohansen:
    time: Array
    """(m,): the failure times."""
    chances: Array
    """(m, 1 + modes): for a unit at risk, that of surviving each time, and of each mode."""
    at_risk: Array
    last: float

    @classmethod
    def of(cls, whole: CensoredSample, samples: Sequence[CensoredSample]) -> AalenJohansen:
        entry = None if whole.entry is None else late_entry(whole)
        time, failures, at_risk = risk_table(whole.lower, whole.exact, whole.weights, entry)
        by_mode = [
            np.bincount(np.searchsorted(time, s.lower[s.exact]), s.weights[s.exact], len(time))
            for s in samples
        ]
        chances = np.array([at_risk - failures, *by_mode]).T / at_risk[:, None]
        return cls(time, chances, at_risk, float(whole.lower.max()))

    @property
    def _survival(self) -> Array:
        """(m + 1,): before the first failure time, and after each."""
        return np.r_[1.0, self.chances[:, 0].cumprod()]

    @property
    def steps(self) -> Array:
        """(m + 1, modes): the incidences before the first failure time, and after each."""
        rises = self._survival[:-1, None] * self.chances[:, 1:]
        return np.pad(rises.cumsum(axis=0), ((1, 0), (0, 0)))

    def at(self, times: Array) -> tuple[Array, Array]:
        """The incidences (modes, len(times)), and their standard errors by the delta method."""
        steps, survival = self.steps, self._survival
        passed = np.searchsorted(self.time, times, side="right")
        errors = np.empty((len(times), steps.shape[1]))
        for i, count in enumerate(passed):
            alive, own = self.chances[:count, :1], self.chances[:count, 1:]
            before = survival[:count, None]
            # What surviving each time is worth to the incidence; failing by the mode is worth S.
            later = (steps[count] - steps[1 : count + 1]) / np.where(alive > 0, alive, 1.0)
            spread = alive * later**2 + own * before**2 - (alive * later + own * before) ** 2
            errors[i] = np.sqrt((spread / self.at_risk[:count, None]).sum(axis=0).clip(0))
        unseen = ((times > self.last) & (survival[-1] > 0))[:, None]
        return np.where(unseen, np.nan, steps[passed]).T, np.where(unseen, np.nan, errors).T
