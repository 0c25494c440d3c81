"""Steps that read, select, split and describe data."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.describe import describe
from lifeframe.pipeline.steps.base import Context, Known, State, Step, listed
from lifeframe.reading.options import checked
from lifeframe.reading.table import COMPARISONS, DataTable, read_table
from lifeframe.registry.manager import registry


@attrs.frozen
class Read(Step):
    """Read the data that later steps use.

    Parameters
    ----------
    source : str or Path, optional
        A file, ``"-"`` or ``"dataset:NAME"``. By default, the data given to ``Pipeline.run``.
    options : mapping, optional
        The options of ``lifeframe.read``.
    """

    keyword, needs, gives = "read", None, "data"

    source: str | Path | None = None
    options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        checked(self.options)
        named = isinstance(self.source, str) and self.source.startswith("dataset:")
        return [registry().find(str(self.source)[8:], "dataset").component] if named else []

    def run(self, state: State, context: Context) -> DataTable | Sample:
        source = context.data if self.source is None else context.source(os.fspath(self.source))
        ready = isinstance(source, Sample | list | tuple | np.ndarray)
        state.data = as_sample(source) if ready else read_table(source, **self.options)
        return state.data


@attrs.frozen
class Select(Step):
    """Keep only the rows that meet a condition, as ``DataTable.select`` does.

    Parameters
    ----------
    column : str
        The column to test.
    comparison : {"==", "!=", "<", "<=", ">", ">="}, optional
        How to compare each cell with ``value``.
    value : float, str or a list of them
        The value to compare with, or several values.
    """

    keyword, gives = "select", "data"

    column: str
    comparison: str = "=="
    value: tuple[Any, ...] = attrs.field(default=(), converter=listed)

    def check(self, known: Known) -> list[Any]:
        if self.comparison not in COMPARISONS:
            raise DataError(
                f"There is no comparison {self.comparison!r}. "
                f"{suggest(self.comparison, COMPARISONS)}"
            )
        kinds = {str if isinstance(value, str) else float for value in self.value}
        plain = all(isinstance(value, str | int | float) for value in self.value)
        if not plain or len(kinds) != 1 or (kinds == {str} and self.comparison not in ("==", "!=")):
            raise DataError("value must be numbers, or text for == and !=.")
        return []

    def run(self, state: State, context: Context) -> DataTable:
        state.data = table_of(state).select(self.column, self.comparison, self.value)
        return state.data


@attrs.frozen
class Split(Step):
    """Run all later steps once for each group of rows.

    Parameters
    ----------
    by : str
        The column whose values define the groups.
    """

    keyword = "split"

    by: str

    def run(self, state: State, context: Context) -> dict[str, DataTable]:
        return table_of(state).split(self.by)


@attrs.frozen
class Describe(Step):
    """Describe the data, as ``lifeframe.describe`` does.

    Parameters
    ----------
    bins : int or list of float, optional
        The number of bins of the frequency table, or their edges.
    """

    keyword = "describe"

    bins: int | list[float] | None = None

    def run(self, state: State, context: Context) -> Any:
        return describe(state.sample, bins=self.bins)


def table_of(state: State) -> DataTable:
    """Return the current data as a table, or raise an error if they have no columns."""
    if not isinstance(state.data, DataTable):
        raise DataError(
            "This step needs a table with columns, but the data are a sample of times only. Read "
            "them from a file or a data frame."
        )
    return state.data
