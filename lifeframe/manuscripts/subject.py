"""The family that a manuscript is about, and what each of its parameters does."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Record
from lifeframe.core.distributions.distribution import Distribution, check_values
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generated
from lifeframe.core.estimation.identifiability import redundant_parameters
from lifeframe.formulas.definition import UNNAMED
from lifeframe.formulas.family import FromFormula
from lifeframe.registry import lookup

_SHAPE_CDF = np.array([0.25, 0.75, 0.02, 0.5, 0.98])


@attrs.frozen
class Subject:
    """The family that a manuscript is about, with the parameter values that the author fixed."""

    family: Family
    fixed: Mapping[str, float]

    @classmethod
    def of(cls, given: str | Family) -> Subject:
        """Return the subject for a family or its name.

        Values stated in a name, as in ``"weibull(shape=2)"``, stay fixed throughout.
        """
        family, stated = lookup.family_and_values(given)
        checked = check_values(family.expression, family.parameters, stated)
        if any(map(np.ndim, checked.values())):
            raise DataError(f"Each fixed parameter of {family.name} takes a single number.")
        return cls(family, {name: float(value) for name, value in checked.items()})

    def to_record(self) -> Record:
        return {"family": self.family, "fixed": self.fixed}

    @classmethod
    def from_record(cls, record: Record) -> Subject:
        return cls(lookup.family(record["family"]), record["fixed"])

    def at(self, values: Mapping[str, float]) -> Distribution:
        """Return the distribution with these values. Fixed or redundant ones may be left out."""
        if not isinstance(values, Mapping):
            raise DataError(f"A set of values gives each parameter by name; got {values!r}.")
        distribution = Distribution.of(self.family, {**self.held, **self.fixed, **values})
        if any(map(np.ndim, distribution.values)):
            raise DataError("Each parameter of a set takes a single number; list several sets.")
        return distribution

    def label(self, unnamed: str = "proposed") -> str:
        """Return a short name for the family. A formula without a name is called ``unnamed``."""
        name, maker = self.family.expression, getattr(self.family, "generator", self.family)
        if isinstance(maker, FromFormula) and maker.is_self_contained:
            name = unnamed if maker.name == UNNAMED else maker.name
        return f"{name} ({in_words(self.fixed)})" if self.fixed else name

    @property
    def needs_integrals(self) -> bool:
        """Whether the family's cdf needs numerical integration, which makes it slow."""
        family = self.family
        return isinstance(family, FromFormula) and family.definition.function in ("pdf", "hazard")

    @property
    def support(self) -> str:
        """The range of the variable as text, such as "x > 0"."""
        family = self.family
        if family.overrides("bounds") and not isinstance(family, Generated):
            return "a range of x that depends on them"
        lower, upper = (end if isinstance(end, str) else f"{end:g}" for end in family.support)
        if upper == "inf":
            return "any x" if lower == "-inf" else f"x > {lower}"
        return f"x < {upper}" if lower == "-inf" else f"{lower} < x < {upper}"

    @cached_property
    def held(self) -> dict[str, float]:
        """The redundant parameters, with the values at which a fit holds them."""
        names = self.family.names
        return redundant_parameters(((self.family, tuple(range(len(names)))),), names, self.fixed)

    @property
    def free(self) -> list[str]:
        """The names of the parameters that are neither fixed nor redundant."""
        return [name for name in self.family.names if name not in {**self.fixed, **self.held}]

    @cached_property
    def shapes(self) -> list[str]:
        """The free parameters that do more than shift or stretch the time axis."""
        parameters, count = self.family.parameters, len(self.family.parameters)
        offsets = 0.3 + 0.1 * np.arange(count) + 0.5 * np.eye(count + 1, count)
        values = {p.name: p.near_typical(offsets[:, [j]]) for j, p in enumerate(parameters)}
        times = Distribution.of(self.family, {**values, **self.fixed, **self.held}).ppf(_SHAPE_CDF)
        times = np.broadcast_to(times, (count + 1, len(_SHAPE_CDF)))
        with np.errstate(all="ignore"):
            form = (times - times[:, :1]) / (times[:, 1:2] - times[:, :1])
        same = dict(zip(values, np.isclose(form[:-1], form[-1], 1e-6).all(axis=1), strict=True))
        return [name for name in self.free if not same[name]]


def in_words(values: Mapping[str, float]) -> str:
    """Return parameter values as text, such as "shape = 2, scale = 1"."""
    return ", ".join(f"{name} = {value:g}" for name, value in values.items())
