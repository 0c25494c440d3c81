"""The values of the covariates, for the fitted data and for one condition."""

from __future__ import annotations

import math
import unicodedata
import warnings
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, DataWarning, suggest
from lifeframe.core.samples.sample import CensoredSample, warned
from lifeframe.numerics import Array
from lifeframe.reading.cells.grid import plain
from lifeframe.reading.table import ON_EMPTY_CELLS, DataTable, temperatures_in
from lifeframe.reading.words import MISSING, normal

_MOST_FACTOR_LEVELS = 200


def sample_and_rows(
    table: DataTable, columns: Mapping[str, Variable]
) -> tuple[CensoredSample, Array]:
    """Return the table's sample without the covariate ``columns``, and each observation's row.

    Warn about levels that may be misspelt or missing.
    """
    sample = table.without(*columns).to_sample()
    if not isinstance(sample, CensoredSample):
        raise DataError(f"Groups and covariates need an ordinary sample, not a {sample.name} one.")
    if sample.count is not None and not sample.count.all():
        sample = sample[sample.count > 0]
    messages = []
    for name, each in columns.items():
        messages += _on_similar_levels(name, each.texts)
    messages += [
        f"In {name!r}, 'NA' is taken as a level like the others. If it marks a missing value, "
        f"empty those cells. {ON_EMPTY_CELLS}"
        for name, each in columns.items()
        if "NA" in (each.texts or ()) and not each.complaint
    ]
    if messages:
        for message in messages:
            warnings.warn(message, DataWarning, stacklevel=2)
        sample = warned(sample, *messages)
    numbers = sample.columns["row_numbers"]
    if np.array_equal(table.row_numbers, numbers):
        return sample, np.s_[:]
    return sample, np.searchsorted(table.row_numbers, numbers)


def _on_similar_levels(column: str, levels: Iterable[str] | None) -> list[str]:
    """Return warnings for the first few levels that differ only in case, spaces or a full stop."""
    spellings: dict[str, list[str]] = {}
    for level in levels or ():
        key = "".join(unicodedata.normalize("NFKC", level).casefold().split()).rstrip(".")
        spellings.setdefault(key, []).append(level)
    return [
        f"In {column!r}, {' and '.join(map(repr, alike))} count as different levels. If they mean "
        "the same, spell them alike."
        for alike in spellings.values()
        if len(alike) > 1
    ][:4]


def header_of(names: Iterable[str], given: str) -> str | None:
    """Return the column name that ``given`` refers to, in any letter case, or None."""
    known, given = list(names), plain(given).strip()
    alike = [name for name in known if name == given]
    alike = alike or [name for name in known if normal(name) == normal(given) != ""]
    return alike[0] if len(alike) == 1 else None


def shown(value: float) -> str:
    """Return a covariate's value as text, without trailing zeros or a negative zero."""
    return f"{value + 0.0:.12g}"


@attrs.frozen(eq=False)
class Variable:
    """One covariate column.

    ``values`` holds numbers, or for text each cell's index in ``texts``.
    """

    values: Array
    texts: tuple[str, ...] | None = None
    complaint: str = ""
    """Why text could not be read as numbers."""

    @classmethod
    def of_text(cls, cells: list[str], complaint: str = "") -> Variable:
        """Return the variable for a column of text."""
        places = {text: place for place, text in enumerate(sorted(set(cells)))}
        codes = np.fromiter(map(places.__getitem__, cells), int, len(cells))
        return cls(codes, tuple(places), complaint)

    @classmethod
    def read(cls, table: DataTable, name: str, *, as_numbers: bool) -> Variable:
        """Read a column. With ``as_numbers``, a cell such as 85°C is a number too."""
        complaint = ""
        if as_numbers:
            table = temperatures_in(table, name)[0]
        if table.is_numeric(name):
            try:
                return cls(table.numbers(name))
            except DataError as error:
                # It may still serve as a factor.
                is_empty = any(cell.lower() in MISSING for cell in table.text(name))
                complaint = f"{error} {ON_EMPTY_CELLS}" if is_empty else str(error)
        return cls.of_text(table.text(name), complaint)

    @cached_property
    def coded(self) -> tuple[list[str], Array]:
        """The sorted levels as text, and each observation's index among them."""
        distinct, codes = np.unique(self.values, return_inverse=True)
        return [self.text_of(value) for value in distinct.tolist()], codes

    def text_of(self, value: Any) -> str:
        return shown(value) if self.texts is None else self.texts[int(value)]

    def __getitem__(self, rows: Array) -> Variable:
        return attrs.evolve(self, values=self.values[rows])


