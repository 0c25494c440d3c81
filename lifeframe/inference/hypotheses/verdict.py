"""The tests of fit that an answer runs by itself, with their work limited by counts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.gof import GofTest
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.calibration import SIGNIFICANCE, Progress, calibrate
from lifeframe.inference.hypotheses.gof import GofResult, name_of, results_of, title_of
from lifeframe.registry import lookup

Tests = str | GofTest | Sequence[str | GofTest] | None
# The tests that could be run, and a note on why any other could not.
Outcome = tuple[tuple[GofResult, ...], tuple[str, ...]]

# The most resamples for samples of up to so many rows; larger ones are not tested.
_RESAMPLES_BY_ROWS = {150: 999, 5_000: 199, 50_000: 39}
# Refits of three or more parameters, and still more those on a ridge, cost many times as much.
_FLEXIBLE, _IRREGULAR = 99, 39


def check_tests(tests: Tests) -> tuple[GofTest, ...]:
    given: Any = tests if isinstance(tests, list | tuple) else [tests] * bool(tests)
    return tuple(dict.fromkeys(map(lookup.gof_test, given)))


def run_tests(
    fit: Fit,
    tests: Sequence[GofTest],
    resamples: int | None,
    seed: int,
    progress: Progress | None = None,
    most: int = 999,
) -> Outcome:
    """Without ``resamples``, a test takes up to ``most`` and stops once it cannot reject."""
    if not tests:
        return (), ()
    if not fit.sample.as_censored().failures:
        return (), ("With no failures there is nothing to test the fit against.",)
    if not (count := resamples or min(most, _usual_resamples(fit))):
        return (), ("A sample this large is tested only if a number of resamples is given.",)
    try:
        found = calibrate(
            fit.solution, tests, "bootstrap", count, seed, progress, sequential=resamples is None
        )
        return tuple(results_of(found, tests, fit.solution, title_of(fit), "bootstrap")), ()
    except LifeframeError as error:
        if len(tests) == 1:
            return (), (f"There is no {tests[0].title or tests[0].expression} test: {error}",)
    # One refusal must not cost the other tests.
    results, notes = zip(
        *(run_tests(fit, [t], resamples, seed, most=most) for t in tests), strict=True
    )
    return sum(results, ()), sum(notes, ())


def _usual_resamples(fit: Fit) -> int:
    view = fit.sample.as_censored()
    rows = max(len(view), view.weights[view.exact].sum())
    count = next((count for most, count in _RESAMPLES_BY_ROWS.items() if rows <= most), 0)
    if fit.status == "boundary":
        return min(count, _IRREGULAR)
    return min(count, _FLEXIBLE) if fit.n_free > 2 else count


def worst_of(results: Sequence[GofResult]) -> GofResult | None:
    """The test with the smallest p-value, if any has one."""
    known = (result for result in results if not math.isnan(result.p_value))
    return min(known, key=lambda result: result.p_value, default=None)


def is_rejected(results: Sequence[GofResult]) -> bool:
    worst = worst_of(results)
    return worst is not None and worst.p_value <= SIGNIFICANCE


def in_words(results: Sequence[GofResult], subject: str = "it") -> str:
    """What the worst of these tests says, or nothing if none has a p-value."""
    if (worst := worst_of(results)) is None:
        return ""
    verb = "rejects" if is_rejected(results) else "does not reject"
    return f"The {name_of(worst)} test {verb} {subject} (p = {worst.p_value:.2g})."


def cautions_of(results: Sequence[GofResult]) -> list[str]:
    """The notes of tests that reject or give no p-value; only there can they change the answer."""
    doubtful = (result for result in results if not result.p_value > SIGNIFICANCE)
    return [note for result in doubtful for note in result.notes]
