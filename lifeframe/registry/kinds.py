"""The kinds of component, and what makes a component of each kind usable."""

import inspect
import re
from typing import Any

import attrs

from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generator
from lifeframe.core.distributions.parameter import Parameter
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.gof import GofTest
from lifeframe.core.replication import Replication
from lifeframe.core.samples.dataset import Dataset
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.core.structure import Structure
from lifeframe.core.term import Term
from lifeframe.registry.extensions import EXTENSIONS

_NAME = re.compile(r"([\w.-]+:)?[A-Za-z][\w-]*(\(.*\))?", re.ASCII)


@attrs.frozen
class Kind:
    """A kind of component, with its base class (``contract``) and the hook that provides it."""

    name: str
    contract: type
    hook: str
    needs: tuple[tuple[str, ...], ...] = ()
    """Groups of methods; a component must define one of each group."""

    @property
    def title(self) -> str:
        """The kind's name in a sentence."""
        return {"gof_test": "test of fit", "dataset": "data set"}.get(self.name, self.name)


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
        Kind("gof_test", GofTest, "lifeframe_gof_tests", (("from_cdf", "statistic"),)),
        Kind(
            "structure", Structure, "lifeframe_structures", (("reliability", "tails", "diagram"),)
        ),
        Kind("design", Design, "lifeframe_designs", (("draw",),)),
        Kind("sample", Sample, "lifeframe_designs", (("log_terms",), ("as_censored",))),
        Kind("term", Term, "lifeframe_terms", (("transform", "columns"),)),
        Kind("dataset", Dataset, "lifeframe_datasets"),
        Kind("replication", Replication, "lifeframe_replications"),
    )
}
HOOKS = tuple(dict.fromkeys(kind.hook for kind in KINDS.values()))
# Everything that can be registered, with its name in a sentence.
TITLES = {name: kind.title for name, kind in KINDS.items()}
TITLES |= {name: kind.title for name, kind in EXTENSIONS.items()}


def kind_of(component: Any) -> Kind | None:
    """Return the kind of a component, given as an instance or a class, or None if it has none."""
    return next((k for k in KINDS.values() if issubclass(class_of(component), k.contract)), None)


def class_of(component: Any) -> type:
    return component if inspect.isclass(component) else type(component)


def flaw_of(component: Any, kind: Kind) -> str | None:
    """Return the reason why a component cannot be used, or None if it is valid."""
    cls = class_of(component)
    for group in kind.needs:
        if all(getattr(cls, method) is getattr(kind.contract, method) for method in group):
            return f"{cls.__name__} must define {' or '.join(group)}"
    # A class with a constructor may set its parameters there, so they cannot be checked yet.
    declared = not inspect.isclass(component) or component.__init__ is object.__init__
    if kind.name in ("family", "generator") and declared and (flaw := _parameter_flaw(component)):
        return f"{cls.__name__}{flaw}"
    name = getattr(component, "name", None)
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        return f"{cls.__name__} needs a name made of letters, digits and underscores"
    return None


def _parameter_flaw(component: Any) -> str | None:
    """Return what is wrong with a component's parameters or support, or None.

    The text is written to follow the name of the class.
    """
    parameters = getattr(component, "parameters", None)
    if not isinstance(parameters, tuple | list) or not all(
        isinstance(parameter, Parameter) for parameter in parameters
    ):
        return ".parameters must be a tuple of lifeframe.Parameter; a single one needs a comma"
    names = [parameter.name for parameter in parameters]
    if len(set(names)) < len(names):
        return " has two parameters with the same name"
    if unusable := [name for name in names if not re.fullmatch(r"[A-Za-z][\w:-]*", name, re.ASCII)]:
        return f" has a parameter {unusable[0]!r}; use ASCII letters, digits and underscores"
    support = getattr(component, "support", (0, 0))
    if not isinstance(support, tuple | list) or len(support) != 2:
        return ".support must be a pair of numbers or names of parameters"
    if unknown := [end for end in support if isinstance(end, str) and end not in names]:
        return f".support names {unknown[0]!r}, which is not one of its parameters"
    return None
