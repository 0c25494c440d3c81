"""Bounds from few failures or none, given a Weibull shape, after Nelson (1985)."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp
from lifeframe_fleet.answer import BLUE, ORANGE, FleetResult, as_array
from lifeframe_fleet.assurance.passing import gamma_quantile
from lifeframe_fleet.charts.reading import chart_in
from lifeframe_fleet.checks import ages_and_units, amounts, chance, positive
from lifeframe_fleet.tables import is_table
from lifeframe_fleet.wording import (
    counted,
    number,
    on_data,
    percent,
    rounded_down,
    span,
    stated,
    titled,
)

_B10 = -math.log(0.9)
# The other shapes that are tried, as multiples of the stated one.
_SHAPE_MULTIPLES = (0.5, 0.75, 1, 1.5, 2)


def weibayes(
    data: Any = None,
    shape: float | None = None,
    confidence: float = 0.95,
    *,
    at: Any = (),
    ages: Any = None,
    units: Any = None,
) -> "Weibayes":
    """Return lower confidence bounds on life from few failures or none, for a known shape.

    Parameters
    ----------
    data : Sample, array_like, path or data frame, optional
        A sample, failure times, or anything that ``lifeframe.read`` takes.
    shape : float
        The assumed Weibull shape, known from similar products.
    confidence : float, default 0.95
        The one-sided confidence level.
    at : float or array_like, optional
        The ages at which to bound the reliability.
    ages, units : array_like, optional
        In place of ``data`` when nothing has failed: the ages of the running units, and the number
        of units of each age.

    Returns
    -------
    Weibayes
        Lower bounds on the scale, the B10 life and the reliability.

    Notes
    -----
    With r failures, the bound on the scale is ``(2 * sum(age**shape) / q) ** (1 / shape)``, where q
    is the chi-square quantile at ``confidence`` with 2r + 2 degrees of freedom (Nelson, 1985).

    Examples
    --------
    >>> import lifeframe_fleet as fleet
    >>> round(fleet.weibayes(shape=2, ages=[1000], units=[10]).b10_lower)
    593
    """
    shape, confidence = positive(shape, "shape"), chance(confidence, "confidence")
    times, sample = amounts(at, "times"), _sample_of(data, ages, units)
    seen = sample.as_censored()
    seen.refuse_cutoff("Weibayes")
    if (negative := seen.time < 0).any():
        raise lf.DataError(f"Negative time in {seen.name_rows(negative)}.")
    failures, shapes = int(seen.failures), shape * np.array(_SHAPE_MULTIPLES)
    exposures = np.array([_log_exposure(seen, each) for each in shapes])
    if not np.isfinite(exposure := exposures[_SHAPE_MULTIPLES.index(1)]):
        raise lf.DataError("No unit is known to have run for any time, so there is no bound.")
    with np.errstate(over="ignore"):
        scales = np.exp((exposures - math.log(gamma_quantile(confidence, failures + 1))) / shapes)
        scale = float(np.exp((exposure - math.log(failures)) / shape)) if failures else None
    if not np.isfinite(scales).all():
        raise lf.DataError(f"A shape of {shape:g} is too small to give a bound.")
    return Weibayes(
        shape=shape,
        confidence=confidence,
        units=seen.n,
        failures=failures,
        oldest=float(seen.lower[seen.weights > 0].max()),
        scale=scale,
        scale_lower=float(scales[_SHAPE_MULTIPLES.index(1)]),
        at=times if np.ndim(at) else times[0],
        other_shapes=shapes,
        other_b10_lower=scales * _B10 ** (1 / shapes),
        unit=sample.provenance.unit,
        data=on_data(sample),
        warnings=[*sample.provenance.warnings, *_warnings(seen, shape)],
    )


def _sample_of(data: Any, ages: Any, units: Any) -> lf.Sample:
    """Return the sample from ``data``, or a censored sample from ``ages`` and ``units``."""
    if (data is None) == (ages is None and units is None):
        raise lf.DataError("Give either data, or the ages and numbers of the running units.")
    if data is None:
        ages, units = ages_and_units(ages, units)
        return lf.Sample.from_times(ages, np.zeros(len(ages)), units)
    if isinstance(data, lf.Sample):
        return data
    if is_table(data):
        chart = chart_in(table := lf.read_table(data))
        return table.to_sample() if chart is None else chart
    return lf.Sample.from_times(data)


def _log_exposure(seen: lf.CensoredSample, shape: float) -> float:
    """Return the log of the sum of ``age ** shape - entry ** shape`` over all units."""
    entry = np.zeros(len(seen)) if seen.entry is None else seen.entry
    ran = (seen.lower > entry) & (seen.weights > 0)
    with np.errstate(divide="ignore"):
        end, start = (shape * np.log(ages[ran]) for ages in (seen.lower, entry))
    return float(np.logaddexp.reduce(np.log(seen.weights[ran]) + end + log1mexp(start - end)))


def _warnings(seen: lf.CensoredSample, shape: float) -> Iterator[str]:
    """Yield a warning for interval-censored failures, and one if the data reject the shape."""
    if not seen.is_right_censored:
        yield (
            "Each interval-censored failure is placed at the start of its interval, so the "
            "estimates and bounds are on the low side (conservative)."
        )
    if seen.failures > 1:
        with suppress(lf.LifeframeError):
            found = lf.fit(seen, "weibull").interval("shape", method="profile", level=0.99)
            if shape < found.lower or shape > found.upper:
                yield (
                    f"The data do not agree with a shape of {shape:g}: their 99% confidence bounds "
                    f"on the shape are {number(found.lower)} to {number(found.upper)}. The result "
                    "may be wrong, so check the shape that you assumed."
                )


@attrs.frozen(repr=False, eq=False, kw_only=True)
class Weibayes(FleetResult):
    """Lower confidence bounds on life for an assumed Weibull shape, from ``weibayes``.

    Attributes
    ----------
    shape : float
        The assumed Weibull shape.
    confidence : float
        The one-sided confidence level.
    units, failures : int
        The number of units, and how many of them failed.
    oldest : float
        The greatest age that any unit is known to have reached.
    scale : float or None
        The estimate of the scale, or None if no unit failed.
    scale_lower : float
        The lower confidence bound on the scale.
    at : ndarray
        The ages to which ``sf_lower`` refers.
    other_shapes, other_b10_lower : ndarray
        Shapes from half to twice the assumed one, and the bound on the B10 life under each.
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    record_kind, title = "fleet_weibayes", "Weibayes: bounds on life for an assumed shape"

    shape: float
    confidence: float
    units: int
    failures: int
    oldest: float
    scale: float | None
    scale_lower: float
    at: Array = attrs.field(converter=as_array)
    other_shapes: Array = attrs.field(converter=as_array)
    other_b10_lower: Array = attrs.field(converter=as_array)

    @property
    def distribution_lower(self) -> lf.Distribution:
        """The Weibull with the scale ``scale_lower``. Its quantiles are lower bounds too."""
        return self._life(self.scale_lower)

    @property
    def b10_lower(self) -> float:
        """The lower confidence bound on the age by which 10% of the units fail."""
        return float(self.distribution_lower.ppf(0.1))

    @property
    def sf_lower(self) -> Array:
        """The lower confidence bound on the reliability at each age in ``at``."""
        return self.distribution_lower.sf(self.at)

    def _life(self, scale: float) -> lf.Distribution:
        """Return the Weibull distribution with the assumed shape and this scale."""
        return lf.Distribution(lf.family("builtin:weibull"), (self.shape, scale))

    @property
    def conclusion(self) -> str:
        failures = counted(self.failures, "failure") if self.failures else "no failure"
        claims = [f"the B10 life is at least {rounded_down(self.b10_lower)} {self.unit}".strip()]
        claims += [
            f"the reliability at {span(time, self.unit)} is at least {percent(least, down=True)}"
            for time, least in zip(np.ravel(self.at)[:1], np.ravel(self.sf_lower), strict=False)
        ]
        return (
            f"With {stated(self.confidence)} confidence {', and '.join(claims)}, given "
            f"{failures} among {counted(self.units, 'unit')} and a Weibull shape of {self.shape:g}."
        )

    @property
    def assumptions(self) -> str:
        assumed = "The shape is assumed, not estimated, so a wrong shape gives wrong bounds."
        if max(self.b10_lower, self.at.max(initial=0)) > self.oldest:
            oldest = span(self.oldest, self.unit)
            assumed += f" No unit has run past {oldest}, so later ages are an extrapolation."
        if not self.failures:
            assumed += " Without a failure there are bounds, but no estimate."
        return assumed

    def figures(self) -> dict[str, Any]:
        return self.named(
            *("shape", "confidence", "units", "failures", "scale", "scale_lower", "b10_lower"),
            *("at", "sf_lower", "other_shapes", "other_b10_lower"),
        )

    def details(self) -> list[lf.Table]:
        times = np.ravel(self.at)

        def column(scale: float) -> Array:
            return np.r_[scale, self._life(scale).ppf(0.1), self._life(scale).sf(times)]

        labels = [titled(name, self.unit) for name in ("scale", "B10 life")]
        columns: dict[str, Any] = {"quantity": labels + [f"R({time:g})" for time in times]}
        if self.scale is not None:
            columns["estimate"] = column(self.scale)
        columns[least := f"at least, with {stated(self.confidence)}"] = column(self.scale_lower)
        others = zip(self.other_shapes, self.other_b10_lower, strict=True)
        return [
            lf.Table(
                f"With a shape of {self.shape:g}", columns, zip(*columns.values(), strict=True)
            ),
            lf.Table("Sensitivity to the assumed shape", ("shape", f"B10 life {least}"), others),
        ]

    def plots(self) -> list[lf.Plot]:
        return [lf.Plot("The lower confidence bound on the reliability.", draw_bound, self)]


def draw_bound(result: Weibayes, ax: Any) -> None:
    """Plot the lower bound on the reliability against age, with the estimate if there is one."""
    ages = np.linspace(0, 1.5 * max(result.b10_lower, result.oldest, result.at.max(initial=0)), 200)
    label = f"{stated(result.confidence)} lower bound"
    ax.plot(ages, result.distribution_lower.sf(ages), color=BLUE, label=label)
    if result.scale is not None:
        ax.plot(ages, result._life(result.scale).sf(ages), "--", color=ORANGE, label="estimate")
    ax.axvspan(result.oldest, ages[-1], color="#eeeeee", zorder=0, label="beyond the data")
    ax.set_xlim(0, ages[-1])
    title = f"Reliability with a shape of {result.shape:g}"
    lf.plot.finish(ax, title, titled("age", result.unit), "reliability")
