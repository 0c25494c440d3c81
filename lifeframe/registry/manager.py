"""The registry, which loads the plugins.

A broken plugin is skipped, and the others keep working.
"""

from __future__ import annotations

import platform
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from importlib import metadata
from itertools import chain
from typing import Any

import attrs

from lifeframe.core.base.component import Component, options_of
from lifeframe.core.base.errors import PluginError, PluginWarning, suggest
from lifeframe.registry.discovery import LOCAL, Plugin, installed, is_being_imported, normal
from lifeframe.registry.entries import Entry, PluginHooks, entry_of, holders
from lifeframe.registry.extensions import EXTENSIONS
from lifeframe.registry.kinds import HOOKS, KINDS, TITLES, class_of
from lifeframe.registry.shipped import where_to_get

__all__ = ["LOCAL", "Entry", "Plugin", "Registry", "normal", "registry"]


class Registry:
    """Every component by kind and name."""

    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.entries: list[Entry] = []
        self.built: dict[tuple[str, str], Any] = {}
        """Components already built from an expression."""
        self._waiting: list[tuple[Plugin, metadata.EntryPoint]] | None = None
        self.faults: list[Plugin] = []
        """The plugins whose commands, steps or results were skipped, with the reason."""
        self._offers: list[tuple[Plugin, PluginHooks]] = []
        self._extensions: dict[tuple[str, str], list[Entry]] = {}
        self._meant: Collection[str] | None = None
        self._lock = threading.RLock()
        self._depth = 0

    def discover(self) -> None:
        """Load the built-ins and the installed plugins, as the environment variables allow.

        A plugin may itself look names up while it loads; it then sees those loaded so far.
        """
        with self._lock:
            if self._waiting is None:
                found = installed()
                self.plugins += [plugin for plugin, _ in found if plugin.skipped]
                self._waiting = [pair for pair in found if not pair[0].skipped]
            if self._waiting and not self._depth:
                self._load_waiting()

    def load(self, plugin: Plugin, importer: Callable[[], Any]) -> None:
        """Add all of a plugin's components. If anything fails, add none of them and warn once."""
        try:
            offer = PluginHooks(plugin.name, importer())
            self.entries.extend(offer.entries(HOOKS))
            self._offers.append((plugin, offer))
        except (Exception, SystemExit) as error:
            plugin = attrs.evolve(plugin, skipped=_reason(error))
        self.plugins.append(plugin)
        self.built.clear()
        if plugin.skipped:
            message = f"Skipped the plugin {plugin.name!r} ({plugin.package}): {plugin.skipped}"
            warnings.warn(message, PluginWarning, stacklevel=2)

    def add(self, component: Any) -> None:
        """Add a component that belongs to no package.

        It replaces any added earlier under its name.
        """
        entry = entry_of(component, LOCAL, [*HOOKS, *(each.hook for each in EXTENSIONS.values())])
        self.entries = [e for e in self.entries if (e.plugin, e.claim) != (LOCAL, entry.claim)]
        self.entries.append(entry)
        self.built.clear()
        if rivals := self.clashes(*KINDS, entry.kind).get(entry.claim):
            choices = " or ".join(repr(rival.qualified_name) for rival in rivals)
            message = f"The name {entry.name!r} is now ambiguous: write {choices}."
            warnings.warn(message, PluginWarning, stacklevel=3)

    def remove(self, name: str) -> bool:
        """Remove a name that ``add`` added, and return whether there was one."""
        before = len(self.entries)
        self.entries = [e for e in self.entries if (e.plugin, e.name) != (LOCAL, name)]
        self.built.clear()
        return len(self.entries) < before

    def of_kind(self, *kinds: str) -> list[Entry]:
        """Return all entries of these kinds."""
        if unknown := set(kinds) - set(TITLES):
            raise PluginError(f"There is no kind {min(unknown)!r}. {suggest(min(unknown), TITLES)}")
        offered = (e for kind in kinds if kind in EXTENSIONS for e in self._extensions_of(kind))
        return [*offered, *(entry for entry in self.entries if entry.kind in kinds)]

    def clashes(self, *kinds: str) -> dict[tuple[str, str], list[Entry]]:
        """Return the entries whose name several plugins use, by (kind, name).

        Without ``kinds``, all kinds of component are examined.
        """
        entries = holders(self.of_kind(*kinds or KINDS))
        counts = Counter(entry.claim for entry in entries)
        return {c: [e for e in entries if e.claim == c] for c, n in counts.items() if n > 1}

    def shortest_name(self, entry: Entry) -> str:
        """Return an entry's plain name if that is unambiguous, and otherwise ``plugin:name``."""
        among = self.of_kind(entry.kind) if entry.kind in EXTENSIONS else self.entries
        alike = [other for other in among if other.claim == entry.claim]
        contested = any(other.plugin != entry.plugin for other in holders(alike))
        return entry.qualified_name if contested else entry.name

    def names(self, kind: str) -> list[str]:
        """Return the names of one kind.

        A name that several plugins use is given as ``plugin:name``.
        """
        return [self.shortest_name(entry) for entry in self.of_kind(kind)]

    def matches(self, name: str, *kinds: str) -> list[Entry]:
        """Return the entries of these kinds that a plain or qualified name may refer to."""
        plugin, _, plain = name.rpartition(":")
        found = [
            entry
            for entry in self.of_kind(*kinds)
            if entry.name == plain and normal(plugin) in ("", normal(entry.plugin))
        ]
        if self._meant is not None and not plugin:
            meant = [entry for entry in found if entry.qualified_name in self._meant]
            return meant or [entry for entry in found if not entry.yields]
        return holders(found)

    def yielding_names_in(self, text: str) -> list[str]:
        """Return the qualified names of the low-priority entries that ``text`` may mention.

        An entry marked ``yields`` loses its plain name to any other plugin that uses it. A saved
        file lists these entries, so that it still means the same where other plugins are installed.
        """
        entries = holders(self.of_kind(*KINDS, "result"))
        return sorted(e.qualified_name for e in entries if e.yields and e.name in text)

    @contextmanager
    def meaning(self, qualified_names: Collection[str]) -> Iterator[None]:
        """Resolve plain names as they were meant when a file was saved, as a context manager.

        A low-priority entry, one marked ``yields``, is chosen if and only if it is in
        ``qualified_names``.
        """
        with self._lock:
            before, self._meant = (self._meant, self.built), qualified_names
            self.built = {}
            try:
                yield
            finally:
                self._meant, self.built = before

    def find(self, name: str, *kinds: str) -> Entry:
        """Return the one entry of these kinds that a name refers to, or raise ``PluginError``."""
        if self._depth and not self.matches(name, *kinds):
            # A plugin that is loading needs a name from one that has not had its turn.
            self._load_waiting()
        found, what = self.matches(name, *kinds), TITLES[kinds[0]]
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(repr(entry.qualified_name) for entry in found)
            raise PluginError(f"More than one plugin has the {what} {name!r}: write {choices}.")
        raise PluginError(f"There is no {what} named {name[:80]!r}. {self.advice(name, *kinds)}")

    def advice(self, name: str, *kinds: str) -> str:
        """Return advice on an unknown name, such as similar names or a package to install."""
        plain, entries = name.rpartition(":")[2][:80], self.of_kind(*kinds)
        if owned := [repr(e.qualified_name) for e in entries if e.name == plain]:
            advice = f"Did you mean {' or '.join(owned)}?"
        else:
            installed = {plugin.package for plugin in self.plugins}
            advice = where_to_get(plain, kinds, installed) or suggest(
                plain, {e.name for e in entries}
            )
        if others := self.matches(name, *KINDS):
            advice = f"That is the name of the {KINDS[others[0].kind].title}. {advice}"
        if skipped := [
            f"{p.name} ({p.skipped})" for p in (*self.plugins, *self.faults) if p.skipped
        ]:
            advice += f" These plugins were not loaded: {'; '.join(skipped)}."
        return advice

    def provider(self, component: Any) -> Plugin | None:
        """Return the installed plugin that a component comes from, or None."""
        if getattr(component, "is_self_contained", False):
            return None
        names = {
            e.plugin
            for e in chain(self.entries, *self._extensions.values())
            if class_of(e.component) is class_of(component)
            and (
                e.kind in EXTENSIONS
                or getattr(component, "name", e.name) in (e.name, e.qualified_name)
            )
        }
        return next((plugin for plugin in self.plugins if plugin.name in names), None)

    def packages_of(self, *components: Any) -> list[str]:
        """Return the plugin packages that provide these components and their parts."""
        found = (self.provider(part) for each in components for part in (each, *_parts_of(each)))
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
        """Return the versions of the plugins, NumPy, SciPy and Python."""
        self.of_kind()
        plugins = {p.package: p.version for p in self.plugins if not p.skipped}
        libraries = {name: metadata.version(name) for name in ("numpy", "scipy")}
        return {**plugins, **libraries, "Python": platform.python_version()}

    def _extensions_of(self, kind: str) -> Iterator[Entry]:
        """Yield the plugins' entries of one kind of extension, such as commands or steps.

        Each hook is called when its kind is first needed. If it fails, only that kind is skipped
        for that plugin, with a warning.
        """
        for plugin, offer in list(self._offers):
            if (plugin.name, kind) not in self._extensions:
                found = self._extensions[plugin.name, kind] = []
                try:
                    found += offer.entries([EXTENSIONS[kind].hook])
                except (Exception, SystemExit) as error:
                    reason = f"its {TITLES[kind]}s: {_reason(error)}"
                    self.faults.append(attrs.evolve(plugin, skipped=reason))
                    message = (
                        f"The plugin {plugin.name!r} ({plugin.package}) loaded without {reason}"
                    )
                    warnings.warn(message, PluginWarning, stacklevel=2)
            yield from self._extensions[plugin.name, kind]

    def _load_waiting(self) -> None:
        """Load the plugins that are not loaded yet, except any that is still being imported."""
        with self._lock:
            waiting, unfinished = self._waiting or [], []
            self._depth += 1
            try:
                while waiting:
                    plugin, point = waiting.pop(0)
                    if is_being_imported(point.value.partition(":")[0].strip()):
                        unfinished.append((plugin, point))
                    else:
                        self.load(plugin, point.load)
            finally:
                self._depth -= 1
                waiting += unfinished


def _reason(error: BaseException) -> str:
    return str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"


def _parts_of(thing: Any) -> Iterator[Component]:
    """Yield a component and those inside it, such as a baseline, generator or base estimator."""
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


_REGISTRY = Registry()


def registry() -> Registry:
    """Return the registry of this process. The plugins are loaded on first use."""
    _REGISTRY.discover()
    return _REGISTRY
