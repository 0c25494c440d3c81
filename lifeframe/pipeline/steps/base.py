"""What a step is, what it may rely on, and what it is given."""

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
    """What a whole run shares."""

    data: Any
    folder: Path
    seed: int
    study_options: Mapping[str, Any]
    _checkpoints: list[str] = attrs.field(factory=list, init=False)

    def source(self, text: str) -> str | Path:
        return text if text == "-" or text.startswith("dataset:") else self.folder / text

    def options_for_study(self, name: str) -> dict[str, Any]:
        """The options of ``Study.run``; in a named checkpoint, each study has its own folder."""
        options = dict(self.study_options)
        if isinstance(folder := options.get("checkpoint"), str | os.PathLike):
            self._checkpoints.append(name)
            number = self._checkpoints.count(name)
            options["checkpoint"] = refuse_links(Path(folder), name + f"-{number}" * (number > 1))
        return options


@attrs.define
class State:
    """One group's way through the steps. A function of the user's gets this."""

    group: str | None = None
    data: DataTable | Sample | None = None
    fit: Any = None
    """The latest fit, or the one that the latest comparison recommends."""
    results: dict[str, Any] = attrs.field(factory=dict)
    """The earlier steps' results, by name."""

    @property
    def sample(self) -> Sample:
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
    """One step of a pipeline: an attrs class whose fields are its options. Give ``run``."""

    keyword: ClassVar[str]
    """What a recipe calls the step, and its name unless it is given one."""
    needs: ClassVar[str | None] = "data"
    """What must come before it: ``"data"``, ``"fit"`` or None."""
    gives: ClassVar[str] = "result"

    name: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        step: type = type(self)
        for option, kinds in _types_of(step).items():
            value = getattr(self, option)
            if not isinstance(value, kinds) or (
                isinstance(value, bool) and bool not in kinds and object not in kinds
            ):
                raise DataError(
                    f"{option} of the step {self.keyword} cannot be {repr(value)[:60]}."
                )

    def check(self, known: Known) -> list[Any]:
        """Refuse what could not run, and return the components that the step names."""
        return []

    def run(self, state: State, context: Context) -> Any:
        """The step's result, usually a ``Result``."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The step's table in a recipe."""
        table = {"step": self.keyword}
        for field in attrs.fields(type(self)):
            default = (
                field.default.factory() if hasattr(field.default, "factory") else field.default
            )
            if (value := getattr(self, field.name)) != default:
                table[field.name] = _plain(value)
        return table

    def refer(self, name: str, known: Known, *kinds: str) -> None:
        """Refuse a name that no earlier step of these kinds has."""
        if known.get(name) not in kinds:
            choices = [other for other, kind in known.items() if kind in kinds]
            raise DataError(
                f"No earlier step that gives a {kinds[0]} is named {name!r}. "
                f"{suggest(name, choices)}"
            )


@cache
def _types_of(step: Any) -> dict[str, tuple[type, ...]]:
    """The classes that each option may have, from its annotation."""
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
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    return value.as_posix() if isinstance(value, Path) else getattr(value, "expression", value)
