"""Mixtures: each unit belongs to one of several populations."""

from __future__ import annotations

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
from lifeframe.builtin.distributions.populations.limited import CHANCE_GAIN, Limited
from lifeframe.numerics import Array, log_sum

_LOG_HALF = np.log(0.5)


class Mixture(Searched):
    """Two or three populations. Of those of one family, the first has the smallest median.

    ``weight`` is the share of the first. With three, ``split`` is the second's share of the rest.
    """

    name = "mixture"
    formula = "R(x) = weight R1(x) + (1 - weight) R2(x)"
    examples = ("mixture(weibull, weibull)",)
    noun = "population"
    default_failures = 5

    def __init__(
        self, first: Any, second: Any, third: Any = None, *, min_failures: float = default_failures
    ) -> None:
        self.first, self.second, self.third = first, second, third
        parts = [first, second] if third is None else [first, second, third]
        names = ("weight", "split")[: len(parts) - 1]
        super().__init__(
            [lf.Parameter(n, upper=1, closed="both") for n in names], parts, min_failures
        )

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self._log_weighted_sum([part.logpdf(x) for part in self.components(values)], values)

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.tails(x, *values)[0]

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the log survival from the parts' survival alone, at half the cost of ``tails``."""
        each = [part.logsf(x) for part in self.components(values)]
        cdf = -self._mean([np.expm1(logsf) for logsf in each], values)
        if not np.any(late := cdf > 0.5):
            return np.log1p(-cdf)
        return np.where(late, self._log_weighted_sum(each, values), np.log1p(-cdf))

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        each = zip(*(part.tails(x) for part in self.components(values)), strict=True)
        logcdf, logsf = (self._log_weighted_sum(logs, values) for logs in each)
        # A sum near 1 has lost the digits that its complement keeps.
        early, smaller = logcdf < _LOG_HALF, np.minimum(logcdf, logsf)
        larger = np.log1p(-np.exp(smaller))
        return np.where(early, logcdf, larger), np.where(early, larger, logsf)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the log of the parts' hazards, averaged with weights for their survivors.

        This form stays accurate far in the tail.
        """
        parts = self.components(values)
        alive = self._weighted([part.logsf(x) for part in parts], values)
        top = reduce(np.maximum, alive)
        alive = [np.where(each == top, 0.0, each - top) for each in alive]
        failing = [
            np.where(each > -np.inf, each + np.log(part.hazard(x)), each)
            for part, each in zip(parts, alive, strict=True)
        ]
        plain = self.logpdf(x, *values) - self.logsf(x, *values)
        return np.where(top > -1.0, plain, log_sum(failing) - log_sum(alive))

    def share_from_parts(self, shares: Sequence[Array], values: Values) -> Array:
        return 1 - self._mean([1 - share for share in shares], values)

    def parts_switched_off(self) -> list[dict[str, float]]:
        own = [{"weight": 0.0}, {"weight": 1.0}]
        if len(self.parts) == 3:
            own = [{"weight": 0.0}, {"split": 0.0}, {"split": 1.0}]
        pairs = zip(own, self.places, strict=True)
        return [held | {p.name: p.typical for p in self.parameters[place]} for held, place in pairs]

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lowest, highest = np.array(-np.inf), np.array(np.inf)
        for weight, part in zip(self.weights(values), self.components(values), strict=True):
            low, high = part.family.moment_range(*part.values)
            lowest = np.where(weight > 0, np.maximum(lowest, low), lowest)
            highest = np.where(weight > 0, np.minimum(highest, high), highest)
        return lowest, highest

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        return self._mean([part.moment(order) for part in self.components(values)], values)

    def var(self, /, *values: Any, **_: Any) -> Array:
        mean = self.moment(1, *values)
        return self._mean(
            [part.var() + (part.mean() - mean) ** 2 for part in self.components(values)], values
        )

    def mgf(self, t: Array, /, *values: Any, **_: Any) -> Array:
        return self._mean([part.mgf(t) for part in self.components(values)], values)

    def derived(self, /, *values: Any, **_: Any) -> dict[str, Array]:
        if len(self.parts) == 2:
            return {}
        shares = {f"weight_{j}": w for j, w in enumerate(self.weights(values), start=1)}
        return {name: share for name, share in shares.items() if name not in self.names}

    def chance_gain(self, failures: Array) -> Array:
        return 1.4 + 1.1 * np.log(failures)

    def last_end(self, ends: Sequence[Array]) -> Array:
        return reduce(np.maximum, ends)

    def bracket(self, logp: Array, logq: Array, values: Values) -> tuple[Array, Array]:
        own = [part.quantile(logp, logq) for part in self.components(values)]
        return reduce(np.minimum, own), reduce(np.maximum, own)

    def shares(self, sample: lf.CensoredSample, values: Values) -> list[Array]:
        failures = lf.CensoredSample(
            sample.lower, np.where(sample.running, sample.lower, sample.upper)
        )
        return normalised(
            self._weighted([failures.log_terms(d) for d in self.components(values)], values)
        )

    def weights(self, values: Values) -> list[Array]:
        weights, rest = [], 1.0
        for share in values[: len(self.parts) - 1]:
            weights.append(rest * share)
            rest = rest * (1 - share)
        return [*weights, rest]

    def own_values(self, weights: Sequence[Array]) -> Values:
        rests = (sum(weights[j:]) for j in range(len(weights) - 1))
        return tuple(np.where(r > 0, w / r, 0.5) for w, r in zip(weights, rests, strict=False))

    def simpler(self) -> list[Simpler]:
        if len(self.parts) == 2:
            plain = [Simpler(part, (j,)) for j, part in enumerate(self.parts)]
            return plain + [Simpler(Limited(s.family), s.kept, CHANCE_GAIN) for s in plain]
        return [
            Simpler(Mixture(*(self.parts[j] for j in kept), min_failures=self.min_failures), kept)
            for kept in combinations(range(3), 2)
        ]

    def _weighted(self, logs: Sequence[Array], values: Values) -> list[Array]:
        """Return each part's log values plus the log of its weight."""
        return [np.log(w) + each for w, each in zip(self.weights(values), logs, strict=True)]

    def _log_weighted_sum(self, logs: Sequence[Array], values: Values) -> Array:
        """Return the log of the weighted sum of the parts' values, from their logs."""
        return log_sum(self._weighted(logs, values))

    def _mean(self, per_part: Sequence[Array], values: Values) -> Array:
        """Return the weighted mean of one value for each part, ignoring parts of weight 0."""
        pairs = zip(self.weights(values), per_part, strict=True)
        return sum(weight * np.where(weight > 0, each, 0.0) for weight, each in pairs)