@attrs.frozen(eq=False)
class Observed:
    """A sample with its covariates."""

    sample: CensoredSample
    variables: Mapping[str, Variable]

    @classmethod
    def read(cls, table: DataTable, names: Iterable[str], numeric: Container[str] = ()) -> Observed:
        """Read the sample and the named covariates. Those in ``numeric`` may carry a unit."""
        variables = {name: Variable.read(table, name, as_numbers=name in numeric) for name in names}
        sample, rows = sample_and_rows(table, variables)
        return cls(sample, {name: variable[rows] for name, variable in variables.items()})

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, rows: Array) -> Observed:
        return Observed(self.sample[rows], {name: v[rows] for name, v in self.variables.items()})

    @cached_property
    def failures(self) -> Array:
        """The number of units that failed, for each observation."""
        return np.where(self.sample.running, 0.0, self.sample.weights)

    @cached_property
    def cells(self) -> tuple[Array, Array]:
        """The first observation at each distinct condition, and each observation's condition."""
        first, cell = np.zeros(1, dtype=int), np.zeros(len(self), dtype=int)
        for variable in self.variables.values():
            if len(first) < len(self):
                key = cell * len(self) + np.unique(variable.values, return_inverse=True)[1]
                _, first, cell = np.unique(key, return_index=True, return_inverse=True)
        return first, cell

    def condition_of(self, row: int) -> Condition:
        return Condition(self, {name: float(v.values[row]) for name, v in self.variables.items()})

    def numbers(self, column: str) -> Array:
        """Return a column as numbers, or raise an error that names the cells which are not."""
        variable = self.variables[column]
        if variable.complaint:
            raise DataError(variable.complaint)
        if variable.texts is not None:
            self.refuse(column, np.ones(len(self), dtype=bool), "is not a number")
        return variable.values

    def indicators(self, column: str) -> dict[str, Array]:
        """Return a boolean array for each level of a column, with the reference level first.

        The reference is the first level that has a failure, because a level without failures has no
        finite estimate of life.
        """
        levels, codes = self.variables[column].coded
        # Among words, NA may be a level such as North America.
        marks = MISSING if self.variables[column].complaint else MISSING - {"na"}
        missing = np.array([level.lower() in marks for level in levels])
        self.refuse(column, missing[codes], "stands for a missing value, and a level is needed")
        if len(levels) > _MOST_FACTOR_LEVELS:
            raise DataError(
                f"{column!r} has {len(levels):,} levels, and a factor may have "
                f"{_MOST_FACTOR_LEVELS}. Compare them as groups, with --by or compare_groups."
            )
        first = int((np.bincount(codes, self.failures) > 0).argmax())
        return {levels[j]: codes == j for j in dict.fromkeys([first, *range(len(levels))])}

    def level(self, column: str, value: Any) -> str:
        """Return the level of a column that ``value`` names, ignoring case and number format."""
        variable, text = self.variables[column], plain(str(value)).strip()
        levels = variable.coded[0]
        if text not in levels:
            with suppress(ValueError):
                text = shown(float(text))
        alike = [level for level in levels if level.casefold() == text.casefold()]
        if text not in levels and len(alike) != 1:
            raise DataError(f"The data have no {column} {value!r}. {suggest(text, levels)}")
        return text if text in levels else alike[0]

    def refuse(self, column: str, rows: Array, problem: str) -> None:
        """Raise an error that names the ``problem`` and the rows, if any of ``rows`` is true."""
        if rows.any():
            first, variable = int(rows.argmax()), self.variables[column]
            cell = variable.text_of(variable.values[first])
            what = f"{cell[:60]!r} {problem}" if cell else "the cell is empty"
            fault = f"In {self.sample.name_rows(rows)}, column {column!r}: {what}."
            raise DataError(f"{fault} {ON_EMPTY_CELLS}" if cell.lower() in MISSING else fault)


@attrs.frozen(eq=False)
class Condition:
    """One value of each covariate: a number, or for a text column the index of its level."""

    data: Observed
    values: Mapping[str, float]

    @classmethod
    def of(cls, data: Observed, given: Mapping[str, Any]) -> Condition:
        """Check the user's values against the data's columns, and return the condition."""
        if not isinstance(given, Mapping):
            raise DataError("A condition gives a value for each column, as in {'celsius': 40}.")
        values: dict[str, float] = {}
        for key, value in given.items():
            if (name := header_of(data.variables, str(key))) is None:
                raise DataError(f"No term reads a column {key!r}. {suggest(key, data.variables)}")
            if name in values:
                raise DataError(f"The condition gives {name} twice.")
            texts = data.variables[name].texts
            values[name] = texts.index(data.level(name, value)) if texts else _number(name, value)
        if missing := [name for name in data.variables if name not in values]:
            raise DataError(f"The condition needs a value for {' and '.join(missing)}.")
        return cls(data, {name: values[name] for name in data.variables})

    def __len__(self) -> int:
        return 1

    def __str__(self) -> str:
        return ", ".join(f"{name} = {self._text(name)}" for name in self.values)

    def to_dict(self) -> dict[str, float | str]:
        variables = self.data.variables
        return {k: self._text(k) if variables[k].texts else v for k, v in self.values.items()}

    def numbers(self, column: str) -> Array:
        return np.array([self.values[column]])

    def indicators(self, column: str) -> dict[str, Array]:
        own = self.level(column, self._text(column))
        return {level: np.array([level == own]) for level in self.data.indicators(column)}

    def level(self, column: str, value: Any) -> str:
        return self.data.level(column, value)

    def refuse(self, column: str, rows: Array, problem: str) -> None:
        if rows.any():
            raise DataError(f"In the condition, {column} = {self._text(column)} {problem}.")

    def _text(self, column: str) -> str:
        return self.data.variables[column].text_of(self.values[column])


def _number(name: str, value: Any) -> float:
    with suppress(TypeError, ValueError):
        if math.isfinite(number := float(plain(value) if isinstance(value, str) else value)):
            return number
    raise DataError(
        f"In the condition, {name} must be one finite number; got {value!r}. Give it in the unit "
        "of its column, and do not write the unit."
    )
