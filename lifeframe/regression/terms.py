"""From the text of a term to the term. A column's name may hold anything, and needs no quotes."""

import copy
import re
from collections.abc import Iterable, Iterator
from typing import Any

from lifeframe.core.base.brackets import QUOTED, split_outside_brackets
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.term import Term
from lifeframe.reading.table import DataTable
from lifeframe.registry import lookup
from lifeframe.registry.kinds import class_of
from lifeframe.registry.manager import registry
from lifeframe.regression.covariates import header_of

_CALL = re.compile(r"([A-Za-z][\w:-]*)\s*\((.*)\)", re.ASCII | re.DOTALL)
_MOST_FACTORS = 8


def terms_of(given: Any, table: DataTable) -> tuple[Term, ...]:
    """One term or several, each with the table's own spelling of its column."""
    each = given if isinstance(given, list | tuple) else [] if given is None else [given]
    terms = [term for item in each for term in _read(item, table)]
    return tuple(dict.fromkeys(terms))


def terms_named_in(given: Iterable[str | Term]) -> list[Any]:
    """The registered terms that these may call, found without a table."""
    texts = (each if isinstance(each, str) else each.expression for each in given)
    names = (name for text in texts for name in re.findall(r"([\w:-]+)\s*\(", text))
    return [entry.component for name in names for entry in registry().matches(name, "term")]


def _read(given: Any, table: DataTable) -> Iterator[Term]:
    if isinstance(given, str):
        listed = [given] if given.strip() in table.names else split_outside_brackets(given, ",")
        yield from (_parse(text.strip(), table) for text in listed)
        return
    term = copy.deepcopy(lookup.term(given))
    for part in term.parts:
        object.__setattr__(part, "column", _column(part.column, table))
    yield term


def _parse(text: str, table: DataTable) -> Term:
    if text in table.names:
        return _bare(text, table)
    if len(factors := split_outside_brackets(text, "*")) > 1:
        if len(factors) > _MOST_FACTORS:
            raise DataError(f"A product may have {_MOST_FACTORS} factors at most.")
        return _of_terms("builtin:product", ["*".join(factors[:-1]), factors[-1]], table)
    call = _CALL.fullmatch(text)
    if not call or (not registry().matches(call[1], "term") and header_of(table.names, text)):
        return _bare(_column(text, table), table)
    name, inside = call[1], call[2].strip()
    arguments = [inside] if inside in table.names else split_outside_brackets(inside, ",")
    if class_of(registry().find(name, "term").component).of_terms:  # type: ignore[attr-defined]
        return _of_terms(name, arguments, table)
    return _on_column(name, _column(arguments[0], table), *arguments[1:])


def _bare(column: str, table: DataTable) -> Term:
    return _on_column("builtin:identity" if table.is_numeric(column) else "builtin:factor", column)


def _on_column(name: str, column: str, *options: str) -> Term:
    # Not every header can be spelled inside a name expression.
    term = copy.copy(lookup.term(f"{name}({', '.join(['column', *options])})"))
    object.__setattr__(term, "column", column)
    return term


def _of_terms(name: str, texts: list[str], table: DataTable) -> Term:
    inner = [_parse(text, table) for text in texts]
    return next(_read(lookup.term(f"{name}({', '.join(t.expression for t in inner)})"), table))


def _column(given: str, table: DataTable) -> str:
    names = table.names
    text = given[1:-1] if given not in names and re.fullmatch(QUOTED, given) else given
    if (name := header_of(names, text)) is None:
        raise DataError(f"There is no column {text[:80]!r}. {suggest(text, names)}")
    return name
