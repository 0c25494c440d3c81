"""What a plugin adds beside components: commands, steps, and kinds of result and of table."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import attrs

from lifeframe.core.base.result import Saveable
from lifeframe.core.structure import SystemKey
from lifeframe.core.table_kind import TableKind


@attrs.frozen
class Extension:
    """A kind of thing that a plugin can add, other than a component; for example, a command."""

    name: str
    hook: str
    wanted: str
    read_name: Callable[[Any], Any]
    title: str

    def name_of(self, offered: Any) -> str | None:
        """Return the name of an object that a hook returned, or None if it is not of this kind."""
        name = self.read_name(offered)
        return name if isinstance(name, str) and re.fullmatch(r"[A-Za-z][\w-]*", name) else None


def _of_command(offered: Any) -> Any:
    """Return the command name of a function, or False for any other object."""
    return inspect.isfunction(offered) and offered.__name__.replace("_", "-")


def _of_step(offered: Any) -> Any:
    """Return the keyword of a step class, or a false value for any other object."""
    # This layer may not import Step, so a step is recognised by its attributes.
    is_step = inspect.isclass(offered) and attrs.has(offered) and hasattr(offered, "needs")
    return is_step and getattr(offered, "keyword", None)


def _of_result(offered: Any) -> Any:
    """Return the ``record_kind`` of a result class, or False for any other object."""
    return inspect.isclass(offered) and issubclass(offered, Saveable) and offered.record_kind


def _of_table(offered: Any) -> Any:
    """Return the name of a ``TableKind``, or False for any other object."""
    return isinstance(offered, TableKind) and offered.name


def _of_system_key(offered: Any) -> Any:
    return isinstance(offered, SystemKey) and offered.name


EXTENSIONS = {
    name: Extension(name, f"lifeframe_{name}s", wanted, read_name, title)
    for name, wanted, read_name, title in (
        ("command", "a function", _of_command, "command"),
        ("step", "a subclass of lifeframe.steps.Step with a keyword", _of_step, "step"),
        ("result", "a subclass of lifeframe.Result with a record_kind", _of_result, "saved result"),
        ("table", "a lifeframe.TableKind", _of_table, "kind of table"),
        ("system_key", "a lifeframe.SystemKey", _of_system_key, "key of a system file"),
    )
}
