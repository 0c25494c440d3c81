"""Check a published conclusion, which is stated as inequalities between computed values."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

import attrs

from lifeframe.core.base.documents import Keys, checked
from lifeframe.core.base.errors import DataError
from lifeframe.pipeline.published import ValueChecker

_CONCLUSION: Keys = {
    "claim": (str, True),
    "evidence": (str, True),
    "rising": (list, False),
    "least": (list, False),
    "ranking": (str, False),
    "margin": ((int, float), False),
    "reason": (str, False),
    "source": (str, False),
}


@attrs.frozen
class Conclusion:
    """A published claim, whether the computed values support it, and why."""

    claim: str
    holds: bool | None
    """None if only the full study can tell."""
    why: str
    source: str = ""
    recorded: bool = False
    """Whether it is judged by the record of the full study, and not by this run."""


def judge_conclusion(table: Any, judge: ValueChecker) -> Conclusion:
    """Return whether one conclusion of the file published.toml holds.

    With the key ``rising``, each value must be below the next. With ``least``, the first value must
    be below all the others. Any ``margin`` is the gap that must be exceeded.
    """
    table = checked(table, _CONCLUSION)
    claim, source, reason = table["claim"], table.get("source", ""), judge.reason(table)
    chains = [[_value(each, table, judge) for each in chain] for chain in _chains(table)]
    known = [[value for value in chain if value is not None] for chain in chains]
    if known != chains:
        return Conclusion(claim, None, "Only the full study can tell: add --full.", source)
    if "least" in table:
        pairs = [(first, other) for first, *others in known for other in others]
    else:
        pairs = [pair for chain in known for pair in pairwise(chain)]
    holds = all(low + table.get("margin", 0) < high for low, high in pairs)
    why = _filled(table["evidence"], [value for chain in known for value in chain])
    recorded = "ranking" in table and not judge.full
    return Conclusion(claim, holds, why if holds else f"{why} {reason}", source, recorded)


def _chains(table: dict[str, Any]) -> list[list[Any]]:
    """Return the lists of values that a conclusion compares, each with two or more items."""
    if ("rising" in table) == ("least" in table):
        raise DataError(
            "Each published conclusion in the file needs exactly one of two keys: rising, for a "
            "claim that the listed values rise, or least, for a claim that the first is smallest."
        )
    given = table["rising" if "rising" in table else "least"]
    chains: list[list[Any]] = given if all(isinstance(c, list) for c in given) else [given]
    if min(map(len, chains), default=0) < 2:
        raise DataError("A conclusion compares two or more values.")
    return chains


def _value(pointer: Any, table: dict[str, Any], judge: ValueChecker) -> float | None:
    """Return the number that a conclusion refers to, or None if it needs the full study."""
    if isinstance(pointer, int | float):
        return float(pointer)
    if "ranking" in table:
        return judge.rank_sum(table["ranking"], str(pointer))
    return judge.find(pointer)[0]


def _filled(text: str, values: list[float]) -> str:
    """Return the text with ``{1}``, ``{2}`` and so on replaced by the values compared."""

    def formatted(match: re.Match[str]) -> str:
        if not 1 <= int(match[1]) <= len(values):
            raise DataError(f"The evidence has {match[0]}, but {len(values)} values are compared.")
        value = values[int(match[1]) - 1]
        return f"{value:.{5 if abs(value) >= 10 else 3}g}"

    return re.sub(r"\{(\d{1,3})\}", formatted, text)
