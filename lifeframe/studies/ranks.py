"""Ranking the estimators of a study: in each cell, summed over sizes, and overall."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError, suggest

PARAMETERS = "params"
CELL = ("model", "size", "design")
# Errors this close count as a tie: two searches for the same estimate can differ by this much.
_ROUNDING = 1e-6


def average_ranks(values: Sequence[float]) -> list[float]:
    """Return the rank of each value, with 1 for the smallest.

    Values that differ only by rounding share their mean rank.
    """
    ranks, first = [0.0] * len(values), 0
    order = sorted(range(len(values)), key=values.__getitem__)
    for end in range(1, len(order) + 1):
        if end == len(order) or not math.isclose(
            values[order[end]], values[order[first]], rel_tol=_ROUNDING
        ):
            for place in order[first:end]:
                ranks[place] = (first + 1 + end) / 2
            first = end
    return ranks


@attrs.frozen
class EstimatorRanking:
    """The estimators' ranks on one target. Each mapping's innermost keys are the estimators."""

    target: str
    cells: Mapping[tuple[str, Any, str], Mapping[str, float]]
    """The ranks in each cell, whose key is its model, size and design."""

    @classmethod
    def of(
        cls, rows: Sequence[Mapping[str, Any]], target: str, among: Collection[str] | None = None
    ) -> EstimatorRanking:
        """Rank the estimators in a study's rows on one target.

        For ``params``, they are ranked on each parameter, and then by the sum of those ranks.
        """
        contests: dict[tuple[Any, str], dict[str, float]] = {}
        for row in rows:
            wanted = row["is_parameter"] if target == PARAMETERS else row["target"] == target
            if wanted and row["rank"] and (among is None or row["estimator"] in among):
                contest = tuple(row[key] for key in CELL), row["target"]
                contests.setdefault(contest, {})[row["estimator"]] = row["rank"]
        sums: dict[tuple[str, Any, str], Counter[str]] = {}
        for (cell, _), ranks in contests.items():
            sums.setdefault(cell, Counter()).update(_ranked(ranks))
        return cls(target, {cell: _ranked(own) for cell, own in sums.items()})

    def by(self, key: str) -> dict[Any, EstimatorRanking]:
        """Return a separate ranking for each ``model``, ``size`` or ``design``."""
        if key not in CELL:
            raise DataError(f"A ranking is not divided by {key!r}. {suggest(key, CELL)}")
        parts: dict[Any, dict[tuple[str, Any, str], Mapping[str, float]]] = {}
        for cell, ranks in self.cells.items():
            parts.setdefault(cell[CELL.index(key)], {})[cell] = ranks
        return {value: EstimatorRanking(self.target, cells) for value, cells in parts.items()}

    @property
    def partial_sums(self) -> dict[str, dict[str, float]]:
        """For each model, each estimator's sum of ranks over the sizes and designs."""
        return {model: own.sums for model, own in self.by("model").items()}

    @property
    def partial(self) -> dict[str, dict[str, float]]:
        """For each model, each estimator's rank by its sum of ranks."""
        return {model: own.overall for model, own in self.by("model").items()}

    @property
    def sums(self) -> dict[str, float]:
        """Each estimator's sum of ranks over all cells."""
        total: Counter[str] = Counter()
        for ranks in self.cells.values():
            total.update(ranks)
        return dict(total)

    @property
    def overall(self) -> dict[str, float]:
        """Each estimator's rank by its sum of ranks over all cells."""
        return _ranked(self.sums)

    @property
    def wins(self) -> dict[str, int]:
        """The number of cells in which each estimator is better than every other."""
        return {name: sum(own.get(name) == 1 for own in self.cells.values()) for name in self.sums}

    @property
    def ties(self) -> dict[str, int]:
        """The number of cells in which each estimator shares the first place."""
        cells = self.cells.values()
        return {
            name: sum(own.get(name) == min(own.values()) > 1 for own in cells) for name in self.sums
        }

    @property
    def order(self) -> list[str]:
        """The estimators, best first."""
        sums = self.sums
        return sorted(sums, key=sums.__getitem__)

    def to_dict(self) -> dict[str, Any]:
        def totals(ranking: EstimatorRanking) -> dict[str, Any]:
            return {name: getattr(ranking, name) for name in ("sums", "overall", "wins", "ties")}

        parts = {
            f"by_{key}": [{key: value, **totals(own)} for value, own in self.by(key).items()]
            for key in CELL
        }
        return {**totals(self), "partial": self.partial, **parts}


def _ranked(values: Mapping[str, float]) -> dict[str, float]:
    return dict(zip(values, average_ranks(list(values.values())), strict=True))
