"""Pins what programs may rely on. Names and trailing optional arguments may be added.

After adding some, record them with ``uv run python tests/test_public_interface.py``.
"""

import enum
import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer

import lifeframe as lf
from lifeframe import hookspecs
from lifeframe.cli.app import build_app
from lifeframe.registry.kinds import TITLES

PINNED = Path(__file__).parent / "data" / "public_interface.json"
MODULES = (
    "lifeframe",
    "lifeframe.cli",
    "lifeframe.numerics",
    "lifeframe.plot",
    "lifeframe.testing",
    "lifeframe.pipeline.steps",
)


def arguments(thing):
    """Each argument as ``name``, ``*name`` if it is keyword-only, and ``=`` if it is optional."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [
        "*" * (p.kind is p.KEYWORD_ONLY)
        + p.name
        + "=" * (p.default is not p.empty or p.kind in variadic)
        for p in parameters
    ]


def interface():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            is_enum = isinstance(thing, enum.EnumType)
            found[f"{module.__name__}.{name}"] = [] if is_enum else arguments(thing)
            # The members that these inherit belong to Python, and change with its version.
            has_members = inspect.isclass(thing) and not issubclass(thing, Exception | str)
            for member in dir(thing) if has_members else ():
                if not member.startswith("_"):
                    found[f"{module.__name__}.{name}.{member}"] = arguments(getattr(thing, member))
    found |= {f"hook {name}": [] for name in dir(hookspecs) if name.startswith("lifeframe_")}
    found |= {f"{kind} {name}": [] for kind in TITLES for name in lf.names(kind)}
    for name, command in typer.main.get_command(build_app()).commands.items():
        found[f"command {name}"] = [
            f"*{flag}=" for p in command.params for flag in p.opts + p.secondary_opts
        ]
    return found


def positional(names):
    return [name for name in names if not name.startswith("*")]


def test_nothing_that_was_released_has_gone_or_changed():
    now = interface()
    for name, before in json.loads(PINNED.read_text()).items():
        if name not in now:
            pytest.fail(f"{name} is gone")
        assert set(before) <= set(now[name]), name
        assert positional(now[name])[: len(positional(before))] == positional(before), name
        assert all(added.endswith("=") for added in set(now[name]) - set(before)), name


def test_everything_public_is_pinned():
    assert interface().keys() <= json.loads(PINNED.read_text()).keys()


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text())
    for name, now in interface().items():
        before = pinned.get(name, [])
        pinned[name] = before + [each for each in now if each not in before]
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in sorted(pinned.items()))
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
