"""The outcome of a test whose statistic has a chi-square law in large samples."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Rounded, Table
from lifeframe.inference.wording import listed
from lifeframe.numerics import Array

# Below this bias, as in four groups of 65 failures, a nominal 5% is within about 5.5%.
NEGLIGIBLE_BIAS = 0.025
# With fewer resamples than this, they only rescale the chi-square law.
_COUNTED_FROM = 199
_MOST = 999
_MOST_NAMED = 6


def small_sample_bias(failures: Array) -> float:
    """Roughly how many standard deviations too high a statistic over these groups runs."""
    return float((1 / np.maximum(failures, 0.5)).sum() / math.sqrt(2 * max(len(failures) - 1, 1)))


def affordable_resamples(rows: int, parameters: int) -> int:
    """As many as take about a second. Refits of three or more parameters cost far more."""
    budget = 300_000 if parameters <= 2 else 6_000
    return min(max(budget // rows, 1 if rows > 100_000 else 3), _MOST)


@attrs.frozen(repr=False)
class Outcome(Result):
    """A test's result. A small p-value speaks against its hypothesis."""

    test: str
    statistic: float
    degrees_of_freedom: int
    p_value: float
    asymptotic_p_value: float
    """From the chi-square law, whatever the method."""
    method: str = "chi-square"
    """``chi-square``, ``bootstrap``, or ``scaled chi-square`` if resamples give only its scale."""
    resamples: int = 0
    left_out: tuple[str, ...] = ()
    """The levels that it could not use."""

    @classmethod
    def of(cls, test: str, statistic: float, freedom: int, left_out: Iterable[str] = ()) -> Outcome:
        from scipy.special import chdtrc

        statistic = max(float(statistic), 0.0)
        p_value = float(chdtrc(freedom, statistic))
        return cls(test, statistic, int(freedom), p_value, p_value, left_out=tuple(left_out))

    def calibrated(self, statistics: Array, freedom: Array) -> Outcome:
        """With the p-value from statistics drawn under the hypothesis, and their own freedom."""
        from scipy.special import chdtrc, fdtrc

        sound = np.isfinite(statistics) & (freedom > 0)
        statistics, freedom = statistics[sound].clip(0), freedom[sound]
        if not statistics.sum() > 0:
            return self
        # Bartlett's correction. The F law allows for the error in its estimated factor.
        ratio = self.statistic / self.degrees_of_freedom / (statistics.sum() / freedom.sum())
        p_value = float(fdtrc(self.degrees_of_freedom, freedom.sum(), ratio))
        method = "scaled chi-square"
        if (count := len(statistics)) >= _COUNTED_FROM * 0.9:
            exceeding = int((chdtrc(freedom, statistics) <= self.asymptotic_p_value).sum())
            if exceeding or p_value > 1 / (count + 1):
                p_value, method = (exceeding + 1) / (count + 1), "bootstrap"
        return attrs.evolve(self, p_value=p_value, method=method, resamples=count)

    @property
    def on_left_out(self) -> list[str]:
        if not self.left_out:
            return []
        return [
            f"The test of {self.test} leaves out {some_of(self.left_out)}, with too few failures."
        ]

    @property
    def row(self) -> tuple[Any, ...]:
        method = self.method + f", {self.resamples} resamples" * bool(self.resamples)
        return self.test, self.statistic, self.degrees_of_freedom, p_cell(self.p_value), method

    def tables(self) -> list[Table]:
        return [outcomes_table("Test", [self.row])]

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self) | {"left_out": list(self.left_out)}


def outcomes_table(title: str, rows: Iterable[tuple[Any, ...]], notes: Iterable[str] = ()) -> Table:
    return Table(title, ("test", "statistic", "df", "p-value", "method"), rows, notes, digits=4)


def p_cell(p_value: float) -> Rounded:
    return Rounded(p_value, "<0.0001" if p_value < 1e-4 else f"{p_value:.2g}")


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


def some_of(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_NAMED + 1
    return listed([*labels] if more < 2 else [*labels[: _MOST_NAMED - 1], f"{more:,} more"])
