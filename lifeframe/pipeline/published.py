"""Find the computed value that corresponds to a published value, and check that they agree."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import attrs

from lifeframe.core.base.documents import Keys, checked
from lifeframe.core.base.errors import DataError
from lifeframe.studies.result import StudyResult

_VALUE_KEYS: Keys = {
    "what": (str, True),
    "published": (str, True),
    "ours": ((str, dict), True),
    "tolerance": ((int, float), False),
    "reason": (str, False),
    "source": (str, False),
}
_CELL_KEYS: Keys = dict.fromkeys(("model", "estimator", "target", "score"), (str, True)) | {
    "size": ((int, list), True)
}
_RANK_KEYS: Keys = dict.fromkeys(("ranking", "estimator", "score"), (str, True)) | {
    "among": (str, False)
}
_RANK_SCORES = ("sums", "overall", "wins")
# Two Monte Carlo estimates agree within this many standard errors of their difference.
_STANDARD_ERRORS_ALLOWED = 3.0


@attrs.frozen
class PublishedValue:
    """A published value, the value computed here, and whether they agree."""

    what: str
    published: str
    """The value as it is printed in the publication."""
    ours: float | None
    """The computed value, or None if only the full study computes it."""
    agrees: bool | None
    reason: str
    """Why they differ, where they do."""
    source: str = ""
    """Where it is printed."""
    tolerance: float | None = None
    """How far the two may differ and still agree."""


@attrs.frozen
class ValueChecker:
    """Compares the values in the file published.toml with the results of a replication."""

    results: Mapping[str, Any]
    """The application's results as plain values, by step."""
    study: StudyResult
    full: bool
    reasons: Mapping[str, str]
    published_replications: int
    recorded: Mapping[str, Mapping[str, float]]
    """The full study's rank sums, by target and estimator, for a run that is reduced."""

    def __call__(self, table: Any) -> PublishedValue:
        """Return the comparison of one published value with the computed one."""
        table = checked(table, _VALUE_KEYS)
        reason = self.reason(table)
        try:
            printed = Decimal(table["published"])
            last_digit = 10.0 ** int(printed.as_tuple().exponent)
        except (InvalidOperation, ValueError):
            raise DataError(
                f"published must be a number in quotes, not {table['published']!r}."
            ) from None
        ours, noise = self.find(table["ours"])
        what, published, source = table["what"], table["published"], table.get("source", "")
        if ours is None:
            return PublishedValue(what, published, None, None, "", source)
        tolerance = table.get("tolerance", 0.0 if noise is None else noise + last_digit)
        agrees = bool(abs(ours - float(printed)) <= tolerance)
        return PublishedValue(
            what, published, ours, agrees, "" if agrees else reason, source, tolerance
        )

    def reason(self, table: Mapping[str, Any]) -> str:
        """Return the recorded explanation of why a published value or conclusion differs."""
        if table.get("reason", "") not in ("", *self.reasons):
            raise DataError(f"[reasons] has no entry {table['reason']!r}.")
        return self.reasons.get(
            table.get("reason", ""), "No reason is recorded for this difference."
        )

    def rank_sum(self, target: str, estimator: str) -> float | None:
        """Return an estimator's rank sum in the full study, or None if it is not known.

        It comes from this run if that is the full study, and otherwise from the recorded values.
        """
        here = float(_item(self.study.ranking(target).sums, estimator))
        return here if self.full else self.recorded.get(target, {}).get(estimator)

    def find(self, pointer: Any) -> tuple[float | None, float | None]:
        """Return the computed value that ``pointer`` refers to, and its Monte Carlo tolerance.

        The value is None if only the full study computes it. The tolerance is None for a rank.
        """
        if isinstance(pointer, str):
            return self._in_application(pointer), 0.0
        if isinstance(pointer, dict) and "ranking" in pointer:
            if checked(pointer, _RANK_KEYS)["score"] not in _RANK_SCORES:
                raise DataError(f"The score of a ranking is one of {', '.join(_RANK_SCORES)}.")
            ranking = self.study.ranking(pointer["ranking"], pointer.get("among"))
            value = float(_item(getattr(ranking, pointer["score"]), pointer["estimator"]))
            return value if self.full else None, None
        place = checked(pointer, _CELL_KEYS)
        score, size = place.pop("score"), place["size"]
        place["size"] = tuple(size) if isinstance(size, list) else size
        row = next((r for r in self.study.rows if all(r[k] == v for k, v in place.items())), None)
        if row is None:
            if self.full:
                raise DataError(f"The study has no row for {place}.")
            return None, 0.0
        error = (row.get(f"{score}_se") or 0.0) * math.sqrt(
            1 + row["used"] / self.published_replications
        )
        return _item(row, score), _STANDARD_ERRORS_ALLOWED * error

    def _in_application(self, pointer: str) -> float:
        """Return the number at a dotted path, such as "fit.aic", in the application's results."""
        found: Any = self.results
        for key in pointer.split("."):
            found = _item(found, key)
        if not isinstance(found, int | float):
            raise DataError(f"{pointer!r} is not a number.")
        return float(found)


def _item(container: Any, key: str) -> Any:
    """Return an item of a list or a mapping, or raise an error that names the missing key."""
    if isinstance(container, list) and key.isdecimal() and int(key) < len(container):
        return container[int(key)]
    if isinstance(container, Mapping) and key in container:
        return container[key]
    raise DataError(f"The results hold nothing under {key!r}.")
