"""One result that holds the result of each group."""

from collections.abc import Mapping
from typing import Any

import attrs

from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table


@attrs.frozen(repr=False, eq=False)
class ResultsByGroup(Result):
    """The same analysis of each group, one after another."""

    column: str
    results: Mapping[str, Result]

    def tables(self) -> list[Table]:
        tables = []
        for label, result in self.results.items():
            tables += [Table(f"For {self.column} = {label}", (), ()), *result.tables()]
        return tables

    def to_dict(self) -> dict[str, Any]:
        groups = [{"group": label, **each.to_dict()} for label, each in self.results.items()]
        return {"by": self.column, "groups": groups}

    def report_contents(self) -> Contents:
        parts = [
            attrs.evolve(result.report_contents(), title=f"For {self.column} = {label}")
            for label, result in self.results.items()
        ]
        return Contents(f"Results by {self.column}", parts=parts)
