"""One family, or several fitted together with some parameters in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.numerics import Array


@attrs.frozen
class Model:
    """One or more families whose parameters are kept in one list."""

    families: tuple[Family, ...]
    parameters: tuple[Parameter, ...]
    places: tuple[tuple[int, ...], ...]
    """For each family, where each of its parameters stands in ``parameters``."""
    labels: tuple[str, ...] = ("",)

    @classmethod
    def single(cls, family: Family) -> Model:
        """Return the model of one family."""
        return cls((family,), tuple(family.parameters), (tuple(range(len(family.parameters))),))

    @classmethod
    def joint(cls, families: Mapping[str, Family], shared: Sequence[str] = ()) -> Model:
        """Return the model of several labelled families that share some parameters.

        A parameter that is not shared is named ``label_parameter``.
        """
        merged: dict[str, Parameter] = {}
        places = []
        for label, family in families.items():
            for name in shared:
                if name not in family.names:
                    raise DataError(
                        f"{name!r} cannot be shared: the {label} family, {family.expression}, has "
                        f"no such parameter. {suggest(name, family.names)}"
                    )
            names = [name if name in shared else f"{label}_{name}" for name in family.names]
            for name, parameter in zip(names, family.parameters, strict=True):
                known = merged.setdefault(name, attrs.evolve(parameter, name=name))
                if known.range_text != parameter.range_text:
                    raise DataError(
                        f"{name!r} cannot be shared: its range is {known.range_text} in one family "
                        f"and {parameter.range_text} in another."
                    )
            places.append(tuple(list(merged).index(name) for name in names))
        return cls(tuple(families.values()), tuple(merged.values()), tuple(places), tuple(families))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def title(self) -> str:
        return " and ".join(dict.fromkeys(family.expression for family in self.families))

    def distributions(self, values: Values) -> list[Distribution]:
        """Return the distribution of each family at the model's parameter values."""
        return [
            Distribution(family, tuple(values[place] for place in places))
            for family, places in zip(self.families, self.places, strict=True)
        ]

    def derived(self, values: Values) -> dict[str, Array]:
        """Return the families' derived quantities, named like the parameters."""
        return {
            f"{label}_{name}" if label else name: value
            for label, part in zip(self.labels, self.distributions(values), strict=True)
            for name, value in part.family.derived(*part.values).items()
        }
