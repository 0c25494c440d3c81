"""A paper on a new family, as a recipe: its properties, a simulation and an application."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from inspect import signature
from pathlib import Path
from typing import Any, Self

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.laws.family import Family
from lifeframe.inference.fit import fit
from lifeframe.manuscripts import defaults
from lifeframe.manuscripts.subject import Subject
from lifeframe.pipeline import steps
from lifeframe.pipeline.pipeline import Pipeline
from lifeframe.pipeline.result import PipelineResult
from lifeframe.pipeline.steps.base import Context, State, Step, listed
from lifeframe.pipeline.steps.manuscripts import Application, Properties
from lifeframe.studies.study import Study


@attrs.frozen(repr=False, eq=False)
class Manuscript(PipelineResult):
    """Its ``["properties"]``, its ``["simulation"]`` and, given data, its ``["application"]``."""

    record_kind = "manuscript"

    @classmethod
    def of(cls, result: PipelineResult) -> Self:
        return cls(result.title, result.seed, dict(result.shown()), {}, {}, result.read)

    @property
    def conclusion(self) -> str:
        return " ".join(self._findings())

    @property
    def notes(self) -> list[str]:
        """The doubts about the data; each part has its own besides."""
        applied = self.results.get("application")
        return list(applied.fit.sample.provenance.warnings) if applied else []

    def tables(self) -> list[Table]:
        opening = Table(self.title, (), (), (*self._findings(), *self.notes))
        return [opening, *(table for part in self.results.values() for table in part.tables())]

    def report_contents(self) -> Contents:
        whole, (first, *others) = super().report_contents(), self._findings()
        # A part's statement of method has all that its facts would say.
        parts = [attrs.evolve(part, facts={}) for part in whole.parts]
        return Contents(self.title, first, self.notes, (), (), whole.facts, parts, methods=others)

    def to_dict(self) -> dict[str, Any]:
        return {"conclusion": self.conclusion, **super().to_dict()}

    def to_record(self) -> Record:
        return {name: getattr(self, name) for name in ("title", "seed", "results", "read")}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls(**{**record, "read": tuple(record["read"])}, groups={}, failures={})

    def _findings(self) -> list[str]:
        """What the data say comes first, unless the family itself is at fault."""
        study = self["simulation"]
        found = [self["properties"].conclusion, " ".join([study.conclusion, *study.notes])]
        if applied := self.results.get("application"):
            found.insert(0 if self["properties"].passed else 1, applied.conclusion)
        return found


@attrs.frozen(kw_only=True)
class Outline:
    """What an author may choose. Whatever is left empty gets its default."""

    rivals: Sequence[str | Family] | None
    estimators: tuple[Any, ...] = attrs.field(converter=listed)
    values: tuple[Any, ...] = attrs.field(converter=listed)
    sizes: tuple[Any, ...] = attrs.field(converter=listed)
    replications: int
    resamples: int | None
    seed: int

    def recipe(self, family: str | Family, data: Any) -> Pipeline:
        """The steps, with every default worked out. A read step among them has no source."""
        subject, fitted = Subject.of(family), None
        if not subject.free:
            raise DataError(f"{subject.label()} has no parameter left to estimate.")
        if data is not None:
            # Fitting first finds a fault in the data before the simulation has taken its time.
            steps.Read().run(state := State(), Context(data, Path(), self.seed, {}))
            fitted = fit(state.sample, subject.family, fixed=subject.fixed, rng=self.seed)
        elif self.rivals:
            raise DataError("Rivals are compared on data, and none were given.")
        estimators = self.estimators or defaults.ESTIMATORS
        stated = {f"set {number}": subject.at(v) for number, v in enumerate(self.values, start=1)}
        settings = defaults.simulation(
            subject, stated or defaults.models(subject, fitted), estimators
        )
        settings |= {"sizes": self.sizes or settings["sizes"], "replications": self.replications}
        study = steps.Simulation({"seed": self.seed, **settings})
        work: list[Step] = [Properties(family), study]
        if fitted:
            rivals = defaults.rivals(subject, fitted) if self.rivals is None else self.rivals
            applied = Application(family, rivals, estimators=estimators, resamples=self.resamples)
            work += [steps.Read(), applied]
        return Pipeline(work, title=f"The {subject.label()} distribution", seed=self.seed)


def manuscript(
    family: str | Family,
    data: Any = None,
    *,
    rivals: Sequence[str | Family] | None = None,
    estimators: Sequence[str | Estimator] = defaults.ESTIMATORS,
    values: Sequence[Mapping[str, float]] = (),
    sizes: Sequence[int] = (),
    replications: int = defaults.REPLICATIONS,
    resamples: int | None = None,
    seed: int = 0,
    **study_options: Any,
) -> Manuscript:
    """The tables, figures and statements of method for a paper on ``family``.

    They cover its properties, a simulation that compares ``estimators`` at the true ``values``,
    and its fit to any ``data`` against ``rivals``. The other options are those of ``Study.run``.
    """
    for name in study_options.keys() - (known := signature(Study.run).parameters.keys() - {"self"}):
        advice = suggest(name, [*known, *attrs.fields_dict(Outline)])
        raise DataError(f"manuscript has no option {name!r}. {advice}")
    outline = Outline(
        rivals=rivals,
        estimators=estimators,
        values=values,
        sizes=sizes,
        replications=replications,
        resamples=resamples,
        seed=seed,
    )
    return Manuscript.of(outline.recipe(family, data).run(data, **study_options))
