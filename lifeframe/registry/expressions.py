"""The parser of name expressions, such as ``jackknife(moments, variant='loo_mean')``.

An expression is a name with optional arguments: numbers, quoted text, booleans, lists and further
expressions. Nothing in it is ever evaluated.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import attrs

from lifeframe.core.base.component import call_text
from lifeframe.core.base.errors import PluginError

_MAX_LENGTH = 20_000
_MAX_NESTING = 20
_CONSTANTS = {"True": True, "true": True, "False": False, "false": False, "None": None}
_EXPRESSION_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|inf\b))
      | (?P<name>[A-Za-z][\w-]*(?::[A-Za-z][\w-]*)?)
      | (?P<text>'[^'\\]*'|"[^"\\]*")
      | (?P<mark>[()\[\],=])
      | (?P<other>\S)
    )""",
    re.VERBOSE | re.ASCII,
)


@attrs.frozen
class Call:
    """A parsed expression."""

    name: str
    args: tuple[Any, ...] = ()
    kwargs: Mapping[str, Any] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        named = [f"{key}={value!r}" for key, value in self.kwargs.items()]
        return call_text(self.name, [*map(repr, self.args), *named])


def parse(text: str) -> Call:
    """Return the parsed form of a name expression, or raise ``PluginError`` if it is invalid."""
    if len(text) > _MAX_LENGTH:
        raise PluginError(f"A name expression may have {_MAX_LENGTH} characters at most.")
    parser = _ExpressionParser(text)
    call = parser.call(0)
    if parser.peek()[0] != "end":
        parser.fail("the end")
    return call


def as_argument(value: Any) -> Any:
    """Convert a parsed argument for a constructor: lists to tuples, and expressions to text."""
    if isinstance(value, list):
        return tuple(map(as_argument, value))
    return repr(value) if isinstance(value, Call) else value


class _ExpressionParser:
    """A recursive-descent parser for one name expression."""

    def __init__(self, text: str) -> None:
        self.text = text
        matches = _EXPRESSION_TOKEN.finditer(text.rstrip())
        self.tokens = [
            (str(m.lastgroup), m[0].lstrip(), m.end() - len(m[0].lstrip())) for m in matches
        ]
        self.tokens += [("end", "", len(text))] * 2
        self.position = 0

    def peek(self, ahead: int = 0) -> tuple[str, str, int]:
        """Return the kind, text and offset of a coming token, without consuming it."""
        return self.tokens[self.position + ahead]

    def take(self, mark: str) -> bool:
        """Consume the next token if it is this punctuation mark, and return whether it was."""
        found = self.peek()[:2] == ("mark", mark)
        self.position += found
        return found

    def fail(self, expected: str) -> NoReturn:
        """Raise an error that says what was expected at this position, and what was found."""
        kind, token, offset = self.peek()
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        found = "the end" if kind == "end" else repr(token[:30])
        raise PluginError(
            f"Cannot read the name {shown!r}: expected {expected} at character {offset + 1}, "
            f"but found {found}."
        )

    def call(self, depth: int) -> Call:
        """Parse a name with its optional arguments in brackets."""
        kind, name, _ = self.peek()
        if kind != "name":
            self.fail("a name")
        self.position += 1
        args: list[Any] = []
        kwargs: dict[str, Any] = {}

        def argument() -> None:
            if self.peek()[0] == "name" and self.peek(1)[:2] == ("mark", "="):
                if (key := self.peek()[1]) in kwargs:
                    self.fail("an option that was not given already")
                self.position += 2
                kwargs[key] = self.value(depth + 1)
            elif kwargs:
                self.fail("name=value, as in the argument before,")
            else:
                args.append(self.value(depth + 1))

        if self.take("("):
            self.sequence(argument, ")")
        return Call(name, tuple(args), kwargs)

    def value(self, depth: int) -> Any:
        """Parse one argument: a number, a text, a constant, a list or a nested expression."""
        if depth > _MAX_NESTING:
            raise PluginError(f"A name expression may be nested {_MAX_NESTING} deep at most.")
        kind, token, _ = self.peek()
        if self.take("["):
            items: list[Any] = []
            self.sequence(lambda: items.append(self.value(depth + 1)), "]")
            return items
        if kind == "name" and token not in _CONSTANTS:
            return self.call(depth)
        if kind not in ("name", "number", "text"):
            self.fail("a value")
        self.position += 1
        if kind == "number":
            return int(token) if token.lstrip("+-").isdigit() and len(token) < 19 else float(token)
        return token[1:-1] if kind == "text" else _CONSTANTS[token]

    def sequence(self, item: Callable[[], None], closing: str) -> None:
        """Call ``item`` to parse each comma-separated item, up to the closing bracket."""
        while not self.take(closing):
            item()
            if not self.take(",") and self.peek()[1] != closing:
                self.fail(f"',' or '{closing}'")
