"""Testing whether a distribution fits a sample."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, overload

import attrs
import numpy as np

from lifeframe.core.base.component import argument_text
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.soundness import on_rounding
from lifeframe.core.gof import GofTest
from lifeframe.core.laws.distribution import Distribution, Seed
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit
from lifeframe.inference.hypotheses.calibration import Calibrated, Progress, calibrate
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Solution
from lifeframe.registry import lookup
from lifeframe.registry.manager import registry

DEFAULT_TEST = "ad"
_MANY_TIES = 0.1


@attrs.frozen(repr=False)
class GofResult(Result):
    """A test of fit. A small p-value speaks against the distribution."""

    test: str
    distribution: str
    statistic: float
    p_value: float
    method: str
    resamples: int = 0
    """The samples simulated; 0 if the p-value comes from a formula."""
    failed_resamples: int = 0
    degrees_of_freedom: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def monte_carlo_error(self) -> float:
        """The standard error that simulation leaves in the p-value."""
        return monte_carlo_error(self.p_value, self.resamples - self.failed_resamples)

    def tables(self) -> list[Table]:
        return [gof_table([self])]

    def to_dict(self) -> dict[str, Any]:
        extra = {"notes": list(self.notes), "monte_carlo_error": self.monte_carlo_error}
        return attrs.asdict(self) | extra


def monte_carlo_error(p_value: float, draws: int) -> float:
    return math.sqrt(p_value * (1 - p_value) / draws) if draws else 0.0


def name_of(result: GofResult) -> str:
    """The test as people know it, with any options."""
    name, bracket, options = result.test.partition("(")
    known = registry().matches(name, "gof_test")
    title = known[0].component.title if known else ""
    return f"{title} {bracket}{options}".strip() if title else result.test


def gof_table(results: Sequence[GofResult]) -> Table:
    """Several tests of one distribution."""

    def method(result: GofResult) -> str:
        if result.degrees_of_freedom:
            return f"{result.method}, {result.degrees_of_freedom} df"
        return result.method + f", {result.resamples} resamples" * bool(result.resamples)

    return Table(
        f"Test of fit for {results[0].distribution}",
        ("test", "statistic", "p-value", "Monte Carlo error", "method"),
        [
            (name_of(r), r.statistic, r.p_value, round(r.monte_carlo_error, 4), method(r))
            for r in results
        ],
        dict.fromkeys(note for result in results for note in result.notes),
        digits=4,
    )


@overload
def gof(
    fit: Fit | Distribution | str,
    test: str | GofTest = ...,
    *,
    data: Any = ...,
    method: str | None = ...,
    resamples: int = ...,
    rng: Seed = ...,
    progress: Progress | None = ...,
) -> GofResult: ...


@overload
def gof(
    fit: Fit | Distribution | str,
    test: list[Any] | tuple[str | GofTest, ...],
    *,
    data: Any = ...,
    method: str | None = ...,
    resamples: int = ...,
    rng: Seed = ...,
    progress: Progress | None = ...,
) -> list[GofResult]: ...


def gof(
    fit: Fit | Distribution | str,
    test: str | GofTest | list[Any] | tuple[str | GofTest, ...] = DEFAULT_TEST,
    *,
    data: Any = None,
    method: str | None = None,
    resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    progress: Progress | None = None,
) -> GofResult | list[GofResult]:
    """Test a fit, or a stated distribution against ``data``. A list of tests gives a list.

    ``method`` is ``bootstrap`` (the default for a fit), which refits samples censored like the
    data; ``known`` (the default for a stated distribution), which takes the parameters as given;
    or ``asymptotic``, the chi-square law less a degree of freedom for each estimated parameter.
    """
    several = isinstance(test, list | tuple)
    tests = [lookup.gof_test(t) for t in (test if isinstance(test, list | tuple) else [test])]
    solution, title = _subject(fit, data)
    if not tests:
        return []
    if method is None:
        method = "bootstrap" if isinstance(fit, Fit) else "known"
    found = calibrate(solution, tests, method, resamples, rng, progress)
    results = results_of(found, tests, solution, title, method)
    return results if several else results[0]


def results_of(
    found: Calibrated, tests: Sequence[GofTest], solution: Solution, title: str, method: str
) -> list[GofResult]:
    cautions = _cautions(solution, method)
    results = []
    for each, statistic, p_value, draws, lost, freedom in zip(
        tests,
        *(column[:, 0].tolist() for column in attrs.astuple(found, recurse=False)),
        strict=True,
    ):
        drawn, failed = (0, 0) if math.isnan(draws) else (int(draws + lost), int(lost))
        notes = (*on_failed_resamples(failed, drawn), *cautions)
        notes += (*on_rounding(solution.problem.model.families),) if failed else ()
        if math.isnan(p_value) and not math.isfinite(statistic):
            notes += (f"{each.expression} is not finite for fits like this one; try another test.",)
        df = None if math.isnan(freedom) else int(freedom)
        results.append(
            GofResult(each.expression, title, statistic, p_value, method, drawn, failed, df, notes)
        )
    return results


def title_of(fit: Fit) -> str:
    """A fit's family with the values that were fixed, such as ``weibull(shape=2)``."""
    name = fit.family.expression
    fixed = ", ".join(f"{key}={argument_text(value)}" for key, value in fit.fixed.items())
    if not fixed:
        return name
    return f"{name[:-1]}, {fixed})" if name.endswith(")") else f"{name}({fixed})"


def on_failed_resamples(failed: int, resamples: int) -> list[str]:
    outcome = "so there is no p-value" if failed > resamples / 2 else "and are left out"
    return [f"{failed} of {resamples} resamples could not be fitted, {outcome}."] * bool(failed)


def _subject(fit: Any, data: Any) -> tuple[Solution, str]:
    """What is tested, as a solved problem, and its name."""
    if isinstance(fit, Fit):
        if data is not None:
            raise DataError(
                "A fit is tested on its own sample. For other data, pass fit.distribution."
            )
        return fit.solution, title_of(fit)
    if not isinstance(fit, Distribution | str) or data is None:
        raise DataError("gof takes the result of lifeframe.fit, or a distribution and data=.")
    stated = lookup.distribution(fit)
    if any(map(np.ndim, stated.values)):
        raise DataError("gof tests one distribution, so each parameter takes a single number.")
    sample = as_sample(data, signed=bool(stated.support[0] < 0))
    problem = Problem(Model.single(stated.family), (sample[None],), stated.params)
    estimator = lookup.estimator(DEFAULT_ESTIMATOR)
    return Solution(problem, estimator, problem.estimates({})), repr(stated)


def _cautions(solution: Solution, method: str) -> list[str]:
    notes = []
    if method == "known" and solution.problem.free:
        notes.append(
            "The p-value takes the fitted parameters as known, so it is too large. The bootstrap "
            "allows for the fitting."
        )
    if (tied := _tied_share(solution.problem.sample[0])) > _MANY_TIES:
        notes.append(
            f"{tied:.0%} of the failure times repeat another. Rounding makes p-values too small; "
            "if it is coarse, give each time as an interval."
        )
    return notes


def _tied_share(sample: Sample) -> float:
    view = sample.as_censored()
    exact = view.exact & (view.weights > 0)
    units = view.weights[exact].sum()
    return float(1 - len(np.unique(view.lower[exact])) / units) if units else 0.0
