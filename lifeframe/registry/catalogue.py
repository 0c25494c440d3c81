"""The catalogue of registered names, as a Markdown page."""

import inspect
from collections.abc import Callable
from typing import Any

import attrs

from lifeframe.core.base.component import argument_text, call_text, options_of
from lifeframe.core.base.errors import LifeframeError
from lifeframe.registry import lookup
from lifeframe.registry.entries import Entry
from lifeframe.registry.kinds import class_of
from lifeframe.registry.manager import Registry

_CATALOGUE_INTRODUCTION = """\
# Catalogue

Every registered name, with its options and the package that provides it. R is the reliability
function, F the cdf, f the density, and G the cdf of a generator's baseline. A parameter's range
follows its name, and a square bracket includes the bound. [Plugins](plugins.md#names) explains how
names combine.

`lifeframe plugins --catalogue > docs/catalogue.md` writes this page from the installed plugins.
"""


def _code(text: str) -> str:
    return f"`{text}`" if text else ""


def _signature(entry: Entry) -> str:
    """Return a component's name with its options and their defaults, written as a call."""
    if entry.kind in ("sample", "dataset", "replication"):
        return entry.name
    options = [
        name
        if option.default is option.empty or option.default is attrs.NOTHING
        else f"{name}={argument_text(option.default)}"
        for name, option in options_of(class_of(entry.component)).items()
    ]
    return call_text(entry.name, ["BASELINE", *options] if entry.kind == "generator" else options)


def _example(entry: Entry) -> str:
    """Return ", as in ..." with the first example of a component's use, or "" if it has none."""
    examples = getattr(entry.component, "examples", ())
    return next((f", as in `{e}`" for e in examples if e.startswith(f"{entry.name}(")), "")


def _parameters(component: Any) -> str:
    return ", ".join(f"`{p.name}` {p.range_text}" for p in getattr(component, "parameters", ()))


def _support(family: Any) -> str:
    """Return a family's support as an interval, such as "[0, inf)"."""
    if not hasattr(family, "parameters"):
        return ""
    lower, upper = (end if isinstance(end, str) else f"{end:g}" for end in family.support)
    opening, closing = "[" if family.closed[0] else "(", "]" if family.closed[1] else ")"
    return f"{opening}{lower}, {upper}{closing}"


def _formula(component: Any) -> str:
    formula = component.formula
    return _code(formula) if isinstance(formula, str) else ""


def _summary(component: Any) -> str:
    """Return the first paragraph of a component's docstring."""
    text = inspect.cleandoc(class_of(component).__doc__ or "")
    return text.partition("\n\n")[0].replace("``", "`")


_Columns = dict[str, Callable[[Any], str]]
_DESCRIBED: _Columns = {"what it is": _summary, "formula": _formula}
_CREDIT: _Columns = {"source": lambda component: component.credit}
_SECTIONS: dict[str, tuple[str, _Columns]] = {
    "family": ("Families", {"parameters": _parameters, "support": _support, "formula": _formula}),
    "generator": ("Generators", {"parameters": _parameters, "formula": _formula}),
    "estimator": ("Estimators", _DESCRIBED),
    "gof_test": ("Tests of fit", _DESCRIBED),
    "structure": ("Structures", {"rule": lambda structure: _formula(structure).strip("`")}),
    "design": ("Designs", {"what it is": _summary}),
    "sample": ("Kinds of sample", {"what it is": _summary}),
    "term": ("Terms of a regression", _DESCRIBED),
    "dataset": (
        "Data sets",
        {"what it is": lambda data: data.description, "unit": lambda data: data.unit, **_CREDIT},
    ),
    "replication": ("Replications", _CREDIT),
}


def catalogue(registry: Registry) -> str:
    """Return a Markdown page that lists every registered component, with a table for each kind."""
    packages = {plugin.name: plugin.package for plugin in registry.plugins}
    sections = [_CATALOGUE_INTRODUCTION]
    for kind, (title, columns) in _SECTIONS.items():
        rows = [
            [
                _code(_signature(entry)) + _example(entry),
                *(cell(_described(entry)) for cell in columns.values()),
                packages.get(entry.plugin, entry.plugin),
            ]
            for entry in sorted(registry.of_kind(kind), key=lambda entry: entry.name)
        ]
        header = ["name", *columns, "package"]
        if rows:
            lines = map(_line, (header, ["---"] * len(header), *rows))
            sections.append(f"## {title}\n\n{''.join(lines)}")
    return "\n".join(sections)


def _described(entry: Entry) -> Any:
    """Return the object whose properties the catalogue shows for an entry.

    A family is instantiated if possible, since its constructor may set its parameters.
    """
    try:
        return lookup.family(entry.qualified_name) if entry.kind == "family" else entry.component
    except LifeframeError:
        return entry.component


def _line(cells: list[str]) -> str:
    """Return one row of a Markdown table."""
    escaped = (" ".join(cell.split()).replace("|", "\\|") for cell in cells)
    return f"| {' | '.join(escaped)} |\n"
