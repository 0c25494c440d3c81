"""The hooks that register this plugin. Each imports its part only when it is called."""

from collections.abc import Callable

import lifeframe as lf
import lifeframe_fleet as fleet
from lifeframe_fleet.charts.sample import NevadaSample

LIFEFRAME_INTERFACE = 1
LIFEFRAME_YIELDS = True


@lf.hookimpl
def lifeframe_designs() -> list[type[lf.Sample]]:
    return [NevadaSample]


@lf.hookimpl
def lifeframe_commands() -> list[Callable[..., None]]:
    from lifeframe_fleet.commands import COMMANDS

    return COMMANDS


@lf.hookimpl
def lifeframe_steps() -> list[type]:
    from lifeframe_fleet.steps import STEPS

    return STEPS


@lf.hookimpl
def lifeframe_tables() -> list[lf.TableKind]:
    from lifeframe_fleet.kinds import KINDS

    return KINDS


@lf.hookimpl
def lifeframe_results() -> list[type]:
    return [
        fleet.Demonstration,
        fleet.Forecast,
        fleet.MeanCumulative,
        fleet.PowerLaw,
        fleet.Repairable,
        fleet.Replacement,
        fleet.Weibayes,
    ]
