"""Estimates of the reliability curve that assume no distribution."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_level
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.samples.empirical import Turnbull, risk_table
from lifeframe.core.samples.resampling import late_entry
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.bounds.steps import mean_of, quantiles_of, shares_of
from lifeframe.inference.bounds.targets import checked_points
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.model import plot_of, standard_target
from lifeframe.inference.options import Options
from lifeframe.numerics import Array

_TARGETS = ("sf", "cdf", "ppf", "median", "mean")
_MOST_SHOWN = 60
_MOST_BOUNDED = 2000
# A cell that loses less than this share of the survivors holds only the iteration's remainder.
_EMPTY = 1e-7


@attrs.frozen(repr=False, eq=False)
class Curve(Result):
    """A reliability curve that falls in steps, with pointwise bounds. Call it, or ``sf``."""

    method: str
    time: Array
    """Where each step is complete."""
    start: Array
    """Where it begins: ``time``, unless the data place the step only within an interval."""
    survival: Array
    lower: Array
    upper: Array
    level: float
    sample: CensoredSample
    failures: Array | None = None
    at_risk: Array | None = None
    notes: tuple[str, ...] = ()

    def sf(self, t: Any) -> Array:
        """The reliability at ``t``. After the last observation it keeps its last value."""
        return self._at(self.survival, t)

    __call__ = sf

    def cdf(self, t: Any) -> Array:
        return 1 - self.sf(t)

    def cumulative_hazard(self, t: Any) -> Array:
        with np.errstate(divide="ignore"):
            return 0.0 - np.log(self.sf(t))

    def bounds(self, t: Any) -> tuple[Array, Array]:
        """The lower and upper bound on the reliability at ``t``."""
        return self._at(self.lower, t), self._at(self.upper, t)

    def median(self) -> float:
        """The first time by which half have failed; NaN if the curve stays above a half."""
        return float(np.r_[self.time[self.survival <= 0.5 + 1e-9], np.nan][0])

    def interval(self, target: str, at: Any = None, *, side: str = "both") -> Interval:
        """Bounds at the curve's level on ``sf``, ``cdf``, ``ppf``, ``median`` or ``mean``.

        A quantile's bounds are where those of the curve reach it (Brookmeyer and Crowley). A figure
        that the curve never reaches is NaN, and an upper bound that it never reaches is inf.
        """
        target, at = standard_target(target, at, ())
        if target not in _TARGETS:
            raise DataError(f"A curve has no quantity {target!r}. {suggest(target, _TARGETS)}")
        if (at is None) != (target in ("median", "mean")):
            raise DataError(f"{target} needs at=." if at is None else f"{target} takes no at=.")
        curve = self
        if (level := Options(level=self.level, side=side).two_sided_level) != self.level:
            same = nelson_aalen if self.method == "Nelson-Aalen" else turnbull
            curve = same(self.sample, level=level)
        points = np.array([0.5]) if at is None else checked_points(target, at)
        notes: list[str] = []
        if target in ("sf", "cdf"):
            figures = shares_of(curve, points)
            figures = figures if target == "sf" else 1 - figures[[0, 2, 1]]
        elif target == "mean":
            figures = mean_of(curve)
        else:
            figures, notes = quantiles_of(curve, points)
        estimate, lower, upper = (row.reshape(np.shape(at))[()] for row in figures)
        shown = None if at is None else points.reshape(np.shape(at))[()]
        found = Interval(
            target, estimate, lower, upper, self.method, self.level, shown, (*notes, *self.notes)
        )
        return found.on_side(side, self.level, (0.0, 1.0 if target in ("sf", "cdf") else np.inf))

    def _at(self, steps: Array, t: Any) -> Array:
        t = as_numbers(t, "times")
        values = np.r_[1.0, steps][np.searchsorted(self.time, t, side="right")]
        return np.where(np.isnan(t), np.nan, values)[()]

    def _columns(self) -> dict[str, Array]:
        known = {"start": self.start, "time": self.time}
        if self.failures is not None:
            known = {"time": self.time, "at_risk": self.at_risk, "failures": self.failures}
        return known | {"survival": self.survival, "lower": self.lower, "upper": self.upper}

    def tables(self) -> list[Table]:
        columns, steps = self._columns(), len(self.time)
        shown = np.linspace(0, steps - 1, min(steps, _MOST_SHOWN)).round().astype(int)
        notes = [f"{len(shown)} of the {steps} steps are shown."] * (steps > len(shown))
        title = f"{self.method} with {100 * self.level:g}% bounds; {self.sample.describe()}"
        rows = zip(*(column[shown] for column in columns.values()), strict=True)
        return [Table(title, [n.replace("_", " ") for n in columns], rows, (*self.notes, *notes))]

    def plot(self, kind: str = "survival", ax: Any = None, **options: Any) -> Any:
        """Draw the curve with its bounds. The arguments are those of ``LifeModel.plot``."""
        return plot_of(self, kind, ax, {"level": self.level} | options)

    def _data_tables(self) -> list[Table]:
        columns = self._columns()
        return [Table(self.method, columns, zip(*columns.values(), strict=True))]

    def to_dict(self) -> dict[str, Any]:
        columns = {name: column.tolist() for name, column in self._columns().items()}
        return {"method": self.method, "level": self.level, **columns, "notes": list(self.notes)}


def kaplan_meier(data: Any, *, level: float = 0.95) -> Curve:
    """The product-limit estimate, with Greenwood's variance on the log-log scale."""
    sample, times, failures, at_risk = _risk_sets(data, "kaplan_meier")
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-failures / at_risk).cumsum()
        variance = (failures / (at_risk * (at_risk - failures))).cumsum()
    curve = _curve("Kaplan-Meier", sample, times, hazard, variance, level)
    return attrs.evolve(curve, failures=failures.astype(int), at_risk=at_risk.astype(int))


