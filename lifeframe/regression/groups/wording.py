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

# When the two tests disagree, the groups are said to differ only if one p-value is this small.
_STRONG_EVIDENCE = 0.005
_MOST_GROUPS_RANKED = 50


def conclusion(grouping: Grouping, b10: Array) -> str:
    """Return sentences that say whether the groups differ, and whether their shapes do."""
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
    elif max(found.values()) <= SIGNIFICANCE or min(found.values()) <= _STRONG_EVIDENCE:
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
            "Their shapes differ" if shape.p_value <= SIGNIFICANCE else "They may share one shape"
        )
        sentences.append(f"{verdict} ({p_text(shape.p_value)}).")
    chosen = ", the family recommended across the groups," if len(grouping.pool) > 1 else ""
    sentences.append(f"{grouping.name}{chosen} was fitted to {named_data(grouping.sample)}.")
    return " ".join(filter(None, sentences))


def _on_extremes(grouping: Grouping, b10: Array) -> str:
    """Return sentences on the groups with no failures, and the shortest and longest B10 life.

    Return "" for many groups, because the extremes are then largely due to chance.
    """
    known, labels = np.isfinite(b10[0]), grouping.labels
    if len(labels) > _MOST_GROUPS_RANKED:
        return ""
    no_failures = [labels[j] for j in np.flatnonzero(grouping.fits.failures[0] == 0)]
    sentences = (
        [f"Nothing failed for {grouping.column} {some_of(no_failures)}."] if no_failures else []
    )
    if known.sum() > 1:
        low, high = (
            f"{labels[j]} ({supported(*b10[:, j])[0].text})"
            for j in (np.nanargmin(b10[0]), np.nanargmax(b10[0]))
        )
        opening = "The" if known.all() else "Among those with a fit, the"
        sentences.append(f"{opening} B10 life is shortest for {low} and longest for {high}.")
    return " ".join(sentences)


def title(grouping: Grouping, options: Options) -> str:
    """Return the title of the groups' table: the family, the estimator and the kind of bounds."""
    fitted = f"{grouping.name} by {grouping.estimator.expression}"
    if not grouping.has_bounds(options):
        return f"{fitted}; for bounds, ask for the method bootstrap"
    method = grouping.fits.solutions[0].check_method(options.method)
    if len(weights := grouping.selection.weights) > 1:
        method = f"{MODEL_AVERAGE} over {listed(list(weights))}"
    side = "" if options.side == "both" else " one-sided"
    return f"{fitted}, with {100 * options.level:g}%{side} bounds ({method})"


def warnings(grouping: Grouping, reasons: Mapping[str, str], b10: Array) -> Iterator[Note]:
    """Yield warnings about the data, groups without a fit, and groups with few failures."""
    yield from as_notes(grouping.sample.provenance.warnings, "data")
    failures, labels = grouping.fits.failures[0], np.array(grouping.labels, dtype=object)
    if reasons:
        yield Note(f"There is no fit for {some_of(list(reasons))}; the table says why.", "left_out")
    if (few := (failures < FEW_FAILURES) & ~np.isnan(b10[0])).any():
        names = some_of(list(labels[few]))
        text = f"With fewer than {FEW_FAILURES} failures, the bounds for {names} are rough."
        yield Note(text, "few_failures")


def remarks(
    grouping: Grouping, estimates: Mapping[str, Array], times: Sequence[float]
) -> list[str]:
    """Return a note for each group: why it has no fit, or what is doubtful about its fit."""
    sample, fits = grouping.sample, grouping.fits
    first, last = np.full(len(grouping.labels), np.inf), np.full(len(grouping.labels), -np.inf)
    np.minimum.at(first, grouping.groups, sample.upper)
    np.maximum.at(last, grouping.groups, np.where(sample.running, sample.lower, sample.upper))
    beyond = [(own[0] < first) | (own[0] > last) for own in estimates.values()]
    beyond[len(beyond) - len(times) :] = [time > last for time in times]
    found = []
    for failures, reason, on_boundary, *marks in zip(
        fits.failures[0],
        fits.gather(lambda solution: solution.estimates.failure)[0],
        fits.gather(lambda solution: solution.estimates.boundary)[0],
        *beyond,
        strict=True,
    ):
        names = [name for name, mark in zip(estimates, marks, strict=True) if mark]
        own = ["on a boundary"] if on_boundary else []
        if names:
            own.append(f"{', '.join(names)} extrapolated")
        found.append((reason or "; ".join(own)) if failures else "no failures")
    return found
