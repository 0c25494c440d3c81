"""The base class of this plugin's results, which print their conclusion before their tables."""

from typing import Any, ClassVar, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# The first colours of lifeframe's own plots, and that of their data.
BLUE, ORANGE, DARK = "#0072B2", "#D55E00", "#333333"


def as_array(values: Any) -> Array:
    """Convert a field of a result to an array. A saved result holds it as a list."""
    return np.asarray(values)


def as_texts(texts: list[str] | tuple[str, ...]) -> tuple[str, ...]:
    """Convert the warnings of a result to a tuple."""
    return tuple(texts)


@attrs.frozen(repr=False, eq=False, kw_only=True)
class FleetResult(lf.Result):
    """The base class of this plugin's results. Its fields are what ``save`` writes.

    A subclass defines ``conclusion``, ``assumptions``, ``figures`` and ``details``.

    Attributes
    ----------
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    title: ClassVar[str]

    warnings: tuple[str, ...] = attrs.field(default=(), converter=as_texts)
    unit: str = ""
    data: str = ""

    @property
    def conclusion(self) -> str:
        """The main finding, in a few sentences."""
        raise NotImplementedError

    @property
    def assumptions(self) -> str:
        """The assumptions behind the conclusion, in a few sentences."""
        raise NotImplementedError

    def figures(self) -> dict[str, Any]:
        """Return the numerical part of ``to_dict``.

        Returns
        -------
        dict
            The estimates and their settings, as plain numbers and lists.
        """
        raise NotImplementedError

    def details(self) -> list[lf.Table]:
        """Return the tables that are printed after the conclusion.

        Returns
        -------
        list of Table
            The tables, in the order in which they are printed.
        """
        raise NotImplementedError

    def plots(self) -> list[lf.Plot]:
        """Return the plots for the report.

        Returns
        -------
        list of Plot
            Each plot with its caption.
        """
        return []

    def facts(self) -> dict[str, Any]:
        """Return what the report lists about the data and the settings.

        Returns
        -------
        dict
            Each value, by its label.
        """
        return {"Data": self.data} if self.data else {}

    def tables(self) -> list[lf.Table]:
        notes = [self.assumptions, *(f"Warning: {warning}" for warning in self.warnings)]
        return [lf.Table(self.conclusion, (), (), notes), *self.details()]

    def to_dict(self) -> dict[str, Any]:
        words = {"conclusion": self.conclusion, "assumptions": self.assumptions}
        return words | {"warnings": list(self.warnings), "unit": self.unit} | self.figures()

    def report_contents(self) -> lf.Contents:
        opening = f"{self.conclusion} {self.assumptions}"
        return lf.Contents(
            self.title, opening, self.warnings, self.plots(), self.details(), self.facts()
        )

    def to_record(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        return cls(**record)

    def named(self, *names: str) -> dict[str, Any]:
        """Return some attributes as plain numbers and lists, which JSON can hold.

        Parameters
        ----------
        *names : str
            The names of the attributes.

        Returns
        -------
        dict
            Each value, by its name.
        """
        return {name: np.asarray(getattr(self, name)).tolist() for name in names}
