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
    """Check one sample size, or a pair for strength and stress, and return it as a tuple."""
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
    """The plan of a Monte Carlo study that compares estimators on simulated samples.

    Each combination of model, sample size and design is a cell. In each cell, every estimator is
    fitted to the same samples and scored against the true values.

    Parameters
    ----------
    models : sequence or dict
        The true distributions, such as "weibull(shape=2, scale=1)". For stress-strength, each is a
        (strength, stress) pair. A dict gives them names.
    sizes : sequence of int
        The sample sizes. For stress-strength, a size may be a pair.
    estimators : sequence or dict, optional
        The estimators to compare. The default is maximum likelihood.
    designs : sequence of str or Design, optional
        How the samples are censored or selected. The default is complete samples.
    targets : sequence of str, optional
        What to estimate, such as "params" (the default), "sf" or "ppf".
    times : sequence of float, optional
        The times at which a target such as "sf" is scored.
    quantile_levels : sequence of float, optional
        In place of ``times``: each model is scored at its own quantiles at these levels.
    probabilities : sequence of float, optional
        The probabilities at which the target "ppf" is scored.
    structures : sequence of str or Structure, optional
        The systems for the stress-strength target "reliability".
    interval : str, optional
        A method for confidence intervals. Their coverage and length are then scored.
    level : float, optional
        The confidence level, between 0 and 1.
    tests : sequence of str or GofTest, optional
        Goodness-of-fit tests whose rejection rates are scored.
    test_method : str, optional
        How the tests' p-values are computed.
    significance : float, optional
        A test rejects when its p-value is at most this.
    resamples : int, optional
        The number of bootstrap samples within each replication, where a method needs them.
    replications : int, optional
        The number of simulated samples in each cell.
    seed : int, optional
        The seed of all random numbers.
    title : str, optional
        The title of the tables and the report.
    groups : dict of str to list of str, optional
        Named lists of estimators, which are also ranked among themselves.

    Examples
    --------
    >>> import lifeframe as lf
    >>> study = lf.Study(models=["weibull(shape=2, scale=1)"], sizes=[20], replications=50)
    >>> [(row["target"], row["truth"]) for row in study.run().rows]
    [('shape', 2.0), ('scale', 1.0)]
    """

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
    probabilities: tuple[float, ...] = attrs.field(
        default=(0.1,), converter=_probabilities("probabilities")
    )
    structures: tuple[Structure, ...] = attrs.field(
        default=(), converter=each_of("structure", lookup.structure)
    )
    interval: str | None = None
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
            item, count = Counter(items).most_common(1)[0]
            if count > 1:
                raise DataError(f"{item!r} appears twice among the {what}. List it once.")
        for name, members in self.groups.items():
            with naming(f"group {name}"):
                named_among(members, lists["estimators"])
        if self.times and self.quantile_levels:
            raise DataError("Give times or quantile_levels, not both.")
        limits.check_cells(len(self.models) * len(self.sizes) * len(self.designs))

    @classmethod
    def from_dict(cls, plan: Mapping[str, Any]) -> Study:
        """Create a study from a dict with the keys of a study file.

        Parameters
        ----------
        plan : mapping
            The arguments of `Study`, and optionally ``format`` and ``requires`` (plugin packages).

        Returns
        -------
        Study
            The checked plan.
        """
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
        """Read a study from a TOML file.

        Parameters
        ----------
        path : str or path-like
            A file whose keys are those that `from_dict` takes.

        Returns
        -------
        Study
            The checked plan.
        """
        with naming(os.fspath(path)):
            return cls.from_dict(read_toml(Path(path), FORMAT))

    def to_dict(self) -> dict[str, Any]:
        """Return the whole plan as plain values.

        Returns
        -------
        dict
            Lists, numbers and text that `from_dict` accepts.
        """

        def plain(value: Any) -> Any:
            if isinstance(value, tuple):
                return [plain(item) for item in value]
            if hasattr(value, "to_dict"):
                return value.to_dict()
            return getattr(value, "expression", value)

        plan = {name: plain(getattr(self, name)) for name in attrs.fields_dict(Study)}
        plan["sizes"] = [size if len(size) > 1 else size[0] for size in plan["sizes"]]
        stated = {key: value for key, value in plan.items() if value not in (None, "", {})}
        return {"format": FORMAT, "requires": registry().packages_of(*self.components), **stated}

    @property
    def components(self) -> list[Any]:
        """The families, estimators, designs, structures and tests that the study uses."""
        entries = (*self.models, *self.estimators)
        return [
            *(dist.family for model in self.models for dist in model.distributions),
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
        """Run the study, in this process, in several processes or on a Dask cluster.

        Parameters
        ----------
        workers : int, optional
            The number of local processes. Give at most one of this, ``scheduler`` and ``client``.
        scheduler : str, optional
            The address of a Dask scheduler.
        client : distributed.Client, optional
            An open Dask client.
        checkpoint : str or path-like, optional
            A folder for finished work. If the run stops, the same call resumes from it.
        progress : callable, optional
            Called with the number of replications done and the number that this run must do.

        Returns
        -------
        StudyResult
            The scores and ranks. They depend on the plan alone, and not on where it was run.
        """
        folder = Path(checkpoint) if isinstance(checkpoint, str | os.PathLike) else checkpoint
        workers = check_whole(workers, "workers", 1, limits.WORKERS)
        return run_study(
            self._cells(), self.to_dict(), workers, scheduler, client, folder, progress
        )

    def _cells(self) -> list[Cell]:
        """Return one cell for each combination of model, size and design."""
        scoring = Scoring(**{name: getattr(self, name) for name in attrs.fields_dict(Scoring)})
        cells = []
        for model, sizes, design in product(self.models, self.sizes, self.designs):
            if len(sizes) > len(model.distributions):
                raise DataError(
                    f"The model {model.name} has one sample, but the size {sizes} has two."
                )
            cells.append(
                Cell(scoring, model, sizes * (len(model.distributions) // len(sizes)), design)
            )
        return cells

    def __repr__(self) -> str:
        lists = ("models", "sizes", "designs", "estimators")
        shape = " x ".join(f"{len(getattr(self, name))} {name}" for name in lists)
        return f"<Study of {shape}, {self.replications} replications>"
