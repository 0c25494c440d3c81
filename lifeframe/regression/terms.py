"""Parsing the text of a regression term. A column's name may hold any characters, unquoted."""

import copy
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from lifeframe.core.base.brackets import QUOTED, split_outside_brackets
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.term import Term
from lifeframe.reading.names import names_a_measure
from lifeframe.reading.table import DataTable, temperatures_in
from lifeframe.registry import lookup
from lifeframe.registry.kinds import class_of
from lifeframe.registry.manager import registry
from lifeframe.regression.covariates import Observed, header_of

_CALL = re.compile(r"([A-Za-z][\w:-]*)\s*\((.*)\)", re.ASCII | re.DOTALL)
_POWER = re.compile(r"(.+?)\s*\^\s*([-\d.]+)", re.DOTALL)
_MOST_FACTORS, _MOST_COEFFICIENTS = 8, 1000


def terms_of(given: Any, table: DataTable) -> tuple[Term, ...]:
    """Parse one term or several, and give each the table's own spelling of its column."""
    each = given if isinstance(given, list | tuple) else [] if given is None else [given]
    terms = [term for item in each for term in _read(item, table)]
    return tuple(dict.fromkeys(terms))


def terms_named_in(given: Iterable[str | Term]) -> list[Any]:
    """Return the registered term classes whose names appear in these terms. No table is needed."""
    texts = (each if isinstance(each, str) else each.expression for each in given)
    names = (name for text in texts for name in re.findall(r"([\w:-]+)\s*\(", text))
    return [entry.component for name in names for entry in registry().matches(name, "term")]


def usual_term(table: DataTable, column: str) -> str:
    """Return the usual life-stress law for a column that is named like a stress, or nothing."""
    with suppress(DataError):
        bare, unit = temperatures_in(table, column)
        values = bare.numbers(column, blank=math.nan)
        if unit or column.casefold().startswith("temp"):
            return f"arrhenius({column})"
        if names_a_measure(column):
            return column if (values <= 0).any() else f"log({column})"
    return ""


def check_size(terms: Sequence[Term], data: Observed) -> None:
    """Refuse terms that have too many coefficients, before a product of factors is built."""
    sizes = [math.prod(_size(part, data) for part in term.parts) for term in terms]
    if sum(sizes) > _MOST_COEFFICIENTS:
        raise DataError(
            f"The terms have {sum(sizes):,} coefficients, and the limit is {_MOST_COEFFICIENTS:,}. "
            f"{terms[sizes.index(max(sizes))].label} has {max(sizes):,} of them. Leave out a term, "
            "or join levels so that there are fewer."
        )


def _size(part: Term, data: Observed) -> int:
    """Return the number of coefficients of one factor of a term."""
    return 1 if type(part).columns is Term.columns else len(part.columns(data))


def _read(given: Any, table: DataTable) -> Iterator[Term]:
    """Yield the terms in a comma-separated text, or a copy of a term object, for this table."""
    if isinstance(given, str):
        listed = [given] if given.strip() in table.names else split_outside_brackets(given, ",")
        yield from (_parse(text.strip(), table) for text in listed)
        return
    term = copy.deepcopy(lookup.term(given))
    for part in term.parts:
        object.__setattr__(part, "column", _column(part.column, table))
        _adopt_unit(part, table)
    yield term


def _parse(text: str, table: DataTable) -> Term:
    """Return the term that a text describes: a column, a product, or a call such as log(x)."""
    if text in table.names:
        return _bare(text, table)
    is_header = text.casefold() in map(str.casefold, table.names)
    if not is_header and len(factors := _factors(text)) > 1:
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
    term = _on_column(name, _column(arguments[0], table), *arguments[1:])
    _adopt_unit(term, table)
    return term


def _factors(text: str) -> list[str]:
    """Return the factors of a product that is written ``a*b``, ``a:b``, ``a^2`` or ``a**2``."""
    text = text.replace("**", "^")
    if len(factors := split_outside_brackets(text, "*")) > 1:
        return factors
    factors = []
    for piece in split_outside_brackets(text, ":"):
        # A colon also joins a plugin's name to the name of its term.
        name = f"{factors[-1]}:{piece.partition('(')[0].strip()}" if factors else ""
        if "(" in piece and name and registry().matches(name, "term"):
            factors[-1] += f":{piece}"
        else:
            factors.append(piece)
    if len(factors) > 1 or not (power := _POWER.fullmatch(text)):
        return factors
    if not power[2].isdecimal() or int(power[2][:3]) < 2:
        raise DataError(f"In the term {text[:80]!r}, the power must be a whole number from 2 up.")
    return [power[1]] * int(power[2][:3])


def _adopt_unit(term: Term, table: DataTable) -> None:
    """Pass the temperature unit that the table states to a term that can use it."""
    takes_units = type(term).adopt_unit is not Term.adopt_unit
    if takes_units and (unit := temperatures_in(table, term.column)[1]):
        term.adopt_unit(unit)


def _bare(column: str, table: DataTable) -> Term:
    """Return the term for a column named alone: linear if it is numeric, or else a factor."""
    return _on_column("builtin:identity" if table.is_numeric(column) else "builtin:factor", column)


def _on_column(name: str, column: str, *options: str) -> Term:
    """Return the registered term ``name``, applied to a column."""
    # Not every header can be spelled inside a name expression.
    term = copy.copy(lookup.term(f"{name}({', '.join(['column', *options])})"))
    object.__setattr__(term, "column", column)
    return term


def _of_terms(name: str, texts: list[str], table: DataTable) -> Term:
    """Return the registered term ``name`` whose arguments are other terms, such as a product."""
    inner = [_parse(text, table) for text in texts]
    return next(_read(lookup.term(f"{name}({', '.join(t.expression for t in inner)})"), table))


def _column(given: str, table: DataTable) -> str:
    """Return the table's own name for a column, or raise an error that suggests close names."""
    names = table.names
    text = given[1:-1] if given not in names and re.fullmatch(QUOTED, given) else given
    if (name := header_of(names, text)) is None:
        raise DataError(f"There is no column {text[:80]!r}. {suggest(text, names)}")
    return name
