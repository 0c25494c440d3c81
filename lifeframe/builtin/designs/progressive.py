"""Progressive Type II censoring."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.designs.stopped import (
    as_failures,
    check_drawable,
    differs,
    number_of,
    right_censored,
)
from lifeframe.numerics import log1mexp

_SCHEMES = ("even", "first", "middle", "last", "ends")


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


def _check_scheme(_: Any, __: Any, scheme: str) -> None:
    if scheme not in _SCHEMES:
        raise lf.DataError(
            f"removals of progressive is one of {', '.join(_SCHEMES)}; got {scheme!r}."
        )


@attrs.frozen(repr=False)
class Progressive(lf.Design):
    """Progressive Type II censoring at any size, with a share or a number of ``failures``.

    The other units are withdrawn ``even``ly over the failures, or all at the ``first``, the
    ``middle`` or the ``last`` one, or half at each of the ``ends``.
    """

    name = "progressive"
    examples = ("progressive(0.6)", "progressive(0.6, removals='first')")
    failures: float = attrs.field(converter=as_failures)
    removals: str = attrs.field(default="even", validator=_check_scheme)

    def at_size(self, size: int) -> ProgressiveTypeTwo:
        """Return the Progressive Type II design, with its list of removals, for ``size`` units."""
        self.check_size(size)
        failures = number_of(self.failures, size)
        spare = size - failures
        if self.removals == "even":
            return ProgressiveTypeTwo(np.diff(np.arange(failures + 1) * spare // failures))
        places = {"first": [0], "middle": [(failures - 1) // 2], "last": [-1], "ends": [0, -1]}
        removals, chosen = [0] * failures, places[self.removals]
        for turn, place in enumerate(chosen):
            removals[place] += (spare + turn) // len(chosen)
        return ProgressiveTypeTwo(removals)

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        return attrs.evolve(self.at_size(size).draw(distribution, size, batch, rng), design=self)

    def check_size(self, size: int) -> None:
        check_drawable(self, size)
        if (failures := number_of(self.failures, size)) > size:
            raise lf.DataError(f"{self.expression} needs at least {failures} units, not {size}.")

    def check_sample(self, sample: lf.Sample) -> None:
        self.at_size(right_censored(self, sample).n).check_sample(sample)
