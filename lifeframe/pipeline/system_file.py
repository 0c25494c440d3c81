"""A system described in a TOML file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import attrs

from lifeframe.core.base.documents import Keys, checked, naming, read_toml
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.notes import Note
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.choice.compare import compare
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, fit
from lifeframe.inference.life.model import LifeModel
from lifeframe.reading.table import read
from lifeframe.registry import lookup
from lifeframe.systems.lifetime import System, system
from lifeframe.systems.summary import SystemSummary

FORMAT = 1
_MOST_UNITS = 20_000
_DEEPEST = 50

_FILE: Keys = {
    "times": (list, False),
    "shared": (list, False),
    "system": (dict, True),
    "components": (dict, True),
}
_BLOCK: Keys = {"structure": (str, True), "components": (list, True)}
_STATED: Keys = {"distribution": (str, True), "params": (dict, False)}
_FITTED: Keys = {
    "data": (str, True),
    "distribution": ((str, list), False),
    "estimator": (str, False),
    "fixed": (dict, False),
    "read": (dict, False),
}
_OWN_KEYS = {*_BLOCK, *_STATED, *_FITTED}


@attrs.frozen
class SystemFile:
    """The contents of a system file, as ``read_system`` returns them.

    Attributes
    ----------
    system : System
        The system, with its data fitted.
    times : tuple of float or None
        The times that the file asks about.
    notes : tuple of Note
        Which repeated names were taken as separate units.
    """

    system: System
    times: tuple[float, ...] | None
    notes: tuple[Note, ...]
    _builder: _Builder

    def summary(self, at: Any = None, **options: Any) -> SystemSummary:
        """Return the summary of the system, with the file's notes.

        Parameters
        ----------
        at : array_like, optional
            The times. The default is those in the file.
        **options
            Those of ``System.summary``.

        Returns
        -------
        SystemSummary
            Reliability, lives and importances.
        """
        summary = self.system.summary(self.times if at is None else at, **options)
        return attrs.evolve(summary, remarks=self.notes)

    def values_of(self, key: str, *, as_lives: bool = False) -> dict[str, Any]:
        """Return the values of a key that a plugin adds to the components.

        Parameters
        ----------
        key : str
            The name of a ``SystemKey``.
        as_lives : bool, default False
            Whether to read each value as a component is read: a distribution, or data to fit.

        Returns
        -------
        dict
            The value for each component that has the key, by the component's name.
        """
        found = {}
        for name, table in self._builder.tables.items():
            if isinstance(table, dict) and key in table:
                with naming(f"[components.{name}.{key}]"):
                    found[name] = self._builder.unit(table[key]) if as_lives else table[key]
        return found


def read_system(
    path: str | PathLike[str], on_read: Callable[[str, Sample], None] | None = None
) -> SystemFile:
    """Read a system from a TOML file, and fit the components that have data.

    Parameters
    ----------
    path : str or path-like
        The file. Paths inside it are relative to its folder.
    on_read : callable, optional
        Called with the name and the sample of each data source.

    Returns
    -------
    SystemFile
        The system, the times to report, and the values of any keys that plugins add.
    """
    path = Path(path)
    with naming(str(path)):
        document = checked(read_toml(path, FORMAT), _FILE)
        times = document.get("times")
        if times is not None and not all(type(time) in (int, float) for time in times):
            raise DataError("times must be a list of numbers.")
        builder = _Builder(document["components"], path.parent, on_read)
        whole, _ = builder.block(document["system"], "[system]", ())
        if unused := [name for name in builder.tables if name not in builder.built]:
            raise DataError(f"The component {unused[0]!r} is defined, but no block contains it.")
        with naming("shared"):
            shared = [str(name) for name in document.get("shared", [])]
            whole = whole.with_shared(*shared) if shared else whole
    repeated = [name for name, count in builder.listed.items() if count > 1 and name not in shared]
    times = None if times is None else tuple(times)
    return SystemFile(whole, times, _on_repeats(repeated), builder)


def _on_repeats(names: list[str]) -> tuple[Note, ...]:
    """Return a note that names which are listed several times stand for separate units."""
    if not names:
        return ()
    text = (
        f"Listed more than once: {', '.join(names)}. Each mention is taken as a separate unit that "
        "fails by itself. If it is one unit that serves several places, the result is wrong: "
        f'write shared = ["{names[0]}"] at the top of the file.'
    )
    return (Note(text, "repeated_name"),)


@attrs.define
class _Builder:
    """Builds each component once, so that a fit used in several places is one fit."""

    tables: Mapping[str, Any]
    folder: Path
    on_read: Callable[[str, Sample], None] | None
    built: dict[str, tuple[Distribution | LifeModel, int]] = attrs.field(factory=dict)
    """Each component, with the number of units in it."""
    listed: Counter[str] = attrs.field(factory=Counter)
    """How often each name is written in the lists of components."""

    def block(self, table: Any, place: str, within: tuple[str, ...]) -> tuple[System, int]:
        """Return the block that a table describes, and its number of units."""
        with naming(place):
            structure = lookup.structure(checked(table, _BLOCK)["structure"])
            names = table["components"]
            if len(names) == 1 and (structure.size or 1) <= _MOST_UNITS:
                names = names * (structure.size or 1)
            for name in names:
                self._check_name(name, within)
        self.listed.update(table["components"])
        parts = [self.component(name, within) for name in names]
        with naming(place):
            if (units := sum(count for _, count in parts)) > _MOST_UNITS:
                raise DataError(f"A system in a file may have {_MOST_UNITS} units at most.")
            labelled = zip(_labels(names), (part for part, _ in parts), strict=True)
            return system(structure, dict(labelled)), units

    def component(self, name: str, within: tuple[str, ...]) -> tuple[Distribution | LifeModel, int]:
        """Return the component or block with this name, and its number of units."""
        if name not in self.built:
            table, place = self.tables[name], f"[components.{name}]"
            if isinstance(table, dict) and table.keys() - _OWN_KEYS:
                added = set(lookup.names("system_key")) - _OWN_KEYS
                table = {key: value for key, value in table.items() if key not in added}
            if isinstance(table, dict) and table.keys() & _BLOCK.keys():
                self.built[name] = self.block(table, place, (*within, name))
            else:
                with naming(place):
                    self.built[name] = self.unit(table), 1
        return self.built[name]

    def unit(self, table: Any) -> Distribution | LifeModel:
        """Return the stated or fitted life of one unit."""
        if isinstance(table, str):
            return lookup.distribution(table)
        if not isinstance(table, dict):
            raise DataError("A component is a distribution in quotes, or a table.")
        if "data" not in table:
            params = checked(table, _STATED, also=("data",)).get("params", {})
            return lookup.distribution(table["distribution"], **params)
        source = checked(table, _FITTED)["data"]
        sample = _sample(source, self.folder, table.get("read", {}))
        if self.on_read:
            self.on_read(source, sample)
        estimator = table.get("estimator", DEFAULT_ESTIMATOR)
        if isinstance(family := table.get("distribution"), str):
            return fit(sample, family, estimator, fixed=table.get("fixed"))
        if "fixed" in table:
            raise DataError(
                "fixed needs one distribution. Name it, or state the value in each name."
            )
        return compare(sample, family, estimator)._as_fit

    def _check_name(self, name: Any, within: tuple[str, ...]) -> None:
        if not isinstance(name, str):
            raise DataError("components must be a list of names in quotes.")
        if name not in self.tables:
            raise DataError(f"There is no component {name!r}. {suggest(name, self.tables)}")
        if "#" in name:
            raise DataError(f"The name {name!r} may not contain '#', which numbers repeated units.")
        if name in within:
            raise DataError(f"The block {name!r} contains itself.")
        if len(within) > _DEEPEST:
            raise DataError(f"Blocks in a file may be nested {_DEEPEST} deep at most.")


def _sample(source: str, folder: Path, options: Mapping[str, Any]) -> Sample:
    return read(source if source.startswith("dataset:") else folder / source, **options)


def _labels(names: list[str]) -> Iterator[str]:
    """Yield the names, with a number after each one that is repeated."""
    totals, seen = Counter(names), Counter[str]()
    for name in names:
        seen[name] += 1
        yield name if totals[name] == 1 else f"{name} #{seen[name]}"
