"""The summary of a regression: the life at given conditions, the effects and the checks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Rounded, Table, table_of
from lifeframe.inference.bounds.intervals import Estimate, interval_of
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.summary import LifeSummary, warnings_table
from lifeframe.inference.notes import notes_by_part
from lifeframe.inference.options import Options
from lifeframe.inference.summary import cells_of, numbers_of, with_bounds
from lifeframe.inference.wording import listed, named_data, number_text, on_data
from lifeframe.regression import plots
from lifeframe.regression.checks import Checks, has_levels
from lifeframe.regression.condition import ConditionFit, ratio_between
from lifeframe.regression.estimation.effects import Accelerated
from lifeframe.regression.notes import LONGER_UNDER_STRESS, on_ranges
from lifeframe.regression.parameters import RegressionFit

# With more parameters than this, a profile for each would take too long, so they get Wald bounds.
_MOST_PROFILED = 12
_MOST_CONDITIONS_LISTED, _MOST_MENTIONED = 12, 3


@attrs.frozen
class _Effect:
    """The effect of one term, such as an activation energy or a life ratio, with its bounds."""

    term: str
    meaning: str
    interval: Interval


@attrs.frozen(repr=False, eq=False)
class RegressionSummary(Result):
    """A regression with its bounds and checks."""

    model: RegressionFit
    uses: tuple[ConditionFit, ...]
    lives: tuple[LifeSummary, ...]
    """The life estimates at each of ``uses``."""
    parameters: Mapping[str, Interval]
    """The confidence intervals of the recommended family's parameters."""
    effects: tuple[_Effect, ...]
    ratios: tuple[tuple[ConditionFit, Interval | None], ...]
    """Each test condition, with the ratio of the first use condition to it."""
    checks: Checks | None

    @classmethod
    def of(
        cls,
        model: RegressionFit,
        uses: Sequence[ConditionFit],
        asked: Options,
        checks: Checks | None,
    ) -> RegressionSummary:
        """Compute the bounds of the parameters, the effects, and the life at each use condition."""
        ranking, data = model.ranking, model.ranking.specification.data
        both = asked.on_both_sides
        quick = attrs.evolve(both, method=asked.method or "wald")
        parameters, effects = {}, []
        for name, quantity in model.quantities.items():
            if name not in (*model.held, *model.fixed):
                own = both if model.n_free <= _MOST_PROFILED or any(quantity.open_ends) else quick
                found = parameters[name] = interval_of([Estimate(model.solution, quantity)], own)
                if name in ranking.leader.predictors[0].names and not ranking.specification.vary:
                    alone = len(ranking.weights) == 1
                    averaged = found if alone else model.parameter_interval(name, own)
                    effects.append(_effect(model, name, averaged))
        rows = data.cells[0] if has_levels(data, _MOST_CONDITIONS_LISTED) else ()
        levels = [ConditionFit(model.solution, ranking, data.condition_of(row)) for row in rows]
        at = 0.1 if ranking.specification.vary else None
        ratios = [
            (level, ratio_between(uses[0], level, at, both) if uses else None) for level in levels
        ]
        lives = tuple(use._life_summary(asked) for use in uses)
        return cls(model, tuple(uses), lives, parameters, tuple(effects), tuple(ratios), checks)

    @property
    def conclusion(self) -> str:
        ranking = self.model.ranking
        sentences = [
            f"At {use.condition}: {life.conclusion[0].lower()}{life.conclusion[1:]}"
            for use, life in list(zip(self.uses, self.lives, strict=True))[:_MOST_MENTIONED]
        ]
        # In a model with a product term, no coefficient is the effect of one column by itself.
        has_product = any(term.parts[1:] for term in ranking.specification.terms)
        if len(self.effects) <= _MOST_MENTIONED and not has_product:
            sentences += map(_in_words, self.effects)
        sample = ranking.specification.data.sample
        others = list(ranking.weights)[1:]
        choice = f", and the bounds also allow for {listed(others)}" if others else ""
        sentences.append(
            f"The model is {ranking.leader.layout.effect.title} on "
            f"{ranking.name}, fitted to {named_data(sample)}{choice}."
        )
        verdict = self.checks.verdict if self.checks else "The model was not checked."
        sentences.insert(0 if self.checks and self.checks.is_rejected else len(sentences), verdict)
        first = [note for note in self.model.notes if note.code == LONGER_UNDER_STRESS]
        return " ".join([*first, *sentences])

    @property
    def warnings(self) -> tuple[Note, ...]:
        general = as_notes([*self.model.notes, *(use.extrapolation for use in self.uses)])
        own = {
            f"at {use.condition}": [
                n for n in life.notes if n not in general and n.code != "no_estimate"
            ]
            for use, life in zip(self.uses, self.lives, strict=True)
            if not use.extrapolation
        }
        placed = notes_by_part(own) if self.uses[1:] else next(iter(own.values()), [])
        return as_notes([*general, *placed, *(self.checks.warnings if self.checks else ())])

    def tables(self) -> list[Table]:
        opening = Table(self.conclusion, (), ())
        return [
            opening,
            *map(LifeSummary.life_table, self.lives),
            *warnings_table([note for note in self.warnings if note.code != LONGER_UNDER_STRESS]),
            *self._details(),
        ]

    def _data_tables(self) -> list[Table]:
        records = [
            {"condition": str(use.condition)} | record
            for use, life in zip(self.uses, self.lives, strict=True)
            for record in life.figures.records()
        ]
        return [table for table in (table_of(records), *self._details()) if table.rows]

    def report_contents(self) -> Contents:
        specification = self.model.ranking.specification
        terms = listed([part.label for part in specification.terms] or ["no terms"])
        facts = {"Data": on_data(specification.data.sample), "Terms": terms}
        facts |= {
            f"Terms of {k}": listed([t.label for t in v]) for k, v in specification.vary.items()
        }
        return Contents(
            f"Regression of life on {listed(list(specification.data.variables))}",
            self.conclusion,
            self.warnings,
            list(self._plots()),
            [*map(LifeSummary.life_table, self.lives), *self._details()],
            facts | {"Seed": specification.seed},
        )

    def to_dict(self) -> dict[str, Any]:
        def plain(found: Interval) -> dict[str, Any]:
            return numbers_of(found) | {"method": found.method}

        return self.model.to_dict() | {
            "conclusion": self.conclusion,
            "intervals": {name: plain(found) for name, found in self.parameters.items()},
            "effects": [
                {"term": e.term, "meaning": e.meaning} | plain(e.interval) for e in self.effects
            ],
            "conditions": [
                {"condition": use.condition.to_dict(), "life": life.figures.to_dict()}
                for use, life in zip(self.uses, self.lives, strict=True)
            ],
            "ratios": [
                {"against": level.condition.to_dict(), "meaning": found.target} | plain(found)
                for level, found in self.ratios
                if found
            ],
            "checks": self.checks and self.checks.to_dict(),
            "notes": list(self.warnings),
        }

    def _details(self) -> Iterator[Table]:
        """Yield the tables of effects, test conditions, parameters, families and checks."""
        if self.effects:
            rows = [(e.term, e.meaning, *_cells(e.interval)) for e in self.effects]
            first = self.effects[0].interval
            columns = ("term", "effect", "estimate", *_ends(first))
            yield Table(f"Effects ({first.method})", columns, rows)
        if self.ratios:
            yield self._level_table()
        yield self._parameter_table()
        yield from self.model.ranking.tables()
        if self.checks:
            yield from attrs.evolve(self.checks, warnings=()).tables()

    def _level_table(self) -> Table:
        """Return the table of each test condition's counts, B10 life and ratio to the use."""
        data, first = self.model.ranking.specification.data, self.ratios[0][1]
        counts = (
            np.bincount(data.cells[1], c).astype(int) for c in (data.sample.weights, data.failures)
        )
        rows = [
            (*level.condition.to_dict().values(), units, failures, _b10(level), *_cells(ratio))
            for (level, ratio), units, failures in zip(self.ratios, *counts, strict=True)
        ]
        columns = (*data.variables, "units", "failures", f"B10 by {self.model.ranking.name}")
        if first is None:
            return Table("Tested conditions", columns, rows, digits=4)
        title = (
            f"Tested conditions, and the {first.target} of {self.uses[0].condition} against each"
        )
        return Table(title, (*columns, first.target, *_ends(first)), rows, digits=4)

    def _parameter_table(self) -> Table:
        ranking = self.model.ranking
        title = f"Parameters of {ranking.leader.layout.effect.expression}"
        level = next((found.level for found in self.parameters.values()), 0.95)
        table = with_bounds(self.model.parameter_table(title), self.parameters, level)
        notes = filter(None, (table.notes[0], on_ranges(ranking.specification)))
        return attrs.evolve(table, notes=notes)

    def _plots(self) -> Iterator[Plot]:
        ranking, uses = self.model.ranking, {"uses": self.uses}
        caption = "Where the model is good, the points of each condition follow its line."
        yield Plot(caption, plots.probability, ranking, uses, wide=len(self.ratios) > 5)
        for column in plots.stresses(ranking)[:_MOST_MENTIONED]:
            caption = f"Life against {column}. Beyond the points, the lines are extrapolated."
            yield Plot(caption, plots.life_stress, ranking, uses | {"column": column})
        caption = "The residuals should follow the line if the model is right."
        yield Plot(caption, plots.residuals, ranking)
        caption = (
            "Failures seen minus failures expected. Points well outside the grey range speak "
            "against the life-stress relation."
        )
        yield Plot(caption, plots.residuals_by_life, ranking)


