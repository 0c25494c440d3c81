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
from lifeframe.inference.bounds.step_curves import mean_of, quantiles_of, reliability_of
from lifeframe.inference.bounds.targets import checked_points
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.model import plot_of, standard_target
from lifeframe.inference.options import Options
from lifeframe.numerics import Array

_CURVE_TARGETS = ("sf", "cdf", "ppf", "median", "mean")
_MOST_STEPS_SHOWN = 60
_MOST_BOUNDED = 2000
# A drop smaller than this share of the survivors is left over from the iteration, and is not
# counted as a step.
_EMPTY = 1e-7


@attrs.frozen(repr=False, eq=False)
class Curve(Result):
    """A nonparametric estimate of the reliability: a step curve with confidence bounds.

    ``kaplan_meier``, ``nelson_aalen`` and ``turnbull`` return it. ``curve(t)`` is the same as
    ``curve.sf(t)``.

    Attributes
    ----------
    method : str
        ``"Kaplan-Meier"``, ``"Nelson-Aalen"`` or ``"Turnbull"``.
    time : ndarray
        The time at which each step down is complete.
    start : ndarray
        The time at which each step begins. It equals ``time``, unless the data place the step only
        within an interval.
    survival : ndarray
        The reliability after each step.
    lower, upper : ndarray
        Its confidence bounds, which hold for each time separately.
    level : float
        The confidence level.
    sample : CensoredSample
        The data.
    failures, at_risk : ndarray or None
        The number of failures at each step, and of units at risk just before it. They are None for
        left-censored or interval-censored data.
    notes : tuple of str
        Warnings and remarks about the curve.
    """

    method: str
    time: Array
    start: Array
    survival: Array
    lower: Array
    upper: Array
    level: float
    sample: CensoredSample
    failures: Array | None = None
    at_risk: Array | None = None
    notes: tuple[str, ...] = ()

    def sf(self, t: Any) -> Array:
        """Return the reliability R(t). After the last observation it keeps its last value.

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The probabilities of survival, shaped like ``t``.
        """
        return self._at(self.survival, t)

    __call__ = sf

    def cdf(self, t: Any) -> Array:
        """Return the unreliability, 1 - R(t).

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The probabilities of failure, shaped like ``t``.
        """
        return 1 - self.sf(t)

    def cumulative_hazard(self, t: Any) -> Array:
        """Return the cumulative hazard, -log R(t).

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The cumulative hazards, shaped like ``t``.
        """
        with np.errstate(divide="ignore"):
            return 0.0 - np.log(self.sf(t))

    def bounds(self, t: Any) -> tuple[Array, Array]:
        """Return the confidence bounds on the reliability, as they are in the curve's table.

        Both are 1 before the first failure. ``interval`` gives a binomial bound there.

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        lower, upper : float or ndarray
            The bounds, shaped like ``t``.
        """
        return self._at(self.lower, t), self._at(self.upper, t)

    def median(self) -> float:
        """Return the median life.

        Returns
        -------
        float
            The first time by which half of the units have failed, or NaN if the curve stays above
            one half.
        """
        return float(np.r_[self.time[self.survival <= 0.5 + 1e-9], np.nan][0])

    def interval(self, target: str, at: Any = None, *, side: str = "both") -> Interval:
        """Return the estimate of a quantity, with confidence bounds at the curve's level.

        Parameters
        ----------
        target : str
            ``median``, ``mean`` or a B-life such as ``b10``; or, with ``at``, one of ``sf`` (or
            ``reliability``), ``cdf`` and ``ppf``.
        at : float or array_like, optional
            The times, or for ``ppf`` the fractions failed.
        side : {"both", "lower", "upper"}, optional
            Whether to give two-sided confidence bounds, or a one-sided bound.

        Returns
        -------
        Interval
            The estimate and bounds. An estimate that the curve never reaches is NaN, and an upper
            bound that it never reaches is inf.

        Notes
        -----
        The bounds on a quantile are the times at which the curve's bounds reach that fraction
        (Brookmeyer and Crowley, 1982).
        """
        target, at = standard_target(target, at, ())
        if target not in _CURVE_TARGETS:
            raise DataError(
                f"A curve has no quantity {target!r}. {suggest(target, _CURVE_TARGETS)}"
            )
        if (at is None) != (target in ("median", "mean")):
            raise DataError(f"{target} needs at=." if at is None else f"{target} takes no at=.")
        curve = self
        if (level := Options(level=self.level, side=side).two_sided_level) != self.level:
            same = nelson_aalen if self.method == "Nelson-Aalen" else turnbull
            curve = same(self.sample, level=level)
        points = np.array([0.5]) if at is None else checked_points(target, at)
        notes: list[str] = []
        if target in ("sf", "cdf"):
            numbers = reliability_of(curve, points)
            numbers = numbers if target == "sf" else 1 - numbers[[0, 2, 1]]
        elif target == "mean":
            numbers = mean_of(curve)
        else:
            numbers, notes = quantiles_of(curve, points)
        estimate, lower, upper = (row.reshape(np.shape(at))[()] for row in numbers)
        shown = None if at is None else points.reshape(np.shape(at))[()]
        found = Interval(
            target, estimate, lower, upper, self.method, self.level, shown, (*notes, *self.notes)
        )
        return found.on_side(side, self.level, (0.0, 1.0 if target in ("sf", "cdf") else np.inf))

    def _at(self, steps: Array, t: Any) -> Array:
        """Return the values at ``t`` of a step function that starts at 1, then takes ``steps``."""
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
        shown = np.linspace(0, steps - 1, min(steps, _MOST_STEPS_SHOWN)).round().astype(int)
        notes = [f"{len(shown)} of the {steps} steps are shown."] if steps > len(shown) else []
        title = f"{self.method} with {100 * self.level:g}% bounds; {self.sample.describe()}"
        rows = zip(*(column[shown] for column in columns.values()), strict=True)
        return [Table(title, [n.replace("_", " ") for n in columns], rows, (*self.notes, *notes))]

    def plot(self, kind: str = "survival", ax: Any = None, **options: Any) -> Any:
        """Draw the curve with its confidence bounds.

        Parameters
        ----------
        kind : str, optional
            Which plot to draw; see ``LifeModel.plot``.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        **options
            Further arguments of ``LifeModel.plot``, such as ``label`` and ``color``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return plot_of(self, kind, ax, {"level": self.level} | options)

    def _data_tables(self) -> list[Table]:
        columns = self._columns()
        return [Table(self.method, columns, zip(*columns.values(), strict=True))]

    def to_dict(self) -> dict[str, Any]:
        columns = {name: column.tolist() for name, column in self._columns().items()}
        return {"method": self.method, "level": self.level, **columns, "notes": list(self.notes)}


def kaplan_meier(data: Any, *, level: float = 0.95) -> Curve:
    """Return the Kaplan-Meier estimate of the reliability, which assumes no distribution.

    The data may have exact failures, right-censored (suspended) units and late entry.

    Parameters
    ----------
    data : Sample, array_like, str, path, data frame or scipy.stats.CensoredData
        The sample, or anything that can be read as one: failure times, a file, a table, or the name
        of a data set such as ``"dataset:example"``.
    level : float, optional
        The confidence level.

    Returns
    -------
    Curve
        The step curve with its confidence bounds.

    Raises
    ------
    DataError
        If some failures are left-censored or interval-censored. Use ``turnbull`` for those.

    See Also
    --------
    turnbull : The estimate for any kind of censoring.
    nelson_aalen : The estimate of the cumulative hazard.

    Notes
    -----
    R(t) is the product of 1 - d / n over the failure times up to t, where d units fail out of n at
    risk (Kaplan and Meier, 1958). The bounds use Greenwood's variance on the scale of log(-log R),
    so they stay between 0 and 1.

    Examples
    --------
    >>> import lifeframe as lf
    >>> curve = lf.kaplan_meier("dataset:example")
    >>> curve.median()
    4799.0

    Without censoring, the curve is the fraction of the units that still work:

    >>> round(float(lf.kaplan_meier([10, 20, 30, 40]).sf(15)), 2)
    0.75
    """
    sample, times, failures, at_risk = _risk_sets(data, "kaplan_meier")
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-failures / at_risk).cumsum()
        variance = (failures / (at_risk * (at_risk - failures))).cumsum()
    curve = _curve("Kaplan-Meier", sample, times, hazard, variance, level)
    return attrs.evolve(curve, failures=failures.astype(int), at_risk=at_risk.astype(int))


def nelson_aalen(data: Any, *, level: float = 0.95) -> Curve:
    """Return the Nelson-Aalen estimate of the cumulative hazard, as a reliability curve.

    The data may have exact failures, right-censored (suspended) units and late entry.

    Parameters
    ----------
    data : Sample, array_like, str, path, data frame or scipy.stats.CensoredData
        The sample, or anything that can be read as one: failure times, a file, a table, or the name
        of a data set such as ``"dataset:example"``.
    level : float, optional
        The confidence level.

    Returns
    -------
    Curve
        The step curve with its confidence bounds. Its reliability is ``exp(-cumulative_hazard)``.

    Notes
    -----
    The cumulative hazard is the sum of d / n over the failure times up to t, where d units fail out
    of n at risk (Nelson, 1972; Aalen, 1978). Its variance is the sum of d / n^2, and the bounds are
    symmetric in its logarithm.

    Examples
    --------
    >>> import lifeframe as lf
    >>> curve = lf.nelson_aalen([10, 20, 30, 40])
    >>> round(float(curve.cumulative_hazard(25)), 3)
    0.583
    """
    sample, times, failures, at_risk = _risk_sets(data, "nelson_aalen")
    hazard, variance = (failures / at_risk).cumsum(), (failures / at_risk**2).cumsum()
    curve = _curve("Nelson-Aalen", sample, times, hazard, variance, level)
    return attrs.evolve(curve, failures=failures.astype(int), at_risk=at_risk.astype(int))


def turnbull(data: Any, *, level: float = 0.95) -> Curve:
    """Return Turnbull's estimate of the reliability, for data with any kind of censoring.

    Parameters
    ----------
    data : Sample, array_like, str, path, data frame or scipy.stats.CensoredData
        The sample, or anything that can be read as one: failure times, a file, a table, or the name
        of a data set such as ``"dataset:example"``.
    level : float, optional
        The confidence level.

    Returns
    -------
    Curve
        The step curve with its confidence bounds. If the data have only exact failures and
        right-censored units, it is the Kaplan-Meier curve.

    Notes
    -----
    This is the nonparametric maximum-likelihood estimate (Turnbull, 1976). The variances come from
    the observed information. A curve of more than 2,000 steps has no bounds.

    Examples
    --------
    >>> import lifeframe as lf
    >>> inspected = lf.Sample.from_intervals([10, 10, 20, 30], [20, 20, 30, 40])
    >>> round(float(lf.turnbull(inspected).sf(20)), 2)
    0.5
    """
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
    notes = []
    if not found.converged:
        notes.append("The iteration did not converge, so the last digits are uncertain.")
    if len(steps) > _MOST_BOUNDED:
        notes.append(f"There are no bounds, because the curve has over {_MOST_BOUNDED} steps.")
    return attrs.evolve(curve, start=time[:-1][falls][seen], notes=(*curve.notes, *notes))


def _ordinary(data: Any) -> CensoredSample:
    """Return the data as a censored sample without empty rows. Right truncation is refused."""
    sample = as_sample(data).as_censored()
    sample.refuse_cutoff("A nonparametric curve")
    return sample if sample.count is None else sample[sample.count > 0]


def _risk_sets(data: Any, method: str) -> tuple[CensoredSample, Array, Array, Array]:
    """Return the sample, its distinct failure times, and the failures and units at risk there."""
    sample = _ordinary(data)
    if not sample.is_right_censored:
        raise DataError(
            f"{method} needs exact failure times and right-censored units, but the sample has "
            f"{sample.describe()}. Use turnbull, which takes any kind of censoring."
        )
    entry = None if sample.entry is None else late_entry(sample)
    return sample, *risk_table(sample.lower, sample.exact, sample.weights, entry)


def _curve(
    method: str, sample: CensoredSample, time: Array, hazard: Array, variance: Array, level: float
) -> Curve:
    """Return the curve of a cumulative hazard, with bounds that are symmetric in its logarithm."""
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
    """Return the variance of each value of the curve after the first, by observed information."""
    size, n = len(survival), len(sample)
    if size - 1 > _MOST_BOUNDED:
        return np.full(size - 1, np.nan)
    first, last, entry = passed[:n], passed[n : 2 * n], passed[2 * n :]
    curvature = sample.weights / (survival[first] - survival[last]) ** 2
    information = np.zeros((size, size))
    for one, other in ((first, last), (last, first)):
        np.add.at(information, (one, one), curvature)
        np.add.at(information, (one, other), -curvature)
    if entry.size:
        np.add.at(information, (entry, entry), -sample.weights / survival[entry] ** 2)
    # Relative changes keep the matrix well scaled; the ends, 1 and 0, are not estimated.
    inner = survival[1:-1]
    scaled = np.nan_to_num(information[1:-1, 1:-1] * inner * inner[:, None], posinf=0, neginf=0)
    return np.r_[np.diag(np.linalg.pinv(scaled, hermitian=True)) * inner**2, np.nan]
