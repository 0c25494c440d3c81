"""The plugin's commands."""

from collections.abc import Callable

from lifeframe_fleet.commands import assurance, fitted, repairs

COMMANDS: list[Callable[..., None]] = [
    fitted.forecast,
    fitted.replacement,
    assurance.demonstration,
    assurance.weibayes,
    repairs.repairable,
]
