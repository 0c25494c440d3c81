"""Tests of whether failures become more or less frequent as systems age."""

import math
from typing import Any

import attrs
import numpy as np

from lifeframe_fleet.repairs.histories import Histories

_SIGNIFICANCE = 0.05
_TINY_P_VALUE = 1e-4
_LEAST_GAPS = 3


@attrs.frozen
class TrendTest:
    """The result of a two-sided test. Its statistic and p-value are NaN with too few failures."""

    statistic: float = math.nan
    p_value: float = math.nan
    quickening: bool = False
    """Whether the statistic points to a rising failure rate, significantly or not."""
    df: int | None = None

    @property
    def finds_trend(self) -> bool:
        return self.p_value <= _SIGNIFICANCE

    @property
    def finding(self) -> str:
        if math.isnan(self.p_value):
            return "too few failures"
        if not self.finds_trend:
            return "no trend shown"
        return "rate increasing" if self.quickening else "rate decreasing"


def as_test(test: TrendTest | dict[str, Any]) -> TrendTest:
    """Return a ``TrendTest``, building it from a dict if it comes from a saved result."""
    return test if isinstance(test, TrendTest) else TrendTest(**test)


def trend_tests(histories: Histories) -> dict[str, TrendTest]:
    """Return the trend tests of Laplace, MIL-HDBK-189, and Lewis and Robinson (1974), by name."""
    from scipy import special

    free = ~histories.ended_observation
    times, ends = histories.times[free], histories.ends[histories.systems[free]]
    if not times.size:
        return dict.fromkeys(("laplace", "mil_hdbk_189", "lewis_robinson"), TrendTest())
    laplace = float((times - ends / 2).sum() / np.hypot.reduce(ends) * math.sqrt(12))
    half = float(np.log(ends / times).sum())
    below, above = special.gammainc(len(times), half), special.gammaincc(len(times), half)
    handbook = TrendTest(
        2 * half, float(2 * min(below, above)), bool(below < above), 2 * len(times)
    )
    return {
        "laplace": _normal(laplace),
        "mil_hdbk_189": handbook,
        "lewis_robinson": _normal(laplace / _variation_of_gaps(histories)),
    }


def _normal(statistic: float) -> TrendTest:
    """Return the two-sided test of a statistic that is standard normal if there is no trend."""
    return TrendTest(statistic, math.erfc(abs(statistic) / math.sqrt(2)), statistic > 0)


def _variation_of_gaps(histories: Histories) -> float:
    """Return the coefficient of variation of the times between failures, or NaN if unknown."""
    first = np.diff(histories.systems, prepend=-1) != 0
    gaps = np.where(first, histories.times, np.diff(histories.times, prepend=0.0))
    if len(gaps) < _LEAST_GAPS:
        return math.nan
    variation = float((gaps / gaps.mean()).std(ddof=1))
    if len(histories.ends) > 1:
        # Short observation periods hide long gaps, so a value below 1 would give false trends.
        return max(variation, 1.0)
    return variation if variation > 1e-9 else math.nan


def _on_p_values(values: list[float]) -> str:
    """Format the range of several p-values for a sentence."""
    if max(values) < _TINY_P_VALUE:
        return f"p below {_TINY_P_VALUE:g}"
    low, high = f"{min(values):.2g}", f"{max(values):.2g}"
    return f"p = {low}" if low == high else f"p from {low} to {high}"


def on_trend(laplace: TrendTest, handbook: TrendTest, robust: TrendTest) -> str:
    """Return a sentence on the trend. It states a trend only if all the tests agree."""
    tests = [test for test in (laplace, handbook, robust) if not math.isnan(test.p_value)]
    finding = [test for test in tests if test.finds_trend]
    if not tests:
        return "There are too few failures to test for a trend."
    evidence = _on_p_values([test.p_value for test in tests])
    if not finding:
        return f"The data do not show that the failure rate changes with age ({evidence})."
    if len({test.quickening for test in finding}) > 1:
        return (
            f"The tests disagree on whether the failure rate rises or falls with age ({evidence})."
        )
    way = "more" if finding[0].quickening else "less"
    if len(finding) == len(tests):
        return f"Failures are becoming {way} frequent with age ({evidence})."
    return f"Failures may be becoming {way} frequent with age, but the tests disagree ({evidence})."
