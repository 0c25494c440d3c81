"""Loading plugins, so that a broken one is skipped and everything else keeps working."""

from __future__ import annotations

import importlib
import os
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from importlib import metadata
from typing import Any

import attrs
import pluggy

from lifeframe import hookspecs
from lifeframe.core.errors import PluginError, PluginWarning, suggest
from lifeframe.registry.kinds import HOOKS, KINDS, class_of, flaw_of, kind_of

LOCAL = "local"
"""The plugin name of everything added by ``register``."""


@attrs.frozen
class Entry:
    """One registered name."""

    kind: str
    name: str
    component: Any
    """An instance, or a class to be called with the expression's arguments."""
    plugin: str

    @property
    def qualified_name(self) -> str:
        return f"{self.plugin}:{self.name}"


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
        self._manager = pluggy.PluginManager("lifeframe")
        self._manager.add_hookspecs(hookspecs)

    def discover(self) -> None:
        """Load the built-ins and the installed plugins, as the environment variables allow."""
        builtin = Plugin("builtin", "lifeframe", importlib.import_module("lifeframe").__version__)
        self.load(builtin, lambda: importlib.import_module("lifeframe.builtin"))
        autoload = os.environ.get("LIFEFRAME_AUTOLOAD", "1").lower() not in (
            "0",
            "false",
            "no",
            "off",
        )
        blocked = {_normal(name) for name in os.environ.get("LIFEFRAME_BLOCK", "").split(",")}
        for point in sorted(metadata.entry_points(group="lifeframe"), key=lambda p: p.name):
            about = point.dist.metadata if point.dist else {"Name": "", "Version": ""}
            plugin = Plugin(point.name, about["Name"], about["Version"])
            if not autoload:
                self.plugins.append(attrs.evolve(plugin, skipped="LIFEFRAME_AUTOLOAD is off"))
            elif blocked & {_normal(plugin.name), _normal(plugin.package)}:
                self.plugins.append(attrs.evolve(plugin, skipped="blocked by LIFEFRAME_BLOCK"))
            else:
                self.load(plugin, point.load)

    def load(self, plugin: Plugin, importer: Callable[[], Any]) -> None:
        """Add all of a plugin's components, or none of them with one warning."""
        if any(other.name == plugin.name for other in self.plugins) or plugin.name == LOCAL:
            plugin = attrs.evolve(plugin, name=f"{_normal(plugin.package)}_{plugin.name}")
        try:
            self.entries += self._collect(plugin.name, importer())
        except (Exception, SystemExit) as error:
            prefix = "" if isinstance(error, PluginError) else f"{type(error).__name__}: "
            plugin = attrs.evolve(plugin, skipped=f"{prefix}{error}")
            message = f"Skipped the plugin {plugin.name!r} ({plugin.package}): {plugin.skipped}"
            warnings.warn(message, PluginWarning, stacklevel=2)
        self.plugins.append(plugin)
        self.built.clear()

    def add(self, component: Any) -> None:
        """Add a component that has no package, in place of an earlier one of its name."""
        entry = _entry(component, LOCAL, HOOKS)
        self.remove(entry.name, entry.kind)
        self.entries.append(entry)

    def remove(self, name: str, kind: str | None = None) -> bool:
        """Take a name added by ``add`` away again, and say whether there was one."""
        before = len(self.entries)
        self.entries = [
            e for e in self.entries if (e.plugin, e.name, e.kind) != (LOCAL, name, kind or e.kind)
        ]
        self.built.clear()
        return len(self.entries) < before

    def of_kind(self, *kinds: str) -> list[Entry]:
        if unknown := set(kinds) - set(KINDS):
            raise PluginError(f"There is no kind {min(unknown)!r}. {suggest(min(unknown), KINDS)}")
        return [entry for entry in self.entries if entry.kind in kinds]

    def names(self, kind: str) -> list[str]:
        """The names of one kind; a name that several plugins claim appears qualified."""
        entries = self.of_kind(kind)
        plain = [entry.name for entry in entries]
        return [e.name if plain.count(e.name) == 1 else e.qualified_name for e in entries]

    def find(self, name: str, *kinds: str) -> Entry:
        """The one entry of these kinds that a plain or qualified name means."""
        plugin, _, plain = name.rpartition(":")
        entries = self.of_kind(*kinds)
        found = [
            e for e in entries if e.name == plain and _normal(plugin) in ("", _normal(e.plugin))
        ]
        if len(found) == 1:
            return found[0]
        what = kinds[0].replace("gof_test", "test of fit").replace("dataset", "data set")
        if found:
            choices = " or ".join(repr(entry.qualified_name) for entry in found)
            raise PluginError(f"More than one plugin has a {what} named {name!r}: write {choices}.")
        advice = suggest(plain, {e.qualified_name if e.name == plain else e.name for e in entries})
        if skipped := [f"{p.name} ({p.skipped})" for p in self.plugins if p.skipped]:
            advice += f" These plugins were not loaded: {'; '.join(skipped)}."
        raise PluginError(f"There is no {what} named {name[:80]!r}. {advice}")

    def provider(self, component: Any) -> Plugin | None:
        """The installed plugin that a component comes from."""
        names = {
            e.plugin
            for e in self.entries
            if class_of(e.component) is class_of(component)
            and e.name == getattr(component, "name", e.name)
        }
        return next((plugin for plugin in self.plugins if plugin.name in names), None)

    def _collect(self, name: str, module: Any) -> list[Entry]:
        wanted = getattr(module, "LIFEFRAME_INTERFACE", hookspecs.INTERFACE_VERSION)
        if wanted != hookspecs.INTERFACE_VERSION:
            raise PluginError(
                f"it targets interface {wanted!r}, and this lifeframe has interface "
                f"{hookspecs.INTERFACE_VERSION}"
            )
        # Registering one plugin at a time tells whose results, or whose failure, a hook gives.
        try:
            self._manager.register(module, name)
            self._manager.check_pending()
            results = [(hook, getattr(self._manager.hook, hook)()) for hook in HOOKS]
        finally:
            self._manager.unregister(name=name)
        entries = [_entry(c, name, [hook]) for hook, lists in results for c in _flat(hook, lists)]
        if not any(lists for _, lists in results):
            raise PluginError("it implements no hook; mark each hook with @lifeframe.hookimpl")
        claimed = [(entry.kind, entry.name) for entry in entries]
        if repeated := [claim for claim in claimed if claimed.count(claim) > 1]:
            raise PluginError(f"it registers the name {repeated[0][1]!r} twice")
        return entries


def _flat(hook: str, results: Iterable[Any]) -> Iterable[Any]:
    for result in results:
        if isinstance(result, str | dict) or not isinstance(result, Iterable):
            raise PluginError(f"{hook} must return a list, not {type(result).__name__}")
        yield from result


def _entry(component: Any, plugin: str, hooks: Iterable[str]) -> Entry:
    kind = kind_of(component)
    if kind is None or kind.hook not in hooks:
        wanted = " or ".join(k.contract.__name__ for k in KINDS.values() if k.hook in hooks)
        raise PluginError(f"expected a {wanted}, but got {class_of(component).__name__}")
    if flaw := flaw_of(component, kind):
        raise PluginError(flaw)
    if "(" in component.name:
        raise PluginError(f"{component.name} needs a plain name; subclass it and set one")
    return Entry(kind.name, component.name, component, plugin)


def _normal(name: str) -> str:
    return name.strip().lower().replace("-", "_").removeprefix("lifeframe_")


@cache
def registry() -> Registry:
    """The registry of this process, filled on first use."""
    found = Registry()
    found.discover()
    return found
