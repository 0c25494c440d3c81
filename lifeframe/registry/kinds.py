"""The kinds of component, and what makes a component of each kind usable."""

import inspect
import re
from typing import Any

import attrs

from lifeframe.core.dataset import Dataset
from lifeframe.core.design import Design
from lifeframe.core.estimator import Estimator
from lifeframe.core.family import Family
from lifeframe.core.generator import Generator
from lifeframe.core.gof import GofTest
from lifeframe.core.parameter import Parameter
from lifeframe.core.replication import Replication
from lifeframe.core.sample import Sample
from lifeframe.core.structure import Structure


@attrs.frozen
class Kind:
    name: str
    contract: type
    hook: str
    needs: tuple[tuple[str, ...], ...] = ()
    """Groups of methods; a component must define one of each group."""


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "family", Family, "lifeframe_distributions", (("logpdf",), ("logcdf", "logsf", "tails"))
        ),
        Kind(
            "generator",
            Generator,
            "lifeframe_distributions",
            (("log_slope", "apply"), ("tails", "apply")),
        ),
        Kind(
            "estimator",
            Estimator,
            "lifeframe_estimators",
            (("objective", "estimate_one", "estimate"),),
        ),
        Kind("gof_test", GofTest, "lifeframe_gof_tests"),
        Kind("structure", Structure, "lifeframe_structures"),
        Kind("design", Design, "lifeframe_designs", (("draw",),)),
        Kind("sample", Sample, "lifeframe_designs", (("log_terms",), ("as_censored",))),
        Kind("dataset", Dataset, "lifeframe_datasets"),
        Kind("replication", Replication, "lifeframe_replications"),
    )
}
HOOKS = tuple(dict.fromkeys(kind.hook for kind in KINDS.values()))


def kind_of(component: Any) -> Kind | None:
    """The kind of an instance or a class."""
    return next((k for k in KINDS.values() if issubclass(class_of(component), k.contract)), None)


def class_of(component: Any) -> type:
    return component if inspect.isclass(component) else type(component)


def flaw_of(component: Any, kind: Kind) -> str | None:
    """Why a component cannot be used, or None."""
    cls = class_of(component)
    for group in kind.needs:
        if all(getattr(cls, method) is getattr(kind.contract, method) for method in group):
            return f"{cls.__name__} must define {' or '.join(group)}"
    if kind.name in ("family", "generator") and not inspect.isclass(component):
        parameters = getattr(component, "parameters", None)
        if not isinstance(parameters, tuple | list) or not all(
            isinstance(parameter, Parameter) for parameter in parameters
        ):
            return f"{cls.__name__}.parameters must be a tuple of lifeframe.Parameter"
        if len({parameter.name for parameter in parameters}) < len(parameters):
            return f"{cls.__name__} has two parameters of one name"
    name = getattr(component, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]*(\(.*\))?", name, re.ASCII):
        return f"{cls.__name__} needs a name made of letters, digits and underscores"
    return None
