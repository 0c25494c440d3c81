"""The percentile estimator."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.estimators.positions import Positions, right_censored
from lifeframe.numerics import Array


@attrs.frozen(repr=False)
class Percentiles(lf.Estimator):
    """Kao's least squares between the ordered failures and the family's quantiles.

    ``log=True`` compares their logarithms, which heavy tails need.
    """

    name = "percentiles"
    formula = "minimise sum (x_i - Q(i/(n+1)))^2"

    log: bool = attrs.field(
        default=False, kw_only=True, validator=attrs.validators.instance_of(bool)
    )

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        positions = Positions.of(right_censored(sample, self))
        return self._axis(positions.time), positions.mean_rank, positions.units

    def objective(
        self, distribution: lf.Distribution, time: Array, p: Array, units: Array
    ) -> Array:
        gap = self._axis(distribution.ppf(p)) - time
        return np.vecdot(gap * units, gap)

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        estimates = super().estimate(problem)
        if self.log or (sound := np.flatnonzero(~estimates.failed)).size == 0:
            return estimates
        heavy = np.zeros(len(problem), dtype=bool)
        for part in problem.model.distributions(estimates[sound].columns):
            heavy[sound] |= np.ravel(part.family.moment_range(*part.values)[1] <= 2)
        reason = (
            "the fitted tail is so heavy that there is no variance, and the largest observations "
            "decide the fit alone. Use percentiles(log=True)"
        )
        return estimates.failing(heavy, reason)

    def _axis(self, time: Array) -> Array:
        return np.log(time) if self.log else time
