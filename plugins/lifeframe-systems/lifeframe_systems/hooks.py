"""What the plugin adds. Each part is imported only when its hook is called."""

from collections.abc import Callable

import lifeframe as lf
import lifeframe_systems as systems
from lifeframe_systems.blocks.structures import Dependent, LoadSharing, Standby

LIFEFRAME_INTERFACE = 1
LIFEFRAME_YIELDS = True


@lf.hookimpl
def lifeframe_structures() -> list[type[lf.Structure]]:
    return [Dependent, LoadSharing, Standby]


@lf.hookimpl
def lifeframe_system_keys() -> list[lf.SystemKey]:
    return [lf.SystemKey("repair")]


@lf.hookimpl
def lifeframe_commands() -> list[Callable[..., None]]:
    from lifeframe_systems.commands import COMMANDS

    return COMMANDS


@lf.hookimpl
def lifeframe_steps() -> list[type]:
    from lifeframe_systems.steps import STEPS

    return STEPS


@lf.hookimpl
def lifeframe_results() -> list[type]:
    return [
        systems.Availability,
        systems.DependentStressStrength,
        systems.FaultTree,
        systems.PairedFit,
    ]
