"""The plan of a Monte Carlo study."""

# mypy cannot follow a converter that a call makes, and then lets its argument take any type.
# mypy: disable-error-code="misc"

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import attrs

from lifeframe.core.base.checks import check_level, check_resamples, check_whole
from lifeframe.core.base.documents import naming, read_toml
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.gof import GofTest
from lifeframe.core.samples.design import Design
from lifeframe.core.structure import Structure
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.inference.hypotheses.simulated import Progress
from lifeframe.registry import lookup
from lifeframe.registry.manager import registry
from lifeframe.studies import limits
from lifeframe.studies.cells import Cell
from lifeframe.studies.entries import (
    EstimatorEntry,
    ModelEntry,
    each_of,
    groups_of,
    named_among,
    numbers,
)
from lifeframe.studies.execution.scratch import Scratch
from lifeframe.studies.result import StudyResult
from lifeframe.studies.running import run_study
from lifeframe.studies.scoring import Scoring

FORMAT = 1
DEFAULT_DESIGN = "complete"


def _size(given: Any) -> tuple[int, ...]:
    sizes = tuple(
        check_whole(n, "A size") for n in (given if isinstance(given, list | tuple) else [given])
    )
    if len(sizes) not in (1, 2) or max(sizes) > limits.UNITS:
        raise DataError(f"A size is a number up to {limits.UNITS:,}, or a pair of them.")
    return sizes


def _times(given: Any) -> tuple[float, ...]:
    return numbers(given, "times")


def _whole(what: str, least: int, most: int | None = None) -> Callable[[int], int]:
    return partial(check_whole, what=what, least=least, most=most)


def _probabilities(what: str) -> Callable[[Any], tuple[float, ...]]:
    def convert(given: Any) -> tuple[float, ...]:
        if not all(0 < p < 1 for p in numbers(given, what)):
            raise DataError(f"{what} must lie between 0 and 1.")
        return numbers(given, what)

    return convert


