"""The tests of fit that summaries and comparisons run by default, with a limit on their work."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.base.notes import Note
from lifeframe.core.gof import GofTest
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult, results_of, title_of
from lifeframe.inference.hypotheses.simulated import (
    SIGNIFICANCE,
    Progress,
    simulated_rows,
    usual_resamples,
)

# The tests that could be run, and a note on why any other could not.
TestsRun = tuple[tuple[GofResult, ...], tuple[Note, ...]]

# A test of fit has no formula to fall back on, so it needs this many resamples to reject.
_FEWEST_RESAMPLES, _MOST_ROWS_TESTED = 39, 50_000


def run_tests(
    fit: Fit,
    tests: Sequence[GofTest],
    resamples: int | None,
    seed: int,
    progress: Progress | None = None,
) -> TestsRun:
    """Return the results of some tests of a fit, and a note on each that could not be run.

    Without ``resamples``, a test takes the usual number, and stops once it cannot reject.
    """
    if not tests:
        return (), ()
    sample = fit.solution.problem.sample[0]
    if not sample.as_censored().failures:
        return _not_tested("With no failures there is nothing to test the fit against.")
    rows = simulated_rows(sample, getattr(sample, "conditions", None))
    if resamples is None and rows > _MOST_ROWS_TESTED:
        return _not_tested("A sample this large is tested only if a number of resamples is given.")
    usual = usual_resamples(rows, fit.n_free, fit.status == "boundary")
    count = resamples or max(usual, _FEWEST_RESAMPLES)
    try:
        found = results_of(
            fit.solution,
            tests,
            title_of(fit),
            "bootstrap",
            count,
            seed,
            progress,
            sequential=resamples is None,
        )
        return tuple(found), ()
    except LifeframeError as error:
        if len(tests) == 1:
            return _not_tested(f"There is no {tests[0].title or tests[0].expression} test: {error}")
    # Run the tests one at a time, so that one that cannot run does not stop the others.
    results, notes = zip(*(run_tests(fit, [t], resamples, seed) for t in tests), strict=True)
    return sum(results, ()), sum(notes, ())


def _not_tested(why: str) -> TestsRun:
    return (), (Note(why, "not_tested"),)


def worst_of(results: Sequence[GofResult]) -> GofResult | None:
    """Return the test with the smallest p-value, or None if no test has a p-value."""
    known = (result for result in results if not math.isnan(result.p_value))
    return min(known, key=lambda result: result.p_value, default=None)


def is_rejected(results: Sequence[GofResult]) -> bool:
    """Return whether any of the tests rejects the fit at the ``SIGNIFICANCE`` level."""
    worst = worst_of(results)
    return worst is not None and worst.p_value <= SIGNIFICANCE


def in_words(results: Sequence[GofResult], subject: str = "it") -> str:
    """Return a sentence on the test with the smallest p-value, or "" if none has a p-value."""
    if (worst := worst_of(results)) is None:
        return ""
    verb = "rejects" if is_rejected(results) else "does not reject"
    return f"The {worst._name} test {verb} {subject} (p = {worst.p_value:.2g})."


def cautions_of(results: Sequence[GofResult]) -> list[Note]:
    """Return the notes that can change an answer.

    Those are the notes of tests that reject or give no p-value, and any on rounded times.
    """
    return [
        note
        for result in results
        for note in result.notes
        if note.code == "rounded_times" or not result.p_value > SIGNIFICANCE
    ]
