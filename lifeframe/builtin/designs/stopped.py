"""Life tests that stop at a time, at a number of failures, or by a rule that joins the two."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# Times that were typed with six digits still match.
_ROUNDING = 1e-5
_MOST_UNITS = 20_000_000


def _as_time(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(float(value)):
        raise lf.DataError(f"time must be a finite number; got {value!r}.")
    return float(value)


def as_failures(value: Any) -> float:
    """Return a whole number of failures, or a share between 0 and 1, after checking it."""
    if isinstance(value, float) and 0 < value < 1:
        return value
    return lf.check_whole(value, "failures, unless it is a share below 1,")


def check_drawable(design: lf.Design, size: int) -> None:
    """Raise ``DataError`` if there are too many units to simulate a lifetime for each in memory."""
    if size > _MOST_UNITS:
        raise lf.DataError(
            f"{design.expression} draws every unit, and {size:,} exceed its limit of "
            f"{_MOST_UNITS:,}. Without a stated design, counted units are drawn in groups."
        )


def right_censored(design: lf.Design, sample: lf.Sample) -> lf.CensoredSample:
    """Return the non-empty rows of a right-censored sample. Any other raises ``DataError``."""
    view = sample.as_censored()
    if view is not sample or view.entry is not None or not view.is_right_censored:
        raise lf.DataError(
            f"The design {design.expression} gives exact failure times and running units, all "
            f"observed from the start, but the sample has {sample.describe()}."
        )
    numbers = np.arange(1.0, len(view) + 1) if view.row_numbers is None else view.row_numbers
    return attrs.evolve(view, row_numbers=numbers)[view.weights > 0]


def differs(time: Array, expected: Array) -> Array:
    """Return where the times differ from those expected by more than rounding to six digits."""
    return ~np.isclose(time, expected, rtol=_ROUNDING, atol=0.0)


class _Stopped(lf.Design):
    """All units start together, and those still running at the stop are censored there."""

    def stop(self, failure_time: Callable[[float], Array]) -> Array:
        """Return the time at which the test stops.

        ``failure_time`` takes a number or a share of failures, and returns the time of that
        failure.
        """
        raise NotImplementedError

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        self.check_size(size)
        check_drawable(self, size)
        times = distribution.rvs((batch, size), rng)

        def failure_time(failures: float) -> Array:
            place = number_of(failures, size) - 1
            return np.partition(times, place)[:, [place]]

        stop = self.stop(failure_time)
        upper = np.where(times <= stop, times, np.inf)
        return lf.CensoredSample(np.minimum(times, stop), upper, design=self)

    def check_size(self, size: int) -> None:
        if (failures := number_of(getattr(self, "failures", 0), size)) > size:
            raise lf.DataError(f"{self.expression} needs at least {failures} units, not {size}.")

    def check_sample(self, sample: lf.Sample) -> None:
        view = right_censored(self, sample)
        self.check_size(view.n)
        failed = view[view.exact]
        order = np.argsort(failed.time)
        times, reached = np.r_[failed.time[order], np.inf], failed.weights[order].cumsum()
        stop = float(self.stop(lambda r: times[np.searchsorted(reached, number_of(r, view.n))]))
        if stop == np.inf:
            raise lf.DataError(
                f"The design {self.expression} runs on to more failures than the sample's "
                f"{view.failures}."
            )
        faults = {
            "A failure after": view.exact & (view.time > stop),
            "Censoring not at": view.running,
        }
        for cause, rows in faults.items():
            if (wrong := rows & differs(view.time, stop)).any():
                raise lf.DataError(
                    f"{cause} {stop:g}, where the design {self.expression} stops, in "
                    f"{view.name_rows(wrong)}."
                )


def number_of(failures: float, size: int) -> int:
    """Return ``failures`` as a count. A share below 1 is taken of ``size``, and rounded."""
    return max(1, math.floor(failures * size + 0.5)) if 0 < failures < 1 else int(failures)


@attrs.frozen(repr=False)
class TypeOne(_Stopped):
    """The test stops at a set time."""

    name = "type_1"
    examples = ("type_1(2.5)",)
    time: float = attrs.field(converter=_as_time)

    def stop(self, failure_time: Callable[[float], Array]) -> Array:
        return self.time


@attrs.frozen(repr=False)
class TypeTwo(_Stopped):
    """The test stops at a set number of failures, or at a share of the units."""

    name = "type_2"
    examples = ("type_2(20)", "type_2(0.7)")
    failures: float = attrs.field(converter=as_failures)

    def stop(self, failure_time: Callable[[float], Array]) -> Array:
        return failure_time(self.failures)


@attrs.frozen(repr=False)
class Hybrid(_Stopped):
    """The test stops at a time or at a failure: the earlier (``min``) or the later (``max``)."""

    name = "hybrid"
    examples = ("hybrid(2.5, 30)", "hybrid(2.5, 30, kind='max')")
    time: float = attrs.field(converter=_as_time)
    failures: float = attrs.field(converter=as_failures)
    kind: str = attrs.field(default="min", validator=attrs.validators.in_(("min", "max")))

    def stop(self, failure_time: Callable[[float], Array]) -> Array:
        choose = np.minimum if self.kind == "min" else np.maximum
        return choose(self.time, failure_time(self.failures))
