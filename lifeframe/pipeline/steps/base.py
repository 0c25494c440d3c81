"""The base class of steps, and the state and context that a step receives."""

from __future__ import annotations

import os
import types
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.files import refuse_links
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.reading.table import DataTable


@attrs.frozen
class Context:
    """The settings that all the steps of one run share.

    Attributes
    ----------
    data : object
        The data given to ``Pipeline.run``, or None.
    folder : Path
        The folder that relative paths start from.
    seed : int
        The random seed of the pipeline.
    study_options : mapping
        The options for ``Study.run`` that were given to ``Pipeline.run``.
    """

    data: Any
    folder: Path
    seed: int
    study_options: Mapping[str, Any]
    _checkpoints: list[str] = attrs.field(factory=list, init=False)

    def source(self, text: str) -> str | Path:
        """Resolve a source of data that a recipe names.

        Parameters
        ----------
        text : str
            A path, ``"-"`` for standard input, or ``"dataset:NAME"``.

        Returns
        -------
        str or Path
            The path, joined to the recipe's folder. The other two forms are returned unchanged.
        """
        return text if text == "-" or text.startswith("dataset:") else self.folder / text

    def options_for_study(self, name: str) -> dict[str, Any]:
        """Return the options with which a step should call ``Study.run``.

        Parameters
        ----------
        name : str
            A name for the study.

        Returns
        -------
        dict
            The study options of the run. If they name a checkpoint folder, each study gets a folder
            of its own inside it.
        """
        options = dict(self.study_options)
        if isinstance(folder := options.get("checkpoint"), str | os.PathLike):
            self._checkpoints.append(name)
            number = self._checkpoints.count(name)
            subfolder = f"{name}-{number}" if number > 1 else name
            options["checkpoint"] = refuse_links(Path(folder), subfolder)
        return options


@attrs.define
class State:
    """The data and the results so far, which each step receives and may update.

    After a split, each group has its own state. A function in an ``Apply`` step receives a copy.

    Attributes
    ----------
    group : str or None
        The name of the group, or None before any split.
    data : DataTable, Sample or None
        The current data.
    fit : object
        The latest fit, or the one that the latest comparison recommends.
    results : dict
        The results of the earlier steps, by name.
    """

    group: str | None = None
    data: DataTable | Sample | None = None
    fit: Any = None
    results: dict[str, Any] = attrs.field(factory=dict)

    @property
    def sample(self) -> Sample:
        """The current data as a sample."""
        return as_sample(self.data)


# For each earlier step's name, what it gives: "data", "fit", "system" or "result".
Known = Mapping[str, str]


def listed(value: Any) -> tuple[Any, ...]:
    """Return one value, or those of a list, an array or a column, as a tuple."""
    if hasattr(value, "__array__"):
        return tuple(np.ravel(value).tolist())
    return tuple(value) if isinstance(value, list | tuple | range) else (value,)


def points(value: Any) -> Any:
    """Return several numbers as a list, and anything else as a plain value."""
    is_plain = value is None or isinstance(value, str)
    return value if is_plain else np.asarray(value, dtype=object).tolist()


@attrs.frozen
class Step:
    """The base class of the steps of a pipeline.

    A subclass is an attrs class whose fields are the step's options. It sets ``keyword`` and
    implements ``run``.

    Parameters
    ----------
    name : str, optional
        The name by which the step's result is found. By default, it is the keyword.

    Attributes
    ----------
    keyword : str
        The name of this kind of step in a recipe.
    needs : {"data", "fit", None}
        What an earlier step must have given.
    gives : str
        What the step gives to later ones, such as "data", "fit" or "result".
    """

    keyword: ClassVar[str]
    needs: ClassVar[str | None] = "data"
    gives: ClassVar[str] = "result"

    name: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        step: type = type(self)
        for option, kinds in _types_of(step).items():
            value = getattr(self, option)
            is_stray_bool = isinstance(value, bool) and bool not in kinds and object not in kinds
            if not isinstance(value, kinds) or is_stray_bool:
                raise DataError(
                    f"{option} of the step {self.keyword} cannot be {repr(value)[:60]}."
                )

    def check(self, known: Known) -> list[Any]:
        """Check the step's options before anything runs, and raise an error for a bad one.

        Parameters
        ----------
        known : mapping of str to str
            For the name of each earlier step, what it ``gives``.

        Returns
        -------
        list
            The components that the step names, such as families. A recipe requires their packages.
        """
        return []

    def run(self, state: State, context: Context) -> Any:
        """Carry out the step.

        Parameters
        ----------
        state : State
            The current data, fit and earlier results. A step may replace the data or the fit.
        context : Context
            The settings of the whole run.

        Returns
        -------
        object
            The step's result, usually a ``Result``.
        """
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Return the step as a table of a recipe.

        Returns
        -------
        dict
            The keyword under "step", and each option that differs from its default.
        """
        table = {"step": self.keyword}
        for field in attrs.fields(type(self)):
            default = (
                field.default.factory() if hasattr(field.default, "factory") else field.default
            )
            if (value := getattr(self, field.name)) != default:
                table[field.name] = _plain(value)
        return table

    def refer(self, name: str, known: Known, *kinds: str) -> None:
        """Raise an error unless an earlier step of a suitable kind has this name.

        Parameters
        ----------
        name : str
            The name of the step that is referred to.
        known : mapping of str to str
            For the name of each earlier step, what it ``gives``.
        *kinds : str
            What that step may give, such as "fit".
        """
        if known.get(name) not in kinds:
            choices = [other for other, kind in known.items() if kind in kinds]
            raise DataError(
                f"No earlier step that gives a {kinds[0]} is named {name!r}. "
                f"{suggest(name, choices)}"
            )


@cache
def _types_of(step: Any) -> dict[str, tuple[type, ...]]:
    """Return the classes that each option of a step accepts, from its type annotation."""
    hints, found = typing.get_type_hints(step), {}
    for field in attrs.fields(step):
        hint = hints[field.name]
        kinds = (
            typing.get_args(hint)
            if typing.get_origin(hint) in (types.UnionType, typing.Union)
            else [hint]
        )
        classes = [object if kind is Any else typing.get_origin(kind) or kind for kind in kinds]
        if float in classes:
            classes += [int, np.floating]
        found[field.name] = (*classes, np.integer) if int in classes else tuple(classes)
    return found


def _plain(value: Any) -> Any:
    """Return the value of an option in a form that TOML can hold."""
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    return value.as_posix() if isinstance(value, Path) else getattr(value, "expression", value)
