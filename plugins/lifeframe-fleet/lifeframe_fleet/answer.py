"""What the plugin's results share: the answer comes first, then what it rests on."""

from typing import Any, ClassVar, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# The first colours of lifeframe's own plots, and that of their data.
BLUE, ORANGE, DARK = "#0072B2", "#D55E00", "#333333"


def as_array(values: Any) -> Array:
    return np.asarray(values)


def as_texts(texts: list[str] | tuple[str, ...]) -> tuple[str, ...]:
    return tuple(texts)


@attrs.frozen(repr=False, eq=False, kw_only=True)
class Answer(lf.Result):
    """Its fields are its record. Give ``conclusion``, ``assumptions``, ``figures``, ``details``."""

    title: ClassVar[str]

    warnings: tuple[str, ...] = attrs.field(default=(), converter=as_texts)
    unit: str = ""
    """The unit of the times, where the data name one."""
    data: str = ""
    """What the data were, in a line."""

    @property
    def conclusion(self) -> str:
        raise NotImplementedError

    @property
    def assumptions(self) -> str:
        raise NotImplementedError

    def figures(self) -> dict[str, Any]:
        raise NotImplementedError

    def details(self) -> list[lf.Table]:
        raise NotImplementedError

    def plots(self) -> list[lf.Plot]:
        return []

    def facts(self) -> dict[str, Any]:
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
        """These attributes as plain numbers and lists."""
        return {name: np.asarray(getattr(self, name)).tolist() for name in names}
