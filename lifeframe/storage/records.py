"""Convert results to the plain values of JSON, and back.

A result becomes a record: a dict with its ``kind`` and, from version 2 on, its ``version``. The
kind is looked up among those that plugins register, so a file can never name code to run.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.base.errors import DataError, PluginError
from lifeframe.core.base.result import Record, Saveable
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.provenance import Provenance
from lifeframe.core.samples.rounding import Rounding
from lifeframe.core.samples.sample import Sample
from lifeframe.registry import lookup
from lifeframe.registry.kinds import kind_of
from lifeframe.registry.manager import registry

_FLOAT, _DICT = "$float", "$dict"
_RESERVED_KEYS = {"kind", _FLOAT, _DICT}
# A sample takes the lowest version that can hold it, so that older releases open all they can.
_WITH_CUTOFFS, _WITH_ROUNDING = 2, 3


class Recorder:
    """Converts results to records, and lists in ``components`` what is needed to load them."""

    def __init__(self) -> None:
        self.components: list[Any] = []

    def record(self, result: Any) -> Record:
        """Return a result, distribution or sample as a dict of JSON values."""
        if isinstance(result, Saveable) and result.record_kind:
            kind, version, fields = result.record_kind, result.record_version, self._own(result)
        elif isinstance(result, Distribution):
            kind, version = "distribution", 1
            fields = {"family": result.family, "params": result.params}
        elif isinstance(result, Sample):
            self.components.append(registry().find(result.name, "sample").component)
            kind, version = "sample", _WITH_CUTOFFS if result.has_cutoff else 1
            fields = {"type": result.name, "columns": result.columns, "design": result.design}
            fields |= {"source": result.source, "provenance": attrs.asdict(result.provenance)}
            if result.rounding is not None:
                version, fields["rounding"] = _WITH_ROUNDING, attrs.asdict(result.rounding)
        else:
            raise DataError(
                f"A {type(result).__name__} cannot be saved; to_dict() gives its values. These "
                f"kinds can: {', '.join([*_CONTRACTS, *registry().names('result')])}."
            )
        head = {"kind": kind} | ({"version": version} if version > 1 else {})
        return head | {key: self._plain(value) for key, value in fields.items()}

    def _own(self, result: Saveable) -> Record:
        """Return the fields from ``to_record``, after checking that the kind is registered."""
        name, known = type(result).__name__, registry().matches(result.record_kind, "result")
        kind: Any = known and known[0].component
        if len(known) != 1 or not isinstance(result, kind):
            raise PluginError(
                f"A {name} cannot be saved, because the kind {result.record_kind!r} is not "
                "registered for this class alone. Return its class from lifeframe_results, or call "
                "lifeframe.register."
            )
        self.components.append(kind)
        fields: Record = result.to_record()
        if fields.keys() & {"kind", "version"}:
            raise PluginError(f"The record of {name} may not use the keys 'kind' and 'version'.")
        return fields

    def _plain(self, value: Any) -> Any:
        """Return any value in JSON form.

        NaN, infinity and unusual dict keys get special markers.
        """
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, float):
            return value if math.isfinite(value) else {_FLOAT: str(value)}
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        if isinstance(value, Mapping):
            if value.keys() & _RESERVED_KEYS or not all(isinstance(key, str) for key in value):
                return {_DICT: self._plain(list(value.items()))}
            return {key: self._plain(item) for key, item in value.items()}
        return self._name(value) if isinstance(value, Component) else self.record(value)

    def _name(self, component: Component) -> str:
        """Return a component's expression, after checking that it resolves to the same class."""
        try:
            resolve = getattr(lookup, kind.name, None) if (kind := kind_of(component)) else None
            known = resolve and type(resolve(component.expression)) is type(component)
        except PluginError:
            known = False
        if not known:
            raise PluginError(
                f"{component.expression} cannot be saved, because it cannot be found again by its "
                "name. Install its plugin, or call lifeframe.register on it, here and before "
                "loading."
            )
        self.components.append(component)
        return component.expression


def restore(value: Any) -> Any:
    """Return the object that a record, or any JSON value from a ``Recorder``, stands for."""
    if not isinstance(value, dict):
        return [restore(item) for item in value] if isinstance(value, list) else value
    if value.keys() == {_FLOAT}:
        return float(value[_FLOAT])
    if value.keys() == {_DICT}:
        pairs = restore(value[_DICT])
        return {tuple(key) if isinstance(key, list) else key: item for key, item in pairs}
    fields = {key: restore(item) for key, item in value.items()}
    if not isinstance(fields.get("kind"), str):
        return fields
    kind, version = fields.pop("kind"), fields.pop("version", 1)
    own = None if kind in _CONTRACTS else registry().find(kind, "result").component
    newest = own.record_version if own else _WITH_ROUNDING if kind == "sample" else 1
    if version > newest:
        raise DataError(
            f"The file holds a {kind} of version {version}, and those up to {newest} can be read "
            "here. Install a newer release of the package that wrote it."
        )
    return own.from_record(fields, version) if own else _CONTRACTS[kind](fields)


def _distribution(record: Record) -> Distribution:
    return Distribution.of(lookup.family(record["family"]), record["params"])


def _sample(record: Record) -> Sample:
    kind: type[Sample] = registry().find(record["type"], "sample").component
    columns: Record = {name: np.array(column) for name, column in record["columns"].items()}
    if "rounding" in record:
        columns["rounding"] = Rounding(**record["rounding"])
    design = record["design"] and lookup.design(record["design"])
    provenance = Provenance(**record.get("provenance", {}))
    return kind(**columns, design=design, source=record["source"], provenance=provenance)


# Distributions and samples may not import the registry, so they are restored here.
_CONTRACTS: dict[str, Callable[[Record], Any]] = {"distribution": _distribution, "sample": _sample}
