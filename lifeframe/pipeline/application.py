"""Lay out a recipe's results as a report chapter, with the fits of each data set side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.result import Contents, Plot
from lifeframe.core.base.table import Table
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult, gof_table, title_of
from lifeframe.pipeline.pipeline import Pipeline
from lifeframe.pipeline.result import PipelineResult
from lifeframe.pipeline.steps.fitting import OfFit, Prediction
from lifeframe.report.contents import contents_of

_OVERLAYS = {
    "histogram": "The fitted densities over the data.",
    "survival": "The fitted reliability functions, and the nonparametric estimate from the data.",
    "hazard": "The fitted hazards, and the nonparametric estimate from the data.",
}
_STATED = "stated values"


@attrs.frozen(eq=False)
class _LabelledResult:
    """One step's result."""

    result: Any
    label: str
    """The title of the step, or of the fit that the step uses."""


def as_chapter(recipe: Pipeline, results: PipelineResult, labels: Mapping[str, str]) -> Contents:
    """Return the results of a recipe as the contents of a chapter, one section per data set.

    ``labels`` maps the names of steps to titles. A fit without a label is called by its family.
    """
    shown, words = dict(results.shown()), dict(labels)
    sections: list[tuple[str, list[_LabelledResult]]] = []
    apart: list[_LabelledResult] = []
    latest = ""
    for name, step in zip(recipe.names, recipe.steps, strict=True):
        if step.gives == "data":
            sections.append((words.get(name, "The data and their fits"), []))
        if step.gives == "fit":
            latest = name
        if (result := shown.pop(name, None)) is None:
            continue
        if isinstance(result, Fit):
            words.setdefault(name, _name_of(result))
        about = (step.of or latest) if isinstance(step, OfFit) else name
        entry = _LabelledResult(result, words.get(name, words.get(about, "")))
        (sections[-1][1] if step.needs and sections else apart).append(entry)
    # What is left are the groups of a split, whose headings name them.
    apart += [_LabelledResult(result, heading) for heading, result in shown.items()]
    parts = [_sample_section(title, entries) for title, entries in sections if entries]
    if apart:
        tables = [table for entry in apart for table in _labelled(entry)]
        plots = contents_of(apart[0].result).plots
        parts.append(Contents("Further results", plots=plots, tables=tables))
    title = f"Application: {results.title}" if results.title else "Application"
    failures = [f"{group} failed. {reason}" for group, reason in results.failures.items()]
    if len(parts) == 1:
        return attrs.evolve(parts[0], title=title, warnings=[*failures, *parts[0].warnings])
    return Contents(title, warnings=failures, parts=parts)


def _sample_section(title: str, entries: list[_LabelledResult]) -> Contents:
    """Return the section for one data set: its tables of results, and plots of its fits."""

    def of_kind(kind: type) -> list[_LabelledResult]:
        return [entry for entry in entries if isinstance(entry.result, kind)]

    fits, tests, predictions = map(of_kind, kinds := (Fit, GofResult, Prediction))
    others = [entry for entry in entries if not isinstance(entry.result, kinds)]
    before = list(takewhile(lambda entry: not isinstance(entry.result, kinds), entries))
    tables = [table for entry in before for table in _labelled(entry)]
    tables += [_fits_table(fits)] if fits else []
    tables += [_tests_table(tests)] if tests else []
    tables += [table for entry in others[len(before) :] for table in _labelled(entry)]
    tables += _prediction_tables(predictions)
    # One curve for each family: other estimates of it would lie almost on top.
    rivals: dict[str, _LabelledResult] = {}
    for entry in sorted(fits, key=lambda entry: not entry.result.n_free):
        rivals.setdefault(entry.result.family.expression, entry)
    curves = {entry.label: entry.result for entry in rivals.values()}
    plots = [
        Plot(caption, draw, curves, {} if draw == "histogram" else {"level": None})
        for draw, caption in (_OVERLAYS.items() if curves else ())
    ]
    warnings = fits[0].result.sample.provenance.warnings if fits else ()
    return Contents(title, warnings=warnings, plots=plots, tables=tables)


def _name_of(fit: Fit) -> str:
    """Return the default label of a fit: its family, with the estimator if that is not the MLE."""
    if not fit.n_free:
        return f"{fit.family.expression} at {_STATED}"
    return title_of(fit) + (
        "" if fit.estimator.is_likelihood else f" by {fit.estimator.expression}"
    )


def _labelled(entry: _LabelledResult) -> list[Table]:
    """Return the tables of a step's result, with its label added to the first title."""
    first, *rest = entry.result.tables()
    return [attrs.evolve(first, title=": ".join(filter(None, (entry.label, first.title)))), *rest]


def _fits_table(fits: list[_LabelledResult]) -> Table:
    """Return one table with the parameters and information criteria of all the fits."""
    rows, notes = [], []
    for entry in fits:
        fit: Fit = entry.result
        values = ", ".join(f"{k} = {v:.6g}" for k, v in {**fit.params, **fit.derived}.items())
        criteria = (fit.aic, fit.aicc, fit.bic) if fit.n_free else (None,) * 3
        method = fit.estimator.expression if fit.n_free else _STATED
        rows.append((entry.label, method, values, -2 * fit.loglik, *criteria))
        notes += [f"{entry.label}: {note}" for note in fit.notes if fit.n_free]
    if not all(entry.result.n_free for entry in fits):
        notes.append("Stated values are not estimated here, and so have no criteria or bounds.")
    columns = ("model", "method", "parameters", "-2 log L", "AIC", "AICc", "BIC")
    return Table("The fits", columns, rows, notes, decimals=dict.fromkeys(columns[3:], 3))


def _tests_table(tests: list[_LabelledResult]) -> Table:
    """Return one table with all the tests of fit."""
    table = gof_table([entry.result for entry in tests])
    models = (entry.label or entry.result.distribution for entry in tests)
    rows = [(model, *row) for model, row in zip(models, table.rows, strict=True)]
    return attrs.evolve(table, title="Tests of fit", columns=("model", *table.columns), rows=rows)


def _prediction_tables(predictions: list[_LabelledResult]) -> Iterator[Table]:
    """Yield tables of predictions, in which those at the same points are side by side."""
    alike: dict[tuple[float, ...] | None, list[_LabelledResult]] = {}
    for entry in predictions:
        at = entry.result.at
        alike.setdefault(None if at is None else tuple(np.ravel(at)), []).append(entry)
    for at, entries in alike.items():
        labels = list(dict.fromkeys(entry.label for entry in entries))
        columns = {
            f"{target}, {entry.label}" if len(labels) > 1 else target: values
            for entry in entries
            for target, values in entry.result.values.items()
        }
        yield from Prediction(f"Predictions: {' beside '.join(labels)}", at, columns).tables()
