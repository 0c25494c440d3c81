"""Rankings as the theses make them: in each cell, summed over sizes, and overall."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

PARAMETERS = "params"


def average_ranks(values: Sequence[float]) -> list[float]:
    """Ranks from 1 for the smallest; equal values share the mean of their ranks."""
    return [sum(v < value for v in values) + (values.count(value) + 1) / 2 for value in values]


@attrs.frozen
class Ranking:
    """The estimators' ranks on one target. Each mapping's innermost keys are the estimators."""

    target: str
    cells: Mapping[tuple[str, Any, str], Mapping[str, float]]
    """By model, size and design."""

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]], target: str) -> Ranking:
        """For ``params``, a cell's rank is that of the sum of the ranks on each parameter."""
        sums: dict[tuple[str, Any, str], Counter[str]] = {}
        for row in rows:
            if row["rank"] and (
                row["is_parameter"] if target == PARAMETERS else row["target"] == target
            ):
                cell = row["model"], row["size"], row["design"]
                sums.setdefault(cell, Counter())[row["estimator"]] += row["rank"]
        return cls(target, {cell: _ranked(own) for cell, own in sums.items()})

    @property
    def partial_sums(self) -> dict[str, dict[str, float]]:
        """By model: the sums over sizes and designs."""
        sums: dict[str, Counter[str]] = {}
        for (model, *_), ranks in self.cells.items():
            sums.setdefault(model, Counter()).update(ranks)
        return {model: dict(own) for model, own in sums.items()}

    @property
    def partial(self) -> dict[str, dict[str, float]]:
        return {model: _ranked(sums) for model, sums in self.partial_sums.items()}

    @property
    def sums(self) -> dict[str, float]:
        total: Counter[str] = Counter()
        for ranks in self.cells.values():
            total.update(ranks)
        return dict(total)

    @property
    def overall(self) -> dict[str, float]:
        return _ranked(self.sums)

    @property
    def wins(self) -> dict[str, int]:
        """The cells in which each estimator is best, alone or tied."""
        cells = self.cells.values()
        return {
            name: sum(own.get(name) == min(own.values()) for own in cells) for name in self.sums
        }

    @property
    def order(self) -> list[str]:
        """The estimators, best first."""
        sums = self.sums
        return sorted(sums, key=sums.__getitem__)


def _ranked(values: Mapping[str, float]) -> dict[str, float]:
    return dict(zip(values, average_ranks(list(values.values())), strict=True))
