"""Checks every public docstring by numpydoc's validation.

Arguments limit the check to the names that contain one of them, such as lifeframe/plot.
"""

import importlib
import inspect
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

ROOT = Path(__file__).resolve().parents[1]
MODULES = [
    *(f"lifeframe{name}" for name in ("", ".cli", ".numerics", ".plot", ".testing")),
    "lifeframe.pipeline.steps",
    *sorted(path.parent.name for path in ROOT.glob("plugins/*/lifeframe_*/__init__.py")),
]
# A docstring with a summary, known sections in their order, and well-formed entries.
FOR_ALL = {"GL06", "GL07", "GL08", "SS01", "PR07", "PR10"}
# Every parameter and the returned value are documented.
FOR_FUNCTIONS = FOR_ALL | {"PR01", "PR02", "PR03", "PR04", "RT01", "RT03", "YD01"}


def public_objects() -> Iterator[tuple[str, object]]:
    """Yield the dotted name of each public function, class, method and property, with it."""
    for module in map(importlib.import_module, MODULES):
        for name in getattr(module, "__all__", ()):
            thing = getattr(module, name)
            if inspect.isfunction(thing) and not name.startswith("lifeframe_"):
                yield f"{thing.__module__}.{thing.__name__}", thing
            elif inspect.isclass(thing):
                yield f"{thing.__module__}.{thing.__name__}", thing
                yield from members_of(thing)


def members_of(cls: type) -> Iterator[tuple[str, object]]:
    """Yield the public members that our classes define. An override may inherit its docstring."""
    for owner in (each for each in cls.__mro__ if each.__module__.startswith("lifeframe")):
        for name, member in vars(owner).items():
            member = getattr(member, "__func__", member)
            is_code = inspect.isfunction(member) or isinstance(member, property | cached_property)
            if is_code and not name.startswith("_"):
                is_override = any(hasattr(base, name) for base in owner.__mro__[1:])
                if member.__doc__ or not is_override:
                    yield f"{owner.__module__}.{owner.__name__}.{name}", member


def faults_of(name: str, thing: object) -> list[str]:
    """Return what is wrong with one docstring."""
    if isinstance(thing, property | cached_property):
        return [] if thing.__doc__ else ["The property has no docstring."]
    wanted = FOR_ALL if inspect.isclass(thing) else FOR_FUNCTIONS
    faults = [text for code, text in validate(name)["errors"] if code in wanted]
    if inspect.isclass(thing) and "__init__" in vars(thing):
        faults += [f"{each} is not under Parameters or Attributes." for each in unnamed(thing)]
    return faults


def unnamed(cls: type) -> list[str]:
    """Return the public arguments of a class that neither it nor a base class documents."""
    named = set()
    for owner in (each for each in cls.__mro__ if each.__module__.startswith("lifeframe")):
        sections = NumpyDocString(inspect.cleandoc(owner.__doc__ or ""))
        for entry in (*sections["Parameters"], *sections["Attributes"]):
            named.update(word.strip(" *") for word in entry.name.split(","))
    private = {each.alias for each in getattr(cls, "__attrs_attrs__", ()) if each.name[0] == "_"}
    return [name for name in inspect.signature(cls).parameters if name not in named | private]


def main(parts: list[str]) -> int:
    """Print each fault, and return the exit code."""
    count = 0
    for name, thing in sorted(dict(public_objects()).items()):
        if not parts or any(part in name.replace(".", "/") for part in parts):
            for fault in faults_of(name, thing):
                print(f"{name}: {fault}")
                count += 1
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
