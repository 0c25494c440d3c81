"""The base class of terms, which say how a column of the data enters a regression."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

from lifeframe.core.base.component import Component
from lifeframe.numerics import Array


class Covariates(Protocol):
    """Access to the covariate columns, of the fitted data or of one condition to predict at.

    Each array has one element for each row.
    """

    def numbers(self, column: str) -> Array:
        """Return a column as numbers."""

    def indicators(self, column: str) -> Mapping[str, Array]:
        """Return an indicator array for each level of a factor, the default reference first."""

    def level(self, column: str, value: Any) -> str:
        """Return the level of a factor that ``value`` names, or raise an error if there is none."""

    def refuse(self, column: str, rows: Array, problem: str) -> None:
        """Raise ``DataError`` if any of the rows is marked, naming the first and its value."""


class Term(Component):
    """The base class of regression terms, such as ``log(voltage)``.

    A term turns a column of the data into part of the linear predictor. Define ``transform`` for a
    term with one coefficient, or ``columns`` for any other. In a subclass with more options, the
    name of the column stays the first.

    Parameters
    ----------
    column : str
        The name of the column.

    Attributes
    ----------
    formula : str
        The term in plain text, for the catalogue.
    domain : pair of float
        The open range in which the column's values must lie.
    column_unit : str
        The unit in which the column is read, which results then state.
    meaning : str
        What the coefficient is in an accelerated failure time model, with its unit.
    offset_is_on_life : bool
        Whether ``offset`` is added to the log of the life, and so subtracted from a log hazard.
    of_terms : bool
        Whether its options are other terms, in place of a column.
    """

    formula: str = ""
    domain: tuple[float, float] = (-math.inf, math.inf)
    column_unit: str = ""
    meaning: str = ""
    offset_is_on_life: ClassVar[bool] = False
    of_terms: ClassVar[bool] = False

    def __init__(self, column: str) -> None:
        self.column = column

    @property
    def label(self) -> str:
        """The name of the term's coefficient in results."""
        return f"{self.name}({self.column})"

    @property
    def parts(self) -> Sequence[Term]:
        """The terms inside this one that each read one column. By default, only itself."""
        return (self,)

    def adopt_unit(self, unit: str) -> None:
        """Accept the unit of temperature that the data give for the column.

        This is called on a copy of the term before the fit. Keep the unit in one of the term's
        options, so that a saved regression has it too. By default the unit is ignored.

        Parameters
        ----------
        unit : {"C", "K", "F"}
            The unit.
        """

    def transform(self, values: Array) -> Array:
        """Return the values that the term's coefficient multiplies.

        Parameters
        ----------
        values : ndarray of shape (n,)
            The values of the column, all within ``domain``.

        Returns
        -------
        ndarray of shape (n,)
            The transformed values.
        """
        raise NotImplementedError(f"{type(self).__name__} must define transform or columns.")

    def columns(self, data: Covariates) -> Mapping[str, Array]:
        """Return the term's columns of the design matrix. By default this calls ``transform``.

        Parameters
        ----------
        data : Covariates
            The covariates. ``data.numbers(column)`` returns a column as an array.

        Returns
        -------
        mapping of str to ndarray
            The values (n,) that each coefficient multiplies, by the coefficient's name.
        """
        values, (low, high) = data.numbers(self.column), self.domain
        if self.domain != Term.domain:
            limits = [f"above {low:g}"] if low > -math.inf else []
            if high < math.inf:
                limits.append(f"below {high:g}")
            problem = f"must be {' and '.join(limits)} for {self.label}"
            data.refuse(self.column, (values <= low) | (values >= high), problem)
        return {self.label: self.transform(values)}

    def offset(self, data: Covariates) -> Array:
        """Return the part of the linear predictor that has no coefficient.

        Parameters
        ----------
        data : Covariates
            The covariates. ``data.numbers(column)`` returns a column as an array.

        Returns
        -------
        float or ndarray of shape (n,)
            The offset, which is 0 by default.
        """
        return 0.0

    def doubts(self, data: Covariates) -> Sequence[str]:
        """Return warnings about the data, such as values that seem to be in another unit.

        Parameters
        ----------
        data : Covariates
            The covariates. ``data.numbers(column)`` returns a column as an array.

        Returns
        -------
        sequence of str
            The warnings. There are none by default.
        """
        return ()
