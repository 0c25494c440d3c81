"""Fits with their tests, as the rows of the table that journals expect."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from lifeframe.core.base.notes import Note, code_of
from lifeframe.core.base.table import Rounded, Table
from lifeframe.core.gof import GofTest
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.verdict import run_tests
from lifeframe.inference.options import check_tests

# Chen and Balakrishnan's statistics need every failure time; the last two allow for censoring.
_TESTS = {"ks": "KS", "w_star": "W*", "a_star": "A*", "cvm": "W2", "ad": "A2"}
_CRITERIA = ("-2 log L", "AIC", "AICc", "BIC", "HQIC")
_LARGE_SAMPLE = 500


@attrs.frozen(eq=False)
class FitRow:
    """One row of the table of fits: a fit with its standard errors, tests and warnings."""

    name: str
    fit: Fit
    errors: Mapping[str, float]
    tests: Mapping[str, Sequence[float]]
    """Each test's statistic and p-value."""
    resamples: int
    notes: Sequence[str]

    @classmethod
    def of(cls, name: str, fit: Fit, resamples: int | None, seed: int) -> FitRow:
        """Run the goodness-of-fit tests that suit the sample, and return the fit's row."""
        exact = GofTest().is_uncensored(fit.sample)
        names = ["ks", *(["w_star", "a_star"] if exact else ["cvm", "ad"])]
        resamples = resamples or usual_resamples(fit)
        chosen = check_tests([f"builtin:{test}" for test in names])
        results, refusals = run_tests(fit, chosen, resamples, seed)
        tests = {_TESTS[result.test]: (result.statistic, result.p_value) for result in results}
        notes: Sequence[str] = (
            *fit.notes,
            *refusals,
            *(note for result in results for note in result.notes),
        )
        if len(fit.family.expression) > len(name):
            notes = tuple(Note(n.replace(fit.family.expression, name), code_of(n)) for n in notes)
        return cls(name, fit, fit.standard_errors, tests, resamples, list(dict.fromkeys(notes)))

    @property
    def criteria(self) -> list[float]:
        fit = self.fit
        return [-2 * fit.loglik, fit.aic, fit.aicc, fit.bic, fit.hqic]

    @property
    def estimates(self) -> str:
        """The estimates and standard errors as text.

        Non-breaking spaces keep each parameter on one line in a narrow column.
        """
        stated = self.fit.solution.problem.fixed

        def text(name: str, value: float) -> str:
            error = f"{self.errors[name]:.3g}" if name in self.errors else "-"
            return f"{name}\xa0=\xa0{value:.4g}\xa0({'fixed' if name in stated else error})"

        return ", ".join(text(name, value) for name, value in self.fit.params.items())

    def to_dict(self) -> dict[str, Any]:
        tests = {name: {"statistic": s, "p_value": p} for name, (s, p) in self.tests.items()}
        head = {"name": self.name, "distribution": self.fit.family.expression}
        keys = ("params", "loglik", "n_free", "aic", "aicc", "bic", "hqic", "status")
        return {
            **head,
            "estimator": self.fit.estimator.expression,
            **{name: getattr(self.fit, name) for name in keys},
            "standard_errors": dict(self.errors),
            "tests": tests,
            "resamples": self.resamples,
            "notes": list(self.notes),
        }


def usual_resamples(fit: Fit) -> int:
    """Return the default number of bootstrap samples for a fit's tests.

    It is smaller where refitting is slow: for a large sample or a fit on a boundary.
    """
    return 99 if fit.n > _LARGE_SAMPLE or fit.status == "boundary" else 499


def on_resamples(entries: Sequence[FitRow]) -> str:
    """Return a table note that says how many bootstrap samples the p-values come from."""
    most = max(entry.resamples for entry in entries)
    fewer = [f"{entry.resamples} for {entry.name}" for entry in entries if entry.resamples < most]
    aside = f" ({', '.join(fewer)})" if fewer else ""
    return f"p-values are from a parametric bootstrap of {most} refitted samples{aside}."


def journal_table(title: str, key: str, entries: Sequence[FitRow], notes: Sequence[str]) -> Table:
    """Return a table with each fit's estimates, criteria and tests on one row, for a paper."""

    def tested(entry: FitRow, test: str) -> Rounded | None:
        if test not in entry.tests:
            return None
        statistic, p_value = entry.tests[test]
        return Rounded(
            statistic, f"{statistic:.4f} ({'-' if math.isnan(p_value) else f'{p_value:.3f}'})"
        )

    tests = _tests_in(entries)
    rows = [[e.name, e.estimates, *e.criteria, *(tested(e, t) for t in tests)] for e in entries]
    columns = [key, "estimates (s.e.)", *_CRITERIA, *(f"{test} (p)" for test in tests)]
    return Table(title, columns, rows, notes, decimals=dict.fromkeys(_CRITERIA, 2))


def plain_tables(
    title: str, key: str, entries: Sequence[FitRow], notes: Sequence[str]
) -> list[Table]:
    """Return tables of the fits and of their estimates with one number in each cell.

    These suit a terminal or a spreadsheet.
    """
    estimates = [
        (
            e.name,
            name,
            value,
            "fixed" if name in e.fit.solution.problem.fixed else e.errors.get(name),
        )
        for e in entries
        for name, value in e.fit.params.items()
    ]
    tests = _tests_in(entries)
    rows = [
        [e.name, *e.criteria, *(x for test in tests for x in e.tests.get(test, (None, None)))]
        for e in entries
    ]
    columns = [key, *_CRITERIA, *(name for test in tests for name in (test, f"{test} p"))]
    places = dict.fromkeys(columns, 3) | dict.fromkeys(_CRITERIA, 2)
    return [
        Table(title, columns, rows, notes, decimals=places),
        Table("Their estimates", (key, "parameter", "estimate", "s.e."), estimates, digits=4),
    ]


def _tests_in(entries: Sequence[FitRow]) -> list[str]:
    return list(dict.fromkeys(test for entry in entries for test in entry.tests))