@attrs.frozen(kw_only=True, repr=False)
class Study:
    """Models x sample sizes x designs x estimators, scored on targets. See docs/studies.md."""

    models: tuple[ModelEntry, ...] = attrs.field(
        default=(), converter=each_of("model", ModelEntry.of)
    )
    sizes: tuple[tuple[int, ...], ...] = attrs.field(default=(), converter=each_of("size", _size))
    estimators: tuple[EstimatorEntry, ...] = attrs.field(
        default=DEFAULT_ESTIMATOR, converter=each_of("estimator", EstimatorEntry.of)
    )
    designs: tuple[Design, ...] = attrs.field(
        default=DEFAULT_DESIGN, converter=each_of("design", lookup.design)
    )
    targets: tuple[str, ...] = attrs.field(default="params", converter=each_of("target", str))
    times: tuple[float, ...] = attrs.field(default=(), converter=_times)
    quantile_levels: tuple[float, ...] = attrs.field(
        default=(), converter=_probabilities("quantile_levels")
    )
    """In place of ``times``: each model's grid is its own quantiles at these levels."""
    probabilities: tuple[float, ...] = attrs.field(
        default=(0.1,), converter=_probabilities("probabilities")
    )
    """Where the target ``ppf`` is taken."""
    structures: tuple[Structure, ...] = attrs.field(
        default=(), converter=each_of("structure", lookup.structure)
    )
    interval: str | None = None
    """The interval method whose coverage and length to score."""
    level: float = attrs.field(default=0.95, converter=check_level)
    tests: tuple[GofTest, ...] = attrs.field(default=(), converter=each_of("test", lookup.gof_test))
    test_method: str = "bootstrap"
    significance: float = attrs.field(default=0.05, converter=check_level)
    resamples: int = attrs.field(default=199, converter=check_resamples)
    replications: int = attrs.field(
        default=1000, converter=_whole("replications", 2, limits.REPLICATIONS)
    )
    seed: int = attrs.field(default=0, converter=_whole("seed", 0))
    title: str = attrs.field(default="", converter=str)
    groups: Mapping[str, list[str]] = attrs.field(factory=dict, converter=groups_of)
    """Named lists of the estimators, which are also ranked among themselves."""

    def __attrs_post_init__(self) -> None:
        lists: dict[str, list[Any]] = {
            "models": [model.name for model in self.models],
            "sizes": list(self.sizes),
            "estimators": [entry.name for entry in self.estimators],
            "designs": [design.expression for design in self.designs],
            "targets or tests": [
                *self.targets,
                *(f"{test.expression} test" for test in self.tests),
            ],
        }
        for what, items in lists.items():
            if not items:
                raise DataError(f"A study needs one or more {what}.")
            if (commonest := Counter(items).most_common(1)[0])[1] > 1:
                raise DataError(f"{commonest[0]!r} stands twice among the {what}.")
        for name, members in self.groups.items():
            with naming(f"group {name}"):
                named_among(members, lists["estimators"])
        if self.times and self.quantile_levels:
            raise DataError("Give times or quantile_levels, not both.")
        limits.check_cells(len(self.models) * len(self.sizes) * len(self.designs))

    @classmethod
    def from_dict(cls, plan: Mapping[str, Any]) -> Study:
        """A study from the keys of its file."""
        fields = dict(plan)
        requires = fields.pop("requires", [])
        registry().require(map(str, requires if isinstance(requires, list) else [requires]))
        if (version := fields.pop("format", FORMAT)) != FORMAT:
            raise DataError(f"This lifeframe reads format {FORMAT}, not {version!r}.")
        for key in fields.keys() - (known := attrs.fields_dict(cls)).keys():
            raise DataError(f"A study has no key {key!r}. {suggest(key, known)}")
        return cls(**fields)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> Study:
        with naming(os.fspath(path)):
            return cls.from_dict(read_toml(Path(path), FORMAT))

    def to_dict(self) -> dict[str, Any]:
        """The whole plan as plain values, which ``from_dict`` takes."""

        def plain(value: Any) -> Any:
            if isinstance(value, tuple):
                return [plain(item) for item in value]
            return (
                value.to_dict()
                if hasattr(value, "to_dict")
                else getattr(value, "expression", value)
            )

        plan = {name: plain(getattr(self, name)) for name in attrs.fields_dict(Study)}
        plan["sizes"] = [size if len(size) > 1 else size[0] for size in plan["sizes"]]
        stated = {key: value for key, value in plan.items() if value not in (None, "", {})}
        return {"format": FORMAT, "requires": registry().packages_of(*self.components), **stated}

    @property
    def components(self) -> list[Any]:
        entries = (*self.models, *self.estimators)
        return [
            *(law.family for model in self.models for law in model.laws),
            *(entry.family for entry in entries if entry.family),
            *(entry.estimator for entry in self.estimators),
            *self.designs,
            *self.structures,
            *self.tests,
        ]

    def run(
        self,
        workers: int = 1,
        *,
        scheduler: str | None = None,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | Scratch | None = None,
        progress: Progress | None = None,
    ) -> StudyResult:
        """Run here, on ``workers`` local processes, or through a Dask ``scheduler`` or ``client``.

        Finished work is kept in the folder ``checkpoint``, from which the same call resumes. The
        result depends on the plan alone.
        """
        folder = Path(checkpoint) if isinstance(checkpoint, str | os.PathLike) else checkpoint
        workers = check_whole(workers, "workers", 1, limits.WORKERS)
        return run_study(
            self._cells(), self.to_dict(), workers, scheduler, client, folder, progress
        )

    def _cells(self) -> list[Cell]:
        scoring = Scoring(**{name: getattr(self, name) for name in attrs.fields_dict(Scoring)})
        cells = []
        for model, sizes, design in product(self.models, self.sizes, self.designs):
            if len(sizes) > len(model.laws):
                raise DataError(
                    f"The model {model.name} has one sample, but the size {sizes} has two."
                )
            cells.append(Cell(scoring, model, sizes * (len(model.laws) // len(sizes)), design))
        return cells

    def __repr__(self) -> str:
        lists = ("models", "sizes", "designs", "estimators")
        shape = " x ".join(f"{len(getattr(self, name))} {name}" for name in lists)
        return f"<Study of {shape}, {self.replications} replications>"
