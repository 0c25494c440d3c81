"""Censoring at random times."""

from numbers import Real
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.designs.stopped import check_drawable, right_censored
from lifeframe.numerics import log1mexp


def _as_censoring(value: Any) -> lf.Distribution | float:
    if not isinstance(value, Real):
        return lf.distribution(value)
    if not 0 <= float(value) < 1:
        raise lf.DataError(f"A censored share must lie in [0, 1), such as 0.3; got {value!r}.")
    return float(value)


@attrs.frozen(repr=False)
class RandomCensoring(lf.Design):
    """Each unit has its own censoring time: from a distribution, or so as to censor a share.

    For a share, the censoring hazard is proportional to the failure hazard (Koziol and Green).
    """

    name = "random"
    examples = ("random(0.3)", "random(exponential(rate=0.2))")
    censoring: lf.Distribution | float = attrs.field(converter=_as_censoring)

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        check_drawable(self, size)
        if isinstance(self.censoring, lf.Distribution):
            lives, limits = (d.rvs((batch, size), rng) for d in (distribution, self.censoring))
            times, failed = np.minimum(lives, limits), lives <= limits
        else:
            logsf = -(1 - self.censoring) * rng.standard_exponential((batch, size))
            times = distribution.inside_support(distribution.quantile(log1mexp(logsf), logsf))
            failed = rng.random((batch, size)) >= self.censoring
        return lf.CensoredSample(times, np.where(failed, times, np.inf), design=self)

    def check_sample(self, sample: lf.Sample) -> None:
        right_censored(self, sample)
