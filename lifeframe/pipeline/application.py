"""A recipe's results as a chapter: the rivals of each data set side by side, under plain words."""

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
    "survival": "The fitted reliability against that of the data.",
    "hazard": "The fitted hazards against that of the data.",
}
_STATED = "stated values"


@attrs.frozen(eq=False)
class _Entry:
    """One step's result."""

    result: Any
    label: str
    """The words given for the step, or for the fit that it is about."""


def as_chapter(recipe: Pipeline, results: PipelineResult, labels: Mapping[str, str]) -> Contents:
    """``labels`` has words for the steps' names; a fit without any is called by its family."""
    shown, words = dict(results.shown()), dict(labels)
    sections: list[tuple[str, list[_Entry]]] = []
    apart: list[_Entry] = []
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
        entry = _Entry(result, words.get(name, words.get(about, "")))
        (sections[-1][1] if step.needs and sections else apart).append(entry)
    # What is left are the groups of a split, whose headings name them.
    apart += [_Entry(result, heading) for heading, result in shown.items()]
    parts = [_of_one_sample(title, entries) for title, entries in sections if entries]
    if apart:
        tables = [table for entry in apart for table in _labelled(entry)]
        plots = contents_of(apart[0].result).plots
        parts.append(Contents("Further results", plots=plots, tables=tables))
    title = f"Application: {results.title}" if results.title else "Application"
    failures = [f"{group} failed. {reason}" for group, reason in results.failures.items()]
    if len(parts) == 1:
        return attrs.evolve(parts[0], title=title, warnings=[*failures, *parts[0].warnings])
    return Contents(title, warnings=failures, parts=parts)


def _of_one_sample(title: str, entries: list[_Entry]) -> Contents:
    def of_kind(kind: type) -> list[_Entry]:
        return [entry for entry in entries if isinstance(entry.result, kind)]

    fits, tests, predictions = map(of_kind, kinds := (Fit, GofResult, Prediction))
    others = [entry for entry in entries if not isinstance(entry.result, kinds)]
    before = list(takewhile(lambda entry: not isinstance(entry.result, kinds), entries))
    tables = [table for entry in before for table in _labelled(entry)]
    tables += [_of_fits(fits)] if fits else []
    tables += [_of_tests(tests)] if tests else []
    tables += [table for entry in others[len(before) :] for table in _labelled(entry)]
    tables += _of_predictions(predictions)
    # One curve for each family: other estimates of it would lie almost on top.
    rivals: dict[str, _Entry] = {}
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
    if not fit.n_free:
        return f"{fit.family.expression} at {_STATED}"
    return title_of(fit) + (
        "" if fit.estimator.is_likelihood else f" by {fit.estimator.expression}"
    )


def _labelled(entry: _Entry) -> list[Table]:
    first, *rest = entry.result.tables()
    return [attrs.evolve(first, title=": ".join(filter(None, (entry.label, first.title)))), *rest]


def _of_fits(fits: list[_Entry]) -> Table:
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


def _of_tests(tests: list[_Entry]) -> Table:
    table = gof_table([entry.result for entry in tests])
    models = (entry.label or entry.result.distribution for entry in tests)
    rows = [(model, *row) for model, row in zip(models, table.rows, strict=True)]
    return attrs.evolve(table, title="Tests of fit", columns=("model", *table.columns), rows=rows)


def _of_predictions(predictions: list[_Entry]) -> Iterator[Table]:
    """Predictions at the same points stand side by side."""
    alike: dict[tuple[float, ...] | None, list[_Entry]] = {}
    for entry in predictions:
        at = entry.result.at
        alike.setdefault(None if at is None else tuple(np.ravel(at)), []).append(entry)
    for at, entries in alike.items():
        labels = list(dict.fromkeys(entry.label for entry in entries))
        columns = {
            target + f", {entry.label}" * (len(labels) > 1): values
            for entry in entries
            for target, values in entry.result.values.items()
        }
        yield from Prediction(f"Predictions: {' beside '.join(labels)}", at, columns).tables()
