"""Testing whether a distribution fits a sample."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, overload

import attrs
import numpy as np

from lifeframe.core.base.component import argument_text
from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.soundness import on_rounding
from lifeframe.core.gof import GofTest
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit
from lifeframe.inference.hypotheses.calibration import BatchPValues, calibrate
from lifeframe.inference.hypotheses.simulated import (
    HypothesisTest,
    Progress,
    on_failed_resamples,
    table_of_tests,
)
from lifeframe.inference.hypotheses.ties import MANY_TIES, refitted_as_rounded, tied_share
from lifeframe.inference.options import DEFAULT_TEST
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Solution
from lifeframe.registry import lookup
from lifeframe.registry.manager import registry


@attrs.frozen(repr=False)
class GofResult(HypothesisTest):
    """The result of a goodness-of-fit test. A small p-value is evidence against the distribution.

    Attributes
    ----------
    test : str
        The name of the test, with any options.
    distribution : str
        The family or the distribution that was tested.
    statistic : float
        The value of the test statistic.
    p_value : float
        The probability of a statistic at least this large if the distribution is right. It is NaN
        if it could not be computed.
    method : str
        How the p-value was found: ``"bootstrap"``, ``"known"`` or ``"asymptotic"``.
    resamples, failed_resamples : int
        The number of samples simulated, and how many of them could not be fitted.
    degrees_of_freedom : int or None
        Those of the chi-square distribution, for the asymptotic method.
    notes : tuple of Note
        Warnings and remarks about the result.
    asymptotic_p_value : float or None
        Shared with other hypothesis tests. It is None for a test of fit.
    left_out : tuple of str
        Shared with other hypothesis tests. It is empty for a test of fit.
    """

    test: str
    distribution: str
    statistic: float
    p_value: float
    method: str
    resamples: int = 0
    failed_resamples: int = 0
    degrees_of_freedom: int | None = None
    notes: tuple[Note, ...] = attrs.field(default=(), converter=as_notes)

    @property
    def _title(self) -> str:
        return f"Test of fit for {self.distribution}"

    @property
    def _name(self) -> str:
        """The full name of the test, such as Anderson-Darling, with any options."""
        name, bracket, options = self.test.partition("(")
        known = registry().matches(name, "gof_test")
        title = known[0].component.title if known else ""
        return f"{title} {bracket}{options}".strip() if title else self.test


def gof_table(results: Sequence[GofResult]) -> Table:
    """Return a table of several tests of one distribution."""
    return table_of_tests(results[0]._title, results)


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
    """Test whether a fitted or a stated distribution describes the data (goodness of fit).

    Parameters
    ----------
    fit : Fit, Distribution or str
        A fit, which is tested on its own sample, or a distribution with every parameter stated.
    test : str, GofTest or a list of them, optional
        The test, such as ``"ad"`` (Anderson-Darling, the default) or ``"ks"`` (Kolmogorov-Smirnov).
    data : Sample, array_like, str, path or data frame, optional
        The sample against which a stated distribution is tested.
    method : {"bootstrap", "known", "asymptotic"}, optional
        How to find the p-value. ``"bootstrap"``, the default for a fit, refits simulated samples
        that are censored like the data. ``"known"``, the default for a stated distribution, takes
        the parameters as given. ``"asymptotic"`` uses the chi-square distribution, with one degree
        of freedom less for each estimated parameter.
    resamples : int, optional
        The number of samples to simulate.
    rng : int or numpy.random.Generator, optional
        The seed of the simulation. The default is the seed of the fit.
    progress : callable, optional
        Called with the work done so far and the total.

    Returns
    -------
    GofResult or list of GofResult
        The statistic and its p-value. A list of tests gives a list of results.

    Notes
    -----
    A small p-value, such as one below 0.05, is evidence against the distribution. A large one does
    not prove it right, especially with few failures.

    Published tables of critical values assume known parameters, and give p-values that are too
    large for a fit. The parametric bootstrap allows for the estimation. If b of R simulated
    statistics are at least as large as the observed one, the p-value is (b + 1) / (R + 1). See
    Davison and Hinkley, Bootstrap Methods and their Application (1997).

    If many failure times are tied on a regular grid, the default methods test them as rounded
    times.

    Examples
    --------
    >>> import lifeframe as lf
    >>> fit = lf.fit("dataset:example", "weibull")
    >>> result = lf.gof(fit, resamples=199)
    >>> round(result.statistic, 2), round(result.p_value, 1)
    (0.65, 0.4)
    """
    several = isinstance(test, list | tuple)
    tests = [lookup.gof_test(t) for t in (test if isinstance(test, list | tuple) else [test])]
    solution, title = _solution_to_test(fit, data)
    if not tests:
        return []
    if method is None and isinstance(fit, Fit):
        method = "bootstrap"
    results = results_of(solution, tests, title, method, resamples, rng, progress)
    return results if several else results[0]


def results_of(
    solution: Solution,
    tests: Sequence[GofTest],
    title: str,
    method: str | None,
    resamples: int,
    rng: Seed,
    progress: Progress | None,
    *,
    sequential: bool = False,
) -> list[GofResult]:
    """Return the results of several tests of one fit.

    They allow for rounded times if ``method`` is None or ``"bootstrap"``.
    """
    chosen = method or "known"

    def run(tested: Solution, cautions: list[Note]) -> list[GofResult]:
        found = calibrate(tested, tests, chosen, resamples, rng, progress, sequential=sequential)
        return _as_results(found, tests, tested, title, chosen, cautions)

    if method in (None, "bootstrap") and (rounded := refitted_as_rounded(solution)) is not None:
        # A test that needs exact times refuses the intervals, and runs below with a warning.
        with suppress(FitError):
            return run(rounded, _on_rounded_times(rounded))
    return run(solution, _cautions(solution, chosen))


def _as_results(
    found: BatchPValues,
    tests: Sequence[GofTest],
    solution: Solution,
    title: str,
    method: str,
    cautions: list[Note],
) -> list[GofResult]:
    """Return one ``GofResult`` for each test, from the arrays of a batch of one fit."""
    results = []
    for each, statistic, p_value, draws, lost, freedom in zip(
        tests,
        *(column[:, 0].tolist() for column in attrs.astuple(found, recurse=False)),
        strict=True,
    ):
        drawn, failed = (0, 0) if math.isnan(draws) else (int(draws + lost), int(lost))
        notes = [*on_failed_resamples(failed, drawn), *cautions]
        if failed:
            notes += as_notes(on_rounding(solution.problem.model.families), "rounding")
        if math.isnan(p_value) and not math.isfinite(statistic):
            text = f"{each.expression} is not finite for fits like this one; try another test."
            notes.append(Note(text, "not_tested"))
        df = None if math.isnan(freedom) else int(freedom)
        results.append(
            GofResult(each.expression, title, statistic, p_value, method, drawn, failed, df, notes)
        )
    return results


def title_of(fit: Fit) -> str:
    """Return the name of a fit's family with its fixed values, such as ``weibull(shape=2)``."""
    name = fit.family.expression
    fixed = ", ".join(f"{key}={argument_text(value)}" for key, value in fit.fixed.items())
    if not fixed:
        return name
    return f"{name[:-1]}, {fixed})" if name.endswith(")") else f"{name}({fixed})"


