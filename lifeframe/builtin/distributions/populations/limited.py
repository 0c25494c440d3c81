"""Limited failure: only some of the units can fail at all."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.compound import Simpler, Values
from lifeframe.builtin.distributions.populations.fitting.choice import Searched
from lifeframe.numerics import Array, log1mexp, log_sum

CHANCE_GAIN = 1.353
"""Half the 90% point of chi-square(1): the 5% test of a fraction of 1, which lies on a bound."""
# The moment of order 0 exists, and none that is higher by more than this.
_NO_ORDER = 1e-30


class Limited(Searched):
    """A share ``fraction`` of the units has the baseline distribution; the rest never fail."""

    name = "limited"
    formula = "F(x) = fraction F0(x)"
    examples = ("limited(weibull)",)
    example_value = "shape=2"
    noun = "population"

    def __init__(self, baseline: Any) -> None:
        self.baseline = baseline = self._part(baseline)
        if "fraction" in baseline.names:
            raise lf.PluginError(f"{baseline.expression} has a parameter called fraction already.")
        super().__init__([lf.Parameter("fraction", upper=1, closed="upper")], [baseline])
        self.support = (baseline.support[0], math.inf)
        self.submodels = {baseline.expression: {"fraction": 1.0}}

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return np.log(values[0]) + self.components(values)[0].logpdf(x)

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return np.log(values[0]) + self.components(values)[0].logcdf(x)

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        fraction, logsf = values[0], self.components(values)[0].logsf(x)
        cdf = -fraction * np.expm1(logsf)
        if not np.any(late := cdf > 0.9):
            return np.log1p(-cdf)
        lasting = log_sum([np.log1p(-fraction), np.log(fraction) + logsf])
        return np.where(late, lasting, np.log1p(-cdf))

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        plain = self.logpdf(x, *values) - self.logsf(x, *values)
        return np.where(values[0] == 1, self.baseline.loghazard(x, *values[1:]), plain)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        within = logp - np.log(values[0])
        beyond = np.where(values[0] == 1, logq, log1mexp(np.minimum(within, 0.0)))
        reached = self.components(values)[0].quantile(np.minimum(within, 0.0), beyond)
        return np.where((within >= 0) & (values[0] < 1), np.inf, reached)

    def share_from_parts(self, shares: Sequence[Array], values: Values) -> Array:
        return values[0] * shares[0]

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lowest, highest = self.baseline.moment_range(*values[1:])
        return lowest + 0 * values[0], np.where(values[0] < 1, _NO_ORDER, highest)

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        return self.baseline.moment(order, *values[1:]) * values[0] ** (order != 0)

    def var(self, /, *values: Any, **_: Any) -> Array:
        return np.where(values[0] < 1, np.inf, self.baseline.var(*values[1:]))

    def mgf(self, t: Array, /, *values: Any, **_: Any) -> Array:
        never = np.where(values[0] < 1, (1 - values[0]) * np.inf ** np.sign(t), 0.0)
        return values[0] * self.baseline.mgf(t, *values[1:]) + never

    def mode(self, /, *values: Any, **_: Any) -> Array:
        return self.baseline.mode(*values[1:]) + 0 * values[0]

    def derived(self, /, *values: Any, **_: Any) -> dict[str, Array]:
        return dict(self.baseline.derived(*values[1:]))

    def choose_optimum(
        self, problem: lf.Problem, estimator: Any, search: Callable[..., Any]
    ) -> Any:
        sample = problem.sample
        if not sample.has_cutoff or "fraction" in problem.fixed:
            return super().choose_optimum(problem, estimator, search)
        is_cut = np.isfinite(sample.columns["cutoff"])
        cancels = (is_cut | sample.as_censored().running | (sample.weights == 0)).all(axis=1)
        reason = (
            "every failure has a cutoff, so the sample says nothing about the share that never "
            f"fails. Fit {self.baseline.expression}, which then describes the units that do"
        )
        found = super().choose_optimum(problem, estimator, search)
        return found.failing(cancels, reason)

    def chance_gain(self, failures: Array) -> Array:
        return CHANCE_GAIN

    def last_end(self, ends: Sequence[Array]) -> Array:
        return math.inf

    def shares(self, sample: lf.CensoredSample, values: Values) -> list[Array]:
        return [np.ones(np.broadcast_shapes(sample.shape, *map(np.shape, values)))]

    def weights(self, values: Values) -> list[Array]:
        return [values[0]]

    def own_values(self, weights: Sequence[Array]) -> Values:
        return (weights[0],)

    def simpler(self) -> list[Simpler]:
        return [Simpler(self.baseline, (0,))]
