"""A comparison of groups in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.inference.bounds.intervals import MODEL_AVERAGE
from lifeframe.inference.hypotheses.simulated import SIGNIFICANCE, p_text
from lifeframe.inference.notes import FEW_FAILURES
from lifeframe.inference.options import Options
from lifeframe.inference.wording import listed, named_data, some_of, supported
from lifeframe.numerics import Array
from lifeframe.regression.groups.grouping import Grouping

# Of two tests, one alone settles the matter only at this level.
_CLEAR = 0.005
_MOST_RANKED = 50


def conclusion(grouping: Grouping, b10: Array) -> str:
    tests, count = grouping.tests[0], len(grouping.labels)
    found = {
        name: tests[name].p_value for name in ("log-rank", "common distribution") if name in tests
    }
    evidence = "; ".join(f"{name} test: {p_text(p)}" for name, p in found.items())
    subject = f"{count:,} groups by {grouping.column}"
    if count < 2:
        sentences = [f"Every unit has the same {grouping.column}, so there is nothing to compare."]
    elif not found:
        sentences = [f"These data cannot tell whether the {subject} differ."]
    elif max(found.values()) <= SIGNIFICANCE or min(found.values()) <= _CLEAR:
        sentences = [f"The {subject} differ ({evidence}).", _on_extremes(grouping, b10)]
    elif min(found.values()) <= SIGNIFICANCE:
        sentences = [f"The {subject} may differ: the tests disagree ({evidence})."]
    else:
        sentences = [
            f"There is no clear evidence that the {subject} differ ({evidence}); the bounds show "
            "how large a difference could still be hidden."
        ]
    if shape := tests.get("common shape"):
        verdict = (
            "Their shapes differ"
            if shape.p_value <= SIGNIFICANCE
            else "One shape could serve them all"
        )
        sentences.append(f"{verdict} ({p_text(shape.p_value)}).")
    chosen = ", the family recommended across the groups," if len(grouping.pool) > 1 else ""
    sentences.append(f"{grouping.name}{chosen} was fitted to {named_data(grouping.sample)}.")
    return " ".join(filter(None, sentences))


def _on_extremes(grouping: Grouping, b10: Array) -> str:
    """Nothing for many groups, whose extremes owe much to chance."""
    known, labels = np.isfinite(b10[0]), grouping.labels
    if len(labels) > _MOST_RANKED:
        return ""
    spared = [labels[j] for j in np.flatnonzero(grouping.fits.failures[0] == 0)]
    sentences = [f"Nothing failed for {grouping.column} {some_of(spared)}."] if spared else []
    if known.sum() > 1:
        low, high = (
            f"{labels[j]} ({supported(*b10[:, j])[0].text})"
            for j in (np.nanargmin(b10[0]), np.nanargmax(b10[0]))
        )
        opening = "The" if known.all() else "Among those with a fit, the"
        sentences.append(f"{opening} B10 life is shortest for {low} and longest for {high}.")
    return " ".join(sentences)


def title(grouping: Grouping, options: Options) -> str:
    fitted = f"{grouping.name} by {grouping.estimator.expression}"
    if not grouping.has_bounds(options):
        return f"{fitted}; for bounds, ask for the method bootstrap"
    method = grouping.fits.solutions[0].check_method(options.method)
    if len(weights := grouping.selection.weights) > 1:
        method = f"{MODEL_AVERAGE} over {listed(list(weights))}"
    side = "" if options.side == "both" else " one-sided"
    return f"{fitted}, with {100 * options.level:g}%{side} bounds ({method})"


def warnings(grouping: Grouping, reasons: Mapping[str, str], b10: Array) -> Iterator[Note]:
    yield from as_notes(grouping.sample.provenance.warnings, "data")
    failures, labels = grouping.fits.failures[0], np.array(grouping.labels, dtype=object)
    if reasons:
        yield Note(f"There is no fit for {some_of(list(reasons))}; the table says why.", "left_out")
    if (few := (failures < FEW_FAILURES) & ~np.isnan(b10[0])).any():
        names = some_of(list(labels[few]))
        text = f"With fewer than {FEW_FAILURES} failures, the bounds for {names} are rough."
        yield Note(text, "few_failures")


def remarks(grouping: Grouping, figures: Mapping[str, Array], times: Sequence[float]) -> list[str]:
    """For each group: why it has no fit, or what to beware of in the one that it has."""
    sample, fits = grouping.sample, grouping.fits
    first, last = np.full(len(grouping.labels), np.inf), np.full(len(grouping.labels), -np.inf)
    np.minimum.at(first, grouping.groups, sample.upper)
    np.maximum.at(last, grouping.groups, np.where(sample.running, sample.lower, sample.upper))
    beyond = [(own[0] < first) | (own[0] > last) for own in figures.values()]
    beyond[len(beyond) - len(times) :] = [time > last for time in times]
    found = []
    for failures, reason, on_boundary, *marks in zip(
        fits.failures[0],
        fits.gather(lambda solution: solution.estimates.failure)[0],
        fits.gather(lambda solution: solution.estimates.boundary)[0],
        *beyond,
        strict=True,
    ):
        names = [name for name, mark in zip(figures, marks, strict=True) if mark]
        own = ["on a boundary"] * bool(on_boundary)
        own += [f"{', '.join(names)} extrapolated"] * bool(names)
        found.append((reason or "; ".join(own)) if failures else "no failures")
    return found
