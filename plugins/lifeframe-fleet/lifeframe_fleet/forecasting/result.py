"""A forecast in words, tables and plots."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.answer import BLUE, DARK, ORANGE, as_array
from lifeframe_fleet.life import ResultFromLife
from lifeframe_fleet.wording import counted, number, span, stated, titled

NOTABLE = 0.1
"""A share of a forecast, or a difference in it, that is worth a warning."""


@attrs.frozen(repr=False, eq=False, kw_only=True)
class Forecast(ResultFromLife):
    """A forecast of failures with prediction bounds, as ``forecast`` returns it.

    Each array has one entry for each horizon.

    Attributes
    ----------
    horizons : ndarray
        The times from now.
    expected, lower, upper : ndarray
        The mean number of failures from now to each horizon, and its prediction bounds.
    period_lower, period_upper : ndarray
        The prediction bounds on the failures since the previous horizon.
    spares : ndarray
        The number of spares that is enough with the probability ``confidence``.
    beyond_data : ndarray
        The part of ``expected`` that occurs at ages greater than any in the data.
    running, retired : int
        The number of running units below the age limit, and the number that have reached it.
    shipped : int
        The number of units in future shipments.
    from_sample : bool
        Whether the running units are the censored units of the data.
    horizon_given : bool
        Whether the user chose the horizons.
    age_limit, cost : float or None
        The age after which failures do not count, and the cost of one failure.
    confidence : float
        The probability of having enough spares.
    replace : bool
        Whether failed units are replaced by new ones.
    replacing_matters : bool
        True if ``replace`` is False, and ``spares`` would be too few with replacement.
    expected_if_replaced : float or None
        If ``replace`` is False: the mean number of failures by the last horizon with replacement.
    between_horizons : sequence
        Extra points for the plot: a time, and its expected, extrapolated, lower and upper totals.
    distribution, fit, rejected, families
        The lifetime distribution, its fit, whether a test rejected that fit, and the forecast of
        each family that fits about as well.
    level, resamples, seed
        The two-sided level of the bounds, the number of bootstrap refits, and their seed.
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    record_kind, title = "fleet_forecast", "Forecast of failures"
    record_version = 3

    horizons: Array = attrs.field(converter=as_array)
    expected: Array = attrs.field(converter=as_array)
    lower: Array = attrs.field(converter=as_array)
    upper: Array = attrs.field(converter=as_array)
    period_lower: Array = attrs.field(converter=as_array)
    period_upper: Array = attrs.field(converter=as_array)
    spares: Array = attrs.field(converter=as_array)
    beyond_data: Array = attrs.field(converter=as_array)
    running: int
    retired: int
    shipped: int
    from_sample: bool
    horizon_given: bool
    age_limit: float | None
    cost: float | None
    confidence: float
    replace: bool = False
    replacing_matters: bool = False
    expected_if_replaced: float | None = None
    between_horizons: Sequence[Sequence[float]] = ()

    @property
    def period_expected(self) -> Array:
        """The mean number of failures between each horizon and the previous one."""
        return np.diff(self.expected, prepend=0.0)

    @property
    def is_extrapolation(self) -> bool:
        """Whether over 10% of the expected failures occur at ages beyond the data."""
        return bool(self.beyond_data[-1] > NOTABLE * self.expected[-1])

    @property
    def method(self) -> str:
        """The method of the bounds: ``"bootstrap"`` or ``"plug_in"``."""
        return "bootstrap" if self.resamples else "plug_in"

    @property
    def answer(self) -> str:
        among = [counted(self.running, "running unit")] if self.running or not self.shipped else []
        if self.shipped:
            among.append(f"{counted(self.shipped, 'unit')} yet to be shipped")
        if self.replace:
            among.append("their replacements")
        expected, lower, upper = self.expected[-1], self.lower[-1], self.upper[-1]
        extrapolated = ", if the fit holds beyond the data" if self.is_extrapolation else ""
        ahead = span(self.horizons[-1], self.unit or "time units")
        failures = f"{number(expected)} failure{'' if number(expected) == '1' else 's'}"
        sentences = [
            f"Expect {failures} in the next {ahead} among {' and '.join(among)}: "
            f"between {lower:,} and {upper:,} with {stated(self.level)} confidence{extrapolated}.",
            self._on_spares,
        ]
        if self.cost is not None:
            costs = [number(self.cost * count) for count in (expected, lower, upper)]
            sentences.append("The failures should cost {}, between {} and {}.".format(*costs))
        return " ".join(sentences)

    @property
    def _on_spares(self) -> str:
        """The sentence that advises on the number of spares."""
        if not self.replacing_matters:
            spares = counted(self.spares[-1], "spare")
            return f"Stock {spares} to be {stated(self.confidence)} sure of having enough."
        more = "more" if self.expected_if_replaced is None else number(self.expected_if_replaced)
        return (
            f"If failed units are replaced, expect {more} failures, since replacements fail too. "
            "For the number of spares, give --replace (replace=True)."
        )

    @property
    def assumptions(self) -> str:
        assumed = [self.on_life]
        if self.from_sample and self.running:
            assumed.append("that every censored unit is still in service and runs all that time")
        if self.shipped:
            assumed.append("that each shipment enters service at the start of its period")
        if self.replace:
            assumed.append("and that each failed unit is replaced at once by a new one")
        else:
            assumed.append("and that failed units are not replaced")
        sentences = [f"This assumes {'; '.join(assumed)}."]
        if self.age_limit is None:
            sentences.append("Failures count at any age.")
        else:
            past = f", which {counted(self.retired, 'more unit')} reached" if self.retired else ""
            sentences.append(
                f"Failures count up to an age of {span(self.age_limit, self.unit)}{past}."
            )
            if self.replace:
                sentences.append("A replacement unit does not restart this age.")
        if self.resamples and self.families:
            sentences.append(
                "The bounds include random variation, the uncertainty of the fit and the choice of "
                "family."
            )
        elif self.resamples:
            sentences.append("The bounds include random variation and the uncertainty of the fit.")
        else:
            sentences.append("The bounds include random variation only.")
        if not self.horizon_given:
            sentences.append("No horizon was given; --horizon sets how far ahead to forecast.")
        return " ".join(sentences)

    def figures(self) -> dict[str, Any]:
        values = super().figures() | self.named(
            *("method", "running", "retired", "shipped", "age_limit", "confidence", "cost"),
            *("horizons", "expected", "lower", "upper", "spares", "beyond_data"),
            *("period_expected", "period_lower", "period_upper"),
            *("replace", "replacing_matters", "expected_if_replaced"),
        )
        return values | {name.replace(" ", "_"): c.tolist() for name, c in self._costs().items()}

    def details(self) -> list[lf.Table]:
        totals = {
            titled("by", self.unit): self.horizons,
            "expected": self.expected,
            "lower": self.lower,
            "upper": self.upper,
            f"spares ({stated(self.confidence)})": self.spares,
            **self._costs(),
        }
        if self.replacing_matters:
            del totals[f"spares ({stated(self.confidence)})"]
        periods = {
            "from": np.r_[0.0, self.horizons[:-1]],
            titled("to", self.unit): self.horizons,
            "expected": self.period_expected,
            "lower": self.period_lower,
            "upper": self.period_upper,
        }
        notes = []
        if self.beyond_data[-1] > 0:
            periods["extrapolated"] = _shares(
                np.diff(self.beyond_data, prepend=0.0), self.period_expected
            )
            totals["extrapolated"] = _shares(self.beyond_data, self.expected)
            notes = ["Extrapolated failures come at ages that no unit in the data has passed."]
        method = f"{self.resamples:,} refits" if self.resamples else "plug-in"
        bounds = f"with {stated(self.level)} prediction bounds ({method})"
        tables = [_table(f"Failures in total, {bounds}", totals, notes)]
        if len(self.horizons) > 1:
            note = "The bounds of the periods do not add up to those of a total."
            tables.append(_table(f"Failures in each period, {bounds}", periods, [note]))
        return [*tables, *self.family_table("expected")]

    def plots(self) -> list[lf.Plot]:
        plots = [lf.Plot("The failures from now on, with their bounds.", draw_totals, self)]
        if len(self.horizons) > 1:
            plots.append(lf.Plot("The failures within each period.", draw_periods, self))
        return plots + super().plots()

    def _costs(self) -> dict[str, Array]:
        if self.cost is None:
            return {}
        return {f"{n} cost": self.cost * getattr(self, n) for n in ("expected", "lower", "upper")}