def _solution_to_test(fit: Any, data: Any) -> tuple[Solution, str]:
    """Return the fit or stated distribution to test as a ``Solution``, and its name."""
    if isinstance(fit, Fit):
        if data is not None:
            raise DataError(
                "A fit is tested on its own sample. For other data, pass fit.distribution."
            )
        return fit.solution, title_of(fit)
    if not lookup.states_a_distribution(fit) or data is None:
        raise DataError("gof takes the result of lifeframe.fit, or a distribution and data=.")
    stated = lookup.distribution(fit)
    if any(map(np.ndim, stated.values)):
        raise DataError("gof tests one distribution, so each parameter takes a single number.")
    sample = as_sample(data, signed=bool(stated.support[0] < 0))
    problem = Problem(Model.single(stated.family), (sample[None],), stated.params)
    estimator = lookup.estimator(DEFAULT_ESTIMATOR)
    return Solution(problem, estimator, problem.estimates({})), repr(stated)


def _cautions(solution: Solution, method: str) -> list[Note]:
    """Return the notes on why a p-value may be too large or too small."""
    notes = []
    if method == "known" and solution.problem.free:
        text = (
            "The p-value takes the fitted parameters as known, so it is too large. The bootstrap "
            "allows for the fitting."
        )
        notes.append(Note(text, "known_parameters"))
    if (tied := tied_share(solution.problem.sample[0])) > MANY_TIES:
        text = (
            f"{tied:.0%} of the failure times repeat another. Coarse rounding makes p-values too "
            "small; if the times are rounded, give their resolution, or give each as an interval."
        )
        notes.append(Note(text, "ties"))
    return notes


def _on_rounded_times(rounded: Solution) -> list[Note]:
    """Return a note that the test treats the times as rounded, with advice for the fit."""
    rounding = rounded.problem.sample.rounding
    assert rounding is not None
    advice = f"give --resolution {rounding.step:g} (resolution={rounding.step:g})"
    if rounding.direction != "nearest":
        is_discrete = (rounding.direction, rounding.step, rounding.origin) == ("down", 1, 0)
        advice = "give --discrete (discrete=True)" if is_discrete else "give them as intervals"
    text = (
        f"Many failure times are tied, so the test of fit takes them as {rounding.describe()}. "
        f"The estimates take them as exact; to allow for the rounding there too, {advice}."
    )
    return [Note(text, "rounded_times")]
