"""A sequence of steps, checked before anything runs, and its form as a TOML recipe."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import tomli_w

from lifeframe.core.base.checks import check_whole
from lifeframe.core.base.documents import Keys, checked, naming, read_toml
from lifeframe.core.base.errors import DataError, LifeframeError, reason_of
from lifeframe.core.base.files import write_atomically
from lifeframe.pipeline import steps
from lifeframe.pipeline.result import PipelineResult
from lifeframe.pipeline.steps.base import Context, State, Step, listed
from lifeframe.pipeline.steps.fitting import OfFit
from lifeframe.registry.manager import registry
from lifeframe.report.formats import write_report

FORMAT = 1
_RECIPE: Keys = {
    "title": (str, False),
    "seed": (int, False),
    "requires": (list, False),
    "steps": (list, True),
}
_STUDIES = (steps.Study, steps.Simulation)
_NEEDED = {"data": "a read step", "fit": "a fit or compare step"}


class UnwrittenError(LifeframeError, OSError):
    """The steps all ran, but the report could not be written. ``result`` has their results."""

    result: PipelineResult


def _as_step(given: Any) -> Step:
    """Return a step unchanged, or wrap a plain function in an ``Apply`` step."""
    if isinstance(given, Step):
        return given
    if not callable(given) or isinstance(given, type):
        raise DataError(
            f"Expected a step, such as steps.Fit('weibull'), or a function; got {given!r}."
        )
    name = getattr(given, "__name__", "")
    return steps.Apply(given, name=name if name.isidentifier() else None)


def _as_steps(given: Any) -> tuple[Step, ...]:
    return tuple(map(_as_step, listed(given)))


@attrs.frozen
class Pipeline:
    """A sequence of analysis steps, which is checked when it is created.

    A pipeline can be written to a TOML file, called a recipe, and read from one.

    Parameters
    ----------
    steps : sequence of Step or callable
        Steps from ``lifeframe.steps``. A plain function stands for ``steps.Apply(function)``.
    title : str, optional
        The title of the result and of its report.
    seed : int, optional
        The random seed that the steps use.
    folder : path, optional
        The folder that relative paths start from. For a recipe, it is the recipe's folder.

    Examples
    --------
    >>> import lifeframe as lf
    >>> pipeline = lf.Pipeline([lf.steps.Read(), lf.steps.Fit("weibull")])
    >>> result = pipeline.run("dataset:example")
    >>> list(result["fit"].params)
    ['shape', 'scale']
    """

    steps: tuple[Step, ...] = attrs.field(converter=_as_steps)
    title: str = attrs.field(default="", kw_only=True)
    seed: int = attrs.field(default=0, kw_only=True)
    folder: Path = attrs.field(default=Path(), converter=Path, kw_only=True, eq=False)

    def __attrs_post_init__(self) -> None:
        check_whole(self.seed, "seed", 0)
        self._check()

    @property
    def names(self) -> list[str]:
        """The name of each step. An unnamed step is called by its keyword: "fit", then "fit_2"."""
        taken, names = {step.name for step in self.steps}, []
        for step in self.steps:
            choices = [
                step.keyword,
                *(f"{step.keyword}_{n}" for n in range(2, len(self.steps) + 2)),
            ]
            names.append(step.name or next(name for name in choices if name not in taken))
            taken.add(names[-1])
        return names

    def then(self, *more: Any) -> Pipeline:
        """Return a new pipeline with more steps at its end.

        Parameters
        ----------
        *more : Step or callable
            The steps to add.

        Returns
        -------
        Pipeline
            The longer pipeline. This one is not changed.
        """
        return attrs.evolve(self, steps=(*self.steps, *more))

    def run(self, data: Any = None, **study_options: Any) -> PipelineResult:
        """Run the steps in order.

        Parameters
        ----------
        data : Sample, path, data frame or array_like, optional
            The data for a read step that has no source. It must be given only if there is one.
        **study_options
            The options of ``Study.run``, such as ``workers``, for the steps that run a study.

        Returns
        -------
        PipelineResult
            The result of each step. After a split, a group that fails is recorded in ``failures``,
            and the other groups still run.
        """
        needs_data = any(isinstance(s, steps.Read) and s.source is None for s in self.steps)
        if needs_data and data is None:
            raise DataError(
                "A read step has no source. Give the data to the run, or set its source."
            )
        if data is not None and not needs_data:
            raise DataError(
                "Data were given, but no step would read them. Use a read step with no source."
            )
        if isinstance(last := self.steps[-1], steps.Report):
            with naming(f"step {self.names[-1]}"):
                last.destination(self.folder)
        context, shared = Context(data, self.folder, self.seed, study_options), State()
        work = [
            (n, s)
            for n, s in zip(self.names, self.steps, strict=True)
            if not isinstance(s, steps.Report)
        ]
        split = next(
            (i for i, (_, step) in enumerate(work) if isinstance(step, steps.Split)), len(work)
        )
        read = _run(work[: split + 1], shared, context)
        groups, failures = {}, {}
        tables = shared.results.pop(work[split][0]) if split < len(work) else {}
        for group, table in tables.items():
            state = State(group, table, shared.fit, dict(shared.results))
            try:
                read |= _run(work[split + 1 :], state, context)
            except Exception as error:
                failures[group] = reason_of(error)
            groups[group] = {
                name: v for name, v in state.results.items() if name not in shared.results
            }
        result = PipelineResult(
            self.title, self.seed, shared.results, groups, failures, tuple(read)
        )
        if isinstance(last, steps.Report):
            try:
                write_report(result, last.destination(self.folder))
            except (OSError, LifeframeError) as error:
                unwritten = UnwrittenError(f"The steps ran, but there is no report. {error}")
                unwritten.result = result
                raise unwritten from error
        return result

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> Pipeline:
        """Read a pipeline from a recipe.

        Parameters
        ----------
        path : str or path
            The TOML file. Relative paths in it start from its folder.

        Returns
        -------
        Pipeline
            The pipeline, which has been checked but not run.
        """
        with naming(os.fspath(path)):
            recipe = checked(read_toml(Path(path), FORMAT), _RECIPE)
            registry().require(map(str, recipe.pop("requires", ())))
            built = [
                _from_table(table, place)
                for place, table in enumerate(recipe.pop("steps"), start=1)
            ]
            return cls(built, **recipe, folder=Path(path).parent)

    def to_toml(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the pipeline as a recipe, and optionally write it to a file.

        Parameters
        ----------
        path : str or path, optional
            The TOML file to write.

        Returns
        -------
        str
            The text of the recipe.
        """
        known = {entry.component: entry for entry in registry().of_kind("step")}
        tables = [step.to_dict() for step in self.steps]
        for step, table in zip(self.steps, tables, strict=True):
            if entry := known.get(type(step)):
                table["step"] = registry().shortest_name(entry)
        head = {
            "format": FORMAT,
            "title": self.title,
            "seed": self.seed,
            "requires": registry().packages_of(*self._check(), *self.steps),
        }
        texts = [tomli_w.dumps({"steps": t}).replace("[steps]", "[[steps]]", 1) for t in tables]
        text = "\n".join(
            [tomli_w.dumps({k: v for k, v in head.items() if v not in ("", [])}), *texts]
        )
        if path is not None:
            write_atomically(Path(path), text)
        return text

    def _check(self) -> list[Any]:
        """Raise an error if a step could not run, and return the components the steps name."""
        if not self.steps:
            raise DataError("A pipeline needs one or more steps.")
        known: dict[str, str] = {}
        families: dict[str | None, Any] = {}
        components, split = [], False
        for place, (name, step) in enumerate(zip(self.names, self.steps, strict=True), start=1):
            with naming(f"step {place} ({name})"):
                _check_order(step, name, known, split=split, last=place == len(self.steps))
                components += (own := step.check(known))
                if isinstance(step, _STUDIES):
                    components += step.plan(self.folder).components
                if isinstance(step, OfFit) and (family := families.get(step.of)):
                    step.check_with(family)
            if step.gives == "fit":
                families[name] = families[None] = own[0] if isinstance(step, steps.Fit) else None
            known[name], split = step.gives, split or isinstance(step, steps.Split)
        return components


