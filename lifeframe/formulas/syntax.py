"""The parser of formulas. Nothing in a formula's text is ever evaluated."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from lifeframe.core.base.errors import DataError, suggest

MAX_LENGTH = 2000
_MAX_TOKENS = 600
_MAX_NESTING = 40

_TRIGONOMETRIC = ("sin", "cos", "tan", "cot", "sec", "csc")
_HYPERBOLIC = ("sinh", "cosh", "tanh", "coth", "sech", "csch")
_INVERSE_NAMES = tuple(f"a{name}" for name in (*_TRIGONOMETRIC, *_HYPERBOLIC))
_UNARY = ("exp", "expm1", "log", "log1p", "sqrt", "abs", "erf", "erfc", "Phi", "gamma")
# Each function with its number of arguments.
ARGUMENT_COUNTS = dict.fromkeys((*_UNARY, *_TRIGONOMETRIC, *_HYPERBOLIC, *_INVERSE_NAMES), 1)
ARGUMENT_COUNTS |= {"beta": 2, "gammainc": 2, "betainc": 3}
_SYNONYMS = {"ln": "log", "Gamma": "gamma", "Beta": "beta"}
_SYNONYMS |= {f"arc{name[1:]}": name for name in _INVERSE_NAMES}

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_PRINTED = {"**": "^", "\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MIDDLE DOT}": "*"}
_PRINTED |= {"\N{MULTIPLICATION SIGN}": "*", "\N{DOT OPERATOR}": "*"}
_GREEK = re.compile("[\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c1\u03c3-\u03c9]")
_FORMULA_TOKEN = re.compile(
    r"""(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
      | (?P<name>[A-Za-z]\w*)
      | (?P<mark>[-+*/^,()\[\]{}])
      | (?P<other>[^ ])""",
    re.VERBOSE | re.ASCII,
)


class Node(NamedTuple):
    """A number, a name, a call or an operator, with its operands."""

    kind: str
    text: str
    place: int
    operands: tuple[Node, ...] = ()

    def walk(self) -> Iterator[Node]:
        """Yield this node and all the nodes below it."""
        yield self
        for operand in self.operands:
            yield from operand.walk()


def plain_text(text: str) -> str:
    """Return the formula on one line, with Greek letters and typographic signs in ASCII."""
    if len(text) > MAX_LENGTH:
        raise DataError(f"A formula may have {MAX_LENGTH} characters at most.")
    text = " ".join(text.split())
    for printed, typed in _PRINTED.items():
        text = text.replace(printed, typed)
    return _GREEK.sub(_spelled, text)


def _spelled(match: re.Match[str]) -> str:
    """Return the English name of a matched Greek letter, with spaces to separate it."""
    name = unicodedata.name(match[0]).split()[-1].replace("LAMDA", "LAMBDA")
    name = name.lower() if match[0].islower() else name.capitalize()
    # Two letters side by side must not fuse into one name.
    before, after = match.string[: match.start()][-1:], match.string[match.end() :][:1]
    if before.isascii() and before.isalpha():
        name = f" {name}"
    return f"{name} " if after.isalpha() else name


def refuse(text: str, place: int, reason: str) -> NoReturn:
    """Raise an error that points at a character of the formula."""
    first = max(0, place - 50)
    shown = "".join(c if c.isprintable() else "?" for c in text[first : place + 25])
    raise DataError(
        f"Cannot read the formula at character {place + 1}: {reason}\n"
        f"    {shown}\n    {' ' * (place - first)}^"
    )


def parse(text: str) -> Node:
    """Return the syntax tree of a formula. The text must have passed through ``plain_text``."""
    parser = _FormulaParser(text)
    tree = parser.sum(0)
    if parser.next.kind != "end":
        parser.fail("an operator or the end")
    return tree


class _FormulaParser:
    """A recursive-descent parser, with one method for each level of operator precedence."""

    def __init__(self, text: str) -> None:
        self.text = text
        tokens = [Node(str(m.lastgroup), m[0], m.start()) for m in _FORMULA_TOKEN.finditer(text)]
        if len(tokens) > _MAX_TOKENS:
            reason = f"a formula may have {_MAX_TOKENS} numbers, names and signs at most."
            refuse(text, tokens[_MAX_TOKENS].place, reason)
        self.waiting = [Node("end", "", len(text)), *reversed(tokens)]

    @property
    def next(self) -> Node:
        return self.waiting[-1]

    def take(self, *marks: str) -> Node | None:
        """Consume and return the next token if it is one of ``marks``, or else return None."""
        return self.waiting.pop() if self.next.text in marks else None

    def fail(self, expected: str) -> NoReturn:
        """Raise an error that says what was expected at the next token, with advice."""
        kind, token, place, _ = self.next
        found = "the end" if kind == "end" else repr(token[:30])
        reason = f"expected {expected}, but found {found}."
        if kind in ("name", "number") or token in _BRACKETS:
            reason += " Write * for every product."
        elif token == "=":
            reason += " Give the right-hand side alone."
        elif token == ".":
            reason += " Write a function's name alone, such as exp."
        refuse(self.text, place, reason)

    def sum(self, depth: int) -> Node:
        terms = [self.product(depth)]
        while sign := self.take("+", "-"):
            term = self.product(depth)
            terms.append(term if sign.text == "+" else Node("negative", "-", sign.place, (term,)))
        return Node("sum", "+", terms[0].place, tuple(terms)) if terms[1:] else terms[0]

    def product(self, depth: int) -> Node:
        factors = [self.signed(depth)]
        while sign := self.take("*", "/"):
            by = self.signed(depth)
            factors.append(by if sign.text == "*" else Node("reciprocal", "/", sign.place, (by,)))
        return Node("product", "*", factors[0].place, tuple(factors)) if factors[1:] else factors[0]

    def signed(self, depth: int) -> Node:
        if depth > _MAX_NESTING:
            refuse(self.text, self.next.place, f"it may be nested {_MAX_NESTING} deep at most.")
        if sign := self.take("+", "-"):
            operand = self.signed(depth + 1)
            return operand if sign.text == "+" else Node("negative", "-", sign.place, (operand,))
        base = self.operand(depth)
        if self.take("^"):
            return Node("power", "^", base.place, (base, self.signed(depth + 1)))
        return base

    def operand(self, depth: int) -> Node:
        if opening := self.take(*_BRACKETS):
            inner = self.sum(depth + 1)
            self.close(opening)
            return inner
        if self.next.kind not in ("number", "name"):
            self.fail("a number, a name or a bracket")
        token = self.waiting.pop()
        if token.kind == "number":
            exponent = token.text.lower().partition("e")[2] or "0"
            if len(token.text) > 40 or abs(int(exponent)) > 250:
                refuse(self.text, token.place, "this number is too long, too large or too small.")
        elif opening := self.take(*_BRACKETS):
            return self.call(token, opening, depth + 1)
        elif token.text in ARGUMENT_COUNTS and token.text not in ("gamma", "beta", "Phi"):
            refuse(self.text, token.place, f"{token.text} needs its argument in brackets.")
        return token

    def call(self, token: Node, opening: Node, depth: int) -> Node:
        name = _SYNONYMS.get(token.text, token.text)
        if name not in ARGUMENT_COUNTS:
            reason = f"there is no function {name[:30]!r}. For a product, write * after it."
            refuse(self.text, token.place, f"{reason} {suggest(name, ARGUMENT_COUNTS)}")
        arguments = [self.sum(depth)]
        while self.take(","):
            arguments.append(self.sum(depth))
        self.close(opening)
        if len(arguments) != (count := ARGUMENT_COUNTS[name]):
            noun = "argument" if count == 1 else "arguments"
            reason = f"{name} takes {count} {noun}, not {len(arguments)}."
            refuse(self.text, token.place, reason)
        return Node("call", name, token.place, tuple(arguments))

    def close(self, opening: Node) -> None:
        if not self.take(closing := _BRACKETS[opening.text]):
            self.fail(f"{closing!r} to close the bracket at character {opening.place + 1}")
