"""Results as plain records. Their keys are the saved format, whatever the classes become."""

from collections.abc import Callable
from functools import singledispatchmethod
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError, PluginError
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.fit import Fit
from lifeframe.inference.solution import Solution
from lifeframe.registry import lookup
from lifeframe.registry.manager import registry
from lifeframe.studies.result import StudyResult
from lifeframe.systems.fitted import StressStrengthFit
from lifeframe.systems.lifetime import System
from lifeframe.systems.separate import Separately

Record = dict[str, Any]


class Recorder:
    """Makes records, and keeps the components that they name."""

    def __init__(self) -> None:
        self.components: list[Any] = []

    @singledispatchmethod
    def record(self, result: Any) -> Record:
        raise DataError(
            f"A {type(result).__name__} cannot be saved. Save a distribution, sample, fit, "
            "comparison, system, stress-strength fit or study result; to_dict() gives the figures "
            "of anything else."
        )

    @record.register
    def _distribution(self, result: Distribution) -> Record:
        family = self._name(result.family, lookup.family)
        return {"kind": "distribution", "family": family, "params": result.params}

    @record.register
    def _sample(self, result: Sample) -> Record:
        self.components.append(registry().find(result.name, "sample").component)
        design = result.design and self._name(result.design, lookup.design)
        own = {"type": result.name, "columns": result.columns, "design": design}
        return {"kind": "sample", **own, "source": result.source}

    @record.register
    def _fit(self, result: Fit) -> Record:
        return {
            "kind": "fit",
            "samples": [self.record(result.sample)],
            **self._solved(result.solution),
        }

    @record.register
    def _comparison(self, result: Comparison) -> Record:
        request = result.request
        options = {
            name: getattr(request, name) for name in ("top", "at", "level", "method", "resamples")
        }
        return {
            "kind": "comparison",
            "samples": [self.record(result.sample)],
            "fits": [
                {"name": n, **self._solved(f.solution)}
                for n, f in zip(result.names, result.fits, strict=True)
            ],
            "skipped": dict(result.skipped),
            "same_as": dict(result.same_as),
            "criterion": result.criterion,
            "seed": result.seed,
            "request": {
                "tests": [self._name(t, lookup.gof_test) for t in request.tests],
                **options,
            },
            "tests": {
                name: {"results": [attrs.asdict(test) for test in tests], "notes": notes}
                for name, (tests, notes) in result.outcomes.items()
            },
        }

    @record.register
    def _system(self, result: System) -> Record:
        distinct = {id(component): component for component in result.components}
        places = {key: place for place, key in enumerate(distinct)}
        return {
            "kind": "system",
            "structure": self._name(result.structure, lookup.structure),
            "labels": result.labels,
            "components": [places[id(component)] for component in result.components],
            "distinct": [self.record(component) for component in distinct.values()],
        }

    @record.register
    def _stress_strength(self, result: StressStrengthFit) -> Record:
        return {
            "kind": "stress_strength_fit",
            "samples": [self.record(sample) for sample in result.samples.values()],
            **self._solved(result.solution),
            "structure": result.structure and self._name(result.structure, lookup.structure),
            "stresses": result.stresses,
            "stated": {side: self.record(law) for side, law in result.stated.items()},
            "interval": result.shown and result.shown.to_dict(),
        }

    @record.register
    def _study(self, result: StudyResult) -> Record:
        parts = ("plan", "rows", "points", "failures", "versions")
        return {"kind": "study", **{part: getattr(result, part) for part in parts}}

    def _solved(self, solution: Solution) -> Record:
        problem, estimates, estimator = solution.problem, solution.estimates, solution.estimator
        model, separately = problem.model, isinstance(estimator, Separately)
        estimators = estimator.estimators if isinstance(estimator, Separately) else [estimator]
        return {
            "families": [self._name(family, lookup.family) for family in model.families],
            "labels": model.labels,
            "shared": [
                model.names[j]
                for j in model.places[0]
                if j in model.places[-1] and len(model.places) > 1
            ],
            "estimators": [self._name(each, lookup.estimator) for each in estimators],
            "separately": separately,
            "params": dict(zip(model.names, estimates.values[0], strict=True)),
            "edge": dict(zip(model.names, estimates.edge[0], strict=True)),
            "objective": estimates.objective[0],
            "remark": estimates.remark[0],
            "fixed": dict(problem.fixed),
            "held": problem.held,
            "companions": [[self.record(s[0]) for s in group] for group in problem.companions],
            "seed": problem.seed,
        }

    def _name(self, component: Any, resolve: Callable[[str], Any]) -> str:
        """A component's expression, if that leads back to it."""
        try:
            known = type(resolve(component.expression)) is type(component)
        except PluginError:
            known = False
        if not known:
            raise PluginError(
                f"{component.expression} cannot be saved, because its name does not lead back to "
                "it. Install its plugin, or call lifeframe.register on it, here and before loading."
            )
        self.components.append(component)
        return str(component.expression)
