"""Which plugins are installed, and which of them the environment switches off."""

import importlib
import os
import sys
from importlib import metadata

import attrs

LOCAL = "local"
"""The plugin name of everything added by ``register``."""


@attrs.frozen
class Plugin:
    """A plugin that was found, and why it was skipped if it was."""

    name: str
    package: str
    version: str
    skipped: str | None = None


def installed() -> list[tuple[Plugin, metadata.EntryPoint]]:
    """Every plugin under a name of its own, the built-ins first."""
    builtin = Plugin("builtin", "lifeframe", importlib.import_module("lifeframe").__version__)
    found = [(builtin, metadata.EntryPoint(builtin.name, "lifeframe.builtin", "lifeframe"))]
    taken = {builtin.name, LOCAL}
    for point in sorted(metadata.entry_points(group="lifeframe"), key=_identity):
        plugin = Plugin(point.name, *_identity(point)[1:])
        if normal(plugin.name) in taken:
            plugin = attrs.evolve(plugin, name=f"{normal(plugin.package)}_{plugin.name}")
        taken.add(normal(plugin.name))
        found.append((attrs.evolve(plugin, skipped=_switched_off(plugin)), point))
    return found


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


def is_being_imported(module: str) -> bool:
    """Whether the user's own import of this module led here, before its hooks were defined."""
    parts = module.split(".")
    loaded = (sys.modules.get(".".join(parts[: i + 1])) for i in range(len(parts)))
    return any(getattr(getattr(each, "__spec__", None), "_initializing", False) for each in loaded)


def normal(name: str) -> str:
    """A plugin's or a package's name, in the form in which the two compare equal."""
    return name.strip().lower().replace("-", "_").replace(".", "_").removeprefix("lifeframe_")
