"""The result of running a pipeline."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table
from lifeframe.core.samples.sample import Sample
from lifeframe.report.contents import contents_of


@attrs.frozen(repr=False, eq=False)
class PipelineResult(Result):
    """The results of all the steps of a pipeline.

    ``result[name]`` is the result of one step. For a step after a split, it is a dict with the
    result of each group.

    Attributes
    ----------
    title : str
        The title of the pipeline.
    seed : int
        The random seed that the steps used.
    results : mapping
        The results of the steps before any split, by step name.
    groups : mapping
        For each group of a split, the results of the steps that it completed.
    failures : mapping of str to str
        For each group that failed, the reason.
    read : tuple of str
        A one-line description of each sample that was fitted.
    """

    title: str
    seed: int
    results: Mapping[str, Any]
    groups: Mapping[str, Mapping[str, Any]]
    failures: Mapping[str, str]
    read: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Any:
        if name in self.results:
            return self.results[name]
        if found := {group: own[name] for group, own in self.groups.items() if name in own}:
            return found
        known = {*self.results, *(key for own in self.groups.values() for key in own)}
        raise DataError(f"No step named {name!r} has a result. {suggest(name, known)}")

    def shown(self) -> Iterator[tuple[str, Any]]:
        """Yield the results that are printed and reported. Samples and tables of data are left out.

        Yields
        ------
        heading : str
            The name of the step, after the name of the group if there is one.
        result : Result
            The result of the step.
        """
        for group, results in [(None, self.results), *self.groups.items()]:
            for name, result in results.items():
                is_data = isinstance(result, Sample) or hasattr(result, "to_sample")
                if result is not None and not is_data:
                    heading = name if group is None else f"{group}: {name}"
                    yield heading, result if isinstance(result, Result) else _Value(result)

    def tables(self) -> list[Table]:
        tables = self._failure_tables()
        for heading, result in self.shown():
            first, *rest = result.tables()
            tables += [attrs.evolve(first, title=f"[{heading}] {first.title}".strip()), *rest]
        return tables

    def _data_tables(self) -> list[Table]:
        """Return the tables of every step for export, starting with those of the last step.

        The tables of the groups are joined into one, with a first column that names the group.
        """
        by_step: dict[str, dict[tuple[int, tuple[str, ...]], Table]] = {}
        for group, results in [(None, self.results), *self.groups.items()]:
            for name, result in PipelineResult("", 0, results, {}, {}).shown():
                joined = by_step.setdefault(name, {})
                for place, table in enumerate(result._data_tables()):
                    columns, rows = table.columns, table.rows
                    if group is not None:
                        columns, rows = ("group", *columns), tuple((group, *row) for row in rows)
                    earlier = joined[place, columns].rows if (place, columns) in joined else ()
                    joined[place, columns] = Table(name, columns, earlier + rows)
        tables = [table for joined in reversed(by_step.values()) for table in joined.values()]
        return [*tables, *self._failure_tables()]

    def _failure_tables(self) -> list[Table]:
        table = Table("Groups that failed", ("group", "reason"), self.failures.items())
        return [table] if self.failures else []

    def report_contents(self) -> Contents:
        parts = []
        for heading, each in self.shown():
            part = contents_of(each)
            if part.title.lower() != heading:
                title = heading if part.title == "Results" else f"{heading}: {part.title}"
                part = attrs.evolve(part, title=title)
            parts.append(part)
        conclusions = [f"{part.title}. {part.conclusion}" for part in parts if part.conclusion]
        groups = (
            f"{len(self.groups) - len(self.failures)} of {len(self.groups)} groups were analysed."
        )
        opening = [groups, *conclusions[:3]] if self.groups else conclusions[:3]
        if len(conclusions) > 3 or not opening:
            opening.append(f"All {len(parts)} results follow.")
        return Contents(
            self.title or "Analysis",
            " ".join(opening),
            [f"{group} failed. {reason}" for group, reason in self.failures.items()],
            facts={"Data": " | ".join(self.read) or "none", "Seed": self.seed},
            parts=parts,
        )

    def to_dict(self) -> dict[str, Any]:
        def plain(results: Mapping[str, Any]) -> dict[str, Any]:
            own = PipelineResult("", 0, results, {}, {})
            return {name: result.to_dict() for name, result in own.shown()}

        return {
            "title": self.title,
            "seed": self.seed,
            "results": plain(self.results),
            "groups": {group: plain(results) for group, results in self.groups.items()},
            "failures": dict(self.failures),
        }


@attrs.frozen(repr=False, eq=False)
class _Value(Result):
    """A wrapper that lets any value from a user's function be shown as a result."""

    value: Any

    def tables(self) -> list[Table]:
        return [Table("", ("value",), [(self.to_dict()["value"],)])]

    def to_dict(self) -> dict[str, Any]:
        return {
            "value": self.value if isinstance(self.value, int | float | str) else repr(self.value)
        }
