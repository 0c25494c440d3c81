"""What the plugin adds. Each part is imported only when its hook is called."""

from __future__ import annotations

from collections.abc import Callable

import lifeframe as lf
import lifeframe_accelerated as accelerated

LIFEFRAME_INTERFACE = 1
LIFEFRAME_YIELDS = True


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    # A forecast can be saved only if the family of its life is registered.
    from lifeframe_accelerated.wear.processes import PROCESSES

    return list(PROCESSES.values())


@lf.hookimpl
def lifeframe_commands() -> list[Callable[..., None]]:
    from lifeframe_accelerated.commands import COMMANDS

    return COMMANDS


@lf.hookimpl
def lifeframe_steps() -> list[type]:
    from lifeframe_accelerated.steps import STEPS

    return STEPS


@lf.hookimpl
def lifeframe_tables() -> list[lf.TableKind]:
    from lifeframe_accelerated.kinds import KINDS

    return KINDS


@lf.hookimpl
def lifeframe_results() -> list[type]:
    return [
        accelerated.PathDegradation,
        accelerated.Plan,
        accelerated.ProcessDegradation,
        accelerated.StepStress,
    ]
