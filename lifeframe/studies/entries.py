"""Converting the user's descriptions of a study's models and estimators into checked entries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers
from lifeframe.core.base.documents import Keys, checked, naming
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.registry import lookup

T = TypeVar("T")
SIDES = ("strength", "stress")

_DISTRIBUTION, _LIST = (str, Distribution), (list, tuple, np.ndarray, range)
_COMMON: Keys = {"name": (str, False), "family": ((str, Family), False), "fixed": (dict, False)}
_ONE_SAMPLE: Keys = {
    **_COMMON,
    "distribution": ((*_DISTRIBUTION, Family), True),
    "params": (dict, False),
    "times": (_LIST, False),
}
_TWO_SAMPLES: Keys = {
    **_COMMON,
    "strength": (_DISTRIBUTION, True),
    "stress": (_DISTRIBUTION, True),
    "shared": (_LIST, False),
}
_ESTIMATOR: Keys = {**_COMMON, "estimator": ((str, Estimator), True), "interval": (str, False)}


@attrs.frozen(kw_only=True)
class _Entry:
    """The fields that a model and an estimator of a study have in common."""

    name: str
    family: Family | None
    """The family to fit, if it is not the one that generates the samples."""
    fixed: Mapping[str, float]

    def _common(self) -> dict[str, Any]:
        family = self.family and self.family.expression
        return {"name": self.name, "family": family, "fixed": dict(self.fixed)}


@attrs.frozen(kw_only=True)
class ModelEntry(_Entry):
    """A true model of a study: one distribution, or one for strength and one for stress."""

    distributions: tuple[Distribution, ...]
    shared: tuple[str, ...] = ()
    times: tuple[float, ...] = ()

    @classmethod
    def of(cls, given: Any) -> ModelEntry:
        """Return the entry for a distribution, a (strength, stress) pair, or a dict of keys."""
        if isinstance(given, cls):
            return given
        if isinstance(given, list | tuple) and len(given) == len(SIDES):
            given = dict(zip(SIDES, given, strict=True))
        table = given if isinstance(given, Mapping) else {"distribution": given}
        if table.keys() & set(SIDES):
            distributions = [
                lookup.distribution(checked(table, _TWO_SAMPLES)[side]) for side in SIDES
            ]
        else:
            stated = checked(table, _ONE_SAMPLE, SIDES)["distribution"]
            distributions = [lookup.distribution(stated, **table.get("params", {}))]
        if any(np.ndim(value) for dist in distributions for value in dist.values):
            raise DataError("Each parameter of a model is a single number; list several models.")
        return cls(
            name=table.get("name") or " against ".join(map(repr, distributions)),
            distributions=tuple(distributions),
            shared=tuple(map(str, table.get("shared", ()))),
            times=numbers(table.get("times", ()), "times"),
            **_fitted(table),
        )

    def to_dict(self) -> dict[str, Any]:
        keys = SIDES if len(self.distributions) > 1 else ("distribution",)
        distributions = {
            key: dist.expression for key, dist in zip(keys, self.distributions, strict=True)
        }
        return _stated(
            {**self._common(), **distributions, "shared": [*self.shared], "times": [*self.times]}
        )


@attrs.frozen(kw_only=True)
class EstimatorEntry(_Entry):
    """An estimator of a study, with its name and its own method for confidence intervals."""

    estimator: Estimator
    interval: str | None = None

    @classmethod
    def of(cls, given: Any) -> EstimatorEntry:
        """Return the entry for an estimator, its name, or a dict of keys."""
        if isinstance(given, cls):
            return given
        table = checked(given, _ESTIMATOR) if isinstance(given, Mapping) else {"estimator": given}
        estimator, fitted = lookup.estimator(stated := table["estimator"]), _fitted(table)
        name = stated if isinstance(stated, str) else estimator.expression
        name = table.get("name") or name + (f" of {table['family']}" if "family" in table else "")
        if estimator.is_oracle and "oracle" not in name:
            name += " (oracle)"
        return cls(name=name, estimator=estimator, interval=table.get("interval"), **fitted)

    def to_dict(self) -> dict[str, Any]:
        own = {"estimator": self.estimator.expression, "interval": self.interval}
        return _stated({**self._common(), **own})


def each_of(what: str, build: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    """Return a function that converts each item of one list of a plan with ``build``.

    Its errors name the item that is wrong, such as "model 2".
    """

    def convert(given: Any) -> tuple[T, ...]:
        if isinstance(given, Mapping):
            given = [_with_name(name, item, what) for name, item in given.items()]
        built = []
        for place, item in enumerate(given if isinstance(given, _LIST) else [given], start=1):
            with naming(f"{what} {place}"):
                built.append(build(item))
        return tuple(built)

    return convert


def groups_of(given: Any) -> dict[str, list[str]]:
    """Check the plan's groups of estimators, and return them as lists of names."""
    if not isinstance(given, Mapping) or not all(isinstance(v, _LIST) for v in given.values()):
        raise DataError('groups must name lists of estimators, such as {ml = ["mle", "mps"]}.')
    return {str(name): list(map(str, members)) for name, members in given.items()}


def named_among(names: Iterable[str], known: Sequence[str]) -> list[str]:
    """Return the names without repeats, after checking that each is an estimator of the study."""
    if not (chosen := list(dict.fromkeys(names))):
        raise DataError("Name one or more estimators.")
    for name in chosen:
        if name not in known:
            raise DataError(f"The study has no estimator {name!r}. {suggest(name, known)}")
    return chosen


def numbers(given: Any, what: str) -> tuple[float, ...]:
    """Return the given numbers as a flat tuple, after checking that they are finite."""
    values = as_numbers(given, what).ravel()
    if not np.isfinite(values).all():
        raise DataError(f"{what} must be finite numbers.")
    return tuple(values.tolist())


def _with_name(name: Any, item: Any, what: str) -> Mapping[str, Any]:
    """Return one item of a plan's list as a dict that includes its name."""
    key = "distribution" if what == "model" else what
    return {"name": str(name), **(item if isinstance(item, Mapping) else {key: item})}


def _fitted(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return the family that an entry fits and the parameter values that it fixes."""
    family, stated = lookup.family_and_values(table["family"]) if "family" in table else (None, {})
    return {"family": family, "fixed": stated | table.get("fixed", {})}


def _stated(table: dict[str, Any]) -> dict[str, Any]:
    """Return the dict without its empty values."""
    return {key: value for key, value in table.items() if value}
