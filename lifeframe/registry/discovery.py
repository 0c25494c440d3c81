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
    """Return every installed plugin with its entry point, starting with the built-in one.

    A plugin whose name is already taken gets its package's name as a prefix.
    """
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
    """Return an entry point's name, package and version."""
    about = point.dist.metadata if point.dist else {"Name": "", "Version": ""}
    return point.name, about["Name"] or "", about["Version"] or ""


def _switched_off(plugin: Plugin) -> str | None:
    """Return the reason why an environment variable disables a plugin, or None."""
    if os.environ.get("LIFEFRAME_AUTOLOAD", "").strip().lower() in ("0", "false", "no", "off"):
        return "LIFEFRAME_AUTOLOAD is off"
    blocked = set(map(normal, os.environ.get("LIFEFRAME_BLOCK", "").replace(",", " ").split()))
    if blocked & {normal(plugin.name), normal(plugin.package)}:
        return "blocked by LIFEFRAME_BLOCK"
    return None


def is_being_imported(module: str) -> bool:
    """Return whether a module, or a package above it, is still being imported.

    This happens when a user imports a plugin that itself uses lifeframe. The plugin's hooks may not
    be defined yet, so it must be loaded later.
    """
    parts = module.split(".")
    loaded = (sys.modules.get(".".join(parts[: i + 1])) for i in range(len(parts)))
    return any(getattr(getattr(each, "__spec__", None), "_initializing", False) for each in loaded)


def normal(name: str) -> str:
    """Return a plugin's or a package's name in one form: "lifeframe-fleet" gives "fleet"."""
    return name.strip().lower().replace("-", "_").replace(".", "_").removeprefix("lifeframe_")
