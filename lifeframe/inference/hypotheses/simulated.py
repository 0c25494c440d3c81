"""What all hypothesis tests share: their result, their simulated p-value, and its budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import attrs
import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Rounded, Table
from lifeframe.core.samples.sample import Sample, canonical
from lifeframe.inference.solution import Solution
from lifeframe.inference.wording import some_of
from lifeframe.numerics import Array

SIGNIFICANCE = 0.05
# Two searches that end at one optimum give statistics that differ by less than this.
TIE = 1e-6

Progress = Callable[[int, int], None]

# The default budget, as resamples and as resamples times rows: about a second of simple refits.
_MOST_RESAMPLES, _MOST_WORK = 400, 400_000
# A refit of three or more parameters, or one on a ridge, costs as much as this many simple ones.
_FLEXIBLE_COST, _RIDGE_COST = 4, 10
# With fewer resamples than this, they are used only to rescale the chi-square distribution, if the
# statistic has one.
_COUNTED_FROM = 180


def simulated_rows(sample: Sample, groups: Array | None = None) -> int:
    """Return about how many rows a resample of one sample has, whatever the layout of its file."""
    view = sample.as_censored()
    return int(max(len(canonical(view, groups)[1]), view.weights[view.exact].sum()))


def usual_resamples(rows: int, parameters: int, on_boundary: bool = False) -> int:
    """Return how many resamples a test takes if the user gives no number."""
    cost = _FLEXIBLE_COST if parameters > 2 else 1
    cost = _RIDGE_COST if on_boundary else cost
    return max(min(_MOST_WORK // rows, _MOST_RESAMPLES) // cost - 1, 3)


def simulated_p_value(exceeding: Array, draws: Array, resamples: int) -> Array:
    """Return (exceeding + 1) / (draws + 1), or NaN if most of the resamples failed."""
    return np.where(draws >= resamples / 2, (exceeding + 1) / (draws + 1), np.nan)


def simulated_ratios(
    null: Solution, full: Solution, resamples: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Yield, in batches, the likelihood-ratio statistics of samples drawn from the null fit."""
    for refits in null.resample(0, resamples, rng):
        problem = attrs.evolve(full.problem, samples=refits.problem.samples, start=None)
        # A regression's sample holds the columns of its own terms.
        if with_times_of := getattr(full.problem.sample, "with_times_of", None):
            start = np.tile(full.estimates.values, (len(problem), 1))
            problem = attrs.evolve(problem, samples=(with_times_of(problem.sample),), start=start)
        yield 2 * (Solution.of(problem, full.estimator).loglik - refits.loglik)


@attrs.frozen(repr=False, kw_only=True)
class HypothesisTest(Result):
    """The result of a hypothesis test. A small p-value is evidence against the null hypothesis."""

    test: str
    statistic: float
    p_value: float
    method: str = "chi-square"
    """Such as ``bootstrap``; ``scaled chi-square`` if the resamples gave only a scale."""
    degrees_of_freedom: int | None = None
    asymptotic_p_value: float | None = None
    """The p-value from the chi-square distribution, where that applies, whatever the method."""
    resamples: int = 0
    """The samples simulated; 0 if the p-value comes from a formula."""
    failed_resamples: int = 0
    left_out: tuple[str, ...] = ()
    """The groups or conditions that the test could not use."""
    notes: tuple[Note, ...] = attrs.field(default=(), converter=as_notes)

    @property
    def monte_carlo_error(self) -> float:
        """The standard error that simulation leaves in the p-value."""
        draws = self.resamples - self.failed_resamples
        return math.sqrt(self.p_value * (1 - self.p_value) / draws) if draws else 0.0

    def _simulated(self, statistics: Array, freedom: Array | None = None) -> Self:
        """Return the test with a p-value from statistics simulated under its hypothesis.

        ``freedom`` gives their degrees of freedom, if they are roughly chi-square.
        """
        from scipy.special import chdtrc, fdtrc

        resamples = len(statistics)
        if freedom is None:
            statistics = statistics[~np.isnan(statistics)]
            exceeding = (statistics >= self.statistic - TIE).sum()
        else:
            usable = np.isfinite(statistics) & (freedom > 0)
            statistics, freedom = statistics[usable].clip(0), freedom[usable]
            if not statistics.sum() > 0:
                return self
            exceeding = (chdtrc(freedom, statistics) <= self.asymptotic_p_value).sum()
        count, method = len(statistics), "bootstrap"
        p_value = float(simulated_p_value(exceeding, count, resamples if freedom is None else 0))
        if freedom is not None and self.degrees_of_freedom:
            # Bartlett's correction. The F distribution allows for the error in its factor.
            ratio = self.statistic / self.degrees_of_freedom / (statistics.sum() / freedom.sum())
            scaled = float(fdtrc(self.degrees_of_freedom, freedom.sum(), ratio))
            if count < _COUNTED_FROM or (not exceeding and scaled < p_value):
                p_value, method = scaled, "scaled chi-square"
        counts: Any = {"resamples": resamples, "failed_resamples": resamples - count}
        return attrs.evolve(self, p_value=p_value, method=method, **counts)

    @property
    def _title(self) -> str:
        return "Test"

    @property
    def _name(self) -> str:
        return self.test

    def tables(self) -> list[Table]:
        return [table_of_tests(self._title, [self])]

    def to_dict(self) -> dict[str, Any]:
        lists = {"notes": list(self.notes), "left_out": list(self.left_out)}
        return attrs.asdict(self) | lists | {"monte_carlo_error": self.monte_carlo_error}


def chi_square_test(
    test: str, statistic: float, freedom: int, left_out: Iterable[str] = ()
) -> HypothesisTest:
    """Return the test of a statistic that has a chi-square distribution in large samples."""
    from scipy.special import chdtrc

    statistic, unused = max(float(statistic), 0.0), tuple(left_out)
    p_value = float(chdtrc(freedom, statistic))
    text = unused and f"The test of {test} leaves out {some_of(unused)}, with too few failures."
    return HypothesisTest(
        test=test,
        statistic=statistic,
        degrees_of_freedom=int(freedom),
        p_value=p_value,
        asymptotic_p_value=p_value,
        left_out=unused,
        notes=[Note(text or "", "left_out")],
    )


def table_of_tests(title: str, tests: Iterable[HypothesisTest], notes: Iterable[str] = ()) -> Table:
    """Return a table with one row for each test, and with their notes after ``notes``."""
    rows, said = [], list(notes)
    for test in tests:
        shown = "<0.0001" if test.p_value < 1e-4 else f"{test.p_value:.2g}"
        p_value = Rounded(test.p_value, "-" if math.isnan(test.p_value) else shown)
        method = f"{test.method}, {test.resamples} resamples" if test.resamples else test.method
        error = round(test.monte_carlo_error, 4)
        rows.append((test._name, test.statistic, test.degrees_of_freedom, p_value, error, method))
        said += test.notes
    columns = ("test", "statistic", "df", "p-value", "Monte Carlo error", "method")
    return Table(title, columns, rows, as_notes(said), digits=4)


def on_failed_resamples(failed: int, resamples: int) -> list[Note]:
    """Return a note on the resamples that could not be fitted, if there are any."""
    outcome = "so there is no p-value" if failed > resamples / 2 else "and are left out"
    text = f"{failed} of {resamples} resamples could not be fitted, {outcome}."
    return [Note(text, "failed_resamples")] if failed else []


def p_text(p_value: float) -> str:
    """Return a p-value as it stands in a sentence."""
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"
