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
from lifeframe.studies.method import method_of, outlier_warnings
from lifeframe.studies.ranks import PARAMETERS, EstimatorRanking

MOST_TOGETHER = 6
_MOST_PLOTS = 32
_Row = dict[str, Any]


def _with_tuple_sizes(rows: list[_Row]) -> list[_Row]:
    """Return the rows with each pair of sizes as a tuple, since JSON loads it as a list."""
    return [
        row | {"size": tuple(row["size"])} if isinstance(row["size"], list) else row for row in rows
    ]


@attrs.frozen(repr=False)
class StudyResult(Result):
    """The scores and ranks of the estimators in a Monte Carlo study, from `Study.run`.

    Attributes
    ----------
    plan : dict
        The study as plain values, with its seed. `Study.from_dict` accepts it.
    rows : list of dict
        The scores for each model, size, design, estimator and target. For a target on a grid, such
        as ``sf``, they are averages over the grid.
    points : list of dict
        The same scores at each point ``at`` of each grid.
    failures : list of dict
        How often each estimator failed in each cell, by reason.
    versions : dict of str to str
        The versions of the packages that computed the result.
    """

    record_kind = "study"

    plan: Mapping[str, Any]
    rows: list[_Row] = attrs.field(converter=_with_tuple_sizes)
    points: list[_Row] = attrs.field(converter=_with_tuple_sizes)
    failures: list[_Row] = attrs.field(converter=_with_tuple_sizes)
    versions: Mapping[str, str]

    @property
    def seed(self) -> int:
        """The seed of the study's random numbers."""
        return int(self.plan["seed"])

    @property
    def ranked_targets(self) -> list[str]:
        """The targets on which estimators are ranked. All parameters count as one, ``params``."""
        ranked = (row for row in self.rows if row["rank"] and len(self.plan["estimators"]) > 1)
        return list(dict.fromkeys(PARAMETERS if r["is_parameter"] else r["target"] for r in ranked))

    @property
    def groups(self) -> Mapping[str, Sequence[str]]:
        """The plan's named groups of estimators."""
        groups: Mapping[str, Sequence[str]] = self.plan.get("groups", {})
        return groups

    def members(self, among: str | Sequence[str]) -> list[str]:
        """Return the names of the estimators in a group.

        Parameters
        ----------
        among : str or sequence of str
            The name of one of the plan's groups, or a list of estimators' names.

        Returns
        -------
        list of str
            The names, each checked against the study's estimators.
        """
        if isinstance(among, str) and among not in self.groups:
            raise DataError(f"The study has no group {among!r}. {suggest(among, self.groups)}")
        known = [entry["name"] for entry in self.plan["estimators"]]
        return named_among(self.groups[among] if isinstance(among, str) else among, known)

    def ranking(self, target: str, among: str | Sequence[str] | None = None) -> EstimatorRanking:
        """Rank the estimators on one target by their mean squared error (MSE or IMSE).

        Parameters
        ----------
        target : str
            A target of the study, or "params" for all parameters together.
        among : str or sequence of str, optional
            A group or a list of names. Only these estimators are then ranked.

        Returns
        -------
        EstimatorRanking
            The ranks in each cell (``cells``), their ``sums``, the ``overall`` ranks, and the
            estimators' ``order`` from best to worst.
        """
        names = None if among is None else self.members(among)
        found = EstimatorRanking.of(self.rows, target, names)
        if not found.cells:
            known = {row["target"] for row in self.rows if row["rank"]} - {target}
            raise DataError(f"The study ranks no target {target!r}. {suggest(target, known)}")
        return found

    @property
    def conclusion(self) -> str:
        """Sentences that name the best estimator for each target and give the study's size."""
        sentences = [tables.verdict(self.ranking(t), self.rows) for t in self.ranked_targets]
        return " ".join([*sentences, self.scale])

    @property
    def scale(self) -> str:
        """A sentence that gives the numbers of replications and cells."""
        cells = len({(row["model"], row["size"], row["design"]) for row in self.rows})
        where = f"each of {cells} cells" if cells > 1 else "one cell"
        return f"{self.plan['replications']} replications in {where}."

    @property
    def notes(self) -> list[str]:
        """Warnings about failed fits, fits on a boundary and extreme estimates."""
        cautions = tables.cautions(self.rows, self.failures, self.plan["replications"])
        return [*cautions, *outlier_warnings(self.rows, self.plan["replications"])]

    def tables(self) -> list[Table]:
        """Return the tables that the result prints.

        Returns
        -------
        list of Table
            The conclusion, the ranks, and then the scores of each target.
        """
        first = Table(
            self.plan.get("title") or "Monte Carlo study", (), (), (self.conclusion, *self.notes)
        )
        return [first, *self.rank_tables(), *self.score_tables()]

    def rank_tables(self) -> list[Table]:
        """Return the tables of the estimators' ranks.

        Returns
        -------
        list of Table
            For each target, the ranks overall, by size and model, in each cell and in each group.
        """
        found = []
        for target in self.ranked_targets:
            ranking = self.ranking(target)
            found += [tables.of_totals(ranking), *tables.of_parts(ranking)]
            found += tables.of_cells(ranking, self.rows)
            for group, own in self._within_groups(target).items():
                found += [tables.of_totals(own, group), *tables.of_parts(own, group)]
        return found

    def score_tables(self, *, ranks: bool = True) -> list[Table]:
        """Return the tables of true values, mean estimates, biases and errors.

        Parameters
        ----------
        ranks : bool, optional
            Whether to include a column of ranks.

        Returns
        -------
        list of Table
            One table for each model and target.
        """
        rows = self.rows if ranks else [row | {"rank": None} for row in self.rows]
        return list(tables.of_scores(rows, self._curves()))

    def grid_tables(self) -> list[Table]:
        """Return the scores at each point of the targets that have a grid, such as ``sf``.

        Returns
        -------
        list of Table
            The true values, mean estimates and mean squared errors for each cell and target.
        """
        return list(tables.of_grids(self.points, self._estimator_sets()))

    def thesis_tables(self) -> list[Table]:
        """Return every table of the study, as a thesis or paper would show them.

        Returns
        -------
        list of Table
            The rank tables, the score tables and the grid tables.
        """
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
            caption = f"{last.caption} Later plots are left out; the tables have their values."
            plots[_MOST_PLOTS - 1 :] = [attrs.evolve(last, caption=caption)]
        title = self.plan.get("title") or "Monte Carlo study"
        shown, methods = self.thesis_tables(), list(method_of(self.plan))
        return Contents(title, self.conclusion, self.notes, plots, shown, facts, methods=methods)

    def _within_groups(self, target: str) -> dict[str, EstimatorRanking]:
        """Return the ranking on a target within each group that has two or more estimators."""
        found = {
            name: EstimatorRanking.of(self.rows, target, own) for name, own in self.groups.items()
        }
        return {name: own for name, own in found.items() if len(own.sums) > 1}

    def _curves(self) -> set[tuple[str, str]]:
        """Return the (model, target) pairs whose grid has several points."""
        grids = tables.grouped(self.points, "model", "target")
        return {key for key, own in grids.items() if len({row["at"] for row in own}) > 1}

    def _estimator_sets(self) -> dict[str, Sequence[str]]:
        """Split the estimators into named sets that are small enough for one plot or table."""
        names = [entry["name"] for entry in self.plan["estimators"]]
        if len(names) <= MOST_TOGETHER:
            return {"": names}
        estimator_sets = {
            name: own for name, own in self.groups.items() if len(own) <= MOST_TOGETHER
        }
        rest = [name for name in names if not any(name in own for own in estimator_sets.values())]
        count = math.ceil(len(rest) / MOST_TOGETHER)
        for part in range(count):
            own = rest[part * len(rest) // count : (part + 1) * len(rest) // count]
            estimator_sets[" to ".join(dict.fromkeys((own[0], own[-1])))] = own
        return estimator_sets

    def _plots(self) -> Iterator[Plot]:
        """Yield the report's plots of errors and of mean estimated curves."""
        scored = (row for row in self.rows if row["mse"] and math.isfinite(row["mse"]))
        kinds = tables.grouped(scored, "model", "target", "design", "is_parameter")
        curves, estimator_sets = self._curves(), self._estimator_sets()
        # Parameters are plotted only where they are all that was scored.
        for key in [key for key in kinds if not key[-1]] or kinds:
            model, target, design, _ = key
            for label, names in estimator_sets.items():
                if not any(row["estimator"] in names for row in kinds[key]):
                    continue
                chosen: dict[str, Any] = {"model": model, "target": target, "design": design}
                if label:
                    chosen["among"] = label if label in self.groups else names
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
        """Return the scores as a data frame.

        Parameters
        ----------
        points : bool, optional
            Whether to give the scores at each point of each grid, and not their averages.

        Returns
        -------
        pandas.DataFrame
            One row for each item of ``rows``, or of ``points``.
        """
        pandas = require("pandas", "pandas", "to_pandas")
        return pandas.DataFrame(self.points if points else self.rows)

    def to_csv(self, path: Destination = None, *, points: bool = False) -> str:
        """Return the scores as CSV text, and write it if a path is given.

        Parameters
        ----------
        path : str or path-like, optional
            The file to write.
        points : bool, optional
            Whether to give the scores at each point of each grid, and not their averages.

        Returns
        -------
        str
            One line for each item of ``rows``, or of ``points``, after a header.
        """
        return _tidy_table(self.points if points else self.rows).to_csv(path)

    def _data_tables(self) -> list[Table]:
        return [_tidy_table(self.rows)]

    def to_json(self, path: Destination = None) -> str:
        """Return the plan, scores and ranks as JSON text, and write it if a path is given.

        Parameters
        ----------
        path : str or path-like, optional
            The file to write.

        Returns
        -------
        str
            The contents of ``to_dict`` as standard JSON.
        """
        text = json.dumps(strict(self.to_dict()), indent=1, allow_nan=False)
        if path is not None:
            write_atomically(Path(path), text)
        return text

    def _exported_tables(self) -> list[Table]:
        return self.thesis_tables()


def _tidy_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    return table_of([{key: tables.as_cell(value) for key, value in row.items()} for row in rows])
