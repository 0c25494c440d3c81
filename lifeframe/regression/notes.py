"""What a user must know before trusting a regression, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.inference.notes import notes_on
from lifeframe.inference.wording import listed
from lifeframe.regression.covariates import Condition, shown
from lifeframe.regression.estimation.fitted import Fitted
from lifeframe.regression.estimation.search import Specification, states_a_law
from lifeframe.regression.ranking import FamilyRanking

LONGER_UNDER_STRESS = "longer_under_stress"


def notes_on_regression(ranking: FamilyRanking) -> tuple[Note, ...]:
    """Return all the warnings about a regression's data, terms and estimates."""
    specification, fitted = ranking.specification, ranking.leader
    data, solution = specification.data, fitted.solution
    # The search works on linear combinations of the user's coefficients. Hide their boundary flags
    # from the general notes; _on_coefficients reports them under the user's names.
    edge = solution.estimates.edge * (np.arange(len(fitted.values)) < len(fitted.baseline.names))
    own = attrs.evolve(solution, estimates=attrs.evolve(solution.estimates, edge=edge))
    doubts = (doubt for part in specification.parts for doubt in part.doubts(data))
    skipped = (f"{name} is left out. {reason}" for name, reason in ranking.skipped.items())
    notes = (
        *as_notes(_on_directions(specification, fitted), LONGER_UNDER_STRESS),
        *as_notes(doubts, "data"),
        *as_notes(_on_main_effects(specification), "missing_main_effect"),
        *notes_on(own),
        *as_notes(_on_coefficients(fitted), "coefficients"),
        *as_notes(_on_law(specification, fitted), "life_stress_law"),
        *as_notes(skipped, "left_out"),
    )
    return as_notes(notes)


def on_ranges(specification: Specification) -> str:
    """Return a sentence that gives the range and unit of each numeric column."""
    data, units = specification.data, _units(specification)
    spans = [
        f"{name} from {shown(v.values.min())} to {shown(v.values.max())}{units[name]}"
        for name, v in data.variables.items()
        if v.texts is None
    ]
    return f"The data have {listed(spans)}." if spans else ""


def on_extrapolation(specification: Specification, condition: Condition) -> Note:
    """Return a warning if the condition is outside the range in which failures were seen.

    The note is empty otherwise.
    """
    data, units, outside = specification.data, _units(specification), []
    for name, value in condition.values.items():
        seen = data.variables[name].values[data.failures > 0]
        if data.variables[name].texts is None and not seen.min() <= value <= seen.max():
            ends = " to ".join(dict.fromkeys(map(shown, (seen.min(), seen.max()))))
            outside.append(f"{name} {ends}{units[name]}")
    if not outside:
        return Note("")
    return Note(
        f"Failures were seen only at {listed(outside)}, so every estimate at {condition} is an "
        "extrapolation. Its confidence bounds assume that the life-stress law and the cause of "
        "failure stay the same.",
        "untested_condition",
    )


def _units(specification: Specification) -> dict[str, str]:
    """Return the unit of each column as a suffix for its values, or "" if it has none."""
    named = {
        part.column: f" {part.column_unit}" for part in specification.parts if part.column_unit
    }
    return dict.fromkeys(specification.data.variables, "") | named


def _on_directions(specification: Specification, fitted: Fitted) -> Iterator[str]:
    """Yield a note for each life-stress law by which the life lengthens as the stress rises."""
    columns = [part.column for part in specification.parts]
    for term in specification.terms:
        # The direction of one coefficient means little if another term reads the same column.
        is_law = term.meaning and states_a_law(term) and term.label in fitted.parameters
        if not is_law or columns.count(term.column) > 1:
            continue
        stress = specification.data.numbers(term.column)
        lowest, highest = term.transform(np.array([stress.min(), stress.max()]))
        change = (highest - lowest) * fitted.parameters[term.label](fitted.values)[0]
        if change < 0 if specification.model == "ph" else change > 0:
            yield (
                f"The fitted life lengthens as {term.column} rises, but a stress shortens life. If "
                f"{term.column} is a stress, check that column and the status before you use "
                "these results."
            )


def _on_main_effects(specification: Specification) -> Iterator[str]:
    """Yield a warning for each product term whose factors are not also terms by themselves."""
    for terms in (specification.terms, *specification.vary.values()):
        alone = {term.label for term in terms}
        for term in (term for term in terms if len(term.parts) > 1):
            if missing := list(dict.fromkeys(p.label for p in term.parts if p.label not in alone)):
                yield (
                    f"The model has the product {term.label}, but no main effect of "
                    f"{listed(missing)}. Unlike a*b in R, a product adds only the interaction. "
                    f"To fit the usual model, add {listed(missing)} to the terms."
                )


def _on_coefficients(fitted: Fitted) -> Iterator[str]:
    """Yield warnings about coefficients that are collinear or have no finite estimate."""
    held = [p.describe_held(j) for p in fitted.predictors for j in p.relations]
    if held:
        yield (
            f"In these data {listed(held)}, so the effects cannot be told apart. The surplus "
            f"coefficient{'s are' if len(held) > 1 else ' is'} held at 0 and not counted."
        )
    if fitted.solution.estimates.boundary[0]:
        if unbounded := [name for name, each in fitted.parameters.items() if any(each.open_ends)]:
            yield (
                f"There is no finite estimate of {listed(unbounded)}: the fit keeps improving "
                "towards infinity, as when a level has no failures or only the highest stress has "
                "any. Estimates that depend on this are bounded on one side at most; the "
                "others are not affected."
            )
        elif fitted.is_regular:
            yield (
                "The coefficients lie on a ridge of the likelihood: very different values fit "
                "about equally well, so do not rely on them."
            )


def _on_law(specification: Specification, fitted: Fitted) -> Iterator[str]:
    """Yield warnings if the model depends on the terms' origin, or has too few conditions."""
    coefficients = len(fitted.layout.names[0])
    if coefficients and not fitted.is_centred:
        yield (
            f"The baseline of {fitted.layout.effect.expression} applies where every term is zero. "
            "Another reference level, or another origin for a column, would be another model."
        )
    if (
        specification.has_law
        and coefficients
        and len(specification.data.cells[0]) <= coefficients + 1
    ):
        yield (
            f"With only {coefficients + 1} test conditions the life-stress law passes through them "
            "all, so these data cannot check it. Test at one more condition to check it."
        )
