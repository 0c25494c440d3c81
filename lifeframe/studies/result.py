"""The scores of a study."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, Self

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.extras import require
from lifeframe.core.base.files import write_atomically
from lifeframe.core.base.result import Contents, Destination, Plot, Record, Result
from lifeframe.core.base.table import Table, strict, table_of
from lifeframe.studies import tables
from lifeframe.studies.entries import named_among
from lifeframe.studies.method import method_of, on_wild_estimates
from lifeframe.studies.ranks import PARAMETERS, Ranking

MOST_TOGETHER = 6
_MOST_PLOTS = 32
_Row = dict[str, Any]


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

    @property
    def groups(self) -> Mapping[str, Sequence[str]]:
        """The plan's named groups of estimators."""
        groups: Mapping[str, Sequence[str]] = self.plan.get("groups", {})
        return groups

    def members(self, among: str | Sequence[str]) -> list[str]:
        """The estimators in one of the plan's groups, or in a list of their names."""
        if isinstance(among, str) and among not in self.groups:
            raise DataError(f"The study has no group {among!r}. {suggest(among, self.groups)}")
        known = [entry["name"] for entry in self.plan["estimators"]]
        return named_among(self.groups[among] if isinstance(among, str) else among, known)

    def ranking(self, target: str, among: str | Sequence[str] | None = None) -> Ranking:
        """The ranks by MSE or IMSE on a target, or on all ``params``.

        With ``among``, a group or a list of names, those estimators are ranked on their own.
        """
        found = Ranking.of(self.rows, target, None if among is None else self.members(among))
        if not found.cells:
            known = {row["target"] for row in self.rows if row["rank"]} - {target}
            raise DataError(f"The study ranks no target {target!r}. {suggest(target, known)}")
        return found

    @property
    def conclusion(self) -> str:
        sentences = [tables.verdict(self.ranking(t), self.rows) for t in self.ranked_targets]
        return " ".join([*sentences, self.scale])

    @property
    def scale(self) -> str:
        cells = len({(row["model"], row["size"], row["design"]) for row in self.rows})
        where = f"each of {cells} cells" if cells > 1 else "one cell"
        return f"{self.plan['replications']} replications in {where}."

    @property
    def notes(self) -> list[str]:
        cautions = tables.cautions(self.rows, self.failures, self.plan["replications"])
        return [*cautions, *on_wild_estimates(self.rows, self.plan["replications"])]

    def tables(self) -> list[Table]:
        """The ranks, then the scores of each target."""
        first = Table(
            self.plan.get("title") or "Monte Carlo study", (), (), (self.conclusion, *self.notes)
        )
        return [first, *self.rank_tables(), *self.score_tables()]

    def rank_tables(self) -> list[Table]:
        """Overall, by size and model, in each cell, and within each group."""
        found = []
        for target in self.ranked_targets:
            ranking = self.ranking(target)
            found += [tables.of_totals(ranking), *tables.of_parts(ranking)]
            found += tables.of_cells(ranking, self.rows)
            for group, own in self._within_groups(target).items():
                found += [tables.of_totals(own, group), *tables.of_parts(own, group)]
        return found

    def score_tables(self, *, ranks: bool = True) -> list[Table]:
        """The true value, mean estimate, bias and error of each target in each model."""
        rows = self.rows if ranks else [row | {"rank": None} for row in self.rows]
        return list(tables.of_scores(rows, self._curves()))

    def grid_tables(self) -> list[Table]:
        """Each grid's true values, mean estimates and MSE."""
        return list(tables.of_grids(self.points, self._panels()))

    def thesis_tables(self) -> list[Table]:
        return [*self.rank_tables(), *self.score_tables(), *self.grid_tables()]

    def to_dict(self) -> dict[str, Any]:
        def ranks(target: str) -> dict[str, Any]:
            groups = {name: own.to_dict() for name, own in self._within_groups(target).items()}
            return {**self.ranking(target).to_dict(), "groups": groups}

        return {
            **attrs.asdict(self, recurse=False),
            "seed": self.seed,
            "ranks": {target: ranks(target) for target in self.ranked_targets},
        }

    def report_contents(self) -> Contents:
        plan = {k: json.dumps(v, ensure_ascii=False) for k, v in self.plan.items() if v != []}
        facts = {**plan, "computed with": ", ".join(map(" ".join, self.versions.items()))}
        plots = list(islice(self._plots(), _MOST_PLOTS + 1))
        if plots[_MOST_PLOTS:]:
            last = plots[_MOST_PLOTS - 1]
            caption = f"{last.caption} Later plots are left out; the tables have their figures."
            plots[_MOST_PLOTS - 1 :] = [attrs.evolve(last, caption=caption)]
        title = self.plan.get("title") or "Monte Carlo study"
        shown, methods = self.thesis_tables(), list(method_of(self.plan))
        return Contents(title, self.conclusion, self.notes, plots, shown, facts, methods=methods)

    def _within_groups(self, target: str) -> dict[str, Ranking]:
        found = {name: Ranking.of(self.rows, target, own) for name, own in self.groups.items()}
        return {name: own for name, own in found.items() if len(own.sums) > 1}

    def _curves(self) -> set[tuple[str, str]]:
        """The models and targets whose grid has several points."""
        grids = tables.grouped(self.points, "model", "target")
        return {key for key, own in grids.items() if len({row["at"] for row in own}) > 1}

    def _panels(self) -> dict[str, Sequence[str]]:
        """The estimators in sets that are small enough for one plot or table."""
        names = [entry["name"] for entry in self.plan["estimators"]]
        if len(names) <= MOST_TOGETHER:
            return {"": names}
        panels = {name: own for name, own in self.groups.items() if len(own) <= MOST_TOGETHER}
        rest = [name for name in names if not any(name in own for own in panels.values())]
        count = -(-len(rest) // MOST_TOGETHER)
        for part in range(count):
            own = rest[part * len(rest) // count : (part + 1) * len(rest) // count]
            panels[" to ".join(dict.fromkeys((own[0], own[-1])))] = own
        return panels

    def _plots(self) -> Iterator[Plot]:
        scored = (row for row in self.rows if row["mse"] and math.isfinite(row["mse"]))
        kinds = tables.grouped(scored, "model", "target", "design", "is_parameter")
        curves, panels = self._curves(), self._panels()
        # Parameters are plotted only where they are all that was scored.
        for key in [key for key in kinds if not key[-1]] or kinds:
            model, target, design, _ = key
            for label, names in panels.items():
                if not any(row["estimator"] in names for row in kinds[key]):
                    continue
                chosen: dict[str, Any] = {"model": model, "target": target, "design": design}
                chosen |= {"among": label if label in self.groups else names} if label else {}
                about = f"{target} for {model}, {tables.drawn_by(design)}"
                caption = f"Error in {about}, with bars of two Monte Carlo standard errors."
                yield Plot(caption, "study_errors", self, chosen)
                if (model, target) in curves:
                    caption = f"The true and the mean estimated {about}, at the first size."
                    yield Plot(caption, "study_curves", self, chosen)

    def to_record(self) -> Record:
        return {p: getattr(self, p) for p in ("plan", "rows", "points", "failures", "versions")}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls(**record)

    def to_pandas(self, *, points: bool = False) -> Any:
        """Return the tidy rows, or with ``points`` those of each time, as a data frame."""
        pandas = require("pandas", "pandas", "to_pandas")
        return pandas.DataFrame(self.points if points else self.rows)

    def to_csv(self, path: Destination = None, *, points: bool = False) -> str:
        """The tidy rows. Like the other ``to_`` methods, it also writes them if given a path."""
        return _tidy_table(self.points if points else self.rows).to_csv(path)

    def _data_tables(self) -> list[Table]:
        return [_tidy_table(self.rows)]

    def to_json(self, path: Destination = None) -> str:
        text = json.dumps(strict(self.to_dict()), indent=1, allow_nan=False)
        if path is not None:
            write_atomically(Path(path), text)
        return text

    def _exported_tables(self) -> list[Table]:
        return self.thesis_tables()


def _tidy_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    return table_of([{key: tables.as_cell(value) for key, value in row.items()} for row in rows])
