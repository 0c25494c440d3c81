"""A fitted power-law process in words, tables and a plot of reliability growth."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.answer import BLUE, DARK, ORANGE, FleetResult
from lifeframe_fleet.repairs.trend import TrendTest, as_test, on_trend
from lifeframe_fleet.wording import number, span, stated, titled

Ends = tuple[float, float]
_TESTS = {"laplace": "Laplace", "mil_hdbk_189": "MIL-HDBK-189", "lewis_robinson": "Lewis-Robinson"}
_SIGNIFICANCE = 0.05
# Below this expected count in an interval, Pearson's statistic is only roughly chi-square.
_LEAST_EXPECTED = 5


def _as_ends(ends: Any) -> Ends:
    return float(ends[0]), float(ends[1])


def _as_ends_or_none(ends: Any) -> Ends | None:
    return None if ends is None else _as_ends(ends)


@attrs.frozen(repr=False, eq=False, kw_only=True)
class PowerLaw(FleetResult):
    """A fitted power-law process (Crow-AMSAA), as ``power_law`` returns it.

    The expected number of failures of one system by the age t is ``(t / scale) ** shape``.

    Attributes
    ----------
    shape, scale : float
        The maximum likelihood estimates. A shape above 1 means that failures become more frequent
        with age.
    loglik : float
        The maximised log-likelihood.
    end : float
        The greatest age to which any system was observed.
    mtbf_at_end : float
        The current MTBF: one over the failure rate of one system at the age ``end``.
    shape_unbiased : float or None
        The unbiased estimate of the shape, where the bounds are exact.
    shape_bounds, mtbf_bounds : tuple of float
        The lower and upper confidence bounds.
    method : {"exact", "profile"}
        The method of those bounds.
    level : float
        Their two-sided level.
    failures, systems : int
        The numbers of failures and of systems.
    laplace, mil_hdbk_189, lewis_robinson : TrendTest
        The tests for a trend, each with ``statistic`` and ``p_value``. These are NaN for counts by
        interval.
    pearson : TrendTest
        For counts by interval: Pearson's goodness-of-fit test of the power law.
    shape_wald, mtbf_wald : tuple of float or None
        For counts by interval: Wald bounds on the log scale, to compare with other programs.
    observed : sequence
        Pairs of an age and the observed mean number of failures of a system by that age.
    intervals : sequence
        For counts by interval: the start, the end and the number of failures of each.
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    record_kind, title = "fleet_power_law", "Power-law process (Crow-AMSAA)"
    record_version = 2

    shape: float
    scale: float
    loglik: float
    mtbf_at_end: float
    shape_unbiased: float | None = None
    shape_bounds: Ends = attrs.field(converter=_as_ends)
    mtbf_bounds: Ends = attrs.field(converter=_as_ends)
    method: str
    level: float
    failures: int
    systems: int
    end: float
    laplace: TrendTest = attrs.field(default=TrendTest(), converter=as_test)
    mil_hdbk_189: TrendTest = attrs.field(default=TrendTest(), converter=as_test)
    lewis_robinson: TrendTest = attrs.field(default=TrendTest(), converter=as_test)
    pearson: TrendTest = attrs.field(default=TrendTest(), converter=as_test)
    shape_wald: Ends | None = attrs.field(default=None, converter=_as_ends_or_none)
    mtbf_wald: Ends | None = attrs.field(default=None, converter=_as_ends_or_none)
    observed: Sequence[Sequence[float]] = ()
    intervals: Sequence[Sequence[float]] = ()

    @property
    def shape_exact(self) -> Ends | None:
        """The exact confidence bounds on the shape, or None if the method is another."""
        return self.shape_bounds if self.method == "exact" else None

    @property
    def mtbf_exact(self) -> Ends | None:
        """The exact confidence bounds on the current MTBF, or None if the method is another."""
        return self.mtbf_bounds if self.method == "exact" else None

    @property
    def shape_profile(self) -> Ends | None:
        """The profile-likelihood bounds on the shape, or None if the bounds are exact."""
        return self.shape_bounds if self.method == "profile" else None

    @property
    def mtbf_profile(self) -> Ends | None:
        """The profile-likelihood bounds on the current MTBF, or None if the bounds are exact."""
        return self.mtbf_bounds if self.method == "profile" else None

    @property
    def crow_lambda(self) -> float:
        """Crow's parameter lambda: the expected number of failures by an age of 1."""
        return float(self.expected(1.0))

    def expected(self, ages: Any) -> Array:
        """Return the expected number of failures of one system by each age.

        Parameters
        ----------
        ages : float or array_like
            The ages of the system.

        Returns
        -------
        ndarray
            The expected numbers, in the shape of ``ages``.
        """
        with np.errstate(over="ignore"):
            return (np.asarray(ages, dtype=float) / self.scale) ** self.shape

    @property
    def conclusion(self) -> str:
        lower, upper = self.mtbf_bounds
        bounds = f"between {number(lower)} and {number(upper)}"
        return (
            f"{self._on_trend} The MTBF now, at an age of {span(self.end, self.unit)}, is "
            f"{span(self.mtbf_at_end, self.unit)}: "
            f"{bounds if upper < np.inf else f'above {number(lower)}'} with {stated(self.level)} "
            "confidence."
        )

    @property
    def _on_trend(self) -> str:
        """The sentence that says whether failures become more or less frequent with age."""
        if not self.intervals:
            return on_trend(self.laplace, self.mil_hdbk_189, self.lewis_robinson)
        lower, upper = self.shape_bounds
        finding = "The counts do not show that failures become more or less frequent with age"
        if upper < 1:
            finding = "Reliability is growing, since failures are becoming less frequent with age"
        elif lower > 1:
            finding = "Failures are becoming more frequent with age"
        if self.pearson.p_value <= _SIGNIFICANCE:
            finding = (
                f"The power law does not fit the counts (p = {self.pearson.p_value:.2g}), so do "
                f"not rely on this. {finding}"
            )
        return f"{finding}: the shape is {self.shape:.3g}, between {lower:.3g} and {upper:.4g}."

    @property
    def assumptions(self) -> str:
        shared = f", the same for all {self.systems:,} systems" if self.systems > 1 else ""
        return (
            f"The MTBF assumes a rate of failure that is a power of age{shared}, and repairs that "
            "leave a system as it was just before it failed."
        )

    def figures(self) -> dict[str, Any]:
        values = self.named(
            *("shape", "scale", "crow_lambda", "loglik", "mtbf_at_end", "shape_unbiased"),
            *("shape_bounds", "mtbf_bounds", "method", "level", "failures", "systems", "end"),
            *("shape_exact", "mtbf_exact", "shape_profile", "mtbf_profile"),
            *("shape_wald", "mtbf_wald", "intervals"),
        )
        return values | {name: attrs.asdict(getattr(self, name)) for name in (*_TESTS, "pearson")}

    def to_record(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def details(self) -> list[lf.Table]:
        rows = [
            ("shape", self.shape, *self.shape_bounds),
            ("shape, unbiased", self.shape_unbiased, None, None),
            (titled("scale", self.unit), self.scale, None, None),
            ("Crow's lambda", self.crow_lambda, None, None),
            (titled("MTBF now", self.unit), self.mtbf_at_end, *self.mtbf_bounds),
        ]
        note = (
            "A shape above 1 means that failures become more frequent with age. Log-likelihood "
            f"{self.loglik:.6f}."
        )
        estimates = lf.Table(
            f"Power-law process (Crow-AMSAA), with {stated(self.level)} {self.method} bounds",
            ("quantity", "estimate", "lower", "upper"),
            [row for row in rows if row[1] is not None],
            [note],
        )
        return [estimates, self._interval_table() if self.intervals else self._trend_table()]

    def _trend_table(self) -> lf.Table:
        tests: dict[str, TrendTest] = {label: getattr(self, name) for name, label in _TESTS.items()}
        return lf.Table(
            "Tests for a trend",
            ("test", "statistic", "df", "p-value", "at the 5% level"),
            [(n, t.statistic, t.df, t.p_value, t.finding) for n, t in tests.items()],
            ["Only Lewis-Robinson allows for failures that come in bursts."],
            digits=4,
        )

    def _interval_table(self) -> lf.Table:
        starts, ends, failures = np.array(self.intervals).T
        expected, test = self.expected(ends) - self.expected(starts), self.pearson
        notes = ["With only two intervals, the fit of the power law cannot be tested."]
        if test.df:
            notes = [
                f"Pearson's statistic is {test.statistic:.4g} with {test.df} degrees of freedom "
                f"(p = {test.p_value:.2g})."
            ]
            if expected.min() < _LEAST_EXPECTED:
                notes.append(
                    f"The p-value is approximate, as an expected count is below {_LEAST_EXPECTED}."
                )
        columns = ("from", titled("to", self.unit), "failures", "expected")
        rows = zip(starts, ends, failures.astype(int), expected, strict=True)
        return lf.Table("Failures in each interval", columns, rows, notes, decimals={"expected": 1})

    def plots(self) -> list[lf.Plot]:
        caption = (
            "On log scales a power law is a straight line. A rising line means that reliability "
            "is growing."
        )
        return [lf.Plot(caption, draw_growth, self)]


def draw_growth(process: PowerLaw, ax: Any) -> None:
    """Draw the cumulative and the instantaneous MTBF against age, on log scales."""
    ages, counts = np.reshape(process.observed, (-1, 2)).T
    starts, ends, failures = np.reshape(process.intervals, (-1, 3)).T
    first = min([*ages, *ends, *starts[starts > 0]], default=process.end / 100)
    line = np.geomspace(first / 1.5, process.end, 50)
    cumulative = line / process.expected(line)
    ax.plot(line, cumulative, color=BLUE, label="cumulative, fitted")
    ax.plot(line, cumulative / process.shape, "--", color=ORANGE, label="instantaneous, fitted")
    if ages.size:
        ax.plot(ages, ages / counts, "o", ms=3.5, color=DARK, label="cumulative, observed")
    if (seen := failures > 0).any():
        own = (ends - starts)[seen] / failures[seen]
        look = {"color": ORANGE, "alpha": 0.5, "label": "in each interval, observed"}
        ax.hlines(own, starts[seen].clip(line[0]), ends[seen], **look)
    if np.isfinite(process.mtbf_bounds[1]):
        label = f"now, with {stated(process.level)} bounds"
        ax.plot([process.end] * 2, process.mtbf_bounds, "_-", color=ORANGE, label=label)
    ax.set(xscale="log", yscale="log")
    _label_with_plain_numbers(ax)
    unit = process.unit
    lf.plot.finish(ax, "Reliability growth", titled("age", unit), titled("MTBF", unit))


def _label_with_plain_numbers(ax: Any) -> None:
    from matplotlib import ticker

    for axis in (ax.xaxis, ax.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
