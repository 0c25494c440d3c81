"""Tests of whether failures quicken or slow as systems age."""

import math
from typing import Any

import attrs
import numpy as np

from lifeframe_fleet.repairs.histories import Histories

_SIGNIFICANCE = 0.05
_TINY = 1e-4
_LEAST_GAPS = 3


@attrs.frozen
class TrendTest:
    """A two-sided test. Its figures are NaN where there are too few failures."""

    statistic: float = math.nan
    p_value: float = math.nan
    quickening: bool = False
    """Which way the statistic points, significant or not."""
    df: int | None = None

    @property
    def finds_trend(self) -> bool:
        return self.p_value <= _SIGNIFICANCE

    @property
    def finding(self) -> str:
        if math.isnan(self.p_value):
            return "too few failures"
        return (
            ("quickening" if self.quickening else "slowing")
            if self.finds_trend
            else "no trend shown"
        )


def as_test(test: TrendTest | dict[str, Any]) -> TrendTest:
    return test if isinstance(test, TrendTest) else TrendTest(**test)


def trend_tests(histories: Histories) -> dict[str, TrendTest]:
    """Laplace's, that of MIL-HDBK-189, and that of Lewis and Robinson (1974)."""
    from scipy import special

    free = ~histories.ended_watch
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
    return TrendTest(statistic, math.erfc(abs(statistic) / math.sqrt(2)), statistic > 0)


def _variation_of_gaps(histories: Histories) -> float:
    """The coefficient of variation of the times between failures, or NaN."""
    first = np.diff(histories.systems, prepend=-1) != 0
    gaps = np.where(first, histories.times, np.diff(histories.times, prepend=0.0))
    if len(gaps) < _LEAST_GAPS:
        return math.nan
    variation = float((gaps / gaps.mean()).std(ddof=1))
    if len(histories.ends) > 1:
        # Short watches hide the long gaps, which would make the test too ready to find a trend.
        return max(variation, 1.0)
    return variation if variation > 1e-9 else math.nan


def _on_p_values(values: list[float]) -> str:
    if max(values) < _TINY:
        return f"p below {_TINY:g}"
    low, high = f"{min(values):.2g}", f"{max(values):.2g}"
    return f"p = {low}" if low == high else f"p from {low} to {high}"


def on_trend(laplace: TrendTest, handbook: TrendTest, robust: TrendTest) -> str:
    """The verdict: a trend only if the tests agree on it."""
    tests = [test for test in (laplace, handbook, robust) if not math.isnan(test.p_value)]
    finding = [test for test in tests if test.finds_trend]
    if not tests:
        return "There are too few failures to test for a trend."
    evidence = _on_p_values([test.p_value for test in tests])
    if not finding:
        return f"The data do not show that failures quicken or slow with age ({evidence})."
    if len({test.quickening for test in finding}) > 1:
        return f"The rate of failure changes unsteadily: the tests point both ways ({evidence})."
    way = "more" if finding[0].quickening else "less"
    if len(finding) == len(tests):
        return f"Failures are becoming {way} frequent with age ({evidence})."
    return f"Failures may be becoming {way} frequent with age, but the tests disagree ({evidence})."
