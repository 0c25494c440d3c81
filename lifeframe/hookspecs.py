"""The hooks through which every component reaches lifeframe, the built-in ones included.

A plugin is a module with functions of these names, each marked ``@lifeframe.hookimpl``, and an
entry point in the group ``lifeframe``. A hook returns a list of instances or classes. Return a
class for a component with options: ``k_out_of_n(2, 4)`` then calls it with those arguments.

A plugin may state the interface it was written for, as ``LIFEFRAME_INTERFACE = 1``. With
``LIFEFRAME_YIELDS``, a list of its names or True for all, it lets other plugins take those names.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from lifeframe.core.base.result import Saveable
    from lifeframe.core.distributions.family import Family
    from lifeframe.core.distributions.generator import Generator
    from lifeframe.core.estimation.estimator import Estimator
    from lifeframe.core.gof import GofTest
    from lifeframe.core.replication import Replication
    from lifeframe.core.samples.dataset import Dataset
    from lifeframe.core.samples.design import Design
    from lifeframe.core.samples.sample import Sample
    from lifeframe.core.structure import Structure, SystemKey
    from lifeframe.core.table_kind import TableKind
    from lifeframe.core.term import Term

INTERFACE_VERSION = 1

hookspec = pluggy.HookspecMarker("lifeframe")
hookimpl = pluggy.HookimplMarker("lifeframe")


@hookspec
def lifeframe_distributions() -> Sequence[Family | Generator | type[Family | Generator]]:
    """Return families, such as ``weibull``, and generators, such as ``exponentiated``."""
    return []


@hookspec
def lifeframe_estimators() -> Sequence[Estimator | type[Estimator]]:
    """Return estimators, such as ``mle``, and those built on others, such as ``jackknife``."""
    return []


@hookspec
def lifeframe_gof_tests() -> Sequence[GofTest | type[GofTest]]:
    """Return goodness-of-fit statistics, such as ``ad``. The bootstrap gives their p-values."""
    return []


@hookspec
def lifeframe_structures() -> Sequence[Structure | type[Structure]]:
    """Return system structures, such as ``k_out_of_n``, for lifetimes and stress-strength."""
    return []


@hookspec
def lifeframe_designs() -> Sequence[Design | type[Design | Sample]]:
    """Return sampling designs, and the classes of any new kinds of sample that they give."""
    return []


@hookspec
def lifeframe_terms() -> Sequence[type[Term]]:
    """Return classes of regression terms, such as ``arrhenius``. Each takes a column's name."""
    return []


@hookspec
def lifeframe_datasets() -> Sequence[Dataset]:
    """Return data sets, for ``lifeframe.dataset(NAME)`` and ``dataset:NAME``."""
    return []


@hookspec
def lifeframe_replications() -> Sequence[Replication]:
    """Return published analyses with their published values, for ``lifeframe replicate``."""
    return []


# The hooks below are called only when their kind is needed, so they may import what they return.


@hookspec
def lifeframe_commands() -> Sequence[Callable[..., None]]:
    """Return commands: functions whose arguments Typer reads, such as ``lifeframe.cli`` options."""
    return []


@hookspec
def lifeframe_steps() -> Sequence[type]:
    """Return subclasses of ``lifeframe.steps.Step``, which recipes name by their ``keyword``."""
    return []


@hookspec
def lifeframe_results() -> Sequence[type[Saveable]]:
    """Return subclasses of ``lifeframe.Result``, which saved files name by ``record_kind``."""
    return []


@hookspec
def lifeframe_tables() -> Sequence[TableKind]:
    """Return kinds of table that are not lists of lives, each with the command that analyses it."""
    return []


@hookspec
def lifeframe_system_keys() -> Sequence[SystemKey]:
    """Further keys that a component in a system file may have, such as ``repair``."""
    return []
