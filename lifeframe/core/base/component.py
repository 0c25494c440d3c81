"""The base class of everything that a plugin can register by name."""

import inspect
from functools import cache
from typing import Any, ClassVar

import numpy as np


class Component:
    """The base class of named plugin objects, such as families, estimators and tests.

    A component does not change after it is made. Its options are the arguments of its constructor.
    Keep each option in an attribute of the same name, as an attrs class or a dataclass does.

    Attributes
    ----------
    name : str
        The name by which users ask for it.
    examples : tuple of str
        Expressions with options, which the conformance kit checks and the catalogue shows.
    """

    name: str
    examples: ClassVar[tuple[str, ...]] = ()

    @property
    def expression(self) -> str:
        """The text that names this object with its options, such as ``k_out_of_n(2, 4)``."""
        return call_text(self.name, self._arguments())

    def _arguments(self) -> list[str]:
        arguments = []
        component_type: type = type(self)
        for option in options_of(component_type).values():
            value = getattr(self, option.name, option.default)
            if value is option.empty:
                continue
            if option.default is option.empty and option.kind is not option.KEYWORD_ONLY:
                arguments.append(argument_text(value))
            elif argument_text(value) != argument_text(option.default):
                arguments.append(f"{option.name}={argument_text(value)}")
        return arguments

    def __eq__(self, other: object) -> bool:
        same_type = isinstance(other, Component) and type(other) is type(self)
        return same_type and getattr(other, "expression", None) == self.expression

    def __hash__(self) -> int:
        return hash(self.expression)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.expression}>"


@cache
def options_of(component_type: type) -> dict[str, inspect.Parameter]:
    """Return the named arguments of a component's constructor, which are its options."""
    arguments = inspect.signature(component_type).parameters
    return {
        name: argument
        for name, argument in arguments.items()
        if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
    }


def call_text(name: str, arguments: list[str]) -> str:
    """Return the text ``name(arguments)``, or only the name if there are no arguments."""
    return f"{name}({', '.join(arguments)})" if arguments else name


def argument_text(value: Any) -> str:
    """Return an option's value as text, in the syntax of name expressions."""
    if hasattr(value, "expression"):
        return str(value.expression)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(argument_text, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return repr(value)
