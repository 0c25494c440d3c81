"""The parts of a regression that a plugin needs for a model with a likelihood of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.result import Record
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.core.term import Term
from lifeframe.numerics import Array
from lifeframe.reading.table import DataTable
from lifeframe.registry import lookup
from lifeframe.regression.covariates import Condition, Observed, Variable
from lifeframe.regression.estimation.absorption import absorption
from lifeframe.regression.estimation.effects import EFFECTS
from lifeframe.regression.estimation.search import states_a_law
from lifeframe.regression.terms import check_size, terms_of, usual_term


@attrs.frozen(eq=False)
class ModelMatrix:
    """The columns that regression terms make of a table, which need hold no lives.

    Attributes
    ----------
    terms : tuple of Term
        The terms, each with the table's own spelling of its column.

    Examples
    --------
    >>> import lifeframe as lf
    >>> table = lf.read_table({"start": [0, 250], "volts": [2, 3]})
    >>> lf.ModelMatrix.of(table, ["log(volts)"]).names
    ['log(volts)']
    """

    terms: tuple[Term, ...]
    _data: Observed

    @classmethod
    def of(cls, table: DataTable, terms: str | Term | Sequence[str | Term]) -> ModelMatrix:
        """Return the matrix of some terms, which are written as for ``regress``.

        Parameters
        ----------
        table : DataTable
            The table, from ``read_table``.
        terms : str, Term or sequence of them
            Such as ``"arrhenius(celsius)"``.
        """
        parsed = terms_of(terms, table)
        parts = [part for term in parsed for part in term.parts]
        numeric = {part.column for part in parts if states_a_law(part)}
        variables = {
            part.column: Variable.read(table, part.column, as_numbers=part.column in numeric)
            for part in parts
        }
        data = _without_lives(variables, table.row_numbers)
        check_size(parsed, data)
        return cls(parsed, data)

    @staticmethod
    def usual_term(table: DataTable, column: str) -> str:
        """Return the usual life-stress law for a column named like a stress, or else ``""``.

        Parameters
        ----------
        table : DataTable
            The table, from ``read_table``.
        column : str
            The name of a column.

        Returns
        -------
        str
            A term such as ``log(volts)``.
        """
        return usual_term(table, column)

    @property
    def names(self) -> list[str]:
        """The name of each coefficient."""
        return [name for term in self.terms for name in term.columns(self._data)]

    @property
    def doubts(self) -> list[str]:
        """The warnings of the terms, such as that temperatures seem to be in another unit."""
        parts = [part for term in self.terms for part in term.parts]
        return [doubt for part in parts for doubt in part.doubts(self._data)]

    def evaluate(self, condition: Mapping[str, Any] | None = None) -> tuple[Array, Array]:
        """Return the matrix (rows, coefficients) and offsets of the table, or of one condition.

        Parameters
        ----------
        condition : mapping, optional
            A value for each column that the terms read. It gives one row.

        Returns
        -------
        tuple of numpy.ndarray
            What the coefficients multiply, and what is added without a coefficient.
        """
        data = self._data if condition is None else Condition.of(self._data, condition)
        columns = [column for term in self.terms for column in term.columns(data).values()]
        offset = sum((term.offset(data) for term in self.terms), np.zeros(len(data)))
        return np.array(columns, dtype=float).reshape(-1, len(data)).T, offset

    def condition(self, given: Mapping[str, Any] | int) -> dict[str, float | str]:
        """Return a condition with its names and values checked, or that of a row, from 0.

        Parameters
        ----------
        given : mapping or int
            A value for each column that the terms read, or the place of a row.

        Returns
        -------
        dict
            The values, under the table's own names.
        """
        if isinstance(given, int):
            return self._data.condition_of(given).to_dict()
        return Condition.of(self._data, given).to_dict()

    def to_record(self) -> Record:
        """Return what a saved result needs to keep.

        Returns
        -------
        dict
            The terms and the columns that they read.
        """
        variables = self._data.variables.items()
        covariates = [{"name": k, "values": v.values, "texts": v.texts} for k, v in variables]
        return {"terms": self.terms, "covariates": covariates, "rows": len(self._data)}

    @classmethod
    def from_record(cls, record: Record) -> ModelMatrix:
        """Return the matrix that ``to_record`` describes.

        Parameters
        ----------
        record : dict
            What ``to_record`` returned.
        """
        variables = {
            each["name"]: Variable(np.array(each["values"]), each["texts"] and tuple(each["texts"]))
            for each in record["covariates"]
        }
        data = _without_lives(variables, np.arange(1, record["rows"] + 1))
        return cls(tuple(map(lookup.term, record["terms"])), data)


def _without_lives(variables: Mapping[str, Variable], row_numbers: Array) -> Observed:
    ones = np.ones(len(row_numbers))
    return Observed(CensoredSample(ones, ones, row_numbers=row_numbers), variables)


def stretch(distribution: Distribution, log_factor: Array) -> Distribution:
    """Return the distribution of a life that is ``exp(log_factor)`` times as long.

    Parameters
    ----------
    distribution : Distribution
        The life before it is stretched.
    log_factor : float or array
        The predictor of an accelerated failure time model. It broadcasts against the parameters.

    Returns
    -------
    Distribution
        One of the same family if that has a scale. Otherwise ``log_factor`` becomes a further
        parameter.

    Examples
    --------
    >>> import lifeframe as lf
    >>> float(lf.stretch(lf.distribution("lognormal(mu=5, sigma=1)"), 2.0).params["mu"])
    7.0
    """
    family, values = distribution.family, distribution.values
    if absorbing := absorption(EFFECTS["aft"], family, {}):
        return Distribution(family, absorbing.moved(values, log_factor))
    return Distribution(_with_predictor(family), (*values, log_factor))


@cache
def _with_predictor(family: Family) -> Family:
    return EFFECTS["aft"](family, name=f"stretched_{family.name}")
