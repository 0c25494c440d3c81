"""A paper on a new family, as a recipe: its properties, a simulation and an application."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import attrs

from lifeframe.core.base.errors import DataError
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
from lifeframe.pipeline.steps.manuscripts import RESAMPLES, Application, Properties


@attrs.frozen(repr=False, eq=False)
class Manuscript(PipelineResult):
    """Its ``["properties"]``, its ``["simulation"]`` and, given data, its ``["application"]``."""

    record_kind = "manuscript"

    @classmethod
    def of(cls, result: PipelineResult) -> Self:
        return cls(result.title, result.seed, dict(result.shown()), {}, {}, result.read)

    @property
    def conclusion(self) -> str:
        """What the data say comes first, unless the family itself is at fault."""
        order = ["application", "properties", "simulation"]
        if not self["properties"].passed:
            order.insert(0, order.pop(1))
        leads = {"simulation": "Estimators in the simulation: "}
        return " ".join(leads.get(n, "") + self[n].conclusion for n in order if n in self.results)

    @property
    def notes(self) -> list[str]:
        """The doubts about the data; each part has its own besides."""
        applied = self.results.get("application")
        return list(applied.fit.sample.provenance.warnings) if applied else []

    def tables(self) -> list[Table]:
        opening = Table(self.title, (), (), (self.conclusion, *self.notes))
        return [opening, *(table for part in self.results.values() for table in part.tables())]

    def report_contents(self) -> Contents:
        whole = super().report_contents()
        return attrs.evolve(whole, conclusion=self.conclusion, warnings=self.notes)

    def to_dict(self) -> dict[str, Any]:
        return {"conclusion": self.conclusion, **super().to_dict()}

    def to_record(self) -> Record:
        return {name: getattr(self, name) for name in ("title", "seed", "results", "read")}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls(**record | {"read": tuple(record["read"])}, groups={}, failures={})


def manuscript(
    family: str | Family,
    data: Any = None,
    *,
    rivals: Sequence[str | Family] | None = None,
    estimators: Sequence[str | Estimator] = defaults.ESTIMATORS,
    sizes: Sequence[int] = (),
    replications: int = defaults.REPLICATIONS,
    resamples: int = RESAMPLES,
    seed: int = 0,
    **study_options: Any,
) -> Manuscript:
    """The tables, figures and statements of method for a paper on ``family``.

    They cover its properties, a simulation that compares ``estimators``, and its fit to any
    ``data`` against ``rivals``. The other options are those of ``Study.run``.
    """
    plan = recipe(family, data, rivals, estimators, sizes, replications, resamples, seed)
    return Manuscript.of(plan.run(data, **study_options))


def recipe(
    family: str | Family,
    data: Any,
    rivals: Sequence[str | Family] | None,
    estimators: Sequence[str | Estimator],
    sizes: Sequence[int],
    replications: int,
    resamples: int,
    seed: int,
) -> Pipeline:
    """The steps, with every default worked out. A read step among them has no source."""
    subject, estimators, fitted = Subject.of(family), listed(estimators), None
    if data is not None:
        # Fitting first finds a fault in the data before the simulation has taken its time.
        steps.Read().run(state := State(), Context(data, Path(), seed, {}))
        fitted = fit(state.sample, subject.family, fixed=subject.fixed, rng=seed)
    elif rivals:
        raise DataError("Rivals are compared on data, and none were given.")
    settings = defaults.simulation(subject, fitted, estimators, listed(sizes), replications, seed)
    work: list[Step] = [Properties(family), steps.Study(settings=settings, name="simulation")]
    if fitted:
        rivals = defaults.rivals(subject, fitted) if rivals is None else rivals
        applied = Application(family, rivals, estimators=estimators, resamples=resamples)
        work += [steps.Read(), applied]
    return Pipeline(work, title=f"The {subject.label()} distribution", seed=seed)
