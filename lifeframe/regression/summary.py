"""A regression as an engineer reads it: life at the conditions, the effects, and the checks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Rounded, Table
from lifeframe.inference.interval import Interval
from lifeframe.inference.life import Life, warnings_table
from lifeframe.inference.wording import figure, listed, named_data, on_data, supported
from lifeframe.numerics import Array
from lifeframe.regression import plots
from lifeframe.regression.bounds import NO_ESTIMATE, Asked
from lifeframe.regression.checks import Checks, has_levels
from lifeframe.regression.condition import ConditionFit, ratio_between
from lifeframe.regression.estimation.effects import Accelerated
from lifeframe.regression.notes import on_ranges
from lifeframe.regression.parameters import RegressionFit

# Beyond these, Wald bounds are as good as the profile's or the profiles would take too long.
_WALD_FAILURES, _MOST_PROFILED = 5000, 12
_MOST_LEVELS, _MOST_SAID = 12, 3


@attrs.frozen
class _Effect:
    term: str
    meaning: str
    interval: Interval


@attrs.frozen(repr=False, eq=False)
class RegressionSummary(Result):
    """A regression with its bounds and checks."""

    model: RegressionFit
    uses: tuple[ConditionFit, ...]
    lives: tuple[Life, ...]
    """The figures at each of ``uses``."""
    parameters: Mapping[str, Interval]
    """For the leading family alone."""
    effects: tuple[_Effect, ...]
    ratios: tuple[tuple[ConditionFit, Interval | None], ...]
    """Each tested level, with the ratio of the first use to it."""
    checks: Checks | None

    @classmethod
    def of(
        cls,
        model: RegressionFit,
        uses: Sequence[ConditionFit],
        b_life: tuple[float, ...],
        times: Array,
        asked: Asked,
        checks: Checks | None,
    ) -> RegressionSummary:
        ranking, data = model.ranking, model.ranking.specification.data
        if data.failures.sum() > _WALD_FAILURES and model.status == "converged":
            asked = attrs.evolve(asked, method=asked.method or "wald")
        both = attrs.evolve(asked, side="both")
        quick = attrs.evolve(both, method=asked.method or "wald")
        parameters, effects = {}, []
        for name, quantity in model.quantities.items():
            if name not in (*model.held, *model.fixed):
                own = both if model.n_free <= _MOST_PROFILED or quantity.runs_off else quick
                found = parameters[name] = own.interval([(1.0, model.solution, quantity)])
                if name in ranking.leader.predictors[0].names and not ranking.specification.vary:
                    alone = len(ranking.weights) == 1
                    effects.append(
                        _effect(
                            model, name, found if alone else model.parameter_interval(name, own)
                        )
                    )
        rows = data.cells[0] if has_levels(data, _MOST_LEVELS) else ()
        levels = [ConditionFit(model.solution, ranking, data.condition_of(row)) for row in rows]
        at = 0.1 if ranking.specification.vary else None
        ratios = [
            (level, ratio_between(uses[0], level, at, both) if uses else None) for level in levels
        ]
        lives = tuple(use.life(b_life, times, asked) for use in uses)
        return cls(model, tuple(uses), lives, parameters, tuple(effects), tuple(ratios), checks)

    @property
    def conclusion(self) -> str:
        ranking = self.model.ranking
        sentences = [
            f"At {use.condition}: {life.sentence[0].lower()}{life.sentence[1:]}"
            for use, life in list(zip(self.uses, self.lives, strict=True))[:_MOST_SAID]
        ]
        sentences += map(_in_words, self.effects if len(self.effects) <= _MOST_SAID else ())
        sample = ranking.specification.data.sample
        choice = ", and the bounds allow for that choice" * (len(ranking.weights) > 1)
        sentences.append(
            f"The model is {ranking.leader.layout.effect.title} on "
            f"{' or '.join(ranking.weights)}, fitted to {named_data(sample)}{choice}."
        )
        verdict = self.checks.verdict if self.checks else "The model was not checked."
        sentences.insert(0 if self.checks and self.checks.is_rejected else len(sentences), verdict)
        return " ".join(sentences)

    @property
    def warnings(self) -> list[str]:
        found = list(self.model.notes)
        for use, life in zip(self.uses, self.lives, strict=True):
            own = [text for text in life.warnings if text != NO_ESTIMATE]
            where = f"At {use.condition}: " * (len(self.uses) > 1)
            found += [use.extrapolation] if use.extrapolation else [where + text for text in own]
        return list(dict.fromkeys([*found, *(self.checks.warnings if self.checks else ())]))

    def tables(self) -> list[Table]:
        opening = Table(self.conclusion, (), ())
        return [opening, *self._lives(), *warnings_table(self.warnings), *self._details()]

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
            [*self._lives(), *self._details()],
            facts | {"Seed": specification.seed},
        )

    def to_dict(self) -> dict[str, Any]:
        def plain(found: Interval) -> dict[str, Any]:
            return {end: getattr(found, end) for end in ("estimate", "lower", "upper", "method")}

        return self.model.to_dict() | {
            "conclusion": self.conclusion,
            "intervals": {name: plain(found) for name, found in self.parameters.items()},
            "effects": [
                {"term": e.term, "meaning": e.meaning} | plain(e.interval) for e in self.effects
            ],
            "conditions": [
                {"condition": use.condition.to_dict(), "life": life.to_dict()}
                for use, life in zip(self.uses, self.lives, strict=True)
            ],
            "ratios": [
                {"against": level.condition.to_dict(), "meaning": found.target} | plain(found)
                for level, found in self.ratios
                if found
            ],
            "checks": self.checks and self.checks.to_dict(),
            "notes": self.warnings,
        }

    def _lives(self) -> Iterator[Table]:
        for use, life in zip(self.uses, self.lives, strict=True):
            unit, method = f" in {life.unit}" * bool(life.unit), life.intervals["b10"].method
            yield life.table(f"Life{unit} at {use.condition}, with {life.bounds_text} ({method})")

    def _details(self) -> Iterator[Table]:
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
        ranking, rows = self.model.ranking, []
        table = self.model.parameter_table(
            f"Parameters of {ranking.leader.layout.effect.expression}"
        )
        for name, estimate, error in table.rows:
            found = self.parameters.get(name)
            estimate, *ends = _cells(found) if found else (estimate, None, None)
            error = supported(error, -np.inf, np.inf)[0] if isinstance(error, float) else error
            rows.append((name, estimate, error, *ends))
        bounded = next(iter(self.parameters.values()), None)
        headers = _ends(bounded) if bounded else ("lower", "upper")
        notes = filter(None, (table.notes[0], on_ranges(ranking.specification)))
        return attrs.evolve(table, columns=(*table.columns, *headers), rows=rows, notes=notes)

    def _plots(self) -> Iterator[Plot]:
        ranking, uses = self.model.ranking, {"uses": self.uses}
        caption = "Where the model is good, the points of each condition follow its line."
        yield Plot(caption, plots.probability, ranking, uses, wide=len(self.ratios) > 5)
        for column in plots.stresses(ranking)[:_MOST_SAID]:
            caption = f"Life against {column}. Beyond the points, only the law carries the lines."
            yield Plot(caption, plots.life_stress, ranking, uses | {"column": column})
        caption = "With the effects taken out, all the units should follow one line."
        yield Plot(caption, plots.residuals, ranking)
        caption = "A trend or a change of spread here speaks against the law or the common shape."
        yield Plot(caption, plots.residuals_by_life, ranking)


def _effect(model: RegressionFit, name: str, found: Interval) -> _Effect:
    """A coefficient as what it means, or else as a ratio for one unit of its column."""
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
    found, (what, _, unit) = effect.interval, effect.meaning.partition(", ")
    estimate, lower, upper = (cell.text for cell in _cells(found))
    if NO_ESTIMATE in found.notes:
        return f"The {what} for {effect.term} has no finite estimate."
    value = f"{estimate} {unit}".strip()
    return f"The {what} for {effect.term} is {value} (between {lower} and {upper})."


def _b10(level: ConditionFit) -> float | None:
    leader = level.ranking.leader
    quantity = leader.function_at(leader.columns_at(level.condition), "ppf", 0.1)
    life = float(quantity.target(leader.values)[0])
    return None if quantity.runs_off else Rounded(life, figure(life, 3))


def _cells(found: Interval | None) -> tuple[Any, ...]:
    return supported(float(found.estimate), float(found.lower), float(found.upper)) if found else ()


def _ends(found: Interval) -> tuple[str, str]:
    return f"lower {100 * found.level:g}%", f"upper {100 * found.level:g}%"
