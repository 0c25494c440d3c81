"""Competing causes: every unit is at risk from all of them, and the cause is not recorded."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.compound import (
    Simpler,
    Values,
    normalised,
)
from lifeframe.builtin.distributions.populations.fitting.choice import Searched
from lifeframe.builtin.distributions.populations.fitting.starts import out_of_reach
from lifeframe.numerics import Array, log1mexp, log_sum

# An interval is cut into steps, within which the causes' hazards keep about the same ratio.
_INTERVAL_STEPS = np.linspace(0.0, 1.0, 9)[:, None, None]


class Competing(Searched):
    """Two or three independent causes. Of those of one family, the first is the most spread out."""

    name = "competing"
    formula = "R(x) = R1(x) R2(x)"
    examples = ("competing(weibull, weibull)",)
    noun = "cause"
    default_failures = 3

    def __init__(
        self, first: Any, second: Any, third: Any = None, *, min_failures: float = default_failures
    ) -> None:
        self.first, self.second, self.third = first, second, third
        parts = [first, second] if third is None else [first, second, third]
        super().__init__((), parts, min_failures)
        for j, part in enumerate(self.parts):
            # Two one-parameter causes of one family may add up to one, as exponentials do. If so,
            # the later one is switched off.
            if len(part.names) == 1 and part in self.parts[:j]:
                off = self.parts_switched_off()[j]
                if math.isfinite(*off.values()):
                    self.redundant = {**self.redundant, **off}

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        logsf = self.logsf(x, *values)
        return np.where(logsf > -np.inf, self.loghazard(x, *values) + logsf, logsf)

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return sum(cause.logsf(x) for cause in self.components(values))

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        logcdf = log1mexp(self.logsf(x, *values))
        if np.any(faint := logcdf < -600):
            return np.where(
                faint, log_sum([cause.logcdf(x) for cause in self.components(values)]), logcdf
            )
        return logcdf

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return log_sum([_loghazard(cause, x) for cause in self.components(values)])

    def share_from_parts(self, shares: Sequence[Array], values: Values) -> Array:
        return 1 - math.prod(1 - share for share in shares)

    def parts_switched_off(self) -> list[dict[str, float]]:
        far = (out_of_reach(part, np.full((1, 1), 1e50))[0][0].tolist() for part in self.parts)
        pairs = zip(self.places, far, strict=True)
        return [dict(zip(self.names[place], values, strict=True)) for place, values in pairs]

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        if self.support[0] != 0:
            return super().moment_range(*values)
        ranges = [cause.family.moment_range(*cause.values) for cause in self.components(values)]
        return reduce(np.maximum, (low for low, _ in ranges)), sum(high for _, high in ranges)

    def chance_gain(self, failures: Array) -> Array:
        return 3.5

    def last_end(self, ends: Sequence[Array]) -> Array:
        return reduce(np.minimum, ends)

    def bracket(self, logp: Array, logq: Array, values: Values) -> tuple[Array, Array]:
        """Return a lower and an upper limit on a quantile.

        At the lower limit, the first cause reaches an equal share of the cumulative hazard wanted.
        At the upper limit, one cause alone reaches all of it.
        """
        causes, k = self.components(values), len(self.parts)
        share = np.where(logp < -30, logp - math.log(k), log1mexp(logq / k)), logq / k
        low, high = (
            reduce(np.minimum, (cause.quantile(*logs) for cause in causes))
            for logs in (share, (logp, logq))
        )
        return low, high

    def shares(self, sample: lf.CensoredSample, values: Values) -> list[Array]:
        causes = self.components(values)
        shares = normalised([_loghazard(cause, sample.lower) for cause in causes])
        if not sample.has_intervals:
            return shares
        begin = np.where(sample.lower == -np.inf, sample.upper - abs(sample.upper), sample.lower)
        edges = begin + _INTERVAL_STEPS * np.nan_to_num(sample.upper - begin, posinf=0.0)
        edges[0] = sample.lower
        hazards = [np.minimum(cause.cumulative_hazard(edges), 1e300) for cause in causes]
        total = np.sum(hazards, axis=0)
        lost = -np.diff(np.expm1(total[0] - total), axis=0)
        rate = np.nan_to_num(lost / np.diff(total, axis=0)) / lost.sum(axis=0)
        within = [(rate * np.diff(hazard, axis=0)).sum(axis=0) for hazard in hazards]
        return [np.where(sample.exact, *pair) for pair in zip(shares, within, strict=True)]

    def sort_key(self, part: lf.Distribution) -> Array:
        early, late = part.ppf(0.25), part.ppf(0.75)
        return early / late if float(self.support[0]) >= 0 else early - late

    def simpler(self) -> list[Simpler]:
        if len(self.parts) == 2:
            return [Simpler(part, (j,)) for j, part in enumerate(self.parts)]
        return [
            Simpler(Competing(*(self.parts[j] for j in kept), min_failures=self.min_failures), kept)
            for kept in combinations(range(3), 2)
        ]


def _loghazard(cause: lf.Distribution, x: Array) -> Array:
    """Return a cause's log hazard, also at times before its support begins."""
    loghazard = cause.family.loghazard(x, *cause.values)
    if np.any(before := x <= cause.support[0]):
        return np.where(before, cause.logpdf(x), loghazard)
    return loghazard
