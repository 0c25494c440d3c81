"""Call the hooks of a plugin, and check and name what they return."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import pluggy

from lifeframe import hookspecs
from lifeframe.core.base.errors import PluginError, suggest
from lifeframe.registry.extensions import EXTENSIONS
from lifeframe.registry.kinds import HOOKS, KINDS, class_of, flaw_of, kind_of


@attrs.frozen
class Entry:
    """A registered component, with its kind, its name and the plugin that provides it."""

    kind: str
    name: str
    component: Any
    """An instance, or a class to be called with the expression's arguments."""
    plugin: str
    yields: bool = False
    """Whether another plugin's component of the same name takes priority over this one."""

    @property
    def qualified_name(self) -> str:
        return f"{self.plugin}:{self.name}"

    @property
    def claim(self) -> tuple[str, str]:
        """The kind and name by which clashes are detected. Generators count as families here."""
        return "family" if self.kind == "generator" else self.kind, self.name


class PluginHooks:
    """The hooks of one plugin. ``PluginError`` is raised if the plugin breaks the interface."""

    def __init__(self, plugin: str, module: Any) -> None:
        wanted = getattr(module, "LIFEFRAME_INTERFACE", hookspecs.INTERFACE_VERSION)
        if wanted != hookspecs.INTERFACE_VERSION:
            raise PluginError(
                f"it targets interface {wanted!r}, and this lifeframe has interface "
                f"{hookspecs.INTERFACE_VERSION}"
            )
        self.plugin, self._yields = plugin, getattr(module, "LIFEFRAME_YIELDS", ())
        # Each plugin has its own manager, so that a result or an error can be traced to it.
        manager = pluggy.PluginManager("lifeframe")
        manager.add_hookspecs(hookspecs)
        manager.register(module)
        self._callers = {caller.name: caller for caller in manager.get_hookcallers(module) or ()}
        if not self._callers:
            raise PluginError("it implements no hook; mark each hook with @lifeframe.hookimpl")
        known = (*HOOKS, *(extension.hook for extension in EXTENSIONS.values()))
        for name, caller in self._callers.items():
            if name not in known and not all(each.optionalhook for each in caller.get_hookimpls()):
                raise PluginError(f"there is no hook {name}. {suggest(name, known)}")

    def entries(self, hooks: Iterable[str]) -> list[Entry]:
        """Call these hooks, and return an entry for each component that they return."""
        entries = [entry_of(each, self.plugin, [h]) for h in hooks for each in self._call(h)]
        for (_, name), count in Counter(entry.claim for entry in entries).items():
            if count > 1:
                raise PluginError(f"it registers the name {name!r} twice")
        yielded = [e.name for e in entries] if self._yields is True else self._yields or ()
        return [attrs.evolve(entry, yields=entry.name in yielded) for entry in entries]

    def _call(self, hook: str) -> Iterator[Any]:
        """Yield each item that one hook returns, or nothing if the plugin lacks that hook."""
        for result in (self._callers[hook]() or [None]) if hook in self._callers else ():
            if isinstance(result, str | dict) or not isinstance(result, Iterable):
                raise PluginError(f"{hook} must return a list, not {type(result).__name__}")
            yield from result


def entry_of(component: Any, plugin: str, hooks: Sequence[str]) -> Entry:
    """Return the entry of a component, after checking that one of ``hooks`` may return it."""
    asked = [extension for extension in EXTENSIONS.values() if extension.hook in hooks]
    for extension in asked:
        if name := extension.name_of(component):
            return Entry(extension.name, name, component, plugin)
    if asked and not set(HOOKS) & set(hooks):
        raise PluginError(f"expected {asked[0].wanted}, but got {repr(component)[:60]}")
    kind = kind_of(component)
    if kind is None or kind.hook not in hooks:
        wanted = " or ".join(k.contract.__name__ for k in KINDS.values() if k.hook in hooks)
        raise PluginError(f"expected a lifeframe.{wanted}, but got {class_of(component).__name__}")
    if flaw := flaw_of(component, kind):
        raise PluginError(flaw)
    if "(" in component.name or ":" in component.name:
        raise PluginError(f"{component.name} needs a plain name; subclass it and set one")
    return Entry(kind.name, component.name, component, plugin)


def holders(entries: Sequence[Entry]) -> list[Entry]:
    """Return the entries that an unqualified name can refer to.

    An entry that is marked ``yields`` is left out if an entry without that mark has the same name.
    """
    firm = {entry.claim for entry in entries if not entry.yields}
    return [entry for entry in entries if not (entry.yields and entry.claim in firm)]