def _check_order(
    step: Step, name: str, known: Mapping[str, str], *, split: bool, last: bool
) -> None:
    """Raise an error if a step repeats a name, or cannot come at its place in the pipeline."""
    if name in known:
        raise DataError("An earlier step has this name. Give each step a different name.")
    if step.needs and step.needs not in known.values():
        raise DataError(f"It needs {_NEEDED[step.needs]} before it.")
    if split and isinstance(step, (steps.Read, steps.Split, *_STUDIES)):
        raise DataError("It cannot come after a split.")
    if isinstance(step, steps.Report) and not last:
        raise DataError("A report must be the last step.")


def _run(work: list[tuple[str, Step]], state: State, context: Context) -> dict[str, None]:
    """Run the steps in order, and return a dict whose keys describe the fitted samples."""
    read: dict[str, None] = {}
    for name, step in work:
        before = state.fit
        with naming(f"step {name}"):
            state.results[name] = step.run(state, context)
        if state.fit is not before and hasattr(state.fit, "sample"):
            sample = state.fit.sample
            read["; ".join(filter(None, (sample.describe(), sample.source)))] = None
    return read


def _from_table(table: Any, place: int) -> Step:
    """Return the step that one ``[[steps]]`` table of a recipe describes."""
    with naming(f"step {place}"):
        keyword = table.get("step") if isinstance(table, dict) else None
        if not isinstance(keyword, str) or not registry().matches(keyword, "step"):
            advice = registry().advice(str(keyword), "step")
            raise DataError(f"There is no step {keyword!r}. {advice}")
        kind: type[Step] = registry().find(keyword, "step").component
        keys: Keys = {f.name: (object, f.default is attrs.NOTHING) for f in attrs.fields(kind)}
        return kind(**checked({k: v for k, v in table.items() if k != "step"}, keys))
