"""From the records of a saved file back to results."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.choice.comparison import Comparison, Request
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult
from lifeframe.inference.interval import Interval
from lifeframe.inference.solution import Solution
from lifeframe.registry import lookup
from lifeframe.registry.manager import registry
from lifeframe.storage.records import Record
from lifeframe.studies.result import StudyResult
from lifeframe.systems.fitted import StressStrengthFit
from lifeframe.systems.lifetime import System, system
from lifeframe.systems.separate import Separately


def restore(record: Record) -> Any:
    return _KINDS[record["kind"]](record)


def _distribution(record: Record) -> Distribution:
    return Distribution.of(lookup.family(record["family"]), record["params"])


def _sample(record: Record) -> Sample:
    kind: type[Sample] = registry().find(record["type"], "sample").component
    columns: Record = {name: np.array(column) for name, column in record["columns"].items()}
    design = record["design"] and lookup.design(record["design"])
    return kind(**columns, design=design, source=record["source"])


def _batches(records: list[Record]) -> tuple[Sample, ...]:
    return tuple(_sample(record)[None] for record in records)


def _solution(record: Record, samples: tuple[Sample, ...]) -> Solution:
    families = dict(zip(record["labels"], map(lookup.family, record["families"]), strict=True))
    model = (
        Model.single(families[""]) if "" in families else Model.joint(families, record["shared"])
    )
    companions = tuple(map(_batches, record["companions"]))
    problem = Problem(
        model,
        samples,
        record["fixed"],
        tuple(record["held"]),
        companions=companions,
        seed=record["seed"],
    )
    estimates = Estimates(
        np.array([[record["params"][name] for name in model.names]], dtype=float),
        np.array([record["objective"]], dtype=float),
        np.array([[record["edge"][name] for name in model.names]], dtype=np.int8),
        remark=np.array([record["remark"]], dtype=object),
    )
    estimators = [lookup.estimator(name) for name in record["estimators"]]
    return Solution(
        problem, Separately(estimators) if record["separately"] else estimators[0], estimates
    )


def _fit(record: Record) -> Fit:
    return Fit(_solution(record, _batches(record["samples"])))


def _comparison(record: Record) -> Comparison:
    samples, asked = _batches(record["samples"]), record["request"]
    tests = tuple(map(lookup.gof_test, asked["tests"]))
    outcomes = {
        name: (
            tuple(GofResult(**test | {"notes": tuple(test["notes"])}) for test in own["results"]),
            tuple(own["notes"]),
        )
        for name, own in record["tests"].items()
    }
    return Comparison(
        tuple(Fit(_solution(fit, samples)) for fit in record["fits"]),
        tuple(fit["name"] for fit in record["fits"]),
        record["skipped"],
        record["same_as"],
        record["criterion"],
        record["seed"],
        Request(**asked | {"tests": tests, "at": np.array(asked["at"], dtype=float)}),
        outcomes,
    )


def _system(record: Record) -> System:
    distinct = [restore(component) for component in record["distinct"]]
    components = (distinct[place] for place in record["components"])
    return system(record["structure"], dict(zip(record["labels"], components, strict=True)))


def _stress_strength(record: Record) -> StressStrengthFit:
    shown = record["interval"]
    return StressStrengthFit(
        _solution(record, _batches(record["samples"])),
        record["structure"] and lookup.structure(record["structure"]),
        record["stresses"],
        {side: restore(law) for side, law in record["stated"].items()},
        shown and Interval(**shown | {"notes": tuple(shown["notes"])}),
    )


def _study(record: Record) -> StudyResult:
    return StudyResult(**{key: value for key, value in record.items() if key != "kind"})


_KINDS: dict[str, Callable[[Record], Any]] = {
    "distribution": _distribution,
    "sample": _sample,
    "fit": _fit,
    "comparison": _comparison,
    "system": _system,
    "stress_strength_fit": _stress_strength,
    "study": _study,
}
