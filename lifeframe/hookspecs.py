"""The hooks through which every component reaches lifeframe, the built-in ones included.

A plugin is a module with functions of these names, each marked ``@lifeframe.hookimpl``, and an
entry point in the group ``lifeframe``. A hook returns a list of instances or classes. Return a
class for a component with options: ``k_out_of_n(2, 4)`` then calls it with those arguments.

A plugin may state the interface it was written for, as ``LIFEFRAME_INTERFACE = 1``. With
``LIFEFRAME_YIELDS``, a list of its names or True for all, it lets any other plugin have them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from lifeframe.core.base.result import Saveable
    from lifeframe.core.estimation.estimator import Estimator
    from lifeframe.core.gof import GofTest
    from lifeframe.core.laws.family import Family
    from lifeframe.core.laws.generator import Generator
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
    """Families, such as ``weibull``, and generators, such as ``exponentiated``."""
    return []


@hookspec
def lifeframe_estimators() -> Sequence[Estimator | type[Estimator]]:
    """Estimators, such as ``mle``, and combinators over them, such as ``jackknife``."""
    return []


@hookspec
def lifeframe_gof_tests() -> Sequence[GofTest | type[GofTest]]:
    """Goodness-of-fit statistics, such as ``ad``. Their p-values come from the bootstrap."""
    return []


@hookspec
def lifeframe_structures() -> Sequence[Structure | type[Structure]]:
    """System structures, such as ``k_out_of_n``, for lifetimes and for stress-strength."""
    return []


@hookspec
def lifeframe_designs() -> Sequence[Design | type[Design | Sample]]:
    """Ways to draw a sample, and the classes of any new kinds of sample that they give."""
    return []


@hookspec
def lifeframe_terms() -> Sequence[type[Term]]:
    """Terms of a regression, such as ``arrhenius``. Each is called with the name of a column."""
    return []


@hookspec
def lifeframe_datasets() -> Sequence[Dataset]:
    """Data sets, for ``lifeframe.dataset(NAME)`` and ``dataset:NAME``."""
    return []


@hookspec
def lifeframe_replications() -> Sequence[Replication]:
    """Published analyses, as recipes with the published figures, for ``lifeframe replicate``."""
    return []


# The hooks below are called only when their kind is needed, so they may import what they return.


@hookspec
def lifeframe_commands() -> Sequence[Callable[..., None]]:
    """Commands: functions whose arguments Typer reads, with the options of ``lifeframe.cli``."""
    return []


@hookspec
def lifeframe_steps() -> Sequence[type]:
    """Subclasses of ``lifeframe.steps.Step``, which recipes call by their ``keyword``."""
    return []


@hookspec
def lifeframe_results() -> Sequence[type[Saveable]]:
    """Subclasses of ``lifeframe.Result``, which saved files call by their ``record_kind``."""
    return []


@hookspec
def lifeframe_tables() -> Sequence[TableKind]:
    """Kinds of table that are no list of lives, each with the command that analyses it."""
    return []


@hookspec
def lifeframe_system_keys() -> Sequence[SystemKey]:
    """Further keys that a component in a system file may have, such as ``repair``."""
    return []
