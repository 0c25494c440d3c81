"""The contract of a term: how a column of the data enters a regression."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

from lifeframe.core.base.component import Component
from lifeframe.numerics import Array


class Covariates(Protocol):
    """The columns of the fitted data, or those of one condition. Arrays are (n,)."""

    def numbers(self, column: str) -> Array: ...

    def indicators(self, column: str) -> Mapping[str, Array]:
        """For each level in the fitted data, the rows at it. The usual reference comes first."""

    def level(self, column: str, value: Any) -> str:
        """The level that a number or a text stands for; an error if there is none."""

    def refuse(self, column: str, rows: Array, problem: str) -> None:
        """Raise ``DataError`` if any of the rows is marked, naming the first and its value."""


class Term(Component):
    """A part of a linear predictor. Give ``transform``, or else ``columns``.

    The first option is the name of the column. Any others follow it.
    """

    formula: str = ""
    """The term in plain text, for the catalogue."""
    domain: tuple[float, float] = (-math.inf, math.inf)
    """The open range in which the column's values must lie."""
    column_unit: str = ""
    """The unit in which the column is read, which results then state."""
    meaning: str = ""
    """What the coefficient is in an accelerated failure time model, with its unit."""
    offset_is_on_life: ClassVar[bool] = False
    """Whether ``offset`` is added to the log of the life, and so subtracted from a log hazard."""
    of_terms: ClassVar[bool] = False
    """Whether its options are other terms, in place of a column."""

    def __init__(self, column: str) -> None:
        self.column = column

    @property
    def label(self) -> str:
        """What its coefficient is called."""
        return f"{self.name}({self.column})"

    @property
    def parts(self) -> Sequence[Term]:
        """The terms within it that each read one column."""
        return (self,)

    def adopt_unit(self, unit: str) -> None:
        """Take the unit of temperature that the table gives for the column: C, K or F.

        It is called on a copy of the term before the fit. Keep the unit in one of the term's
        options, so that a saved regression has it too. By default the unit is not used.
        """

    def transform(self, values: Array) -> Array:
        """What the coefficient multiplies, for values within the ``domain``."""
        raise NotImplementedError(f"{type(self).__name__} must define transform or columns.")

    def columns(self, data: Covariates) -> Mapping[str, Array]:
        """What each of its coefficients multiplies, by the coefficient's name."""
        values, (low, high) = data.numbers(self.column), self.domain
        if self.domain != Term.domain:
            limits = [f"above {low:g}"] * (low > -math.inf) + [f"below {high:g}"] * (
                high < math.inf
            )
            problem = f"must be {' and '.join(limits)} for {self.label}"
            data.refuse(self.column, (values <= low) | (values >= high), problem)
        return {self.label: self.transform(values)}

    def offset(self, data: Covariates) -> Array:
        """What it adds to the predictor without a coefficient."""
        return 0.0

    def doubts(self, data: Covariates) -> Sequence[str]:
        """Warnings about the fitted data, such as values that seem to be in another unit."""
        return ()