def nelson_aalen(data: Any, *, level: float = 0.95) -> Curve:
    """The summed hazard increments; the curve's reliability is ``exp(-cumulative_hazard)``."""
    sample, times, failures, at_risk = _risk_sets(data, "nelson_aalen")
    hazard, variance = (failures / at_risk).cumsum(), (failures / at_risk**2).cumsum()
    curve = _curve("Nelson-Aalen", sample, times, hazard, variance, level)
    return attrs.evolve(curve, failures=failures.astype(int), at_risk=at_risk.astype(int))


def turnbull(data: Any, *, level: float = 0.95) -> Curve:
    """The nonparametric ML estimate for any censoring; without intervals it is Kaplan-Meier's."""
    sample = _ordinary(data)
    if sample.is_right_censored:
        return kaplan_meier(sample, level=level)
    entry = None if sample.entry is None else late_entry(sample)[None]
    found = Turnbull.of(sample.lower[None], sample.upper[None], sample.weights[None], entry)
    time, survival = found.time[0], found.survival[0]
    falls = survival[1:] < survival[:-1] * (1 - _EMPTY)
    # For each bound, the number of steps complete by then.
    passed = np.empty(len(time), dtype=int)
    passed[found.source[0]] = np.r_[0, falls.cumsum()]
    steps = survival[1:][falls]
    with np.errstate(all="ignore"):
        hazard = -np.log(steps)
        variance = _step_variances(sample, np.r_[1.0, steps], passed) / steps**2
    seen = time[1:][falls] < np.inf
    curve = _curve("Turnbull", sample, time[1:][falls][seen], hazard[seen], variance[seen], level)
    notes = ["The iteration did not settle, so the last digits are uncertain."] * (
        not found.converged
    )
    notes += [f"There are no bounds beyond {_MOST_BOUNDED} steps."] * (len(steps) > _MOST_BOUNDED)
    return attrs.evolve(curve, start=time[:-1][falls][seen], notes=(*curve.notes, *notes))


def _ordinary(data: Any) -> CensoredSample:
    sample = as_sample(data).as_censored()
    sample.refuse_cutoff("A nonparametric curve")
    return sample if sample.count is None else sample[sample.count > 0]


def _risk_sets(data: Any, method: str) -> tuple[CensoredSample, Array, Array, Array]:
    sample = _ordinary(data)
    if not sample.is_right_censored:
        raise DataError(
            f"{method} needs exact failure times and running units, but the sample has "
            f"{sample.describe()}. Use turnbull."
        )
    entry = None if sample.entry is None else late_entry(sample)
    return sample, *risk_table(sample.lower, sample.exact, sample.weights, entry)


def _curve(
    method: str, sample: CensoredSample, time: Array, hazard: Array, variance: Array, level: float
) -> Curve:
    """A curve from its cumulative hazard, whose bounds are symmetric in the logarithm."""
    z = NormalDist().inv_cdf((1 + check_level(level)) / 2)
    with np.errstate(all="ignore"):
        factor = np.exp(z * np.sqrt(variance) / hazard)
        survival, lower, upper = np.exp(
            -hazard * np.array([np.ones(len(time)), factor, 1 / factor])
        )
    # A curve that has reached 0 has no variance, and can be no higher than it was before.
    ended = survival == 0
    lower[ended], upper[ended] = 0.0, np.r_[1.0, upper[~ended]][-1]
    notes = []
    if sample.entry is not None and (first := sample.entry.min()) > 0:
        notes.append(f"The curve is conditional on survival to {first:g}, the earliest entry.")
    if (lost := time[survival < 1e-12]).size and lost[0] < sample.lower.max():
        notes.append(
            f"Every unit at risk had failed by {lost[0]:g}, before others entered, so the curve "
            "says nothing about later ages."
        )
    return Curve(method, time, time, survival, lower, upper, level, sample, notes=tuple(notes))


def _step_variances(sample: CensoredSample, survival: Array, passed: Array) -> Array:
    """The variance of each value of the curve after the first, from the observed information."""
    size, n = len(survival), len(sample)
    if size - 1 > _MOST_BOUNDED:
        return np.full(size - 1, np.nan)
    first, last, entry = passed[:n], passed[n : 2 * n], passed[2 * n :]
    bend = sample.weights / (survival[first] - survival[last]) ** 2
    information = np.zeros((size, size))
    for one, other in ((first, last), (last, first)):
        np.add.at(information, (one, one), bend)
        np.add.at(information, (one, other), -bend)
    if entry.size:
        np.add.at(information, (entry, entry), -sample.weights / survival[entry] ** 2)
    # Relative changes keep the matrix well scaled; the ends, 1 and 0, are not estimated.
    inner = survival[1:-1]
    scaled = np.nan_to_num(information[1:-1, 1:-1] * inner * inner[:, None], posinf=0, neginf=0)
    return np.r_[np.diag(np.linalg.pinv(scaled, hermitian=True)) * inner**2, np.nan]
