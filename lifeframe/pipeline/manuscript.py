"""Build and run the recipe for a paper on a new family: properties, simulation and application."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from inspect import signature
from pathlib import Path
from typing import Any, Self

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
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
    """The tables, plots and statements of method for a paper on a new family.

    ``lifeframe.manuscript`` returns it. Its parts are ``result["properties"]``,
    ``result["simulation"]`` and, if data were given, ``result["application"]``. Its attributes are
    those of ``PipelineResult``.
    """

    record_kind = "manuscript"

    @classmethod
    def of(cls, result: PipelineResult) -> Self:
        """Return the result of a manuscript's recipe as a manuscript.

        Parameters
        ----------
        result : PipelineResult
            The result of a pipeline with the steps ``properties`` and ``simulation``, and
            optionally ``application``.

        Returns
        -------
        Manuscript
            The same results, which print and report as one paper.
        """
        return cls(result.title, result.seed, dict(result.shown()), {}, {}, result.read)

    @property
    def conclusion(self) -> str:
        """The main findings of all the parts, in a few sentences."""
        return " ".join(self._findings())

    @property
    def notes(self) -> list[str]:
        """The warnings about the data. Each part also has notes of its own."""
        applied = self.results.get("application")
        return list(applied.fit.sample.provenance.warnings) if applied else []

    def tables(self) -> list[Table]:
        opening = Table(self.title, (), (), (*self._findings(), *self.notes))
        return [opening, *(table for part in self.results.values() for table in part.tables())]

    def report_contents(self) -> Contents:
        whole, (first, *others) = super().report_contents(), self._findings()
        # Each part's facts are left out, because its statement of method repeats them.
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
        """Return each part's conclusion.

        The application's is first, unless the family fails a check.
        """
        study = self["simulation"]
        found = [self["properties"].conclusion, " ".join([study.conclusion, *study.notes])]
        if applied := self.results.get("application"):
            found.insert(0 if self["properties"].passed else 1, applied.conclusion)
        return found


@attrs.frozen(kw_only=True)
class Outline:
    """The choices that an author can make for a manuscript. An empty one gets its default."""

    rivals: Sequence[str | Family] | None
    estimators: tuple[Any, ...] = attrs.field(converter=listed)
    values: tuple[Any, ...] = attrs.field(converter=listed)
    sizes: tuple[Any, ...] = attrs.field(converter=listed)
    replications: int
    resamples: int | None
    seed: int

    def recipe(self, family: str | Family, data: Any) -> Pipeline:
        """Return the pipeline of a manuscript, with every default filled in.

        Its read step has no source, so the data must also be given when it is run.
        """
        subject, fitted = Subject.of(family), None
        if not subject.free:
            raise DataError(f"{subject.label()} has no parameter left to estimate.")
        if data is not None:
            # Fit first, so that a fault in the data is found before the long simulation.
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
    """Compute the tables, plots and statements of method for a paper on a family.

    They cover the family's properties, a simulation that compares estimators, and its fit to any
    data against other families.

    Parameters
    ----------
    family : str or Family
        The family that the paper is about.
    data : Sample, path, data frame or array_like, optional
        The data for the application. Without data, that part is left out.
    rivals : sequence of str or Family, optional
        The families to compare with on the data. By default, they are the usual life models.
    estimators : sequence of str or Estimator, optional
        The estimators to compare.
    values : sequence of dict, optional
        The sets of true parameter values to simulate. By default, they are chosen automatically.
    sizes : sequence of int, optional
        The sizes of the simulated samples.
    replications : int, optional
        The number of simulated samples for each set of values and each size.
    resamples : int, optional
        The number of bootstrap samples for each p-value: by default 499, or 99 if fits are slow.
    seed : int, optional
        The random seed of the simulation and the bootstrap.
    **study_options
        The options of ``Study.run``, such as ``workers``.

    Returns
    -------
    Manuscript
        The results. ``lifeframe.write_report`` writes them as HTML, LaTeX or Word.

    Examples
    --------
    >>> import lifeframe as lf
    >>> paper = lf.manuscript("exponential", estimators=["mle"], sizes=[20], replications=20)
    >>> list(paper.results)
    ['properties', 'simulation']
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