def _shares(parts: Array, wholes: Array) -> list[str]:
    """Format each part as a percentage of its whole."""
    return [f"{p / w if w else 0:.0%}" for p, w in zip(parts, wholes, strict=True)]


def _table(title: str, columns: dict[str, Any], notes: list[str]) -> lf.Table:
    """Return a table of forecasts, with fewer decimals for large counts and costs."""
    # A forecast below one failure needs its significant digits.
    decimals = {"expected": 1} if columns["expected"].max() >= 1 else {}
    decimals |= {name: 0 for name in columns if "cost" in name and columns[name].max() >= 100}
    return lf.Table(title, columns, zip(*columns.values(), strict=True), notes, decimals=decimals)


def draw_totals(forecast: Forecast, ax: Any) -> None:
    """Draw the expected total as a curve, inside the band of its prediction bounds."""
    names = ("horizons", "expected", "beyond_data", "lower", "upper")
    at_horizons = np.column_stack([getattr(forecast, name) for name in names])
    points = np.vstack([np.zeros(len(names)), at_horizons, *forecast.between_horizons])
    time, expected, beyond, lower, upper = points[np.argsort(points[:, 0])].T
    ax.plot(time, expected, color=BLUE, label="expected")
    ax.plot(forecast.horizons, forecast.expected, "o", color=BLUE, ms=3.5)
    label = f"{stated(forecast.level)} prediction bounds"
    ax.fill_between(time, lower, upper, color=BLUE, alpha=0.18, linewidth=0, label=label)
    if beyond[-1] > 0:
        ax.plot(time, beyond, "--", color=ORANGE, label="of which extrapolated")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    lf.plot.finish(ax, "Failures in total", titled("time from now", forecast.unit), "failures")


def draw_periods(forecast: Forecast, ax: Any) -> None:
    """Plot the expected failures in each period as bars, with their prediction bounds."""
    widths = np.diff(forecast.horizons, prepend=0.0)
    middles, beyond = forecast.horizons - widths / 2, np.diff(forecast.beyond_data, prepend=0.0)
    within = forecast.period_expected - beyond
    ax.bar(middles, within, 0.9 * widths, color=BLUE, alpha=0.45, label="at ages within the data")
    if beyond.any():
        look = {"color": ORANGE, "alpha": 0.45, "hatch": "//"}
        ax.bar(middles, beyond, 0.9 * widths, within, label="extrapolated", **look)
    _draw_bounds(forecast, ax, middles, forecast.period_lower, forecast.period_upper)
    lf.plot.finish(ax, "Failures by period", titled("time from now", forecast.unit), "failures")


def _draw_bounds(forecast: Forecast, ax: Any, time: Array, lower: Array, upper: Array) -> None:
    look = {"fmt": "none", "color": DARK, "linewidth": 0.9, "capsize": 2}
    label = f"{stated(forecast.level)} bounds"
    ax.errorbar(time, (lower + upper) / 2, (upper - lower) / 2, label=label, **look)
    ax.set_ylim(bottom=0)
