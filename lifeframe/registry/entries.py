"""What a plugin's hooks return, checked and named."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import pluggy

from lifeframe import hookspecs
from lifeframe.core.base.errors import PluginError, suggest
from lifeframe.registry.kinds import HOOKS, KINDS, class_of, flaw_of, kind_of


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

    @property
    def claim(self) -> tuple[str, str]:
        """What no other entry should share. Families and generators are looked up together."""
        return "family" if self.kind == "generator" else self.kind, self.name


def collect(plugin: str, module: Any) -> list[Entry]:
    """Every component of a plugin; ``PluginError`` if it breaks the contract anywhere."""
    wanted = getattr(module, "LIFEFRAME_INTERFACE", hookspecs.INTERFACE_VERSION)
    if wanted != hookspecs.INTERFACE_VERSION:
        raise PluginError(
            f"it targets interface {wanted!r}, and this lifeframe has interface "
            f"{hookspecs.INTERFACE_VERSION}"
        )
    entries = [entry_of(component, plugin, [hook]) for hook, component in _call_hooks(module)]
    for (_, name), count in Counter(entry.claim for entry in entries).items():
        if count > 1:
            raise PluginError(f"it registers the name {name!r} twice")
    return entries


def _call_hooks(module: Any) -> Iterator[tuple[str, Any]]:
    # A manager for each plugin tells whose results, or whose failure, a hook gives.
    manager = pluggy.PluginManager("lifeframe")
    manager.add_hookspecs(hookspecs)
    manager.register(module)
    if not (callers := manager.get_hookcallers(module)):
        raise PluginError("it implements no hook; mark each hook with @lifeframe.hookimpl")
    for caller in callers:
        if caller.name not in HOOKS:
            if all(each.optionalhook for each in caller.get_hookimpls()):
                continue
            raise PluginError(f"there is no hook {caller.name}. {suggest(caller.name, HOOKS)}")
        for result in caller() or [None]:
            if isinstance(result, str | dict) or not isinstance(result, Iterable):
                raise PluginError(f"{caller.name} must return a list, not {type(result).__name__}")
            yield from ((caller.name, component) for component in result)


def entry_of(component: Any, plugin: str, hooks: Iterable[str]) -> Entry:
    kind = kind_of(component)
    if kind is None or kind.hook not in hooks:
        wanted = " or ".join(k.contract.__name__ for k in KINDS.values() if k.hook in hooks)
        raise PluginError(f"expected a lifeframe.{wanted}, but got {class_of(component).__name__}")
    if flaw := flaw_of(component, kind):
        raise PluginError(flaw)
    if "(" in component.name or ":" in component.name:
        raise PluginError(f"{component.name} needs a plain name; subclass it and set one")
    return Entry(kind.name, component.name, component, plugin)
