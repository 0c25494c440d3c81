"""Loading plugins, so that a broken one is skipped and everything else keeps working."""

from __future__ import annotations

import importlib
import os
import platform
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from typing import Any

import attrs

from lifeframe.core.base.component import Component, options_of
from lifeframe.core.base.errors import PluginError, PluginWarning, suggest
from lifeframe.registry.entries import Entry, collect, entry_of
from lifeframe.registry.kinds import HOOKS, KINDS, class_of

__all__ = ["LOCAL", "Entry", "Plugin", "Registry", "normal", "registry"]

LOCAL = "local"
"""The plugin name of everything added by ``register``."""


@attrs.frozen
class Plugin:
    """A plugin that was found, and why it was skipped if it was."""

    name: str
    package: str
    version: str
    skipped: str | None = None


class Registry:
    """Every component by kind and name."""

    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.entries: list[Entry] = []
        self.built: dict[tuple[str, str], Any] = {}
        """Components already built from an expression."""
        self._waiting: list[tuple[Plugin, metadata.EntryPoint]] | None = None
        self._lock = threading.RLock()
        self._depth = 0

    def discover(self) -> None:
        """Load the built-ins and the installed plugins, as the environment variables allow.

        A plugin may itself look names up while it loads; it then sees those loaded so far.
        """
        with self._lock:
            if self._waiting is None:
                self._waiting = self._installed()
            if self._waiting and not self._depth:
                self._load_waiting()

    def load(self, plugin: Plugin, importer: Callable[[], Any]) -> None:
        """Add all of a plugin's components, or none of them with one warning."""
        try:
            self.entries.extend(collect(plugin.name, importer()))
        except (Exception, SystemExit) as error:
            prefix = "" if isinstance(error, PluginError) else f"{type(error).__name__}: "
            plugin = attrs.evolve(plugin, skipped=f"{prefix}{error}")
        self.plugins.append(plugin)
        self.built.clear()
        if plugin.skipped:
            message = f"Skipped the plugin {plugin.name!r} ({plugin.package}): {plugin.skipped}"
            warnings.warn(message, PluginWarning, stacklevel=2)

    def add(self, component: Any) -> None:
        """Add a component that has no package, in place of an earlier one of its name."""
        entry = entry_of(component, LOCAL, HOOKS)
        self.entries = [e for e in self.entries if (e.plugin, e.claim) != (LOCAL, entry.claim)]
        self.entries.append(entry)
        self.built.clear()
        if rivals := self.clashes().get(entry.claim):
            choices = " or ".join(repr(rival.qualified_name) for rival in rivals)
            message = f"The name {entry.name!r} is now ambiguous: write {choices}."
            warnings.warn(message, PluginWarning, stacklevel=3)

    def remove(self, name: str) -> bool:
        """Take a name added by ``add`` away again, and say whether there was one."""
        before = len(self.entries)
        self.entries = [e for e in self.entries if (e.plugin, e.name) != (LOCAL, name)]
        self.built.clear()
        return len(self.entries) < before

    def of_kind(self, *kinds: str) -> list[Entry]:
        if unknown := set(kinds) - set(KINDS):
            raise PluginError(f"There is no kind {min(unknown)!r}. {suggest(min(unknown), KINDS)}")
        return [entry for entry in self.entries if entry.kind in kinds]

    def clashes(self) -> dict[tuple[str, str], list[Entry]]:
        """The entries of each claim that several plugins make."""
        counts = Counter(entry.claim for entry in self.entries)
        return {c: [e for e in self.entries if e.claim == c] for c, n in counts.items() if n > 1}

    def shortest_name(self, entry: Entry) -> str:
        """The plain name, or the qualified one where several plugins claim it."""
        contested = any(e.claim == entry.claim and e.plugin != entry.plugin for e in self.entries)
        return entry.qualified_name if contested else entry.name

    def names(self, kind: str) -> list[str]:
        """The names of one kind; a name that several plugins claim appears qualified."""
        return [self.shortest_name(entry) for entry in self.of_kind(kind)]

    def matches(self, name: str, *kinds: str) -> list[Entry]:
        """The entries of these kinds that a plain or qualified name may mean."""
        plugin, _, plain = name.rpartition(":")
        return [
            entry
            for entry in self.of_kind(*kinds)
            if entry.name == plain and normal(plugin) in ("", normal(entry.plugin))
        ]

    def find(self, name: str, *kinds: str) -> Entry:
        """The one entry of these kinds that a plain or qualified name means."""
        if self._depth and not self.matches(name, *kinds):
            # A plugin that is loading needs a name from one that has not had its turn.
            self._load_waiting()
        found, what = self.matches(name, *kinds), KINDS[kinds[0]].title
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(repr(entry.qualified_name) for entry in found)
            raise PluginError(f"More than one plugin has the {what} {name!r}: write {choices}.")
        raise PluginError(f"There is no {what} named {name[:80]!r}. {self.advice(name, *kinds)}")

    def advice(self, name: str, *kinds: str) -> str:
        """What to try in place of an unknown name."""
        plain, entries = name.rpartition(":")[2][:80], self.of_kind(*kinds)
        advice = suggest(plain, {e.qualified_name if e.name == plain else e.name for e in entries})
        if others := self.matches(name, *KINDS):
            advice = f"That is the name of the {KINDS[others[0].kind].title}. {advice}"
        if skipped := [f"{p.name} ({p.skipped})" for p in self.plugins if p.skipped]:
            advice += f" These plugins were not loaded: {'; '.join(skipped)}."
        return advice

    def provider(self, component: Any) -> Plugin | None:
        """The installed plugin that a component comes from."""
        names = {
            e.plugin
            for e in self.entries
            if class_of(e.component) is class_of(component)
            and getattr(component, "name", e.name) in (e.name, e.qualified_name)
        }
        return next((plugin for plugin in self.plugins if plugin.name in names), None)

    def packages_of(self, *components: Any) -> list[str]:
        """The packages that these components come from, and those that they are built of."""
        found = (self.provider(part) for each in components for part in _parts_of(each))
        return sorted({plugin.package for plugin in found if plugin} - {"lifeframe"})

    def require(self, packages: Iterable[str]) -> None:
        """Raise ``PluginError`` unless the plugins of these packages are loaded."""
        self.of_kind()
        for package in packages:
            own = [p for p in self.plugins if normal(p.package) == normal(package)]
            if not own:
                raise PluginError(f"This needs the package {package}, which is not installed.")
            if all(plugin.skipped for plugin in own):
                raise PluginError(
                    f"This needs the package {package}, which was skipped: {own[0].skipped}."
                )

    def versions(self) -> dict[str, str]:
        """The versions of everything that a result may depend on."""
        self.of_kind()
        plugins = {p.package: p.version for p in self.plugins if not p.skipped}
        libraries = {name: metadata.version(name) for name in ("numpy", "scipy")}
        return {**plugins, **libraries, "Python": platform.python_version()}

    def _installed(self) -> list[tuple[Plugin, metadata.EntryPoint]]:
        """The plugins to load, each under a name of its own; the others are recorded."""
        builtin = Plugin("builtin", "lifeframe", importlib.import_module("lifeframe").__version__)
        wanted = [(builtin, metadata.EntryPoint(builtin.name, "lifeframe.builtin", "lifeframe"))]
        taken = {builtin.name, LOCAL}
        for point in sorted(metadata.entry_points(group="lifeframe"), key=_identity):
            plugin = Plugin(point.name, *_identity(point)[1:])
            if normal(plugin.name) in taken:
                plugin = attrs.evolve(plugin, name=f"{normal(plugin.package)}_{plugin.name}")
            taken.add(normal(plugin.name))
            if reason := _switched_off(plugin):
                self.plugins.append(attrs.evolve(plugin, skipped=reason))
            else:
                wanted.append((plugin, point))
        return wanted

    def _load_waiting(self) -> None:
        with self._lock:
            waiting, unfinished = self._waiting or [], []
            self._depth += 1
            try:
                while waiting:
                    plugin, point = waiting.pop(0)
                    if _is_being_imported(point.value.partition(":")[0].strip()):
                        unfinished.append((plugin, point))
                    else:
                        self.load(plugin, point.load)
            finally:
                self._depth -= 1
                waiting += unfinished


