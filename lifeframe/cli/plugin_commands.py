"""The commands that plugins add."""

import sys
import warnings
from collections.abc import Collection

import typer

from lifeframe.cli.groups import Command, with_option_groups
from lifeframe.core.base.errors import PluginError, PluginWarning
from lifeframe.registry.discovery import installed
from lifeframe.registry.shipped import shipped, where_to_get


def known_commands() -> dict[str, str]:
    """Return each command's summary from the shipped list, without loading any plugin.

    The result is empty if that list may be incomplete, as when another plugin is installed.
    """
    plugins, packages = [plugin for plugin, _ in installed() if not plugin.skipped], shipped()
    is_known = all(
        each.package in packages and each.version == plugins[0].version for each in plugins
    )
    # Once the registry is loaded, a program may have added commands of its own.
    if not is_known or "lifeframe.registry.manager" in sys.modules:
        return {}
    return {
        name: text
        for each in plugins
        for name, text in packages[each.package].get("command", {}).items()
    }


def add_plugin_commands(app: typer.Typer, asked: str, taken: Collection[str]) -> None:
    """Add the plugins' commands to the application, each under its shortest name.

    If ``asked`` names one of them, only that one is added. Otherwise, a command that cannot be
    built is skipped with a warning. ``taken`` holds the names of the built-in commands.
    """
    from lifeframe.registry.manager import registry

    known = registry()
    wanted = known.find(asked, "command") if known.matches(asked, "command") else None
    if not wanted and where_to_get(asked, ["command"]):
        raise PluginError(f"There is no command {asked!r}. {known.advice(asked, 'command')}")
    for entry in [wanted] if wanted else known.of_kind("command"):
        name = entry.qualified_name if entry.name in taken else known.shortest_name(entry)
        try:
            command, trial = with_option_groups(entry.component), typer.Typer()
            trial.command()(command)
            typer.main.get_command(trial)
        except Exception as error:
            fault = f"The command {entry.qualified_name} cannot be built: {error}"
            if wanted:
                raise PluginError(fault) from error
            warnings.warn(fault, PluginWarning, stacklevel=2)
        else:
            app.command(asked if wanted else name, cls=Command)(command)
