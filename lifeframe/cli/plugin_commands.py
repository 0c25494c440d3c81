"""The commands that plugins add."""

import warnings
from collections.abc import Collection

import typer

from lifeframe.cli.groups import Command, with_option_groups
from lifeframe.core.base.errors import PluginError, PluginWarning


def add_plugin_commands(app: typer.Typer, asked: str, taken: Collection[str]) -> None:
    """Add each under its shortest name. One that cannot be built spoils no other."""
    from lifeframe.registry.manager import registry
    from lifeframe.registry.shipped import where_to_get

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