def _parts_of(thing: Any) -> Iterator[Component]:
    """A component and those inside it: a baseline, a generator, a base estimator."""
    if isinstance(thing, Component):
        yield thing
        inside = [getattr(thing, name, None) for name in options_of(class_of(thing))]
    else:
        inside = (
            list(thing) if isinstance(thing, list | tuple) else [getattr(thing, "family", None)]
        )
    for part in inside:
        if part is not None:
            yield from _parts_of(part)


def _identity(point: metadata.EntryPoint) -> tuple[str, str, str]:
    """An entry point's name, package and version."""
    about = point.dist.metadata if point.dist else {"Name": "", "Version": ""}
    return point.name, about["Name"] or "", about["Version"] or ""


def _switched_off(plugin: Plugin) -> str | None:
    if os.environ.get("LIFEFRAME_AUTOLOAD", "").strip().lower() in ("0", "false", "no", "off"):
        return "LIFEFRAME_AUTOLOAD is off"
    blocked = set(map(normal, os.environ.get("LIFEFRAME_BLOCK", "").replace(",", " ").split()))
    if blocked & {normal(plugin.name), normal(plugin.package)}:
        return "blocked by LIFEFRAME_BLOCK"
    return None


def _is_being_imported(module: str) -> bool:
    """Whether the user's own import of this module led here, before its hooks were defined."""
    parts = module.split(".")
    loaded = (sys.modules.get(".".join(parts[: i + 1])) for i in range(len(parts)))
    return any(getattr(getattr(each, "__spec__", None), "_initializing", False) for each in loaded)


def normal(name: str) -> str:
    """A plugin's or a package's name, in the form in which the two compare equal."""
    return name.strip().lower().replace("-", "_").replace(".", "_").removeprefix("lifeframe_")


_REGISTRY = Registry()


def registry() -> Registry:
    """The registry of this process, filled on first use."""
    _REGISTRY.discover()
    return _REGISTRY
