"""Progressive Type II censoring."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.designs.stopped import differs, right_censored
from lifeframe.numerics import log1mexp


def _as_removals(values: Any) -> tuple[int, ...]:
    if np.ndim(values) != 1 or not len(values):
        raise lf.DataError(
            f"removals must list the units withdrawn at each failure, such as [2, 0, 3]; "
            f"got {values!r}."
        )
    return tuple(lf.check_whole(value, "Each of removals", 0) for value in values)


@attrs.frozen(repr=False)
class ProgressiveTypeTwo(lf.Design):
    """At the i-th failure, ``removals[i]`` running units are withdrawn at random."""

    name = "progressive_type_2"
    examples = ("progressive_type_2([5, 0, 0, 3, 0, 2])",)
    removals: tuple[int, ...] = attrs.field(converter=_as_removals)

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        self.check_size(size)
        removals = np.array(self.removals, dtype=float)
        at_risk = (removals + 1)[::-1].cumsum()[::-1]
        # The cumulative hazard between failures is exponential, with the units at risk as its rate.
        logsf = -(rng.standard_exponential((batch, len(removals))) / at_risk).cumsum(axis=1)
        times = distribution.inside_support(distribution.quantile(log1mexp(logsf), logsf))
        withdrawn = times[:, removals > 0]
        count = np.r_[np.ones(len(removals)), removals[removals > 0]]
        return lf.CensoredSample(
            np.c_[times, withdrawn],
            np.c_[times, np.full(withdrawn.shape, np.inf)],
            count=None if (count == 1).all() else np.tile(count, (batch, 1)),
            design=self,
        )

    def check_size(self, size: int) -> None:
        if size != (needed := len(self.removals) + sum(self.removals)):
            raise lf.DataError(
                f"{self.expression} has {len(self.removals)} failures and {sum(self.removals)} "
                f"withdrawals, so it needs {needed} units, not {size}."
            )

    def check_sample(self, sample: lf.Sample) -> None:
        view = right_censored(self, sample)
        self.check_size(view.n)
        if view.failures != len(self.removals):
            raise lf.DataError(
                f"The design {self.expression} has {len(self.removals)} failures, but the sample "
                f"has {view.failures}."
            )
        failed, running = (
            np.sort(np.repeat(view.time[rows], view.weights[rows].astype(int)))
            for rows in (view.exact, view.running)
        )
        expected = np.repeat(failed, self.removals)
        if (wrong := differs(running, expected)).any():
            raise lf.DataError(
                f"The design {self.expression} withdraws a unit at {expected[wrong][0]:g}, but "
                f"the sample does so at {running[wrong][0]:g}."
            )