def _effect(model: RegressionFit, name: str, found: Interval) -> _Effect:
    """Return a coefficient as an effect that an engineer can read.

    That is the term's own quantity, such as an activation energy, or else the life or hazard ratio
    for one unit of its column.
    """
    ranking = model.ranking
    stretches = isinstance(ranking.leader.layout.effect, Accelerated)
    meanings = {term.label: term.meaning for term in ranking.specification.terms if stretches}
    if meaning := meanings.get(name):
        return _Effect(name, meaning, found)
    with np.errstate(over="ignore"):
        ends: Any = {
            end: float(np.exp(getattr(found, end))) for end in ("estimate", "lower", "upper")
        }
    return _Effect(name, "life ratio" if stretches else "hazard ratio", attrs.evolve(found, **ends))


def _in_words(effect: _Effect) -> str:
    """Return a sentence that gives an effect's estimate and confidence bounds."""
    found, (what, _, unit) = effect.interval, effect.meaning.partition(", ")
    estimate, lower, upper = (cell.text for cell in _cells(found))
    if any(note.code == "no_estimate" for note in found.notes):
        return f"The {what} for {effect.term} has no finite estimate."
    value = f"{estimate} {unit}".strip()
    return f"The {what} for {effect.term} is {value} (between {lower} and {upper})."


def _b10(level: ConditionFit) -> float | None:
    """Return the rounded B10 life at a condition, or None if it has no finite estimate."""
    leader = level.ranking.leader
    quantity = leader.function_at(leader.columns_at(level.condition), "ppf", 0.1)
    life = float(quantity(leader.values)[0])
    return None if any(quantity.open_ends) else Rounded(life, number_text(life, 3))


def _cells(found: Interval | None) -> tuple[Any, ...]:
    return cells_of(found) if found else ()


def _ends(found: Interval) -> tuple[str, str]:
    return f"lower {100 * found.level:g}%", f"upper {100 * found.level:g}%"
