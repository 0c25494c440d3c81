"""A comparison of groups in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from lifeframe.inference.choice.averaging import METHOD
from lifeframe.inference.hypotheses.calibration import SIGNIFICANCE
from lifeframe.inference.wording import listed, named_data, supported
from lifeframe.numerics import Array
from lifeframe.regression.bounds import Asked
from lifeframe.regression.groups.grouping import MOST_AVERAGED, Grouping
from lifeframe.regression.groups.outcome import p_text, some_of

# Of two tests, one alone settles the matter only at this level.
_CLEAR = 0.005
_FEW_FAILURES = 5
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
    chosen = ", the best family across the groups," * (len(grouping.pool) > 1)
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


def title(grouping: Grouping, asked: Asked) -> str:
    method = grouping.fits.solutions[0].check_method(asked.method)
    fitted = f"{grouping.name} by {grouping.estimator.expression}"
    if grouping.is_averaged:
        method = f"{METHOD} over {listed(list(grouping.weights))}"
    elif method == "bootstrap" and not asked.method:
        return f"{fitted}; for bounds, ask for the method bootstrap"
    side = "" if asked.side == "both" else " one-sided"
    return f"{fitted}, with {100 * asked.level:g}%{side} bounds ({method})"


def warnings(grouping: Grouping, reasons: Mapping[str, str], b10: Array) -> list[str]:
    found = list(grouping.sample.provenance.warnings)
    failures, labels = grouping.fits.failures[0], np.array(grouping.labels, dtype=object)
    if reasons:
        found.append(f"There is no fit for {some_of(list(reasons))}; the table says why.")
    if (few := (failures < _FEW_FAILURES) & ~np.isnan(b10[0])).any():
        found.append(
            f"With fewer than {_FEW_FAILURES} failures, the bounds for "
            f"{some_of(list(labels[few]))} are rough."
        )
    if len(grouping.weights) > 1 and not grouping.is_averaged:
        found.append(
            f"With more than {MOST_AVERAGED} groups the bounds take {grouping.name} as right, "
            f"though {listed(list(grouping.weights)[1:])} would fit nearly as well."
        )
    return found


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
        found.append((_briefly(reason) or "; ".join(own)) if failures else "no failures")
    return found


def _briefly(reason: str) -> str:
    """Its first sentence."""
    return reason[:1].lower() + reason[1:].partition(". ")[0]
