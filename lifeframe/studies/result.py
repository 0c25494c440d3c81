"""The scores of a study."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, Self

import attrs

from lifeframe.core.base.errors import DataError, MissingExtraError, suggest
from lifeframe.core.base.files import write_atomically
from lifeframe.core.base.result import Contents, Plot, Record, Result
from lifeframe.core.base.table import Table, strict
from lifeframe.studies import tables
from lifeframe.studies.ranks import PARAMETERS, Ranking

_MOST_PLOTS = 32
_Row = dict[str, Any]
_Path = str | os.PathLike[str] | None


def _with_tuple_sizes(rows: list[_Row]) -> list[_Row]:
    return [
        row | {"size": tuple(row["size"])} if isinstance(row["size"], list) else row for row in rows
    ]


@attrs.frozen(repr=False)
class StudyResult(Result):
    record_kind = "study"

    plan: Mapping[str, Any]
    """The study as plain values, with its seed; ``Study.from_dict`` takes it."""
    rows: list[_Row] = attrs.field(converter=_with_tuple_sizes)
    """One for each model, size, design, estimator and target; a grid is averaged over."""
    points: list[_Row] = attrs.field(converter=_with_tuple_sizes)
    """The same scores at each point ``at`` of each grid."""
    failures: list[_Row] = attrs.field(converter=_with_tuple_sizes)
    """How often each reason made an estimator fail in each cell."""
    versions: Mapping[str, str]

    @property
    def seed(self) -> int:
        return int(self.plan["seed"])

    @property
    def ranked_targets(self) -> list[str]:
        """The targets on which estimators compete; the parameters count as one, ``params``."""
        ranked = (row for row in self.rows if row["rank"] and len(self.plan["estimators"]) > 1)
        return list(dict.fromkeys(PARAMETERS if r["is_parameter"] else r["target"] for r in ranked))

    def ranking(self, target: str) -> Ranking:
        """The ranks by MSE or IMSE on a target, or on all ``params``."""
        found = Ranking.of(self.rows, target)
        if not found.cells:
            known = {row["target"] for row in self.rows if row["rank"]}
            raise DataError(f"The study ranks no target {target!r}. {suggest(target, known)}")
        return found

    @property
    def conclusion(self) -> str:
        sentences = [tables.verdict(self.ranking(t), self.rows) for t in self.ranked_targets]
        cells = len({(row["model"], row["size"], row["design"]) for row in self.rows})
        scale = (
            f"{self.plan['replications']} replications in each of {cells} cell{'s' * (cells > 1)}."
        )
        return " ".join([*sentences, scale])

    @property
    def notes(self) -> list[str]:
        return tables.cautions(self.rows, self.failures, self.plan["replications"])

    def tables(self) -> list[Table]:
        """The ranks, then the scores of each target."""
        ranks = [
            t
            for target in self.ranked_targets
            for t in tables.of_ranking(self.ranking(target), self.rows)
        ]
        first = Table(
            self.plan.get("title") or "Monte Carlo study", (), (), (self.conclusion, *self.notes)
        )
        return [first, *ranks, *tables.of_scores(self.rows)]

    def thesis_tables(self) -> list[Table]:
        """``tables``, then each grid's true values, mean estimates and MSE."""
        return [*self.tables()[1:], *tables.of_grids(self.points)]

    def to_dict(self) -> dict[str, Any]:
        ranks = {t: self.ranking(t) for t in self.ranked_targets}
        return {
            **attrs.asdict(self, recurse=False),
            "seed": self.seed,
            "ranks": {
                t: {"sums": r.sums, "overall": r.overall, "wins": r.wins, "partial": r.partial}
                for t, r in ranks.items()
            },
        }

    def report_contents(self) -> Contents:
        heading, *scores = self.tables()
        plan = {k: json.dumps(v, ensure_ascii=False) for k, v in self.plan.items() if v != []}
        facts = {**plan, "computed with": ", ".join(map(" ".join, self.versions.items()))}
        plots = list(islice(self._plots(), _MOST_PLOTS))
        return Contents(heading.title, self.conclusion, self.notes, plots, scores, facts)

    def _plots(self) -> Iterator[Plot]:
        scored = dict.fromkeys(
            (r["model"], r["target"], r["is_parameter"]) for r in self.rows if r["mse"]
        )
        gridded = {(row["model"], row["target"]) for row in self.points}
        # Parameters are plotted only where they are all that was scored.
        for model, target, _ in [key for key in scored if not key[2]] or scored:
            chosen = {"model": model, "target": target}
            caption = (
                f"Error in {target} for {model}, with bars of two Monte Carlo standard errors."
            )
            yield Plot(caption, "study_errors", self, chosen)
            if (model, target) in gridded:
                caption = (
                    f"The true and the mean estimated {target} for {model}, at the first size."
                )
                yield Plot(caption, "study_curves", self, chosen)

    def to_record(self) -> Record:
        return {p: getattr(self, p) for p in ("plan", "rows", "points", "failures", "versions")}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls(**record)

    def to_pandas(self, *, points: bool = False) -> Any:
        try:
            import pandas
        except ImportError as error:
            raise MissingExtraError("to_pandas needs pandas: pip install pandas") from error
        return pandas.DataFrame(self.points if points else self.rows)

    def to_csv(self, path: _Path = None, *, points: bool = False) -> str:
        """The tidy rows. Like the other ``to_`` methods, it also writes them if given a path."""
        rows = self.points if points else self.rows
        cells = ([tables.as_cell(value) for value in row.values()] for row in rows)
        return _written(Table("", rows[0] if rows else (), cells).to_csv(), path)

    def to_json(self, path: _Path = None) -> str:
        return _written(json.dumps(strict(self.to_dict()), indent=1, allow_nan=False), path)

    def to_markdown(self, path: _Path = None) -> str:
        return _written("\n".join(table.to_markdown() for table in self.thesis_tables()), path)

    def to_latex(self, path: _Path = None) -> str:
        return _written("\n".join(table.to_latex() for table in self.thesis_tables()), path)


def _written(text: str, path: _Path) -> str:
    if path is not None:
        write_atomically(Path(path), text)
    return text
