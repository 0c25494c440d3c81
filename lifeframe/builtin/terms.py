"""The built-in terms of a regression."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

_BOLTZMANN = 8.617333262e-5
_FREEZING = 273.15
# For each unit of temperature: its absolute zero, its size in kelvin, and headers that imply it.
_SCALES = {
    "C": (-_FREEZING, 1.0, r"celsius|centigrade|[^a-z]c\W*$"),
    "K": (0.0, 1.0, r"kelvin|[^a-z]k\W*$"),
    "F": (-459.67, 5 / 9, r"fahrenheit|(deg|[^a-z])f\W*$"),
}


class Identity(lf.Term):
    """The column as it is. The bare name of a column of numbers means this."""

    name, formula = "identity", "v"
    examples = ("identity('load')",)

    @property
    def label(self) -> str:
        return self.column

    def transform(self, values: Array) -> Array:
        return values


class Log(lf.Term):
    """The inverse power law, in which life is proportional to a power of the stress."""

    name, formula = "log", "log v"
    examples = ("log('volts')",)
    domain = (0.0, np.inf)
    meaning = "power of the stress"

    def transform(self, values: Array) -> Array:
        return np.log(values)


class Reciprocal(lf.Term):
    """One over the column, as for humidity."""

    name, formula = "reciprocal", "1/v"
    examples = ("reciprocal('humidity')",)

    def transform(self, values: Array) -> Array:
        return 1 / values


class LogitPercent(lf.Term):
    """The log odds of a percentage, as for relative humidity."""

    name, formula = "logit_percent", "log(v / (100 - v))"
    examples = ("logit_percent('humidity')",)
    domain = (0.0, 100.0)
    column_unit = "%"

    def transform(self, values: Array) -> Array:
        return np.log(values / (100 - values))

    def doubts(self, data: Any) -> Sequence[str]:
        doubt = f"{self.label} reads percentages, and every value is below 1. Are they fractions?"
        return [doubt] if data.numbers(self.column).max() < 1 else []


class Arrhenius(lf.Term):
    """Arrhenius's law of temperature. The ``unit`` is C, K or F; by default the table's, or C."""

    name, formula = "arrhenius", "1/(k T), with T in kelvin and k in eV/K"
    examples = ("arrhenius('celsius')", "arrhenius('kelvin', unit='K')")
    meaning = "activation energy, eV"

    def __init__(self, column: str, unit: str | None = None) -> None:
        if unit not in (None, *_SCALES):
            raise lf.DataError(f"The unit of {self.name} is 'C', 'K' or 'F'; got {unit!r}.")
        self.column = column
        self._set_unit(unit)

    def adopt_unit(self, unit: str) -> None:
        self._set_unit(self.unit or unit)

    def _set_unit(self, unit: str | None) -> None:
        self.unit = unit
        self.column_unit = "K" if unit == "K" else f"°{unit or 'C'}"
        self.domain = (_SCALES[unit or "C"][0], np.inf)

    def kelvin(self, values: Array) -> Array:
        zero, size, _ = _SCALES[self.unit or "C"]
        return (values - zero) * size

    def transform(self, values: Array) -> Array:
        return 1 / (_BOLTZMANN * self.kelvin(values))

    def doubts(self, data: Any) -> Sequence[str]:
        values = data.numbers(self.column)
        named = [u for u, (*_, words) in _SCALES.items() if re.search(words, self.column.lower())]
        by_size = "K" if values.min() > _FREEZING else "C"
        likely = named[0] if named else by_size
        if self.unit or likely == "C":
            return ()
        return [
            f"{self.label} reads the temperatures as {values.min():g} to {values.max():g} °C. If "
            f"they are in {likely}, every estimate is wrong: write "
            f"{self.name}({self.column}, unit='{likely}')."
        ]


class Eyring(Arrhenius):
    """Eyring's law of temperature, in which life is proportional to exp(Ea / kT) / T."""

    name, formula = "eyring", "1/(k T), with the offset -log T"
    examples = ("eyring('celsius')", "eyring('kelvin', unit='K')")
    offset_is_on_life = True

    def offset(self, data: Any) -> Array:
        return -np.log(self.kelvin(data.numbers(self.column)))


class Factor(lf.Term):
    """A coefficient for each level but the reference; what a bare column of text means."""

    name, formula = "factor", "1 at the level, and otherwise 0"
    examples = ("factor('plant', reference='east')",)

    def __init__(self, column: str, reference: str | float | None = None) -> None:
        self.column, self.reference = column, reference

    def columns(self, data: Any) -> Mapping[str, Array]:
        levels = data.indicators(self.column)
        given = self.reference
        reference = next(iter(levels)) if given is None else data.level(self.column, given)
        # A lone level keeps its column, so that the fit can say that it is constant.
        shown = [level for level in levels if level != reference] or [reference]
        return {f"{self.column}[{level}]": levels[level] for level in shown}


class Product(lf.Term):
    """An interaction, or a square; also written ``first*second`` or ``first:second``."""

    name, formula = "product", "each column of the first term times each of the second"
    examples = ("product(log('volts'), identity('load'))",)
    of_terms = True

    def __init__(self, first: str | lf.Term, second: str | lf.Term) -> None:
        self.first, self.second = lf.term(first), lf.term(second)

    @property
    def label(self) -> str:
        return f"{self.first.label}*{self.second.label}"

    @property
    def parts(self) -> Sequence[lf.Term]:
        return (*self.first.parts, *self.second.parts)

    def columns(self, data: Any) -> Mapping[str, Array]:
        first, second = self.first.columns(data), self.second.columns(data)
        return {f"{a}*{b}": first[a] * second[b] for a in first for b in second}


@lf.hookimpl
def lifeframe_terms() -> list[type[lf.Term]]:
    return [Identity, Log, Reciprocal, LogitPercent, Arrhenius, Eyring, Factor, Product]
